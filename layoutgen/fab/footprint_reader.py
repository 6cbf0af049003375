"""Reading a KiCad footprint, as it is written here and as KiCad saves it again. Lengths are in mm, and y is up."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import shapely
from shapely import Point, box
from shapely.affinity import rotate, translate
from shapely.geometry.base import BaseGeometry

from layoutgen.artwork.read.merge import check_coordinates, filled
from layoutgen.artwork.read.result import printable
from layoutgen.board import Via
from layoutgen.errors import InputError

Item = list[Any]
_TOKEN = re.compile(r'^[ \t]*#.*|[()]|"(?:[^"\\]|\\.)*+"|[^\s()]+', re.MULTILINE)
_MADE = {"F.Cu": "F.Cu", "*.Cu": "F.Cu", "F&B.Cu": "F.Cu", "F.Mask": "F.Mask", "*.Mask": "F.Mask"}
_MADE["F.Paste"] = "F.Paste"


@dataclass
class Footprint:
    """`shapes` are by layer, pads included. `strangers` name what shapes the board in a way that is not read here.

    `keep_outs` are the areas of the top layer from which "copperpour", "vias" and "tracks" are barred.
    """

    description: str = ""
    shapes: dict[str, list[BaseGeometry]] = field(default_factory=lambda: defaultdict(list))
    pads: list[tuple[str, BaseGeometry]] = field(default_factory=list)
    vias: list[Via] = field(default_factory=list)
    keep_outs: dict[str, list[BaseGeometry]] = field(default_factory=lambda: defaultdict(list))
    strangers: list[str] = field(default_factory=list)

    def area(self, layer: str) -> BaseGeometry:
        return shapely.union_all([shapely.Polygon(), *self.shapes[layer]])


def parse_footprint(text: str) -> Footprint:
    footprint = Footprint()
    try:
        for item in _tree(text)[2:]:
            if isinstance(item, list):
                _add(footprint, item)
    except InputError:
        raise
    except (ValueError, TypeError, IndexError, AttributeError):
        raise InputError("a shape in it lacks a number") from None
    return footprint


def _tree(text: str) -> Item:
    open_lists: list[Item] = [[]]
    for token in _TOKEN.findall(text):
        if token == "(":
            open_lists[-1].append([])
            open_lists.append(open_lists[-1][-1])
        elif token == ")" and len(open_lists) > 1:
            open_lists.pop()
            if len(open_lists) == 1:
                break  # as KiCad does
        elif not token.lstrip().startswith("#"):
            open_lists[-1].append(re.sub(r"\\(.)", r"\1", token[1:-1]) if token[0] == '"' else token)
    top = open_lists[0]
    if len(open_lists) > 1 or len(top) != 1 or top[0][:1] not in (["footprint"], ["module"]):
        raise InputError("it is not one whole KiCad footprint")
    return list(top[0])


def _add(footprint: Footprint, item: Item) -> None:
    kind, on = item[0], _field(item, "layers") or _field(item, "layer")[:1]
    if kind == "descr":
        footprint.description = str(item[1])
    elif kind == "layer" and item[1] != "F.Cu":
        footprint.strangers.append(f"is placed on {printable(item[1])}")
    elif kind == "pad":
        _add_pad(footprint, item, on)
    elif kind == "zone" and _field(item, "keepout"):
        barred = [rule[0] for rule in _field(item, "keepout") if rule[1] == "not_allowed"]
        for what in barred if "F.Cu" in map(_MADE.get, on) else ():
            footprint.keep_outs[what].append(_polygon(_field(item, "polygon")))
    elif kind == "fp_poly" and on[0] in _MADE and _field(item, "fill") in ([], ["solid"], ["yes"]):
        pen = float((_field(item, "width") or _field(_field(item, "stroke"), "width") or [0])[0])
        footprint.shapes[_MADE[on[0]]].append(_polygon(item).buffer(pen / 2) if pen else _polygon(item))
    elif made := [layer for layer in on if layer.endswith((".Cu", ".Mask", ".Cuts"))]:
        footprint.strangers.append(f"has {printable(kind)} on {printable(made[0])}")


def _add_pad(footprint: Footprint, item: Item, on: Item) -> None:
    number, kind, form = item[1:4]
    x, y, *turn = map(float, _field(item, "at"))
    width, height = map(float, _field(item, "size"))
    check_coordinates([[x, y], [width, height]])
    drill = _field(item, "drill")
    plain = (kind in ("smd", "connect") and not drill) or (kind == "thru_hole" and len(drill) == 1)
    if not plain or form not in ("rect", "circle") or any(name.startswith(("B.", "In")) for name in on):
        footprint.strangers.append(f"has a {printable(f'{kind} {form} pad on {on[0]}')} at ({x:.3f}, {-y + 0:.3f}) mm")
        return
    shape = box(-width / 2, -height / 2, width / 2, height / 2) if form == "rect" else Point(0, 0).buffer(width / 2)
    shape = translate(rotate(shape, sum(turn), (0, 0)), x, -y)
    footprint.pads.append((number, shape))
    if drill:
        footprint.vias.append(Via(x, -y, float(drill[0])))
    for layer in {_MADE[name] for name in on if name in _MADE}:
        footprint.shapes[layer].append(shape)


def _polygon(item: Item) -> BaseGeometry:
    return filled([(float(x), -float(y)) for _, x, y in _field(item, "pts")])


def _field(item: Item, name: str) -> Item:
    return next((part[1:] for part in item if isinstance(part, list) and part[:1] == [name]), [])
