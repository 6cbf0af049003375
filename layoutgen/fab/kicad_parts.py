"""Parts in KiCad's terms: a footprint for each, and the nodes of copper that they are soldered to."""

from collections.abc import Iterator, Sequence

import shapely
from shapely import MultiPoint, MultiPolygon, Point, Polygon

from layoutgen.artwork.write.shapes import Circle
from layoutgen.artwork.write.text import decimal
from layoutgen.board import Component, Port
from layoutgen.fab import lands
from layoutgen.fab.footprint import quoted, without_hairlines, xy

Nodes = list[tuple[int, Polygon]]
_METRIC = {"0402": "1005", "0603": "1608", "0805": "2012", "1206": "3216"}
_GROUNDED_MM = 2.5  # from a pad to its via. A longer way to ground is a line of the circuit.
_HOLE_CLEARANCE_MM = 0.3  # KiCad's default is 0.25
_TOUCH_MM = 0.01


def nodes_of(
    copper: MultiPolygon, ports: Sequence[Port], holes: Sequence[Circle], parts: Sequence[Component]
) -> tuple[Nodes, MultiPolygon]:
    """Each piece that has a port or a pad, with the number of its net, and the rest of the copper, which has no net.

    A piece has the number of its first port. The ground's follows the ports', and the other nodes' follow that.
    The rest ties a line of the circuit to its via.
    """
    pads, ground = [Point(pad) for part in parts for pad in part.pads_mm], len(ports) + 1
    planes = [Point(port.x_mm, port.y_mm) for port in ports]
    nodes: Nodes = []
    numbers = iter(range(ground + 1, ground + 1 + len(pads)))
    for piece in copper.geoms:
        own = [hole for hole in holes if shapely.contains_xy(piece, hole.x_mm, hole.y_mm)]
        vias, soldered = MultiPoint([(hole.x_mm, hole.y_mm) for hole in own]), list(filter(piece.intersects, pads))
        if soldered and vias.dwithin(soldered, _GROUNDED_MM).all() and not piece.dwithin(planes, _TOUCH_MM).any():
            nodes.append((ground, piece))
            continue
        reach = max((hole.diameter_mm / 2 for hole in own), default=0) + _HOLE_CLEARANCE_MM
        for node in without_hairlines(piece - vias.buffer(reach, cap_style="square")).geoms:
            if (at_port := node.dwithin(planes, _TOUCH_MM)).any():
                nodes.append((int(at_port.argmax()) + 1, node))
            elif node.intersects(pads).any():
                nodes.append((next(numbers), node))
    rest = without_hairlines(copper - shapely.union_all([Polygon(), *(node for _, node in nodes)]))
    return nodes, without_hairlines(rest.buffer(_TOUCH_MM, join_style="mitre") & copper)


def part_footprint(part: Component, nets: Sequence[str]) -> Iterator[str]:
    """Its head and its items, named as in KiCad's library. The legend has its reference already."""
    (x, y, degrees), size = lands.placement(part), lands.package_of(part)
    name, turn = f"{part.kind}_{part.package}_{_METRIC[str(part.package)]}Metric", f" {degrees:g}" * bool(degrees)
    yield f'footprint {quoted(name)} (layer "F.Cu") (at {xy(x, y)}{turn})'
    yield "(attr smd)"
    font = f"(effects (font (size {size.width / 2:g} {size.width / 2:g}) (thickness {size.width / 14:.3f})))"
    for kind, text, up in (("reference", part.reference, 0), ("value", part.marking.replace(" ", ""), -size.pad_width)):
        yield f'(fp_text {kind} {quoted(text)} (at {xy(0, up)}{turn}) (layer "F.Fab") {font})'
    room = ((size.pitch + size.pad_length) / 2 + size.courtyard, size.pad_width / 2 + size.courtyard)
    for layer, (along, across) in (("F.Fab", (size.length / 2, size.width / 2)), ("F.CrtYd", room)):
        yield f'(fp_rect (start {xy(-along, across)}) (end {xy(along, -across)}) (layer "{layer}") (width 0.05))'
    for number, (way, net) in enumerate(zip((-1, 1), nets, strict=True), 1):
        yield (
            f'(pad "{number}" smd rect (at {xy(way * size.pitch / 2, 0)}{turn})'
            f' (size {decimal(size.pad_length)} {decimal(size.pad_width)}) (layers "F.Cu" "F.Paste" "F.Mask"){net}'
            f" (solder_mask_margin {lands.PAD_SWELL_MM}))"
        )
