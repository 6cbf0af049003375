"""Chip parts along a chain, and the branches that take them to ground. Sizes are in mm."""

from dataclasses import dataclass

import cells
from cells.part import snap, snap_width
from layoutgen.board import Component
from layoutgen.circuit.netlist import Netlist
from layoutgen.circuit.via import via_inductance
from layoutgen.fab.lands import DAM_MM, PAD_SWELL_MM, package_of
from layoutgen.topologies.chain.elements import Piece, Sizes
from layoutgen.topologies.chain.lines import Lines

_SPARE_MM = 0.1  # between two courtyards
_BETWEEN_HOLES_MM = 0.55


def clearance_mm(package: str) -> float:
    """From a pad of one part to a pad of the next, for a placing machine."""
    return 2 * cells.PACKAGES[package].courtyard / 1e3 + _SPARE_MM


@dataclass(frozen=True)
class Bank(Piece):
    """Parts side by side and so in parallel, across a gap in a line of at least `width_mm`."""

    parts: tuple[Component, ...]
    width_mm: float = 0.0

    @property
    def pad_mm(self) -> float:
        return package_of(self.parts[0]).pad_length

    @property
    def span_mm(self) -> float:
        return max(self.width_mm, package_of(self.parts[0]).pad_width + (len(self.parts) - 1) * self._pitch_mm)

    @property
    def _pitch_mm(self) -> float:
        return package_of(self.parts[0]).pad_width + clearance_mm(str(self.parts[0].package))

    @property
    def _asides_mm(self) -> list[float]:
        return [self._pitch_mm * (number - (len(self.parts) - 1) / 2) for number in range(len(self.parts))]

    def wire(self, netlist: Netlist, start: str, lines: Lines) -> str:
        return self.wire_from_its_gap(netlist, lines.wire(netlist, start, self.span_mm, self.pad_mm), lines)

    def wire_from_its_gap(self, netlist: Netlist, start: str, lines: Lines) -> str:
        """The current of a part beside the axis crosses both pads, and on average half of that way."""
        end = netlist.node()
        for part, aside in zip(self.parts, self._asides_mm, strict=True):
            netlist.part(lines.wire(netlist, start, self.pad_mm, abs(aside)) if aside else start, end, part)
        return lines.wire(netlist, end, self.span_mm, self.pad_mm)

    def place(self, assembly: cells.Assembly, x: float) -> float:
        size, name = cells.PACKAGES[str(self.parts[0].package)], self.parts[0].reference
        for start in (x, x + size.pitch):
            assembly.place(f"pads {name}", cells.line(1e3 * self.span_mm, size.pad_length), (start, 0))
        for part, aside in zip(self.parts, self._asides_mm, strict=True):
            at = x + (size.pitch + size.pad_length) / 2, snap(1e3 * aside)
            assembly.place(part.reference, cells.chip(part.reference, part.kind, part.value, str(part.package)), at)
        return x + size.pitch + size.pad_length


@dataclass(frozen=True)
class Ground(Piece):
    """A strip that ends in a row of `vias`, whose centres lie `length_mm` on."""

    label: str
    least_width_mm: float
    length_mm: float
    vias: int
    drill_mm: float
    pad_mm: float

    @staticmethod
    def shortest_mm(drill_mm: float) -> float:
        """From a part's pad, so that a dam of mask keeps its solder out of the hole."""
        return round(drill_mm / 2 + PAD_SWELL_MM + DAM_MM + 0.05, 3)

    @property
    def pitch_mm(self) -> float:
        return max(self.drill_mm + _BETWEEN_HOLES_MM, self.pad_mm, self.least_width_mm / self.vias)

    @property
    def width_mm(self) -> float:
        return max(self.least_width_mm, self.pad_mm + (self.vias - 1) * self.pitch_mm)

    def henries(self, height_mm: float) -> float:
        """Of the vias. Two that lie d apart share what one of radius d has."""
        apart = (abs(one - other) * self.pitch_mm for one in range(self.vias) for other in range(self.vias))
        return sum(max(via_inductance(2 * mm or self.drill_mm, height_mm), 0) for mm in apart) / self.vias**2

    def wire(self, netlist: Netlist, start: str, lines: Lines) -> str:
        end = lines.wire(netlist, start, self.width_mm, self.length_mm)
        netlist.via(end, self.henries(lines.medium.substrate.height_mm))
        return end

    def place(self, assembly: cells.Assembly, x: float) -> float:
        length, pad = snap(1e3 * self.length_mm), snap_width(1e3 * self.pad_mm)
        assembly.place(f"ground {self.label}", cells.line(1e3 * self.width_mm + 2, length + pad / 2), (x, 0))
        for number in range(self.vias):
            y = snap(1e3 * self.pitch_mm * (number - (self.vias - 1) / 2))
            assembly.place(f"via {self.label}", cells.via(1e3 * self.drill_mm, pad), (x + length, y))
        return x + length + pad / 2


@dataclass(frozen=True)
class Branch(Piece):
    """A chain of its own from the line to ground, above it (+1) or below. A first bank has its pads in the line."""

    label: str
    pieces: tuple[Piece, ...]
    side: int
    line_width_mm: float
    root_mm: float

    def wire(self, netlist: Netlist, start: str, lines: Lines) -> str:
        netlist.remark(f"branch {self.label}")
        node = root = lines.wire(netlist, start, self._width_mm, self.root_mm / 2)
        for piece in self.pieces:
            if isinstance(piece, Bank) and piece is self.pieces[0]:
                node = piece.wire_from_its_gap(netlist, node, lines)
            else:
                node = piece.wire(netlist, node, lines)
        return lines.wire(netlist, root, self._width_mm, self.root_mm / 2)

    def place(self, assembly: cells.Assembly, x: float) -> float:
        width, root = snap_width(1e3 * self._width_mm), snap_width(1e3 * self.root_mm)
        assembly.place(f"tee {self.label}", cells.line(width, root), (x, 0))
        place_across(
            assembly, self.pieces, (x + root / 2, self.side * (width / 2 - round(1e3 * self._pad_mm))), self.side
        )
        return x + root

    def widths(self) -> Sizes:
        return [size for piece in self.pieces for size in piece.widths()]

    @property
    def _pad_mm(self) -> float:
        return first.pad_mm if isinstance(first := self.pieces[0], Bank) else 0.0

    @property
    def _width_mm(self) -> float:
        return max(self.line_width_mm, self._pad_mm)


def place_across(assembly: cells.Assembly, pieces: tuple[Piece, ...], at: tuple[float, float], side: int) -> None:
    """Draw a chain from a point, upward (+1) or downward."""
    level, x = cells.Assembly("level"), 0.0
    for piece in pieces:
        x = piece.place(level, x)
    assembly.adopt("", level.placements, at, 90 * side)
