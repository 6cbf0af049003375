"""Joining parts port to port."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import gdstk

from cells.part import Part, Port


@dataclass(frozen=True)
class Placement:
    """One use of a part, with its ports in the assembly's coordinates."""

    label: str
    reference: gdstk.Reference
    ports: Mapping[str, Port]


class Assembly:
    """A cell made of references to parts. Quarter turns keep every corner on the grid."""

    def __init__(self, name: str) -> None:
        self.cell = gdstk.Cell(name)
        self.placements: list[Placement] = []
        self._shared: dict[str, gdstk.Cell] = {}

    def place(
        self, label: str, part: Part, at: tuple[float, float] = (0, 0), angle: int = 0, flip: bool = False
    ) -> Placement:
        """Put a part's origin at a point, after flipping it about its x axis and turning it."""
        cell = self._shared.setdefault(part.cell.name, part.cell)
        reference = gdstk.Reference(cell, at, rotation=math.radians(angle), x_reflection=flip)
        self.cell.add(reference)
        ports = {name: port.moved(at, angle, flip) for name, port in part.ports.items()}
        self.placements.append(Placement(label, reference, ports))
        return self.placements[-1]

    def join(self, label: str, part: Part, port: str, onto: Port, flip: bool = False) -> Placement:
        """Place a part so that its `port` meets `onto` edge to edge. The widths must be equal."""
        own = part.ports[port]
        if own.width != onto.width:
            raise ValueError(f"{label}: a port {own.width:g} um wide cannot join one {onto.width:g} um wide")
        angle = (onto.angle + 180 - (-own.angle if flip else own.angle)) % 360
        turned = own.moved((0, 0), angle, flip)
        return self.place(label, part, (onto.x - turned.x, onto.y - turned.y), angle, flip)

    def adopt(
        self, prefix: str, placements: Iterable[Placement], at: tuple[float, float], angle: int = 0, flip: bool = False
    ) -> None:
        """Place each part of another assembly, as if that were placed whole. Their labels get the prefix."""
        for placed in placements:
            own = placed.reference
            origin = Port(*own.origin, 0, round(math.degrees(own.rotation))).moved(at, angle, flip)
            part = Part(own.cell, {})
            self.place(prefix + placed.label, part, (origin.x, origin.y), origin.angle, flip != own.x_reflection)

    def finish(self, ports: Mapping[str, Port]) -> Part:
        """The assembly as a part of its own."""
        return Part(self.cell, dict(ports))
