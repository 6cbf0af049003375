"""Plots one layer of a KiCad board."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import shapely
from shapely.geometry.base import BaseGeometry

from layoutgen.artwork.board.kicad.graphics import (
    GRAPHICS,
    Placement,
    centre_line,
    drawn,
    path_of,
    pattern_of,
    widened,
)
from layoutgen.artwork.board.kicad.mask import is_tented, mask_margin
from layoutgen.artwork.board.kicad.pads import hole_of, pad_shape, placement_of
from layoutgen.artwork.board.kicad.sexpr import Node
from layoutgen.artwork.board.kicad.vias import via_span
from layoutgen.artwork.board.kicad.zones import is_unfilled, likely_fill, stored_fill
from layoutgen.artwork.read import Artwork, Pad
from layoutgen.artwork.read.limits import Budget
from layoutgen.artwork.read.merge import clean_copper, union
from layoutgen.artwork.read.result import listing, position, printable

_TEXTS = {"gr_text", "fp_text", "property", "gr_text_box", "fp_text_box", "table", "dimension", "barcode", "target"}
_PADS = {"pad", "via"}
_DRAWN = {*_PADS, *GRAPHICS, "zone"}
# The rest are never plotted, or only hold items that are listed themselves.
_KNOWN = {*_DRAWN, *_TEXTS, "footprint", "module", "generated", "image", "point"}
_TOUCH_MM = 0.01
_MARKED = ("dnp", "dnf", "1", "x", "y", "yes", "true")
_CONNECTOR = re.compile(
    r"conn|coax|(?<![a-z])(sma|smp|smb|bnc|mm?cx|u[._]?fl|ipex)(?![a-z])|launch|port(?![a-z])", re.I
)


@dataclass(frozen=True)
class Item:
    """Something on the board, with the footprint that it belongs to, if any."""

    node: Node
    footprint: Node
    place: Placement

    def where(self) -> str:
        points = self.node.all("at", "start", "center") + self.node["pts"].all("xy")
        at = self.place.point(points[0].point()) if points else self.place.origin
        return f"{position(at.real, at.imag)} ({printable(self.node.name)})"


class Plotter:
    def __init__(self, board: Node, coppers: list[str], version: int) -> None:
        self.coppers, self._setup, self._version = coppers, board["setup"], version
        self._nets = {net.word(0): net.word(1) for net in board.all("net")}
        self.items = [Item(node, Node(), Placement()) for node in board.children if node.name != "layers"]
        for footprint in board.all("footprint", "module"):
            at = footprint.find("at")
            place = Placement(at.point(), at.number(2, default=0)) if at else Placement()
            self.items += [Item(node, footprint, place) for node in footprint.children]

    def plot(self, layer: str) -> Artwork:
        drawn_items = self.drawn(layer)
        area = union([*(shape for _, shape in drawn_items), *self._unfilled(layer)])
        if layer.endswith(".Mask") and (web := self._setup["solder_mask_min_width"].number(default=0)) > 0:
            area = area.union(widened(widened(area, web / 2), -web / 2))
        pads = [self._pad(item, shape) for item, shape in drawn_items if item.node.name in _PADS and not shape.is_empty]
        texts = self.lettering(layer)
        notes = [f"text on {layer} is left out: {listing(texts, most=4)}"] if texts else []
        return Artwork(clean_copper(area), tuple(notes), pads=tuple(pads))

    def lettering(self, layer: str) -> list[str]:
        return [item.where() for item in self._on(layer) if _is_lettering(item.node)]

    def flaw(self, layer: str) -> str:
        """Why the layer's copper is known only roughly, if it is."""
        if places := [position(*fill.representative_point().coords[0]) for fill in self._unfilled(layer)]:
            advice = "press B in KiCad's editor, delete it if it stays empty, and save"
            return f"a zone on it is not filled, at {listing(places, most=4)}; {advice}"
        for item in self._on(layer):
            name = item.node.name
            kind = pattern_of(item.node) if name in GRAPHICS else "unknown" * (name not in _KNOWN)
            if kind:
                return f"the {kind} item at {item.where()} is not read as KiCad plots it; give the board's Gerber files"
        return ""

    def edge(self) -> BaseGeometry:
        lines, budget = [], Budget()
        for item in self._on("Edge.Cuts"):
            if item.node.name in GRAPHICS:
                budget.spend(1, len(points := path_of(item.node)))
                lines.append(item.place.shape(centre_line(points)))
        return shapely.GeometryCollection(lines)

    def net(self, node: Node) -> str:
        net = node["net"]
        return net.word(1) or self._nets.get(net.word(), net.word())

    def _on(self, layer: str) -> Iterator[Item]:
        suffix = layer.rpartition(".")[2]
        names = {layer, f"*.{suffix}"} | (set() if layer.startswith("In") else {f"F&B.{suffix}"})
        for item in self.items:
            node = item.node
            if node.name == "via":
                first, last = via_span(node, self.coppers)
                side = {"F.Mask": "front" * (first == 1), "B.Mask": "back" * (last == len(self.coppers))}.get(layer)
                if layer in self.coppers[first - 1 : last] or (side and not is_tented(node, side, self._setup)):
                    yield item
            elif names.intersection((node.find("layers") or node["layer"]).words):
                yield item

    def drawn(self, layer: str) -> list[tuple[Item, BaseGeometry]]:
        found, budget = [], Budget()
        for item in self._on(layer):
            if item.node.name in _DRAWN:
                shape = self._shape(item, layer)
                if layer.endswith(".Mask"):
                    shape = widened(shape, mask_margin(item.node, item.footprint, self._setup, self._version))
                budget.spend(1, int(shapely.get_num_coordinates(shape)))
                found.append((item, shape))
        fixed = shapely.STRtree([shape for item, shape in found if not _is_optional(item.node, layer)])
        return [
            (item, shape)
            for item, shape in found
            if not _is_optional(item.node, layer) or fixed.query(_barrel(item), "dwithin", _TOUCH_MM).size
        ]

    def _unfilled(self, layer: str) -> list[BaseGeometry]:
        """Roughly the copper that zones with no stored fill would add."""
        nodes = [item.node for item in self._on(layer)]
        zones = [node for node in nodes if is_unfilled(node)]
        drawn_items = self.drawn(layer) if zones else []
        fills = []
        for zone in zones:
            foreign = union(shape for item, shape in drawn_items if self.net(item.node) != self.net(zone))
            fills.append(likely_fill(zone, nodes, foreign))
        covered = union(shape for _, shape in drawn_items)
        return [fill for fill in fills if not fill.difference(covered).buffer(-_TOUCH_MM).is_empty]

    def _shape(self, item: Item, layer: str) -> BaseGeometry:
        node = item.node
        if node.name == "zone":
            return stored_fill(node, layer, self._version)
        if node.name in GRAPHICS:
            return item.place.shape(drawn(node))
        place = placement_of(node, item.place)
        shape, hole = place.shape(pad_shape(node, layer.replace(".Mask", ".Cu"))), hole_of(node, place)
        is_drilled_away = hole and not hole.plated and shape.area <= 1.02 * hole.shape.area
        return shapely.Polygon() if is_drilled_away and layer in self.coppers else shape

    def _pad(self, item: Item, shape: BaseGeometry) -> Pad:
        node, at = item.node, placement_of(item.node, item.place).origin
        function = "ViaPad" if node.name == "via" else _pad_function(item.footprint)
        own = item.footprint
        labels = field_of(own, "reference").word(1), node.word(), self.net(node)
        return Pad(at.real, at.imag, shape, function, *labels, own.word(), _value(own), own.span[0])


def _is_lettering(node: Node) -> bool:
    is_hidden = node.name != "barcode" and (node.says("hide") or node["effects"].says("hide"))
    return node.name in _TEXTS and not is_hidden


def _is_optional(pad: Node, layer: str) -> bool:
    """Whether the pad has copper on this layer only if something there meets its hole."""
    if not layer.endswith(".Cu") or layer in pad["zone_layer_connections"].words:
        return False
    is_end = layer in pad["layers"].words if pad.name == "via" else not layer.startswith("In")
    if pad.says("start_end_only"):
        return not is_end
    return pad.says("remove_unused_layers") and not (is_end and pad.says("keep_end_layers"))


def _barrel(pad: Item) -> BaseGeometry:
    place = placement_of(pad.node, pad.place)
    hole = hole_of(pad.node, place)
    return hole.shape if hole else shapely.Point(place.origin.real, place.origin.imag)


def field_of(footprint: Node, name: str) -> Node:
    """Its second word is its text."""
    return next((field for field in footprint.all("fp_text", "property") if field.word().lower() == name), Node())


def _value(footprint: Node) -> str:
    """Before KiCad 8 had a flag for it, a field of its own marked a part as not fitted."""
    is_marked = any(field_of(footprint, name).word(1).lower() in _MARKED for name in ("dnp", "dnf"))
    is_off = is_marked or field_of(footprint, "config").word(1).lower() in ("dnp", "dnf")
    return "DNP" if is_off or footprint["attr"].says("dnp") else field_of(footprint, "value").word(1)


def _pad_function(footprint: Node) -> str:
    """In Gerber's words. A net tie, or a filter drawn as a footprint, is etched copper and no part."""
    if _CONNECTOR.search(footprint.word()):
        return "ConnectorPad"
    is_etched = (
        footprint.find("net_tie_pad_groups")
        or footprint["tags"].word().lower().startswith("net tie")
        or any(item["layer"].word().endswith(".Cu") for item in footprint.all(*GRAPHICS))
    )
    return "EtchedComponent" if is_etched else "SMDPad"
