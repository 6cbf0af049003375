"""The three-dimensional mesh around a layout. The ground plane is at z = 0."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry import MultiPolygon, Polygon

from layoutgen.board import Board, Substrate
from layoutgen.board.constants import LIGHT_SPEED
from layoutgen.board.walls import Walls
from layoutgen.em.openems.feeds import Feed, with_feeds
from layoutgen.em.openems.grading import CellLimit, Edge, edge_lines, graded_lines
from layoutgen.em.openems.grounds import pours, vias_in
from layoutgen.errors import InputError

MAX_CELLS = 30_000_000  # gigabytes and hours
_PML_CELLS = 8
_CELLS_PER_WAVELENGTH = 30  # on the copper; half as many around it
_PML_MARGIN_HEIGHTS = 12
_MUR_MARGIN_HEIGHTS = 25  # Mur's boundary absorbs waves, but disturbs a near field
_CELLS_ACROSS_NARROWEST = 3
# Far from any simple fraction: stairs that all met the edge alike would add up their errors.
_CELLS_PER_STAIR = 2.618


@dataclass(frozen=True)
class Mesh:
    """`boundaries` are openEMS's names for the low and the high side of x, y and z."""

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    boundaries: tuple[str, ...]
    edge_cell: float

    @property
    def lines(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.x, self.y, self.z

    @property
    def cells(self) -> int:
        """Counted as openEMS counts them."""
        return self.x.size * self.y.size * self.z.size

    def ceiling_of(self, feed: Feed) -> float:
        return float(self.z[np.abs(self.z - min(feed.roof, self.z[-1])).argmin()])


def default_edge_cell(copper: Polygon | MultiPolygon, height: float) -> float:
    """An eighth of the substrate's height, or less where a line or a gap is narrow, to one digit."""
    cell = float(f"{height / 8:.1g}")
    smallest = cell / 4
    while cell > smallest and _has_feature_under(copper, _CELLS_ACROSS_NARROWEST * cell):
        cell = float(f"{cell * 0.8:.2g}")
    return cell


def build_mesh(board: Board, feeds: Sequence[Feed], top_hz: float, cell: float) -> Mesh:
    """A mesh for frequencies up to `top_hz`, with cells of size `cell` at the copper's edges."""
    substrate = board.substrate
    wavelength = LIGHT_SPEED / top_hz / math.sqrt(substrate.er)
    largest = wavelength / _CELLS_PER_WAVELENGTH
    x, y = (_lateral_lines(axis, board, feeds, cell, largest) for axis in (0, 1))
    exits = {(feed.axis, feed.outward) for feed in feeds}
    # A PML all round takes nearly four times as long, and moves the reference filter's S by under 0.01.
    closed = "PEC" if substrate.walls else "MUR"
    sides = [f"PML_{_PML_CELLS}" if (axis, way) in exits else closed for axis in (0, 1) for way in (-1, 1)]
    above = "MUR" if substrate.lid_mm is None else "PEC"
    mesh = Mesh(x, y, _vertical_lines(substrate, cell, largest), (*sides, "PEC", above), cell)
    if mesh.cells > MAX_CELLS:
        raise InputError(
            f"openEMS would need {mesh.cells / 1e6:.0f} million cells with {cell:g} mm at the edges, and the "
            f"limit is {MAX_CELLS / 1e6:.0f} million: crop the layout, or use larger edge cells"
        )
    return mesh


def _lateral_lines(axis: int, board: Board, feeds: Sequence[Feed], cell: float, largest: float) -> np.ndarray:
    copper, substrate = board.copper, board.substrate
    # The strips end beyond the mesh, so their far ends make no edges within it.
    edges, limits = _edges_across(axis, _sides(with_feeds(copper, feeds)), cell)
    limits += _via_limits(axis, board, cell)
    low, high = copper.bounds[axis::2]
    box = Walls.around(board) if substrate.walls else None
    walls = [box.corner[axis], box.corner[axis] + box.size[axis]] if box else []
    ends, absorbers = [], []
    for way, bound in ((-1, low), (1, high)):
        leaving = [feed for feed in feeds if (feed.axis, feed.outward) == (axis, way)]
        margin = substrate.height_mm * (_PML_MARGIN_HEIGHTS if leaving else _MUR_MARGIN_HEIGHTS)
        past_sources = [way * feed.position(1.25 * feed.source_distance) for feed in leaving]
        ends.append(walls[way > 0] if walls and not leaving else way * max([way * bound + margin, *past_sources]))
        absorbers.append(np.arange(1, _PML_CELLS + 1 if leaving else 1))
        for feed in leaving:
            near, far = sorted(map(feed.position, feed.probe_span))
            first, last = sorted((feed.plane, feed.position(feed.source_distance)))
            limits += [CellLimit(near, far, (far - near) / 3), CellLimit(first, last, largest)]
    start, stop = ends
    limits += [CellLimit(low, high, largest), CellLimit(start, stop, 2 * largest)]
    edges = [edge for edge in edges if start < edge.position < stop]
    pinned = edge_lines(edges, cell, _edge_inset(cell, substrate.copper_mm))
    pinned = [line for line in pinned if all(abs(line - wall) > cell / 2 for wall in walls)]
    lines = graded_lines(sorted({start, *pinned, *walls, stop}), limits, cell)
    before = start - (lines[1] - start) * absorbers[0][::-1]
    after = stop + (stop - lines[-2]) * absorbers[1]
    return np.concatenate([before, lines, after])


def _via_limits(axis: int, board: Board, cell: float) -> list[CellLimit]:
    """Two nodes across a via of a pour, and more across one that a resonance may hang on."""
    in_pours = {via for pour in pours(board) for via in vias_in(pour, board.vias)}
    limits = []
    for via in board.vias:
        middle, diameter = (via.x_mm, via.y_mm)[axis], via.diameter_mm
        size = 0.7 * diameter if via in in_pours else min(0.4 * diameter, max(2 * cell, diameter / 8))
        limits.append(CellLimit(middle - diameter / 2, middle + diameter / 2, max(size, cell)))
    return limits


def _edge_inset(cell: float, thickness: float) -> float:
    """How far past its last mesh line the copper appears to reach: the thirds rule, refined.

    Fitted so that a strip's cross-section on this mesh has its converged static impedance, for
    widths of 0.6 to 8 heights. A plain third leaves a thin 120 ohm line 1.5 % low.
    """
    return cell * (0.32 + 0.10 * math.exp(-4 * thickness / cell))


def _vertical_lines(substrate: Substrate, cell: float, largest: float) -> np.ndarray:
    bottom = substrate.height_mm
    top = bottom + substrate.copper_mm
    ceiling = top + _MUR_MARGIN_HEIGHTS * bottom if substrate.lid_mm is None else bottom + substrate.lid_mm
    # The inset holds for square cells, so those beside the copper are as tall as they are wide.
    cell = min(cell, bottom / 4)
    below = graded_lines([0, bottom - cell, bottom], [CellLimit(0, bottom, min(largest, bottom / 4))], cell)
    within = np.linspace(bottom, top, math.ceil(substrate.copper_mm / cell) + 1)[1:]
    headroom = ceiling - top
    first = min(cell, headroom / 3)
    above = graded_lines([top, top + first, ceiling], [CellLimit(top, ceiling, min(2 * largest, headroom / 3))], first)
    # A lossy ground is a sheet inside the mesh, since the boundary itself is a perfect conductor.
    under_ground = [-below[1]] if substrate.copper_mm > 0 else []
    return np.concatenate([under_ground, below, within, above[1:]])


def _sides(copper: Polygon | MultiPolygon) -> np.ndarray:
    """Every side as [side, start or stop, x or y], with the copper on its left."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(copper.simplify(1e-6))))
    corners = [shapely.get_coordinates(ring) for ring in rings]
    return np.concatenate([np.stack([points[:-1], points[1:]], axis=1) for points in corners])


def _edges_across(axis: int, sides: np.ndarray, cell: float) -> tuple[list[Edge], list[CellLimit]]:
    """The straight edges across an axis, and the fine cells that the slanted ones need along it."""
    edges, limits = [], []
    for start, stop in sides:
        run, rise = stop[axis] - start[axis], stop[1 - axis] - start[1 - axis]
        length = math.hypot(run, rise)
        low, high = sorted((start[axis], stop[axis]))
        if abs(run) < min(cell / 10, length / 100):
            edges.append(Edge((low + high) / 2, 1 if (rise > 0) == (axis == 0) else -1))
        elif abs(rise) >= min(cell / 10, length / 100):
            # A shallow slope makes long stairs, which need no short cells.
            limits.append(CellLimit(low, high, cell * min(3, max(1, abs(run / rise) / _CELLS_PER_STAIR))))
    return edges, limits


def _has_feature_under(copper: Polygon | MultiPolygon, size: float) -> bool:
    """Whether a line or a gap is narrower than `size`. Sharp corners do not count."""
    for radius in (size / 2, -size / 2):
        smoothed = copper.buffer(radius, join_style="mitre").buffer(-radius, join_style="mitre")
        if (shapely.length(shapely.get_parts(_thick_part(smoothed ^ copper, size))) > 4 * size).any():
            return True
    return False


def _thick_part(shape: shapely.Geometry, size: float) -> shapely.Geometry:
    """Without the slivers that rounding leaves."""
    return shape.buffer(-size / 100)
