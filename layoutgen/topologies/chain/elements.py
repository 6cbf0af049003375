"""What stands along a chain. Sizes are in mm, and places in an assembly in um."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

import cells
from cells.part import snap, snap_width
from layoutgen.arrays import Complexes
from layoutgen.circuit.netlist import Netlist
from layoutgen.circuit.star import Star
from layoutgen.topologies.chain.lines import Lines
from layoutgen.topologies.chain.meanders import Link, straightened_mm
from layoutgen.topologies.chain.stubs import FULL_WIDTH_MITRE, OpenStub

Sizes = list[tuple[str, float]]
NO_JUNCTION = Star(0, 0, 0)


class Piece(ABC):
    @abstractmethod
    def wire(self, netlist: Netlist, start: str, lines: Lines) -> str:
        """Add its model to a netlist from that node on, and give the node at which it ends."""

    @abstractmethod
    def place(self, assembly: cells.Assembly, x: float) -> float:
        """Draw it from x on, and give the x at which it ends."""

    def widths(self) -> Sizes:
        return []

    def gaps(self) -> Sizes:
        return []


class Element(Piece):
    @abstractmethod
    def chain(self, lines: Lines) -> Complexes:
        """The same model as A, B, C and D, normalised to the ports' impedance. It is quicker than its wiring."""


@dataclass(frozen=True)
class Line(Element):
    label: str
    width_mm: float
    length_mm: float

    def chain(self, lines: Lines) -> Complexes:
        return lines.chain(self.width_mm, self._electrical_mm(lines))

    def wire(self, netlist: Netlist, start: str, lines: Lines) -> str:
        netlist.remark(f"{type(self).__name__.lower()} {self.label}")
        return lines.wire(netlist, start, self.width_mm, self._electrical_mm(lines))

    def _electrical_mm(self, lines: Lines) -> float:
        return self.length_mm

    def place(self, assembly: cells.Assembly, x: float) -> float:
        return assembly.place(f"line {self.label}", self._part(), (x, 0)).ports["out"].x

    def widths(self) -> Sizes:
        return [(self.label, self.width_mm)]

    def _part(self) -> cells.Part:
        return cells.line(1e3 * self.width_mm, 1e3 * self.length_mm)


@dataclass(frozen=True)
class Feed(Line):
    def place(self, assembly: cells.Assembly, x: float) -> float:
        feed = cells.feed(1e3 * self.width_mm, 1e3 * self.length_mm)
        return assembly.place(f"feed {self.label}", feed, (x, 0)).ports["out"].x

    def widths(self) -> Sizes:
        return [("feeds", self.width_mm)]


@dataclass(frozen=True)
class Meander(Line):
    link: Link
    pitch_mm: float

    def _electrical_mm(self, lines: Lines) -> float:
        return straightened_mm(self.link, self.pitch_mm, self.width_mm, lines.medium.substrate.height_mm)

    def _part(self) -> cells.Part:
        link, width = self.link, snap_width(1e3 * self.width_mm)
        length, lead, pitch, depth = (1e3 * mm for mm in (link.length_mm, link.lead_mm, self.pitch_mm, link.depth_mm))
        loops = cells.meander(width, length, lead, link.turns, pitch, depth, FULL_WIDTH_MITRE * width)
        if link.side > 0:
            return loops
        below = cells.Assembly(f"{loops.cell.name}_below")
        return below.finish(below.place("loops", loops, flip=True).ports)


@dataclass(frozen=True)
class Step(Element):
    """Where two lines of different widths meet. It has no copper of its own."""

    star: Star

    def chain(self, lines: Lines) -> Complexes:
        return self.star.chain(lines.frequencies_hz, 0, lines.impedance)

    def wire(self, netlist: Netlist, start: str, lines: Lines) -> str:
        return netlist.star(start, self.star)[0]

    def place(self, assembly: cells.Assembly, x: float) -> float:
        return x


@dataclass(frozen=True)
class Shunt(Element):
    """A stub above the line (+1), below it (-1) or on both `sides`, on a junction between lines of two widths."""

    label: str
    stub: OpenStub
    sides: tuple[int, ...]
    line_widths_mm: tuple[float, float]
    star: Star = NO_JUNCTION

    def admittance(self, lines: Lines) -> Complexes:
        return len(self.sides) * self.stub.admittance(lines)

    def chain(self, lines: Lines) -> Complexes:
        return self.star.chain(lines.frequencies_hz, self.admittance(lines), lines.impedance)

    def wire(self, netlist: Netlist, start: str, lines: Lines) -> str:
        netlist.remark(f"stub {self.label}")
        end, root = netlist.star(start, self.star)
        for _ in self.sides:
            self.stub.wire(netlist, root, lines)
        return end

    def place(self, assembly: cells.Assembly, x: float) -> float:
        kind, make = ("tee", cells.tee) if len(self.sides) == 1 else ("cross", cells.cross)
        part = make(*(1e3 * width for width in (*self.line_widths_mm, self.stub.root_mm)))
        junction = assembly.place(f"{kind} {self.label}", part, (x, 0), flip=self.sides == (-1,))
        for name in sorted(junction.ports.keys() - {"in", "out"}):
            self.stub.place(assembly, self.label, junction.ports[name])
        return junction.ports["out"].x

    def widths(self) -> Sizes:
        return [(self.label, self.stub.width_mm)]


@dataclass(frozen=True)
class CoupledResonator(Line):
    """A line with a grounded strip of its own width beside it. The length runs from the via's centre."""

    gap_mm: float
    side: int
    drill_mm: float
    pad_mm: float

    def chain(self, lines: Lines) -> Complexes:
        """Coupled lines as a four-port of admittances, with the via on one far port and an open end on the other."""
        (ohms, propagation), length = lines.pair(self.width_mm, self.gap_mm).swapaxes(0, 1), self.length_mm
        near, far = 1 / (ohms * np.tanh(propagation * length)), -1 / (ohms * np.sinh(propagation * length))
        (own, beside), (along, across) = (((even + odd) / 2, (even - odd) / 2) for even, odd in (near, far))
        at_via, at_end = own + 1 / lines.via_impedance(self.drill_mm), own + lines.open_admittance(self.width_mm, 0)
        inner = at_via * at_end - along**2
        y11 = own - (beside**2 * at_end - 2 * beside * across * along + across**2 * at_via) / inner
        y22 = own - (across**2 * at_end - 2 * beside * across * along + beside**2 * at_via) / inner
        y12 = along - (beside * across * (at_end + at_via) - (beside**2 + across**2) * along) / inner
        ports = lines.impedance
        return -np.array([y22, np.full_like(y12, 1 / ports), (y11 * y22 - y12**2) * ports, y11]) / y12

    def wire(self, netlist: Netlist, start: str, lines: Lines) -> str:
        netlist.remark(f"resonator {self.label}")
        end, foot, tip = (netlist.node() for _ in range(3))
        even, odd = lines.pair(self.width_mm, self.gap_mm)
        modes = [(np.array([1, sign]) / np.sqrt(2), (mode[0], mode[1])) for sign, mode in ((1, even), (-1, odd))]
        netlist.coupled([start, foot], [end, tip], self.length_mm, self.width_mm, [self.gap_mm], modes)
        lines.wire_vias(netlist, foot, self.drill_mm)
        lines.wire_open(netlist, tip, self.width_mm, 0)
        return end

    def place(self, assembly: cells.Assembly, x: float) -> float:
        width, pad = snap_width(1e3 * self.width_mm), 1e3 * self.pad_mm
        near_edge = snap(width / 2 + 1e3 * self.gap_mm)
        strip = cells.line(width, 1e3 * self.length_mm + pad / 2)
        assembly.place(f"resonator {self.label}", strip, (x - pad / 2, self.side * (near_edge + width / 2)))
        via = cells.via(1e3 * self.drill_mm, pad)
        assembly.place(f"via {self.label}", via, (x, self.side * (near_edge + max(width, pad) / 2)))
        return assembly.place(f"line by {self.label}", self._part(), (x, 0)).ports["out"].x

    def gaps(self) -> Sizes:
        return [(f"gap {self.label}", self.gap_mm)]
