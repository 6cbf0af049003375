"""The whole board for KiCad, in version 6's format, which every later version opens.

The circuit is the net tie of `footprint.py`, and each launch a footprint with the line's net and the ground's.
With parts, the circuit's pieces are pads of that net tie, so that they join the parts' own footprints in nets.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import shapely
from shapely import MultiPolygon, Point, Polygon
from shapely.affinity import translate

from layoutgen.artwork.write.shapes import Layer
from layoutgen.artwork.write.text import decimal
from layoutgen.board import Component
from layoutgen.fab import layers
from layoutgen.fab.board import FabBoard
from layoutgen.fab.footprint import (
    FONT,
    NET_TIE,
    Nets,
    circuit_copper,
    corner_lists,
    feed_pad,
    ground_pad,
    keep_outs,
    polygons,
    quoted,
    rectangular_pad,
    via_pad,
    without_hairlines,
    xy,
)
from layoutgen.fab.job import material_stackup
from layoutgen.fab.kicad_parts import Nodes, nodes_of, part_footprint
from layoutgen.fab.sides import along, within_planes
from layoutgen.spec.model import Spec
from layoutgen.writing import write_file

GROUND_NET = "GND"
_COPPERS = {layers.TOP_COPPER: "F.Cu", layers.BOTTOM_COPPER: "B.Cu"} | dict(
    zip(layers.INNER_COPPER, ("In1.Cu", "In2.Cu"), strict=True)
)
_MASKS = {layers.TOP_MASK: "F.Mask", layers.BOTTOM_MASK: "B.Mask"}
_NUMBERS = {"F.Cu": 0, "In1.Cu": 1, "In2.Cu": 2, "B.Cu": 31}
_USER_LAYERS = {
    34: "B.Paste",
    35: "F.Paste",
    36: "B.SilkS",
    37: "F.SilkS",
    38: "B.Mask",
    39: "F.Mask",
    40: "Dwgs.User",
    41: "Cmts.User",
    44: "Edge.Cuts",
    45: "Margin",
    46: "B.CrtYd",
    47: "F.CrtYd",
    48: "B.Fab",
    49: "F.Fab",
}
_NO_NET = '(net 0) (net_name "")'
_JOINT_MM = 0.01  # of a launch's line onto the circuit's pad
_THINNEST_FILL_MM = 0.0254  # the least that KiCad takes; a refill rounds corners by half of it
_ROUNDING_MM = 0.001


def board_path(folder: Path, stem: str) -> Path:
    return folder / f"{stem}.kicad_pcb"


def write_kicad_board(path: Path, board: FabBoard, spec: Spec) -> None:
    """It has the origin of the other artwork. Net 1 is port 1's, and so on. Then come the ground and the nodes."""
    coppers = layers.copper_layers(spec.substrate.stack)
    names = [_COPPERS[layer] for layer in coppers]
    nets = [*(f"PORT{number}" for number in range(1, len(board.ports) + 1)), GROUND_NET]
    circuit = without_hairlines(board.layer(layers.TOP_COPPER).intersection(within_planes(board.ports)))
    parts = board.board.parts
    nodes, rest = nodes_of(circuit, board.ports, board.circuit_holes, parts) if parts else ([], circuit)
    # KiCad would empty a plane whose net has no pad, as on a board without connectors.
    ground = f"(net {len(nets)}) (net_name {quoted(GROUND_NET)})" if board.holes else _NO_NET
    nets += [f"N{number}" for number, _ in nodes if number > len(board.ports) + 1]
    named = {str(number): f" (net {number} {quoted(name)})" for number, name in enumerate(nets, 1)}
    for number, port in enumerate(board.ports if parts else (), 1):  # ports that copper joins are one net
        named[str(number)] = named[_node_at(nodes, port.x_mm, port.y_mm)]
    table = [f'({_NUMBERS[name]} "{name}" signal)' for name in names]
    table += [f'({number} "{name}" user)' for number, name in _USER_LAYERS.items()]
    items = [
        f"(general (thickness {decimal(spec.substrate.finished_mm)}))",
        '(paper "A4")',
        f"(title_block (title {quoted(spec.name)}) (comment 1 {quoted(spec.in_words())}))",
        _list("layers", table),
        _list("setup", [_list("stackup", _stack(spec, names), 2), "(pad_to_mask_clearance 0)", *_rules(board, spec)]),
        *(f"(net {number} {quoted(name)})" for number, name in enumerate(["", *nets])),
        _net_class(spec),
        _circuit(board, spec, circuit, nodes, rest, named),
        *_launches(board, spec, named),
        *(_part(part, [named[_node_at(nodes, *pad)] for pad in part.pads_mm]) for part in parts),
        *_lines([board.layer(layers.OUTLINE).geoms[0].exterior.coords], "Edge.Cuts", 0.05),
        *_lines(board.legend.paths, "F.SilkS", board.legend.width_mm),
        *(zone for layer in coppers[1:] for zone in _zones(board, layer, _COPPERS[layer], ground)),
        # As zones, because KiCad 9 takes any other opening that bares two nets for a solder bridge.
        *(zone for layer, name in _MASKS.items() for zone in _zones(board, layer, name, _NO_NET)),
    ]
    write_file(path, (_list("kicad_pcb (version 20211014) (generator layoutgen)", items, 0) + "\n").encode("utf-8"))


def _list(head: str, items: list[str], depth: int = 1) -> str:
    indent = "\n" + "  " * depth
    return f"({head}" + "".join(f"{indent}  {item}" for item in items) + f"{indent})"


def _stack(spec: Spec, coppers: list[str]) -> list[str]:
    """That of the job file. KiCad has no field for roughness and the like, so those follow the material's name."""
    plies, dielectrics, masks, names = [], 0, ["F.Mask", "B.Mask"], iter(coppers)
    keys = {"Thickness": "thickness", "DielectricConstant": "epsilon_r", "LossTangent": "loss_tangent"}
    for ply in material_stackup(spec.substrate):
        material = ""
        if ply["Type"] == "Copper":
            name, kind, ply = next(names), "copper", {"Thickness": 0} | ply
        elif ply["Type"] == "Dielectric":
            dielectrics += 1
            name, kind = f"dielectric {dielectrics}", "prepreg" if len(coppers) > 2 and dielectrics != 2 else "core"
            words = filter(None, (spec.substrate.laminate or "Laminate", ply.get("Notes")))
            material = f" (material {quoted('; '.join(words))})"
        elif ply["Type"] == "SolderMask":
            name, kind = masks.pop(0), "Top Solder Mask" if masks else "Bottom Solder Mask"
            material = ' (material "Liquid Ink")'  # KiCad saves the er only of a layer that has one
        else:
            name, kind = "F.SilkS", "Top Silk Screen"
        figures = "".join(f" ({word} {decimal(ply[key])})" for key, word in keys.items() if key in ply)
        plies.append(f'(layer "{name}" (type "{kind}"){figures}{material})')
    return [*plies, f"(copper_finish {quoted(spec.board.finish)})", "(dielectric_constraints yes)"]


def _rules(board: FabBoard, spec: Spec) -> list[str]:
    """The fab's, in the words of KiCad 5. Later versions take them over, so the board needs no project file."""
    rules, edge = spec.board.rules, board.layer(layers.OUTLINE).boundary
    # A clamp launch comes nearer to the edge than the rule, and a refill must leave its ground there.
    nearest = min(edge.distance(board.layer(layer)) for layer in (layers.TOP_COPPER, layers.BOTTOM_COPPER))
    return [
        f"(trace_min {decimal(rules.min_width_mm)})",
        f"(via_min_annulus {decimal(rules.min_annular_ring_mm)})",
        f"(through_hole_min {decimal(rules.min_drill_mm)})",
        f"(defaults (edge_clearance {decimal(min(rules.min_edge_clearance_mm, nearest))}))",
    ]


def _net_class(spec: Spec) -> str:
    return f'(net_class "Default" "" (clearance {decimal(spec.board.rules.min_space_mm - _ROUNDING_MM)}))'


def _node_at(nodes: Nodes, x: float, y: float) -> str:
    return str(min(nodes, key=lambda node: node[1].distance(Point(x, y)))[0])


def _circuit(board: FabBoard, spec: Spec, circuit: MultiPolygon, nodes: Nodes, rest: MultiPolygon, nets: Nets) -> str:
    ports, holes = board.ports, board.circuit_holes
    pads = [feed_pad(circuit, port).intersection(within_planes(ports)).envelope for port in ports]
    if nodes:
        items = [*polygons(rest, "F.Cu"), *(_shaped_pad(str(number), node, nets) for number, node in nodes)]
        items += [via_pad(hole, ground_pad(ports), circuit, spec, nets) for hole in holes]
    else:
        items = circuit_copper(circuit, ports, pads, holes, spec, masked=True, nets=nets)
    barred = keep_outs(circuit, ports, pads, spec)
    return _footprint("circuit", "U1", spec.name, circuit.envelope.centroid, [NET_TIE, *items, *barred])


def _part(part: Component, nets: list[str]) -> str:
    head, *items = part_footprint(part, nets)
    return _list(head, items)


def _launches(board: FabBoard, spec: Spec, nets: Nets) -> Iterator[str]:
    top, inside = board.layer(layers.TOP_COPPER), within_planes(board.ports)
    ground, outside = ground_pad(board.ports), list(without_hairlines(top.difference(inside)).geoms)
    holes = [hole for hole in board.holes if hole not in board.circuit_holes]
    ends = [Point(end.x_mm, end.y_mm) for end in board.board.ports]
    lines = [min(outside, key=end.distance) for end in ends]
    for number, (port, end, line) in enumerate(zip(board.ports, ends, lines, strict=True), 1):
        joined = line.union(along(port, -_JOINT_MM, _JOINT_MM, port.width_mm / 2).intersection(top))
        items = [_shaped_pad(str(number), joined, nets)]
        for piece in outside:
            if piece not in lines and min(ends, key=piece.distance) is end:
                own = [hole for hole in holes if shapely.contains_xy(piece, hole.x_mm, hole.y_mm)]
                items += [_shaped_pad(ground, piece, nets)]
                items += [via_pad(hole, ground, MultiPolygon([piece]), spec, nets) for hole in own]
        yield _footprint("launch", f"J{number}", board.connector or "no connector", line.centroid, items)


def _footprint(name: str, reference: str, value: str, at: Point, items: list[str]) -> str:
    """Its anchor is the board's origin, so its items have the board's coordinates."""
    texts = (("reference", reference, 0.8), ("value", value, -0.8))
    return _list(
        f'footprint {quoted(name)} (layer "F.Cu") (at 0 0)',
        [
            "(attr board_only exclude_from_pos_files exclude_from_bom)",
            *(
                f'(fp_text {kind} {quoted(text)} (at {xy(at.x, at.y + up)}) (layer "F.Fab") {FONT})'
                for kind, text, up in texts
            ),
            *items,
        ],
    )


def _shaped_pad(number: str, shape: Polygon, nets: Nets) -> str:
    if shape.envelope.area - shape.area < 1e-9:
        return rectangular_pad(number, shape, True, nets)
    at = shape.centroid if shape.contains(shape.centroid) else shape.representative_point()
    x, y, anchor = round(at.x, 3), round(at.y, 3), decimal(round(shape.boundary.distance(at), 3))
    drawn = " ".join(f"(gr_poly {points} (width 0) (fill yes))" for points in corner_lists(translate(shape, -x, -y)))
    return (
        f'(pad "{number}" smd custom (at {xy(x, y)}) (size {anchor} {anchor}) (layers "F.Cu"){nets[number]}'
        f" (options (clearance outline) (anchor circle)) (primitives {drawn}))"
    )


def _lines(paths: Iterable[Sequence[tuple[float, float]]], layer: str, width_mm: float) -> Iterator[str]:
    for path in paths:
        for start, end in pairwise(path):
            yield f'(gr_line (start {xy(*start)}) (end {xy(*end)}) (layer "{layer}") (width {decimal(width_mm)}))'


def _zones(board: FabBoard, layer: Layer, name: str, net: str) -> Iterator[str]:
    """Each is filled to its outline, and joins its holes solidly."""
    for points in corner_lists(board.layer(layer)):
        yield _list(
            f'zone {net} (layer "{name}") (hatch edge 0.5)',
            [
                f"(connect_pads yes (clearance 0)) (min_thickness {_THINNEST_FILL_MM}) (filled_areas_thickness no)",
                "(fill yes (thermal_gap 0.5) (thermal_bridge_width 0.5))",
                f"(polygon {points})",
                f'(filled_polygon (layer "{name}") {points})',
            ],
        )
