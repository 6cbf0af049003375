"""The stretch of line added at each port, through which current is injected."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from layoutgen.arrays import Floats, left_of, norm, unit
from layoutgen.board import Port, Via
from layoutgen.em.mesh.grading import Sizing, lines_across, spread
from layoutgen.em.mesh.outline import rings_of, segments_of
from layoutgen.em.mesh.vias import NO_WIRES, Wires, wires_of
from layoutgen.errors import InputError


@dataclass(frozen=True)
class Patch:
    """A quadrilateral with its mesh lines: `u` runs along side 0, and `v` along side 1."""

    quad: Floats
    u: Floats
    v: Floats
    grounded: bool = False


def feed_length(width: float, height: float) -> float:
    """Long enough for the fields of the injection to die away before the reference plane."""
    return max(8 * height, 1.5 * width)


@dataclass(frozen=True)
class Side:
    """A strip of ground beside a feed."""

    gap: float
    width: float


@dataclass(frozen=True)
class FeedShape:
    """All that a feed's mesh depends on, so that one calibration standard serves every port of that shape."""

    width: float
    sides: tuple[Side | None, ...] = (None, None)  # beyond the edge's first and second end
    coverage: float = 0.0  # by solder mask
    lead: float = 0.0  # its length, where it has further to go than `feed_length` to reach a wall

    @classmethod
    def of(cls, edge: Floats, sides: list[Side | None], coverage: float, lead: float) -> "FeedShape":
        return cls(round(float(norm(edge[1] - edge[0])), 5), tuple(sides), round(coverage, 2), lead)


@dataclass(frozen=True)
class Feed:
    """Side 3 of each patch is on the reference plane, and side 1 at the far end."""

    shape: FeedShape
    strip: Patch
    grounds: list[Patch]
    wires: Wires

    @classmethod
    def on(cls, edge: Floats, shape: FeedShape, sizing: Sizing) -> "Feed":
        """The feed on a port's edge, which has the copper on its left."""
        sideways, length = unit(edge[1] - edge[0]), shape.lead or feed_length(shape.width, sizing.height)
        outward = -left_of(sideways) * length
        along = np.linspace(0, 1, 65)
        first = 2 * sizing.at_corner(np.array(shape.width))
        along = spread(along, np.minimum(first / length + sizing.growth * along, min(sizing.largest / length, 0.4)))

        def patch(ends: Floats, width: float, edge_sizes: Floats, grounded: bool) -> Patch:
            no_corners, own = (np.empty((0, 2)), np.empty(0)), sizing.for_ground() if grounded else sizing
            across = lines_across(np.array([[0, 0], [width, 0], [width, 1], [0, 1]]), edge_sizes, no_corners, own)
            return Patch(np.array([ends[0], ends[0] + outward, ends[1] + outward, ends[1]]), along, across, grounded)

        grounds, wires = [], NO_WIRES
        for side, corner, sign in zip(shape.sides, edge, (-1, 1), strict=True):
            if side:
                offsets = np.array([side.gap, side.gap + side.width])[::sign]
                ends = corner + sign * offsets[:, None] * sideways
                grounds.append(patch(ends, side.width, sizing.at_ground(offsets), True))
                count = round(length / sizing.height)
                row = ends.mean(axis=0) + (np.arange(count)[:, None] + 0.5) / count * outward
                diameter = min(side.width, sizing.height) / 2
                wires += wires_of([Via(x, y, diameter) for x, y in row], np.inf, 1)
        widths = np.array([min(shape.width, 2 * side.gap) if side else shape.width for side in shape.sides])
        return cls(shape, patch(edge, shape.width, sizing.at_edge(widths), False), grounds, wires)

    @property
    def polygons(self) -> list[BaseGeometry]:
        return [shapely.Polygon(patch.quad) for patch in (self.strip, *self.grounds)]


def port_edges(copper: BaseGeometry, ports: list[Port], shown: list[Port]) -> list[Floats]:
    """The piece of outline that each port stands for. Errors give positions as in `shown`."""
    outline = segments_of(rings_of(copper))
    edges = []
    for port, original in zip(ports, shown, strict=True):
        angle = math.radians(port.angle_deg)
        half = np.array([-math.sin(angle), math.cos(angle)]) * port.width_mm / 2
        middle = np.array([port.x_mm, port.y_mm])
        miss = norm(outline - np.array([middle - half, middle + half])).max(axis=1)
        if miss.min() > 2e-3 + 0.02 * port.width_mm:
            raise InputError(
                f"the copper has no straight line end {original.width_mm:.4g} mm wide at"
                f" ({original.x_mm:.4g}, {original.y_mm:.4g}) mm, so no port can go there"
            )
        edges.append(outline[miss.argmin()])
    return edges


def check_feed_clearance(copper: BaseGeometry, feeds: list[Feed], shown: list[Port]) -> None:
    """Refuse feeds that would run into copper or into each other."""
    shapes = [shapely.MultiPolygon(feed.polygons) for feed in feeds]
    for number, (shape, port) in enumerate(zip(shapes, shown, strict=True)):
        if any(shape.intersection(other).area > 1e-4 * shape.area for other in [copper, *shapes[:number]]):
            length = norm(feeds[number].strip.quad[1] - feeds[number].strip.quad[0])
            raise InputError(
                f"the port at ({port.x_mm:.4g}, {port.y_mm:.4g}) mm needs {length:.3g} mm in front of it clear of"
                f" copper and other ports{', up to the wall' * bool(feeds[number].shape.lead)}; extend the line or crop"
                " the artwork"
            )
