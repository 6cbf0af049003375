"""The filter alone as a KiCad footprint, for a board of the user's own.

It is in KiCad 6's format, where keywords that start with "net tie" let copper without a net touch the pads.
Later versions turn those keywords into a net-tie group when they load a file of this version.
"""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import shapely
from shapely import MultiPolygon, Point, Polygon, box
from shapely.geometry.base import BaseGeometry

from cells import Part
from layoutgen.artwork.write.shapes import Circle, as_area, cell_area, cell_circles, cell_polygons
from layoutgen.artwork.write.text import decimal, one_line
from layoutgen.board import Component, Port
from layoutgen.fab import lands, layers
from layoutgen.fab.board import cell_parts
from layoutgen.fab.feeds import port_in_mm, ports_in_order
from layoutgen.fab.floorplan import mask_clearance_mm
from layoutgen.fab.sides import along, bounds_of, moved, reach, reaches_of, side_of, within_planes
from layoutgen.fab.vias import via_size
from layoutgen.spec.model import Spec
from layoutgen.writing import write_file

# KiCad takes an opening that bares both a pad and the filter for a solder bridge. This much mask parts the two.
MASK_DAM_MM = 0.25
_OVERLAP_MM = 0.05  # of the copper polygon onto each pad
_KICAD_CLEARANCE_MM = 0.2  # its default, which a coupling gap may be under
_BESIDE_MM = 0.001
FONT = "(effects (font (size 1 1) (thickness 0.15)))"
NET_TIE = '(tags "net tie microstrip")'
Nets = Mapping[str, str]  # on a board, what names the net of each number of pad


def write_footprint(path: Path, filter_part: Part, spec: Spec) -> None:
    """Save the footprint. Its origin is port 1's reference plane. Each feed's pad has its port's number."""
    copper = cell_area(filter_part.cell, layers.TOP_COPPER.number)
    ports, masked = list(map(port_in_mm, ports_in_order(filter_part))), bool(spec.substrate.mask)
    parts, holes = cell_parts(filter_part.cell), cell_circles(filter_part.cell, layers.DRILL.number)
    dams = lands.dams(parts, holes)
    pads = [feed_pad(as_area(copper - dams) if parts else copper, port) for port in ports]
    field = field_of(copper, ports, spec)
    _, low, length, high = field.bounds
    window = field.difference(shapely.union_all(pads).buffer(MASK_DAM_MM, join_style="mitre"))
    window = Polygon() if masked else window
    items = [
        f"(descr {quoted(_description(spec, ports, bool(holes), parts))})",
        NET_TIE,
        "(attr exclude_from_pos_files exclude_from_bom)",
        f'(fp_text reference "REF**" (at {xy(length / 2, high + 1)}) (layer "F.SilkS") {FONT})',
        f'(fp_text value {quoted(spec.name)} (at {xy(length / 2, low - 1)}) (layer "F.Fab") {FONT})',
        *polygons(lands.with_parts(window, parts, dams) if parts else window, "F.Mask"),
        *(item for part in parts for item in _place_for(part)),
        f'(fp_rect (start {xy(0, low)}) (end {xy(length, high)}) (layer "F.CrtYd") (width 0.05))',
        *circuit_copper(copper, ports, pads, holes, spec, masked, {}),
        *keep_outs(copper, ports, pads, spec),
    ]
    head = f'(footprint {quoted(path.stem)} (version 20211014) (generator layoutgen) (layer "F.Cu")'
    write_file(path, "\n".join([head, *(f"  {item}" for item in items), ")", ""]).encode("utf-8"))


def circuit_copper(
    copper: MultiPolygon,
    ports: Sequence[Port],
    pads: Sequence[Polygon],
    holes: Sequence[Circle],
    spec: Spec,
    masked: bool,
    nets: Nets,
) -> list[str]:
    """A footprint's polygons, pads and vias. Pads that are not `masked` open the mask."""
    body, ground = copper, ground_pad(ports)
    for pad, port in zip(pads, ports, strict=True):
        body = body.difference(shapely.affinity.translate(pad, *moved(side_of(port), 0, 0, _OVERLAP_MM, 0)))
    return [
        *polygons(body, "F.Cu"),
        *(rectangular_pad(str(number), pad, masked, nets) for number, pad in enumerate(pads, start=1)),
        *(via_pad(hole, ground, copper, spec, nets) for hole in holes),
        *_twins(copper, pads, holes, ground, masked, nets),
    ]


def keep_outs(copper: MultiPolygon, ports: Sequence[Port], pads: Sequence[Polygon], spec: Spec) -> list[str]:
    """Tracks have to reach the pads, so they are only barred between them."""
    field = field_of(copper, ports, spec)
    return [
        _keep_out("no pour or vias", field, tracks="allowed"),
        _keep_out("no tracks", between_pads(field, ports, pads), tracks="not_allowed"),
    ]


def ground_pad(ports: Sequence[Port]) -> str:
    """The number that the vias share."""
    return str(len(ports) + 1)


def field_of(copper: MultiPolygon, ports: Sequence[Port], spec: Spec) -> Polygon:
    """What the circuit needs to itself: the box around its copper, and a margin on each side that has no port."""
    margin = mask_clearance_mm(spec)
    around = box(*bounds_of({side: edge + margin for side, edge in reaches_of(copper.bounds).items()}))
    return box(*around.intersection(within_planes(ports)).bounds)


def between_pads(field: Polygon, ports: Sequence[Port], pads: Sequence[BaseGeometry]) -> Polygon:
    """The field, less the depth of the pads on each side."""
    reaches = reaches_of(field.bounds)
    for side, pad in zip(map(side_of, ports), pads, strict=True):
        reaches[side] = min(reaches[side], -reaches_of(pad.bounds)[(side + 180) % 360])
    return box(*bounds_of(reaches))


def needs(spec: Spec, feed_width_mm: float) -> str:
    """What the user's board must have, which a footprint can only say in its description."""
    substrate = spec.substrate
    mask = f" Needs {1e3 * substrate.mask:g} um of solder mask over it." if substrate.mask else ""
    box = ", and the walls of the fab note's box" * bool(substrate.walls)
    lid = f" Needs a lid {substrate.lid:g} mm above the laminate{box}." if substrate.lid else ""
    return (
        f"Needs solid ground under {substrate.height:g} mm of er {substrate.er:g}, "
        f"and tracks {feed_width_mm:g} mm wide.{mask}{lid}"
    )


def _description(spec: Spec, ports: Sequence[Port], has_vias: bool, parts: Sequence[Component]) -> str:
    grounding = f" Connect pad {ground_pad(ports)} to ground." if has_vias else ""
    return f"{spec.name}: {spec.in_words()}. {needs(spec, ports[0].width_mm)}{grounding} {fitted(parts)}".rstrip()


def fitted(parts: Sequence[Component]) -> str:
    """A footprint holds no other, so its parts are only drawn and named, and are in no list that KiCad makes."""
    named = ", ".join(f"{part.reference} {part.marking} in {part.package}" for part in parts)
    return named and f"Fit {named}; add them to your bill of materials."


def _place_for(part: Component) -> Iterator[str]:
    yield from polygons(MultiPolygon(lands.pads([part])), "F.Paste")
    yield from polygons(lands.body(part), "F.Fab")
    x, y, _ = lands.placement(part)
    yield f'(fp_text user {quoted(part.reference)} (at {xy(x + 1.5, y + 1.5)}) (layer "F.Fab") {FONT})'


def feed_pad(copper: MultiPolygon, port: Port) -> Polygon:
    """The feed, as far as it keeps its width and is clear of other pieces.

    It is at least square, to hold the round end of a track, and may start before the plane for that.
    """
    x, y, width, side = port.x_mm, port.y_mm, port.width_mm, side_of(port)
    plane = reach(side, x, y)

    def line(start: float, end: float, beside: float = 0) -> Polygon:
        return along(port, -start, -end, width / 2 + beside)

    longest = round((plane + reaches_of(copper.bounds)[(side + 180) % 360]) / 3, 3)
    unlike = copper.intersection(line(0, longest, _BESIDE_MM)).symmetric_difference(line(0, longest))
    others = _other_pieces(copper, Point(x, y)).buffer(2 * _KICAD_CLEARANCE_MM)
    unlike = shapely.union_all([without_hairlines(unlike), others.intersection(line(0, longest))])
    steps = [plane - reaches_of(part.bounds)[side] for part in without_hairlines(unlike).geoms]
    length = max(round(min([longest, *steps]), 3), 2 * _OVERLAP_MM)
    return line(min(0, length - width), length)


def _other_pieces(copper: MultiPolygon, place: Point) -> MultiPolygon:
    return MultiPolygon(sorted(copper.geoms, key=place.distance)[1:])


def without_hairlines(area: BaseGeometry) -> MultiPolygon:
    return as_area(shapely.set_precision(as_area(area), 1e-6))


def rectangular_pad(number: str, pad: Polygon, masked: bool, nets: Nets) -> str:
    left, low, right, high = pad.bounds
    place, size = xy((left + right) / 2, (low + high) / 2), f"{decimal(right - left)} {decimal(high - low)}"
    on = '"F.Cu"' if masked else '"F.Cu" "F.Mask"'
    return f'(pad "{number}" smd rect (at {place}) (size {size}) (layers {on}){nets.get(number, "")})'


def via_pad(hole: Circle, number: str, copper: MultiPolygon, spec: Spec, nets: Nets) -> str:
    """Its pad lies within the filter's copper, and joins the planes solidly: spokes would add inductance."""
    centre = Point(hole.x_mm, hole.y_mm)
    size = min(2 * copper.boundary.distance(centre), hole.diameter_mm + 2 * via_size(spec).ring / 1e3)
    gap = _other_pieces(copper, centre).distance(centre) - size / 2
    clearance = f" (clearance {decimal(gap - _BESIDE_MM)})" if gap < _KICAD_CLEARANCE_MM + _BESIDE_MM else ""
    return (
        f'(pad "{number}" thru_hole circle (at {xy(hole.x_mm, hole.y_mm)}) (size {decimal(size)} {decimal(size)}) '
        f'(drill {decimal(hole.diameter_mm)}) (layers "*.Cu"){nets.get(number, "")}{clearance} (zone_connect 2))'
    )


def _twins(
    copper: MultiPolygon, pads: Sequence[Polygon], holes: Sequence[Circle], ground: str, masked: bool, nets: Nets
) -> Iterator[str]:
    """KiCad 9 reports a short on a piece that only the net tie's last pad touches, so such a pad is given twice."""
    centres = [Point(hole.x_mm, hole.y_mm) for hole in holes]
    alone = [piece for piece in copper.geoms if piece.intersects([*pads, *centres]).sum() == 1]
    if not holes and any(piece.intersects(pads[-1]) for piece in alone):
        yield rectangular_pad(str(len(pads)), pads[-1], masked, nets)
    for hole, centre in zip(holes, centres, strict=True):
        if any(piece.intersects(centre) for piece in alone):
            place, size = xy(hole.x_mm, hole.y_mm), decimal(hole.diameter_mm)
            yield f'(pad "{ground}" smd circle (at {place}) (size {size} {size}) (layers "F.Cu"){nets.get(ground, "")})'


def polygons(area: BaseGeometry, layer: str) -> Iterator[str]:
    return (f'(fp_poly {points} (layer "{layer}") (width 0) (fill solid))' for points in corner_lists(area))


def corner_lists(area: BaseGeometry) -> Iterator[str]:
    """Of polygons without holes, which together are the area."""
    for polygon in cell_polygons(without_hairlines(area), 0):
        yield _points([(x / 1e3, y / 1e3) for x, y in polygon.points])


def _keep_out(name: str, area: Polygon, tracks: str) -> str:
    return (
        f'(zone (net 0) (net_name "") (layer "F.Cu") (name "{name}") (hatch edge 0.5)\n'
        f"    (keepout (tracks {tracks}) (vias not_allowed) (pads allowed) (copperpour not_allowed)"
        f" (footprints allowed))\n    (polygon {_points(area.exterior.coords[:-1])}))"
    )


def _points(corners: list[tuple[float, float]]) -> str:
    return "(pts " + " ".join(f"(xy {xy(x, y)})" for x, y in corners) + ")"


def xy(x: float, y: float) -> str:
    """KiCad's y runs down the page."""
    return f"{decimal(x)} {decimal(-y)}"


def quoted(text: str) -> str:
    return '"' + one_line(text).replace("\\", "\\\\").replace('"', '\\"') + '"'
