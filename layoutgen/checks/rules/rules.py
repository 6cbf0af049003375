"""The rules. Each yields the layer, the place and the cause of everything that breaks it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import shapely
from shapely import MultiPolygon, Point, Polygon, box
from shapely.geometry.base import BaseGeometry

from layoutgen.artwork.read.result import printable
from layoutgen.artwork.write.shapes import Layer, as_area
from layoutgen.board import Port
from layoutgen.checks.rules.readback import FabFiles
from layoutgen.fab import lands, layers
from layoutgen.fab.launch import CLAMP_SETBACK_MM
from layoutgen.fab.narrow import SLACK, Narrowing, narrow_gaps, narrow_parts, thin_strokes
from layoutgen.fab.sides import LEFT, RIGHT, along, reach, reaches_of, side_of, within_planes

Planes = Sequence[Port]
Findings = Iterator[tuple[Layer, Point, str]]
_TIP_MM = 0.05
COPPER = (layers.TOP_COPPER, *layers.INNER_COPPER, layers.BOTTOM_COPPER)


def readable(files: FabFiles) -> Findings:
    for layer, problem in files.problems.items():
        yield layer, Point(0, 0), problem


def width(files: FabFiles, limit: float) -> Findings:
    for layer, area in _areas(files, COPPER):
        yield from _sized(layer, narrow_parts(area, limit), "copper", limit)


def space(files: FabFiles, limit: float) -> Findings:
    for layer, area in _areas(files, COPPER):
        yield from _sized(layer, narrow_gaps(area, limit), "a gap", limit)


def slivers(files: FabFiles, limit: float) -> Findings:
    """Threads of copper, of the etch resist in a gap, or of mask, which lift and land elsewhere."""
    for layer, area in _areas(files, COPPER):
        yield from _sized(layer, narrow_parts(area, limit), "a sliver of copper", limit)
        yield from _sized(layer, narrow_gaps(area, limit), "a hairline gap", limit)
    for layer, openings in _areas(files, layers.NEGATIVE):
        yield from _sized(layer, narrow_gaps(openings, limit), "a sliver of mask", limit)


def drill(files: FabFiles, limit: float, needs_vias: bool) -> Findings:
    if needs_vias and files.holes == []:
        yield layers.DRILL, Point(0, 0), "there are no vias to ground the connectors"
    for hole in files.holes or []:
        if hole.diameter_mm < limit - SLACK:
            message = f"a hole is {hole.diameter_mm:.3f} mm across, under {limit:g} mm"
            yield layers.DRILL, Point(hole.x_mm, hole.y_mm), message


def annular_ring(files: FabFiles, limit: float) -> Findings:
    for layer, area in _areas(files, COPPER):
        edges = area.boundary
        for hole in files.holes or []:
            centre = Point(hole.x_mm, hole.y_mm)
            if not area.contains(hole.axis):
                yield layer, centre, "a plated hole has no pad"
            elif (ring := edges.distance(hole.axis) - hole.diameter_mm / 2) < limit - SLACK:
                yield layer, centre, f"a hole's ring is {ring:.3f} mm wide, under {limit:g} mm"


def copper_to_edge(files: FabFiles, limit: float, clamp_reach: float | None, planes: Planes | None) -> Findings:
    """`clamp_reach` is how far to each side of the line copper may come nearer the board's edge."""
    if (board := files.board) is None:
        return
    allowed = board.buffer(SLACK - limit, join_style="mitre")
    if clamp_reach and (top := files.areas.get(layers.TOP_COPPER)):
        near = board.buffer(SLACK - CLAMP_SETBACK_MM, join_style="mitre")
        for port in planes or _line_ends(top):
            edge = reaches_of(board.bounds)[side_of(port)] - reach(side_of(port), port.x_mm, port.y_mm)
            allowed |= near.intersection(along(port, edge - 2 * limit, edge + 2 * limit, clamp_reach + SLACK))
    for layer, area in _areas(files, COPPER):
        for piece in as_area(area.difference(allowed)).geoms:
            if board.covers(piece):
                nearest = shapely.shortest_line(piece, board.boundary)
                message = f"copper is {nearest.length:.3f} mm from the edge, under {limit:g} mm"
                yield layer, Point(nearest.coords[0]), message
            else:
                yield layer, piece.difference(board).point_on_surface(), "copper lies outside the outline"


def closed_outline(files: FabFiles, longest_side: float) -> Findings:
    if files.outline_paths is None:
        return
    # Noding counts a draw that is plotted twice only once.
    paths = shapely.get_parts(shapely.union_all(files.outline_paths))
    ends = Counter(path.coords[end] for path in paths if not path.is_empty for end in (0, -1))
    loose = sorted(end for end, count in ends.items() if count != 2)
    for end in loose:
        yield layers.OUTLINE, Point(end), "the outline is open" if ends[end] == 1 else "the outline branches"
    if (board := files.board) is None:
        if not loose:
            yield layers.OUTLINE, Point(0, 0), "no outline is drawn"
        return
    for path in paths:
        if not loose and not Polygon(board.exterior).covers(path):
            yield layers.OUTLINE, Point(path.coords[0]), "there is a second outline"
            break
    left, low, right, high = board.bounds
    if (side := max(right - left, high - low)) > longest_side + SLACK:
        yield layers.OUTLINE, Point(right, high), f"a side is {side:g} mm long, over {longest_side:g} mm"


def legend_clear(files: FabFiles) -> Findings:
    if (legend := files.areas.get(layers.TOP_LEGEND)) is None:
        return
    forbidden = [
        (files.areas.get(layers.TOP_COPPER), "legend lies on copper"),
        (files.areas.get(layers.TOP_MASK), "legend lies in a mask opening"),
        (legend.envelope.difference(board) if (board := files.board) else None, "legend lies off the board"),
    ]
    for area, message in forbidden:
        if area is not None:
            for piece in as_area(legend.intersection(area)).geoms:
                yield layers.TOP_LEGEND, piece.point_on_surface(), message
            legend = legend.difference(area.buffer(SLACK))


def legend_width(files: FabFiles, limit: float) -> Findings:
    for layer, area in _areas(files, [layers.TOP_LEGEND]):
        yield from _sized(layer, thin_strokes(area, limit), "a stroke", limit)


def mask_off_rf(files: FabFiles, clearance: float, planes: Planes | None) -> Findings:
    # Without the holes, ground pads cannot be told from RF copper.
    if (board := files.board) is None or layers.TOP_MASK not in files.areas or files.holes is None:
        return
    copper = _rf_copper(files, planes)
    mask = board.difference(files.areas[layers.TOP_MASK]).difference(_about_the_parts(files))
    for piece in as_area(mask.intersection(copper.buffer(clearance - SLACK))).geoms:
        nearest = shapely.shortest_line(piece, copper)
        apart = f"is {nearest.length:.3f} mm from RF copper, under {clearance:g} mm"
        yield (
            layers.TOP_MASK,
            Point(nearest.coords[0]),
            f"mask {apart if nearest.length else 'covers RF copper'}",
        )


def mask_over_filter(files: FabFiles, clearance: float, planes: Planes) -> Findings:
    """For a filter that is designed for its mask. Legend is one more coat, so it stays away as an opening does."""
    slab = within_planes(planes, SLACK)
    if (copper := files.areas.get(layers.TOP_COPPER, MultiPolygon()).intersection(slab)).is_empty:
        return
    around = copper.buffer(clearance - SLACK).intersection(slab).difference(_about_the_parts(files))
    for layer, area in _areas(files, [layers.TOP_MASK, layers.TOP_LEGEND]):
        what = "an opening" if layer == layers.TOP_MASK else "legend"
        for piece in as_area(area.intersection(around)).geoms:
            nearest = shapely.shortest_line(piece, copper)
            apart = f"is {nearest.length:.3f} mm from the circuit, under {clearance:g} mm"
            yield layer, Point(nearest.coords[0]), f"{what} {apart if nearest.length else 'lies on the circuit'}"


def pads_to_solder(files: FabFiles) -> Findings:
    for layer, area in _areas(files, [layers.TOP_COPPER, layers.TOP_MASK]):
        for part in files.parts:
            for pad in lands.pads([part], -lands.PAD_SWELL_MM):
                if not area.covers(pad):
                    what = "is not all copper" if layer == layers.TOP_COPPER else "is under mask"
                    yield layer, pad.centroid, f"a pad of {printable(part.reference)} {what}"


def courtyards(files: FabFiles) -> Findings:
    yards = {printable(part.reference): lands.courtyard(part) for part in files.parts}
    for one, other in combinations(yards, 2):
        if not (shared := (yards[one] & yards[other]).buffer(-SLACK)).is_empty:
            yield layers.TOP_COPPER, shared.centroid, f"{one} and {other} are too close together to be placed"


def solder_dams(files: FabFiles, limit: float) -> Findings:
    """Molten solder wets all the bare copper that it can reach, and drains into a via."""
    if (openings := files.areas.get(layers.TOP_MASK)) is None:
        return
    bare = openings & files.areas.get(layers.TOP_COPPER, MultiPolygon())
    holes = MultiPolygon([hole.shape for hole in files.holes or []])
    for part in files.parts:
        named = f"a pad of {printable(part.reference)}"
        for pad in lands.pads([part], lands.PAD_SWELL_MM):
            if holes.dwithin(pad, limit - lands.PAD_SWELL_MM - SLACK):
                yield layers.DRILL, pad.centroid, f"a via is within {limit:g} mm of {named}, and would drain its solder"
            elif (pad.buffer(limit - 2 * SLACK) - pad.buffer(2 * SLACK, join_style="mitre")).intersects(bare):
                yield layers.TOP_MASK, pad.centroid, f"{named} lacks a dam of {limit:g} mm to the copper around it"


def _about_the_parts(files: FabFiles) -> BaseGeometry:
    """Where their dams, openings and references belong."""
    reaches = (lands.courtyard(part).buffer(lands.REACH_MM, join_style="mitre") for part in files.parts)
    return shapely.union_all([Polygon(), *reaches])


def _rf_copper(files: FabFiles, planes: Planes | None) -> MultiPolygon:
    """The top copper that no hole grounds, and all that reaches between the planes, grounded or not."""
    holes = shapely.MultiPoint([(hole.x_mm, hole.y_mm) for hole in files.holes or []])
    pieces = files.areas.get(layers.TOP_COPPER, MultiPolygon()).geoms
    inside = within_planes(planes, SLACK) if planes else Polygon()
    return MultiPolygon([piece for piece in pieces if piece.intersects(inside) or not piece.intersects(holes)])


def _line_ends(top: MultiPolygon) -> Iterator[Port]:
    """Of a board with a port at each end. Pads start behind the line's ends, which are thus the copper's extremes."""
    start, low, end, high = top.bounds
    for x, side in ((start, LEFT), (end, RIGHT)):
        yield Port(x, top.intersection(box(x - _TIP_MM, low, x + _TIP_MM, high)).centroid.y, 0, side)


def _areas(files: FabFiles, wanted: Iterable[Layer]) -> list[tuple[Layer, MultiPolygon]]:
    return [(layer, files.areas[layer]) for layer in wanted if layer in files.areas]


def _sized(layer: Layer, places: list[Narrowing], what: str, limit: float) -> Findings:
    for place in places:
        yield layer, place.where, f"{what} is {place.width:.3f} mm wide, under {limit:g} mm"
