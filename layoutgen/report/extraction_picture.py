"""What `extract` solved and what it found, as one PNG, so that a misread board is seen at a glance."""

import math
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from PIL import PngImagePlugin
from shapely.geometry.base import BaseGeometry

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Board, Port
from layoutgen.report.figures.axes import Axis, Frame
from layoutgen.report.figures.chart import chart_from_port_1, draw_legend
from layoutgen.report.picture_path import SIGNATURE
from layoutgen.report.raster import shortened, to_image, wrapped, write_png
from layoutgen.report.scene import BLUE, INK, MUTED, RED, RULE, WHITE, Area, Label, Pen, Scene, circle, text_width

_WIDTH, _MARGIN, _LINE = 1000, 16, 18
_TALLEST_BOARD, _CHART_HEIGHT = 400, 290
_COPPER, _MASKED, _LEFT_OUT, _LAMINATE = "#c47a3a", "#4f8a63", "#d3d7dc", "#f3eedf"
_PART = "#5b3a8c"
_MOST_WARNINGS = 6
_SURROUND_MM = 8.0


def write_extraction_picture(
    path: Path,
    title: str,
    board: Board,
    left_out: BaseGeometry,
    frequencies_hz: Floats,
    s: Complexes,
    facts: Sequence[str],
    warnings: Sequence[str],
) -> None:
    scene = Scene(_WIDTH, 0)
    scene.add(Label(_MARGIN, 22, shortened(title, 18, True, _WIDTH - 2 * _MARGIN), "start", INK, 18, bold=True))
    y = _write_lines(scene, facts, 46, MUTED)
    y = scene.place(draw_as_read(board, left_out, _WIDTH, _TALLEST_BOARD)[0], y - 6)
    if len(frequencies_hz) > 1:
        chart = chart_from_port_1(frequencies_hz, s)
        y = scene.place(chart.draw(_WIDTH, _CHART_HEIGHT)[0], y)
        y = scene.place(draw_legend([chart], _WIDTH), y)
    more = len(warnings) - _MOST_WARNINGS
    scene.height = _write_lines(scene, [*warnings[:_MOST_WARNINGS], *[f"and {more} more"] * (more > 0)], y + 14, RED)
    signature = PngImagePlugin.PngInfo()
    signature.add_text(*SIGNATURE)

    write_png(path, to_image(scene, 1), compress_level=1, compress_type=zlib.Z_RLE, pnginfo=signature)


def _write_lines(scene: Scene, lines: Sequence[str], y: float, colour: str) -> float:
    for line in (part for whole in lines for part in wrapped(whole, 12, _WIDTH - 2 * _MARGIN)):
        scene.add(Label(_MARGIN, y, line, "start", colour, 12))
        y += _LINE
    return y


def draw_as_read(board: Board, left_out: BaseGeometry, width: float, most_height: float) -> tuple[Scene, Frame]:
    """To scale, on axes in the coordinates that --port and --crop take."""
    # A cropped board's outline may be far larger than what was read of it.
    near = shapely.box(*shapely.total_bounds([board.copper, left_out])).buffer(_SURROUND_MM, join_style="mitre")
    outline = board.outline and board.outline.intersection(near)
    x0, y0, x1, y1 = shapely.total_bounds([board.copper, left_out, outline])
    scale = min((width - 150) / (x1 - x0), (most_height - 90) / (y1 - y0))
    left, top, right, bottom = 44, 28, width - 14, 28 + scale * (y1 - y0) + 90
    scene = Scene(width, bottom + 42)
    half_x, half_y = (right - left) / scale / 2, (bottom - top) / scale / 2
    x = Axis("x, mm", (x0 + x1) / 2 - half_x, (x0 + x1) / 2 + half_x)
    frame = Frame(x, Axis("y, mm", (y0 + y1) / 2 - half_y, (y0 + y1) / 2 + half_y), left, top, right, bottom)
    frame.draw_grid(scene)

    def placed(points_mm: Floats) -> Floats:
        return (points_mm - [x.low, frame.y.high]) * [scale, -scale] + [left, top]

    masked = board.copper.difference(board.mask_openings or shapely.Polygon()) if board.substrate.mask_mm else None
    key = []
    for shape, fill, name in (
        (outline, _LAMINATE, "board"),
        (left_out, _LEFT_OUT, "not solved"),
        (board.copper, _COPPER, "copper"),
        (masked, _MASKED, "under mask"),
    ):
        parts = [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area]
        rings = [[placed(shapely.get_coordinates(ring)) for ring in shapely.get_rings(part)] for part in parts]
        scene.add(Area(rings, fill, Pen(RULE) if name == "board" else None))
        key += [(fill, name)] * bool(parts)
    spots = [(*placed(np.array([via.x_mm, via.y_mm])), max(scale * via.diameter_mm / 2, 1.5)) for via in board.vias]
    scene.add(Area([[circle(*spot)] for spot in spots], INK))
    for number, port in enumerate(board.ports, start=1):
        _draw_port(scene, port, number, placed(np.array([port.x_mm, port.y_mm])), scale)
    for part in board.parts:
        ends = placed(np.array(part.pads_mm))
        scene.line(Pen(_PART, max(scale * (part.body_width_mm or 0.5), 2)), ends)
        (across, down), half = ends.mean(axis=0), text_width(part.reference, 10) / 2 + 2
        scene.box(across - half, down - 6, across + half, down + 6, _PART)
        scene.add(Label(across, down, part.reference, colour=WHITE, size=10))
    key += [(_PART, "part")] * bool(board.parts)
    _draw_key(scene, [*key, *[(INK, "via to ground")] * bool(spots), (BLUE, "port")], top - 14)
    return scene, frame


def _draw_port(scene: Scene, port: Port, number: int, middle: Floats, scale: float) -> None:
    outward = np.array([math.cos(math.radians(port.angle_deg)), -math.sin(math.radians(port.angle_deg))])
    across = np.array([-outward[1], outward[0]])
    half, (x, y) = across * max(scale * port.width_mm / 2, 4), middle + 28 * outward
    scene.line(Pen(BLUE, 3), [middle - half, middle + half])
    arrow = middle + np.array([2 * outward, 21 * outward + 6 * across, 21 * outward - 6 * across])
    scene.add(Area([[arrow], [circle(x, y, 10)]], BLUE), Label(x, y, str(number), colour=WHITE, bold=True))


def _draw_key(scene: Scene, entries: Sequence[tuple[str, str]], y: float) -> None:
    x = scene.width - _MARGIN
    for colour, name in entries[::-1]:
        x -= text_width(name) + 26
        scene.box(x, y - 5, x + 14, y + 5, colour)
        scene.add(Label(x + 19, y, name, "start", INK))
