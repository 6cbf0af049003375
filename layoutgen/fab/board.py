"""A whole board around a circuit: launches, ground planes, masks, legend and outline."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import gdstk
import shapely
from shapely import MultiLineString, MultiPolygon, Point, Polygon, box

import cells
from cells import Assembly, Part, via
from cells.chip import chips_in
from layoutgen.artwork.write.shapes import Circle, Layer, Strokes, as_area, cell_area, cell_circles, cell_polygons
from layoutgen.board import Board, Component, Port, Via
from layoutgen.board.parts import Kind
from layoutgen.errors import UnbuildableError
from layoutgen.fab import font, lands, layers
from layoutgen.fab.feeds import extent_of, out_to_the_sides, port_in_mm, ports_in_order
from layoutgen.fab.floorplan import (
    Extent,
    Floorplan,
    Place,
    plan_board,
    require_room_for_connectors,
    require_within_limits,
)
from layoutgen.fab.grid import whole_um
from layoutgen.fab.housing import housing_notes
from layoutgen.fab.launch import (
    MASK_SWELL_UM,
    MOUNTING_DRILL_UM,
    LaunchPlan,
    edge_exemption,
    plan_launch,
)
from layoutgen.fab.legend import Lettering, make_legend
from layoutgen.fab.parts_list import hard_to_buy
from layoutgen.fab.plain_launch import Launch, plain_launch
from layoutgen.fab.sides import BOTTOM, LEFT, RIGHT, TOP, bounds_of, moved, reach, reaches_of, within_planes
from layoutgen.spec.model import Spec


@dataclass(frozen=True)
class FabBoard:
    """A board as it is drawn for a fab, with its lower left corner at the origin.

    `board` has its ports at the launches' outer ends, and `ports` are the reference planes, both in the order of
    their numbers. The origin of the circuit's own part lies at `filter_origin_mm`.
    `top` is the same artwork as a hierarchy of cells, in um. `notes` are lines for the user, and `warnings`
    those among them that call for a decision.
    """

    board: Board
    top: gdstk.Cell
    ports: tuple[Port, ...]
    filter_origin_mm: tuple[float, float]
    connector: str | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    legend: Strokes

    def layer(self, layer: Layer | str) -> MultiPolygon:
        """The merged shapes of a layer, or of its name such as "TOP_COPPER". A mask's are its openings."""
        board, name = self.board, layer if isinstance(layer, str) else layer.name
        own = {layers.TOP_COPPER.name: board.copper, layers.TOP_MASK.name: board.mask_openings}
        return as_area({**board.layers, **own, layers.OUTLINE.name: board.outline}[name])

    @property
    def holes(self) -> tuple[Circle, ...]:
        """Every hole. All are plated."""
        return tuple(Circle(hole.x_mm, hole.y_mm, hole.diameter_mm) for hole in self.board.vias)

    @property
    def circuit_holes(self) -> tuple[Circle, ...]:
        """Those inside the reference planes."""
        inside = within_planes(self.ports)
        return tuple(hole for hole in self.holes if inside.contains(Point(hole.x_mm, hole.y_mm)))

    @property
    def length_mm(self) -> float:
        return float(self.layer(layers.OUTLINE).bounds[2])

    @property
    def width_mm(self) -> float:
        return float(self.layer(layers.OUTLINE).bounds[3])


def board_size_mm(
    filter_length_mm: float,
    filter_low_mm: float,
    filter_high_mm: float,
    feed_width_mm: float,
    spec: Spec,
    out_y_mm: float = 0.0,
) -> tuple[float, float]:
    """The board's length and width, for a filter whose copper spans y from low to high about port 1.

    `out_y_mm` is the y of port 2.
    """
    length, low, high, out_y = (round(1e3 * mm) for mm in (filter_length_mm, filter_low_mm, filter_high_mm, out_y_mm))
    extent = Extent(reaches_of((0, low, length, high)), ((LEFT, 0, 0), (RIGHT, length, out_y)))
    return _size_mm(extent, feed_width_mm, spec)


def outline_mm(part: Part, spec: Spec) -> tuple[float, float]:
    """The length and width of the board that a part needs, whatever the limits on those."""
    return _size_mm(extent_of(part), ports_in_order(part)[0].width / 1e3, spec)


def outline_about(part: Part, spec: Spec) -> Polygon:
    """That board's outline, in mm and in the part's own coordinates."""
    extent = extent_of(part)
    plan = plan_board(extent, plan_launch(spec, ports_in_order(part)[0].width / 1e3), spec)
    x, y = plan.origin
    return box(-x / 1e3, -y / 1e3, (plan.length - x) / 1e3, (plan.width - y) / 1e3)


def _size_mm(extent: Extent, feed_width_mm: float, spec: Spec) -> tuple[float, float]:
    plan = plan_board(extent, plan_launch(spec, feed_width_mm), spec)
    return plan.length / 1e3, plan.width / 1e3


def make_board(part: Part, spec: Spec, launch: Launch | None = None) -> FabBoard:
    """The board for a circuit whose port 1 is at the origin, facing left. The others may face any side.

    Without a `launch` it gets one that is not matched.
    """
    extent = extent_of(part)
    launch = launch or plain_launch(spec, ports_in_order(part)[0].width / 1e3)
    require_room_for_connectors(extent, launch.plan, spec)
    plan = plan_board(extent, launch.plan, spec)
    require_within_limits(plan, spec)

    whole = Assembly(re.sub(r"[^A-Za-z0-9]+", "_", f"board_{font.printable(spec.name)}")[:32].rstrip("_"))
    x, y = plan.origin
    planes = ports_in_order(whole.place("filter", out_to_the_sides(part), (x - extent.reaches[LEFT], y)))
    ends = [_add_launch(whole, plane, mouth, launch) for plane, mouth in zip(planes, plan.mouths, strict=True)]
    _add_planes(whole.cell, plan, launch.plan, spec)
    _add_masks(whole.cell, plan, launch.plan, spec)
    if plan.mounting_pad:
        _add_mounting_holes(whole, plan)
    legend, legend_warnings = _add_legend(whole.cell, plan, spec)
    if parts := cell_parts(whole.cell):
        references, left_out = _add_parts(whole.cell, parts, plan, legend, spec)
        legend = Strokes(legend.width_mm, legend.paths + references.paths)
        if left_out:
            legend_warnings.append(f"the legend has no room for {', '.join(left_out)}; assemble from the drawing")

    lid = housing_notes((plan.length / 1e3, plan.width / 1e3), spec)
    warnings = (*launch.warnings, *legend_warnings, *hard_to_buy(parts))
    return FabBoard(
        board=_flattened(whole.cell, ends, spec),
        top=whole.cell,
        ports=tuple(map(port_in_mm, planes)),
        filter_origin_mm=(x / 1e3, y / 1e3),
        connector=launch.plan.connector.name if launch.plan.connector else None,
        notes=(*launch.notes, *lid, *warnings),
        warnings=warnings,
        legend=legend,
    )


def cell_vias(cell: gdstk.Cell) -> list[Via]:
    return [Via(hole.x_mm, hole.y_mm, hole.diameter_mm) for hole in cell_circles(cell, layers.DRILL.number)]


def cell_parts(cell: gdstk.Cell) -> list[Component]:
    """In the order of their references: C1, C2, C10, L1."""
    parts = []
    for reference, kind, value, package, pads in chips_in(cell):
        first, second = ((round(x / 1e3, 6), round(y / 1e3, 6)) for x, y in pads)
        parts.append(Component(reference, cast(Kind, kind), value, package, (first, second)))
    return sorted(parts, key=lambda part: re.sub(r"\d+", lambda digits: digits[0].zfill(9), part.reference))


def _flattened(cell: gdstk.Cell, ends: list[cells.Port], spec: Spec) -> Board:
    stack = spec.substrate.stack
    others = [*layers.copper_layers(stack)[1:], layers.BOTTOM_MASK, layers.TOP_LEGEND, layers.DRILL]
    others += [layers.TOP_PASTE] * bool(parts := cell_parts(cell))
    areas = {layer.name: cell_area(cell, layer.number) for layer in others + [layers.LID] * bool(spec.substrate.lid)}
    return Board(
        cell_area(cell, layers.TOP_COPPER.number),
        spec.substrate.physical(),
        [port_in_mm(end) for end in ends],
        cell_vias(cell),
        mask_openings=cell_area(cell, layers.TOP_MASK.number),
        outline=cell_area(cell, layers.OUTLINE.number),
        ground=areas[layers.ground_layer(stack).name],
        layers=areas,
        parts=parts,
    )


def _add_launch(board: Assembly, plane: cells.Port, mouth: Place, launch: Launch) -> cells.Port:
    """Its outer end. Where the board needs more room than the launch takes, plain line leads to it."""
    side, x, y = mouth
    if (lead := round(reach(side, x - plane.x, y - plane.y)) - launch.plan.length) > 0:
        plane = board.join("lead", cells.feed(plane.width, lead), "in", plane).ports["out"]
    return board.join("launch", launch.part, "out", plane).ports["in"]


def _add_at_each_port(cell: gdstk.Cell, plan: Floorplan, layer: Layer, start: float, end: float, half: float) -> None:
    """A rectangle from `start` to `end` in from the edge, and `half` to each side of the feed."""
    for side, x, y in plan.mouths:
        cell.add(gdstk.rectangle(moved(side, x, y, -start, -half), moved(side, x, y, -end, half), layer=layer.number))


def _add_box(cell: gdstk.Cell, layer: Layer, bounds: Sequence[float]) -> None:
    left, low, right, high = bounds
    cell.add(gdstk.rectangle((left, low), (right, high), layer=layer.number))


def _add_planes(cell: gdstk.Cell, plan: Floorplan, launch: LaunchPlan, spec: Spec) -> None:
    """The outline, and a solid ground on every layer under the top. Each hole joins them all."""
    cell.add(gdstk.rectangle((0, 0), (plan.length, plan.width), layer=layers.OUTLINE.number))
    edge = whole_um(spec.board.rules.min_edge_clearance_mm)
    for layer in layers.copper_layers(spec.substrate.stack)[1:]:
        cell.add(gdstk.rectangle((edge, edge), (plan.length - edge, plan.width - edge), layer=layer.number))
        if launch.pads and edge_exemption(launch.connector, spec):
            _add_at_each_port(cell, plan, layer, launch.setback, edge, launch.pads.outer)
    if spec.substrate.walls:
        _add_box(cell, layers.LID, (0, 0, plan.length, plan.width))
    elif spec.substrate.lid:
        uncovered = round(launch.pads.end) if launch.pads else launch.setback
        up_to_the_pads = {side: reach(side, x, y) - uncovered for side, x, y in plan.mouths}
        _add_box(cell, layers.LID, bounds_of(reaches_of(plan.window) | up_to_the_pads))


def _add_masks(cell: gdstk.Cell, plan: Floorplan, launch: LaunchPlan, spec: Spec) -> None:
    if not spec.board.solder_mask:
        for layer in layers.NEGATIVE:
            _add_box(cell, layer, (0, 0, plan.length, plan.width))
        return
    if spec.substrate.walls:
        _add_box(cell, layers.BOTTOM_MASK, (0, 0, plan.length, plan.width))
    window = reaches_of(plan.window)
    if not spec.substrate.mask:
        _add_box(cell, layers.TOP_MASK, plan.window)
        for side, x, y in plan.mouths if plan.lane else ():
            inner = moved(side, x, y, window[side] - reach(side, x, y), plan.lane)
            cell.add(gdstk.rectangle(moved(side, x, y, 0, -plan.lane), inner, layer=layers.TOP_MASK.number))
    end, half = launch.opening
    if launch.pads is None and not plan.lane:
        half = min(half, *(window[side] - reach(side, x, y) for _, x, y in plan.mouths for side in (TOP, BOTTOM)))
    for layer in layers.NEGATIVE:
        _add_at_each_port(cell, plan, layer, 0, end, half)


def _add_mounting_holes(board: Assembly, plan: Floorplan) -> None:
    """In each corner that has a launch on one of its sides. Any other lies inside the planes, with the circuit."""
    hole, launched = via(MOUNTING_DRILL_UM, plan.mounting_pad), {side for side, _, _ in plan.mouths}
    centre, half = plan.inset + plan.mounting_pad / 2, plan.mounting_pad / 2 + MASK_SWELL_UM
    for end, x in ((LEFT, centre), (RIGHT, plan.length - centre)):
        for side, y in ((BOTTOM, centre), (TOP, plan.width - centre)):
            if launched & {end, side}:
                board.place("mounting hole", hole, (x, y))
                for mask in layers.NEGATIVE:
                    _add_box(board.cell, mask, (x - half, y - half, x + half, y + half))


def _add_parts(
    cell: gdstk.Cell, parts: Sequence[Component], plan: Floorplan, legend: Strokes, spec: Spec
) -> tuple[Strokes, list[str]]:
    """Their paste, their dams or openings in the mask, and their references. Also those that found no room."""
    names = Counter(part.reference.upper() for part in parts)
    if twice := [name for name, count in names.items() if count > 1]:
        raise UnbuildableError(f"two parts have the reference {twice[0]}; give each its own")
    cell.add(*cell_polygons(shapely.union_all(lands.pads(parts)), layers.TOP_PASTE.number))
    if not spec.board.solder_mask:
        return legend, []
    openings, dams = cell_area(cell, layers.TOP_MASK.number), lands.dams(parts, cell_circles(cell, layers.DRILL.number))
    # A reference may lie in the circuit's window. The openings for connectors and screws are those of both sides.
    taken = [cell_area(cell, layer.number) for layer in (layers.TOP_COPPER, layers.BOTTOM_MASK)]
    taken += [dams, MultiLineString(legend.paths).buffer(1, quad_segs=1)]
    inside = cell_area(cell, layers.OUTLINE.number).buffer(-plan.inset / 1e3)
    free = inside - shapely.union_all(taken).buffer(lands.DAM_MM, join_style="mitre")
    references, islands, left_out = lands.references(parts, Lettering.within(spec.board.rules), free)
    cell.remove(*(polygon for polygon in cell.polygons if polygon.layer == layers.TOP_MASK.number))
    cell.add(*cell_polygons(lands.with_parts(openings, parts, dams | islands), layers.TOP_MASK.number))
    cell.add(*cell_polygons(references.area(), layers.TOP_LEGEND.number))
    return references, left_out


def _add_legend(cell: gdstk.Cell, plan: Floorplan, spec: Spec) -> tuple[Strokes, list[str]]:
    place = plan.legend
    labels = [(x / 1e3, y / 1e3, side in (TOP, BOTTOM)) for side, x, y in place.labels]
    legend, warnings = make_legend(spec, place.rows or 1, place.left / 1e3, place.right / 1e3, place.low / 1e3, labels)
    if not (spec.board.solder_mask and place.rows):
        legend, warnings = Strokes(legend.width_mm, ()), []
    cell.add(*cell_polygons(legend.area(), layers.TOP_LEGEND.number))
    # A GDSII text record holds 512 bytes.
    label = spec.name.encode()[:512].decode(errors="ignore")
    cell.add(gdstk.Label(label, (0, plan.width), anchor="sw", layer=layers.TOP_LEGEND.number))
    return legend, warnings
