"""Copper as centre lines that run along x and y. Tees and mitred bends follow from where they meet. Sizes are in mm."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import cells
from layoutgen.board import Component
from layoutgen.circuit.junctions import JunctionShape
from layoutgen.topologies.drawing import Drawing

_MOST_MITRED_RATIO = 3.0  # of two widths; beyond it the cut would be a sliver


@dataclass(frozen=True)
class Track:
    """Points are x + jy. One with a `gap` is the first of a coupled pair, and the next track is its fellow.

    The width and the gap of a pair that `is_tuned` are dimensions of its layout.
    """

    label: str
    width: float
    points: tuple[complex, ...]
    gap: float = 0.0
    is_tuned: bool = False


@dataclass
class Joint:
    """The width of the line that leaves a point in each direction, which is 1, j, -1 or -j."""

    widths: dict[complex, float] = field(default_factory=dict)

    def reach(self, way: complex) -> float:
        """To the edge of its box, where a line that leaves that way begins."""
        return max(self.widths.get(way * 1j, 0), self.widths.get(way * -1j, 0)) / 2

    @property
    def tee_ways(self) -> tuple[complex, complex, complex]:
        """Of a tee: in, out, and the side arm."""
        side = next(way for way in self.widths if -way not in self.widths)
        return side * 1j, side * -1j, side

    @property
    def tee(self) -> JunctionShape:
        return JunctionShape("tee", *(round(self.widths[way], 3) for way in self.tee_ways))


def heading(start: complex, end: complex) -> complex:
    along = end - start
    return (
        complex(math.copysign(1, along.real))
        if abs(along.real) > abs(along.imag)
        else 1j * math.copysign(1, along.imag)
    )


class Tracks:
    """A topology lays its lines and parts, and then lists its `ports`. The first must face left."""

    def __init__(self) -> None:
        self.lines, self.parts, self.ports = list[Track](), list[Component](), list[complex]()

    def line(self, label: str, width: float, *points: complex) -> complex:
        """Gives its end."""
        self.lines.append(Track(label, width, tuple(dict.fromkeys(points))))
        return points[-1]

    def pair(self, label: str, width: float, gap: float, start: float, end: float, is_tuned: bool) -> float:
        """Coupled lines on both sides of the x axis. Gives the y of the upper."""
        y = (width + gap) / 2
        self.lines += [
            Track(label, width, (start + side * y, end + side * y), own, is_tuned)
            for side, own in ((1j, gap), (-1j, 0))
        ]
        return y

    def resistor(self, ohms: float, package: str, middle: complex, upper: complex, lower: complex) -> None:
        """Upright about `middle`, with lines as wide as its pads to the points above and below it."""
        lands, reference = cells.PACKAGES[package], f"R{len(self.parts) + 1}"
        inner = 1j * (lands.pitch - lands.pad_length) / 2e3
        ends = [
            self.line(f"to {reference}", lands.pad_width / 1e3, *own)
            for own in ((upper, middle + inner), (lower, middle - inner))
        ]
        self.parts.append(
            Component(reference, "R", ohms, package, ((ends[0].real, ends[0].imag), (ends[1].real, ends[1].imag)))
        )

    @cached_property
    def joints(self) -> dict[complex, Joint]:
        joints = defaultdict[complex, Joint](Joint)
        for track in self.lines:
            for start, end in pairwise(track.points):
                joints[start].widths[heading(start, end)] = joints[end].widths[heading(end, start)] = track.width
        return dict(joints)

    @cached_property
    def tees(self) -> dict[complex, Joint]:
        return {point: joint for point, joint in self.joints.items() if len(joint.widths) == 3}

    def drawing(self, name: str, narrowest: float) -> Drawing:
        """No mitre leaves less than the `narrowest` line."""
        whole = cells.Assembly(name)
        for track in self.lines:
            for start, end in pairwise(track.points):
                way = heading(start, end)
                first, last = (
                    self._at(point) + own * _um(self.joints[point].reach(own))
                    for point, own in ((start, way), (end, -way))
                )
                if (length := ((last - first) / way).real) > 0:  # or else the boxes at its ends overlap
                    whole.place(track.label, cells.line(1e3 * track.width, length), _xy(first), _angle(way))
        for point, joint in self.joints.items():
            if point in self.tees:
                _, way, side = joint.tee_ways
                tee = cells.tee(*(1e3 * joint.widths[own] for own in (-way, way, side)))
                whole.place("tee", tee, _xy(self._at(point) - way * tee.ports["stub"].x), _angle(way))
            elif way := next((way for way in joint.widths if way * 1j in joint.widths), 0):
                both = joint.widths[way], joint.widths[way * 1j]
                bend = cells.bend(1e3 * both[0], 1e3 * both[1], _mitre(both, narrowest))
                whole.place("bend", bend, _xy(self._at(point)), _angle(way))
        for part in self.parts:
            chip = cells.chip(part.reference, part.kind, part.value, str(part.package))
            whole.place(part.reference, chip, _xy(self._at(sum(complex(*pad) for pad in part.pads_mm) / 2)), 90)
        ports = {}
        for number, point in enumerate(self.ports, 1):
            ((way, width),) = self.joints[point].widths.items()
            ports[str(number)] = cells.Port(*_xy(self._at(point)), 2 * _um(width / 2), _angle(-way))
        widths = [
            (track.label, 2 * _um(track.width / 2) / 1e3) for track in self.lines if not track.label.startswith("to ")
        ]
        gaps = [(f"{track.label} gap", round(track.gap, 3)) for track in self.lines if track.gap]
        return Drawing(whole.finish(ports), whole.placements, widths, gaps)

    def _at(self, point: complex) -> complex:
        """On the grid, in um from port 1. Mirror images stay so."""
        own, origin = (complex(_um(one.real), _um(one.imag)) for one in (point, self.ports[0]))
        return own - origin


def _um(millimetres: float) -> int:
    return round(round(1e3 * millimetres, 6))


def _xy(point: complex) -> tuple[float, float]:
    return point.real + 0, point.imag + 0


def _angle(way: complex) -> int:
    return {1: 0, 1j: 90, -1: 180, -1j: 270}[way]


def _mitre(widths: Sequence[float], narrowest: float) -> float:
    """The share of the corner's sides that is cut. All of them makes the usual 50 % mitre."""
    if max(widths) > _MOST_MITRED_RATIO * min(widths):
        return 0.0
    return min(max(2 - 1.03 * narrowest * math.hypot(*widths) / math.prod(widths), 0), 1)
