"""The board from above, to scale, with its dimensions, reference planes and rule violations."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from layoutgen.arrays import Floats
from layoutgen.board import Board
from layoutgen.fab.sides import in_line, moved, side_of
from layoutgen.report.content import Content
from layoutgen.report.scene import BLUE, INK, MUTED, RED, WHITE, Area, Label, Pen, Scene, circle, text_width

MOST_MARKED_VIOLATIONS = 40
LAMINATE, _MASK, COPPER = "#f3eedf", "#5b7f6d", "#c47a3a"
_ABOVE, _BELOW, _BESIDE = 40, 58, 52
_THIN, _PLANE = Pen(MUTED, 0.8), Pen(BLUE, 1.4, (6, 3))


@dataclass(frozen=True)
class View:
    """`origin` is where the board's (0, 0) falls in the scene."""

    origin: tuple[float, float]
    pixels_per_mm: float

    def place(self, points_mm: Floats | tuple[float, float]) -> Floats:
        return np.asarray(points_mm) * [self.pixels_per_mm, -self.pixels_per_mm] + self.origin

    def area(self, shape: BaseGeometry, fill: str, pen: Pen | None = None) -> Area:
        parts = shapely.get_parts(shapely.simplify(shape, 0.05 / self.pixels_per_mm, preserve_topology=False))
        rings = (shapely.get_rings(part) for part in parts if part.area)
        return Area([[self.place(shapely.get_coordinates(ring)) for ring in each] for each in rings], fill, pen)


def draw_board(content: Content, width: float, most_height: float) -> Scene | None:
    """None if there is nothing to draw."""
    layers = {name: shape for name, shape in content.layers.items() if not shape.is_empty}
    extent = layers.get("OUTLINE", layers.get("TOP_COPPER"))
    if extent is None:
        return None
    x0, y0, x1, y1 = extent.bounds
    scale = min((width - _BESIDE - 4) / (x1 - x0), (most_height - _ABOVE - _BELOW) / (y1 - y0))
    left = (width - _BESIDE - scale * (x1 - x0)) / 2
    view = View((left - scale * x0, _ABOVE + scale * y1), scale)
    right, bottom = view.place((x1, y0))
    scene = Scene(width, bottom + (_BELOW if content.design else _BELOW - 24))

    _draw_layers(scene, view, layers)
    if content.design:
        _name_sections(scene, view, content)
        _draw_planes(scene, view, content, bottom)
    _dimension(scene, left, right, bottom, scene.height - 12, f"{x1 - x0:.2f} mm")
    _height_dimension(scene, right, bottom, y1 - y0)
    violations = content.rules.violations if content.rules else []
    for number, violation in enumerate(violations[:MOST_MARKED_VIOLATIONS], 1):
        x, y = view.place((violation.x_mm, violation.y_mm))
        for pen in (Pen(WHITE, 4), Pen(RED, 2)):
            scene.line(pen, circle(x, y, 7))
        scene.add(
            Area([[circle(x + 12, y - 12, 9)]], RED),
            Label(x + 12, y - 12, str(number), colour=WHITE, size=11),
        )
    return scene


def draw_copper(board: Board, width: float, height: float) -> Scene:
    """Small, and with no words."""
    x0, y0, x1, y1 = board.copper.bounds
    scale, scene = min((width - 8) / (x1 - x0), (height - 8) / (y1 - y0)), Scene(width, height)
    scene.add(
        View(((width - scale * (x0 + x1)) / 2, (height + scale * (y0 + y1)) / 2), scale).area(board.copper, COPPER)
    )
    return scene


def _draw_layers(scene: Scene, view: View, layers: dict[str, BaseGeometry]) -> None:
    if "OUTLINE" in layers:
        scene.add(view.area(layers["OUTLINE"], LAMINATE, Pen(INK)))
        if "TOP_MASK" in layers:
            scene.add(view.area(layers["OUTLINE"].difference(layers["TOP_MASK"]), _MASK))
    for name, fill in (("TOP_COPPER", COPPER), ("TOP_LEGEND", WHITE), ("DRILL", INK), ("PARTS", INK)):
        if name in layers:
            scene.add(view.area(layers[name], fill))


def _name_sections(scene: Scene, view: View, content: Content) -> None:
    """Above the board, on a second row where they are too close for one."""
    assert content.design
    boxes = {cell.label: cell.box_mm for cell in content.design.cells}
    free_from = [-np.inf, -np.inf]
    for placement, label in content.design.explain().labels.items():
        box = boxes.get(placement)
        if box is None:
            continue
        x, half = view.place(((box[0] + box[2]) / 2, 0))[0], text_width(label) / 2 + 1
        row = int(x - half < free_from[0] and free_from[1] < free_from[0])
        free_from[row] = x + half
        scene.add(Label(x, _ABOVE - 16 - 15 * row, label, colour=INK))
        scene.line(_THIN, [(x, _ABOVE - 8), (x, _ABOVE - 1)])


def _draw_planes(scene: Scene, view: View, content: Content, bottom: float) -> None:
    assert content.design
    ports = content.design.ports
    if in_line([side_of(port) for port in ports]):
        left, right = (view.place((port.x_mm, port.y_mm))[0] for port in ports)
        scene.line(_PLANE, *([(x, _ABOVE - 10), (x, bottom + 3)] for x in (left, right)))
        scene.add(
            Label(left - 3, _ABOVE - 16, "P1", "end", BLUE, bold=True),
            Label(right + 3, _ABOVE - 16, "P2", "start", BLUE, bold=True),
        )
        _dimension(scene, left, right, bottom, bottom + 21, f"{ports[1].x_mm - ports[0].x_mm:.2f} mm")
        return
    for number, port in enumerate(ports, 1):
        half, aside = port.width_mm, 14 / view.pixels_per_mm
        *ends, label = (moved(side_of(port), port.x_mm, port.y_mm, 0, way) for way in (-half, half, half + aside))
        scene.line(_PLANE, view.place(np.array(ends)))
        x, y = view.place(label)
        scene.add(Label(x, y, f"P{number}", colour=BLUE, bold=True))


def _dimension(scene: Scene, left: float, right: float, start: float, y: float, text: str) -> None:
    middle, gap = (left + right) / 2, text_width(text) / 2 + 4
    for end, inward in ((left, 1), (right, -1)):
        scene.line(_THIN, [(end, start + 3), (end, y + 5)])
        if right - left > 2 * gap + 16:
            scene.line(_THIN, [(end, y), (middle - inward * gap, y)])
            scene.add(_arrowhead(end, y, inward, 0))
    scene.add(Label(middle, y, text, colour=INK))


def _height_dimension(scene: Scene, right: float, bottom: float, height_mm: float) -> None:
    x, middle = right + 28, (_ABOVE + bottom) / 2
    for end, inward in ((_ABOVE, 1), (bottom, -1)):
        if bottom - _ABOVE > 56:
            scene.line(_THIN, [(right + 3, end), (x + 5, end)], [(x, end), (x, middle - inward * 19)])
            scene.add(_arrowhead(x, end, 0, inward))
    scene.add(Label(x, middle - 7, f"{height_mm:.2f}", colour=INK), Label(x, middle + 7, "mm", colour=INK))


def _arrowhead(x: float, y: float, dx: int, dy: int) -> Area:
    barbs = [(x + 8 * dx + side * dy, y + 8 * dy + side * dx) for side in (-2.5, 2.5)]
    return Area([[np.array([(x, y), *barbs])]], MUTED)
