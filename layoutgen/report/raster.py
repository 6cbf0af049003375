"""A scene as an image. Pillow does not smooth edges, so it is painted at twice the size and reduced."""

import io
import math
from functools import cache
from importlib.resources import files
from io import BytesIO
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from layoutgen.arrays import Floats
from layoutgen.report.scene import WHITE, Area, Label, Lines, Scene
from layoutgen.writing import write_file

_OVERSAMPLING = 2
_ANCHORS = {"start": "lm", "middle": "mm", "end": "rm"}


def to_image(scene: Scene, zoom: float) -> Image.Image:
    scale = zoom * _OVERSAMPLING
    image = Image.new("RGB", (round(scale * scene.width), round(scale * scene.height)), WHITE)
    draw = ImageDraw.Draw(image)
    for mark in scene.marks:
        if isinstance(mark, Label):
            font, place = _font(mark.bold, round(scale * mark.size)), (scale * mark.x, scale * mark.y)
            draw.text(place, mark.text, mark.colour, font, _ANCHORS[mark.anchor])
        elif isinstance(mark, Area):
            _fill(image, mark, scale)
        else:
            _stroke(draw, mark, scale)
    return image.reduce(_OVERSAMPLING)


def shortened(text: str, size: float, bold: bool, room: float) -> str:
    """The text on one line, cut short with an ellipsis if it is wider than `room`."""
    text = _printable(text[:300])
    while len(text) > 1 and painted_width(text, size, bold) > room:
        text = text[:-2] + "…"
    return text


def wrapped(text: str, size: float, room: float) -> list[str]:
    """The text in lines that are no wider than `room`."""
    words = [shortened(word, size, False, room) for word in _printable(text[:1000]).split()]
    return [" ".join(row) for row in in_rows(words, [painted_width(f"{word} ", size) for word in words], room)]


def in_rows(items: list[str], widths: list[float], room: float) -> list[list[str]]:
    rows, used = list[list[str]](), math.inf
    for item, width in zip(items, widths, strict=True):
        if used + width > room:
            rows, used = [*rows, []], 0.0
        rows[-1].append(item)
        used += width
    return rows


def painted_width(text: str, size: float = 13, bold: bool = False) -> float:
    return _font(bold, round(3 * size)).getlength(text) / 3


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


@cache
def _font(bold: bool, size: int) -> ImageFont.FreeTypeFont:
    """Bitstream Vera comes with ReportLab, so the picture does not depend on the machine's fonts."""
    data = (files("reportlab") / "fonts" / ("VeraBd.ttf" if bold else "Vera.ttf")).read_bytes()
    return ImageFont.truetype(BytesIO(data), size, layout_engine=ImageFont.Layout.BASIC)


def _fill(image: Image.Image, area: Area, scale: float) -> None:
    draw = ImageDraw.Draw(image)
    for polygon in area.polygons:
        rings = [(scale * ring).round() for ring in polygon]
        if len(rings) == 1:
            draw.polygon(rings[0].ravel().tolist(), area.fill)
            continue
        corner = rings[0].min(axis=0)
        mask = Image.new("1", tuple((rings[0].max(axis=0) - corner + 1).astype(int).tolist()))
        for number, ring in enumerate(rings):
            ImageDraw.Draw(mask).polygon((ring - corner).ravel().tolist(), int(number == 0))
        image.paste(area.fill, tuple(corner.astype(int).tolist()), mask)
    if area.pen:
        closed = [np.vstack([ring, ring[:1]]) for polygon in area.polygons for ring in polygon]
        _stroke(draw, Lines(closed, area.pen), scale)


def _stroke(draw: ImageDraw.ImageDraw, lines: Lines, scale: float) -> None:
    pen = lines.pen
    for path in lines.paths:
        for piece in _dashed(path, pen.dashes) if pen.dashes else [path]:
            points = (scale * piece).round().ravel().tolist()
            draw.line(points, pen.colour, max(round(scale * pen.width), 1), "curve")


def _dashed(path: Floats, dashes: tuple[float, ...]) -> list[Floats]:
    along = np.append(0, np.hypot(*np.diff(path, axis=0).T).cumsum())
    pieces, start = [], 0.0
    for on, off in cycle(zip(dashes[::2], dashes[1::2], strict=True)):
        if start >= along[-1]:
            break
        stops = np.concatenate([[start], along[(along > start) & (along < start + on)], [start + on]])
        pieces.append(np.column_stack([np.interp(stops, along, axis) for axis in path.T]))
        start += on + off
    return pieces


def write_png(path: Path, picture: Image.Image, **options: Any) -> None:
    packed = io.BytesIO()
    picture.save(packed, "PNG", **options)
    write_file(path, packed.getvalue())
