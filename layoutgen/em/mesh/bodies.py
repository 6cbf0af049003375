"""The way of each part's current: a strip from the edge of one pad to the edge of the other.

The strip is one cell that holds no charge, so the capacitance between the pads is theirs alone. Its one current
leaves a pad and enters the other evenly over the part's width.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from layoutgen.arrays import Floats, Indices, cross, left_of, norm, unit
from layoutgen.board import Component
from layoutgen.board.constants import FREE_SPACE_IMPEDANCE, LIGHT_SPEED
from layoutgen.em.mesh.contacts import points_at
from layoutgen.errors import InputError

MOST_PARTS = 100
_THREADS = 65  # across a body; each finds the side that it leaves by. An odd number has one in the middle.
_ROUNDING = 0.25  # mm that a pad's edge may fall back under the body, as at a rounded corner


@dataclass(frozen=True)
class Body:
    """Its threads leave and enter the copper at these `sides`, and `fractions` along them: [pad, thread]."""

    sides: Indices
    fractions: Floats
    along: Floats
    width: float

    def points(self, segments: Floats) -> Floats:
        return points_at(segments, self.sides.ravel(), self.fractions.ravel()).reshape(2, -1, 2)

    def cell(self, segments: Floats) -> Floats:
        """Side 3 is on the first pad, and side 1 on the second."""
        start, end = self.points(segments).mean(axis=1)
        half_length, half_width = self.along * (end - start).dot(self.along) / 2, left_of(self.along) * self.width / 2
        return (start + end) / 2 + np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) @ [half_length, half_width]


def check_pads(parts: Sequence[Component], copper: BaseGeometry) -> None:
    if len(parts) > MOST_PARTS:
        raise InputError(f"the circuit has {len(parts)} parts, and at most {MOST_PARTS} can be solved; crop the board")
    for part in parts:
        for x, y in part.pads_mm:
            if not shapely.intersects_xy(copper, x, y):
                raise InputError(f"{part.reference} has a pad at ({x:.4g}, {y:.4g}) mm, where there is no copper")


def body_of(part: Component, segments: Floats, free: Indices, line_width: float) -> Body:
    """`free` are those of the `segments` on the copper's edge.

    A part with no package lies square to its pads' edges, and is as wide as they face each other: at most as wide
    as the `line_width` of the ports, or as it is long.
    """
    edges, (start, end) = segments[free], np.array(part.pads_mm)
    found, numbers, fractions = _crossings(edges, start[None], end - start)
    if not found[0]:
        raise InputError(f"copper runs straight from one pad of {part.reference} to the other, and shorts it")
    leaves, enters = points_at(edges, numbers[:, 0], fractions[:, 0])
    middle, gap = (leaves + enters) / 2, enters - leaves
    outward = -left_of(unit(edges[numbers[0, 0], 1] - edges[numbers[0, 0], 0]))
    width = part.body_width_mm or max(line_width, float(norm(end - start)))
    for span in [gap] if part.body_width_mm else [outward * gap.dot(outward), gap]:
        along, offsets = unit(span), width * ((np.arange(_THREADS) + 0.5) / _THREADS - 0.5)
        step = span + 2 * _ROUNDING * along
        found, numbers, fractions = _crossings(edges, middle - step / 2 + offsets[:, None] * left_of(along), step)
        if found[_THREADS // 2]:
            break
    else:
        raise InputError(f"the pads of {part.reference} do not face each other; give a point well inside each")
    runs = np.cumsum(~found)
    own = found & (runs == runs[_THREADS // 2])
    return Body(free[numbers[:, own]], fractions[:, own], along, width * own.mean())


def _crossings(edges: Floats, starts: Floats, step: Floats) -> tuple[np.ndarray, Indices, Floats]:
    """Whether each thread leaves the copper and enters it again, and by which edges and where: [pad, thread]."""
    sides = edges[:, 1] - edges[:, 0]
    leaving, offsets = cross(step, sides), edges[:, 0] - starts[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        gone, fractions = cross(offsets, sides) / leaving, cross(offsets, step) / leaving
    met = (gone >= 0) & (gone <= 1) & (np.abs(fractions - 0.5) < 0.5 + 1e-9)
    exits, entries = np.where(met & (leaving > 0), gone, np.inf), np.where(met & (leaving < 0), gone, -np.inf)
    numbers = np.array([exits.argmin(axis=1), entries.argmax(axis=1)])
    return exits.min(axis=1) < entries.max(axis=1), numbers, fractions[np.arange(len(starts)), numbers]


def free_inductances(cells: Floats) -> Floats:
    """Henries of each body's strip far from all other metal: the partial inductance of a thin rectangle.

    It is exact for an even current (Hoer and Love, J. Res. NBS 69C, 1965).
    """
    length, width = (norm(cells[:, corner] - cells[:, 0]) for corner in (1, 3))
    u = length / width
    shape = 3 * np.arcsinh(u) + 3 * u * np.arcsinh(1 / u) + u**2 + (1 - (1 + u**2) ** 1.5) / u
    return FREE_SPACE_IMPEDANCE / LIGHT_SPEED * length * shape / (6 * math.pi)
