"""The dimensioned drawing: the board on the first page, then any parts, and the filter's sections."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from shapely import Point, box

from cells import Part
from layoutgen.artwork.write.shapes import cell_area
from layoutgen.board import Component
from layoutgen.fab import lands, layers
from layoutgen.fab.board import FabBoard
from layoutgen.fab.launch import MOUNTING_DRILL_UM
from layoutgen.fab.note import board_rows, part_rows
from layoutgen.fab.sections import Section, filter_sections
from layoutgen.fab.sheet import Sheet, View
from layoutgen.fab.sides import LEFT, RIGHT, in_line, side_of, within_planes
from layoutgen.spec.model import Spec
from layoutgen.writing import write_file

_COPPER, _COVERED_COPPER, _MASK, _WHITE = "#e8b47c", "#9dbf8e", "#cfe5d2", "#ffffff"
_LEFT, _RIGHT, _ROW = 12.0, 285.0, 3.9
_SECTIONS_A_PAGE, _PARTS_A_PAGE = 26, 20
_COLUMNS = {
    "No.": 6,
    "Section": 10,
    "Width": 44,
    "Length": 60,
    "x from": 78,
    "x to": 94,
    "y from": 112,
    "y to": 128,
}


def write_drawing(path: Path, board: FabBoard, spec: Spec, filter_part: Part) -> None:
    """Save the PDF."""
    sheet = Sheet(spec.name)
    _board_page(sheet, board, spec, cell_area(filter_part.cell, layers.TOP_COPPER.number).bounds)
    for start in range(0, len(board.board.parts), _PARTS_A_PAGE):
        sheet.next_page()
        _assembly_page(sheet, board, spec, board.board.parts[start : start + _PARTS_A_PAGE])
    numbered = list(enumerate(filter_sections(filter_part.cell), start=1))
    pages = -(-len(numbered) // _SECTIONS_A_PAGE)
    for page in range(pages):
        sheet.next_page()
        _sections_page(sheet, spec, numbered[page * len(numbered) // pages : (page + 1) * len(numbered) // pages])
    write_file(path, sheet.to_bytes())


def _heading(sheet: Sheet, spec: Spec, subject: str, view: View) -> None:
    for line in sheet.wrapped(spec.name, 160, 1, size=5):
        sheet.text((_LEFT, 196), line, size=5)
    sheet.text((_RIGHT, 196), f"{subject}, from the top. Dimensions in mm. Scale {view.scale:g}:1 on A4", align=1)
    sheet.line((_LEFT, 193), (_RIGHT, 193))


def _board_page(sheet: Sheet, board: FabBoard, spec: Spec, filter_bounds: tuple[float, ...]) -> None:
    length, width = board.length_mm, board.width_mm
    view, outline = View.fitting((0, 0, length, width), (34, 96, 259, 182)), box(0, 0, length, width)
    _heading(sheet, spec, "Board", view)
    sheet.area(view, outline.difference(board.layer(layers.TOP_MASK)), _MASK)
    copper = board.layer(layers.TOP_COPPER)
    sheet.area(view, copper, _COVERED_COPPER, edge=0.1)
    sheet.area(view, copper.intersection(board.layer(layers.TOP_MASK)), _COPPER, edge=0.1)
    sheet.area(view, board.legend.area(), "#505050")
    holes = [Point(hole.x_mm, hole.y_mm).buffer(hole.diameter_mm / 2, quad_segs=6) for hole in board.holes]
    sheet.area(view, shapely.MultiPolygon(holes), _WHITE, edge=0.1)
    sheet.area(view, outline, None, edge=0.35)
    if spec.substrate.lid:
        sheet.area(view, board.layer(layers.LID), None, edge=0.2)

    (left, bottom), (right, top) = view.at(0, 0), view.at(length, width)

    def along(xs: list[float], y: float, level: float) -> None:
        for x0, x1 in pairwise(xs):
            sheet.dimension(view.at(x0, y), view.at(x1, y), level, x1 - x0)

    def across(ys: list[float], x: float, level: float) -> None:
        for y0, y1 in pairwise(ys):
            sheet.dimension(view.at(x, y0), view.at(x, y1), level, y1 - y0)

    first = board.ports[0]
    low, high = (first.y_mm + y for y in filter_bounds[1::2])
    along(sorted({0, length, *(port.x_mm for port in board.ports)}), 0, bottom - 7)
    along([0, length], 0, bottom - 14)
    on_the_left, on_the_right = ({port.y_mm for port in board.ports if side_of(port) == end} for end in (LEFT, RIGHT))
    across([0, *sorted(on_the_left)], 0, left - 7)
    across([0, width], 0, left - 14)
    across([0, low, high, width], length, right + 8)
    if on_the_right - on_the_left:
        across([0, *sorted(on_the_right)], length, right + 22)
    for x in sorted({port.x_mm for port in board.ports if side_of(port) in (LEFT, RIGHT)}):
        sheet.line(view.at(x, 0), view.at(x, width), dashed=True)
    for y in (low, high):
        sheet.line(view.at(first.x_mm, y), view.at(length, y), dashed=True)
    large = [hole for hole in board.holes if hole.diameter_mm > 1.5]
    if mounts := [hole for hole in large if hole.diameter_mm == MOUNTING_DRILL_UM / 1e3]:
        near, far = min(mounts), max(mounts)
        along([0, near.x_mm, far.x_mm], far.y_mm, top + 4)
        across([0, near.y_mm, far.y_mm], far.x_mm, right + 16)

    rows = board_rows(board, spec)
    y = 74.0
    for label, value in rows:
        sheet.text((_LEFT, y), label)
        y = _paragraph(sheet, _LEFT + 22, y, value.replace("+/-", "±"), 100, 2)
    planes = "upright dashed lines" if in_line([side_of(port) for port in board.ports]) else "dashed lines across feeds"
    notes = [
        "Green is solder mask; the rest of the top is bare. Every other layer is a solid ground plane. The "
        f"{planes} are the reference planes."
        + " The thin rectangle is what the lid must cover."
        * bool(spec.substrate.lid and not spec.substrate.walls),
        *(
            f"{size:g} mm holes at "
            + ", ".join(f"({hole.x_mm:g}, {hole.y_mm:g})" for hole in large if hole.diameter_mm == size)
            for size in sorted({hole.diameter_mm for hole in large})
        ),
        *(note[0].upper() + note[1:] + "." for note in board.notes),
    ]
    y = 74.0
    for note in notes:
        y = _paragraph(sheet, 142, y, note, _RIGHT - 142, 3)


def _assembly_page(sheet: Sheet, board: FabBoard, spec: Spec, parts: Sequence[Component]) -> None:
    table_top, window = 12 + _ROW * len(parts), shapely.union_all(lands.pads(board.board.parts)).envelope.buffer(4)
    view = View.fitting(window.bounds, (_LEFT, table_top + 6, _RIGHT, 190))
    _heading(sheet, spec, "Assembly", view)
    sheet.area(view, board.layer(layers.TOP_COPPER) & within_planes(board.ports) & window.envelope, _COPPER, edge=0.1)
    for hole in board.circuit_holes:
        if window.envelope.contains(drilled := Point(hole.x_mm, hole.y_mm).buffer(hole.diameter_mm / 2)):
            sheet.area(view, drilled, _WHITE, edge=0.1)
    sheet.area(view, board.layer(layers.TOP_PASTE), layers.TOP_PASTE.colour)
    rows = [("Part", "x", "y", "Turn", "Fit")]
    for part, (_, text) in zip(parts, part_rows(parts, spec), strict=True):
        (x, y, degrees), body = lands.placement(part), lands.package_of(part)
        size = min(0.75 * body.width, 1.5 * body.length / len(part.reference)) * view.scale
        (across, up), upright = view.at(x, y), 45 < degrees % 180 < 135
        sheet.area(view, lands.body(part), _WHITE, edge=0.25)
        sheet.text(
            (across + 0.35 * size * upright, up - 0.35 * size * (not upright)), part.reference, size, 0.5, upright
        )
        rows.append((part.reference, f"{x:.3f}", f"{y:.3f}", f"{degrees:g}°", text.replace("+/-", "±")))
    sheet.line((_LEFT, table_top - 1.2), (_RIGHT, table_top - 1.2))
    for row, cells in enumerate(rows):
        for cell, offset, align in zip(cells, (0, 30, 46, 58, 64), (0, 1, 1, 1, 0), strict=True):
            sheet.text((_LEFT + offset, table_top - row * _ROW - 0.4 * bool(row)), cell, align=align)


def _paragraph(sheet: Sheet, x: float, y: float, text: str, room: float, most_lines: int) -> float:
    """Write the text, and return the y of the line below it."""
    for line in sheet.wrapped(text, room, most_lines):
        sheet.text((x, y), line)
        y -= _ROW
    return y


def _sections_page(sheet: Sheet, spec: Spec, numbered: list[tuple[int, Section]]) -> None:
    shapes = [section.shape for _, section in numbered]
    bounds = shapely.total_bounds(shapes)
    view = View.fitting(tuple(bounds), (_LEFT + 4, 92, _RIGHT - 4, 172))
    _heading(sheet, spec, spec.noun.capitalize(), view)
    for shape in shapes:
        sheet.area(view, shape, _COPPER, edge=0.1)
    (left, bottom), (right, top) = view.at(*bounds[:2]), view.at(*bounds[2:])
    if bounds[1] <= 0 <= bounds[3]:
        sheet.line((left - 3, view.at(0, 0)[1]), (right + 3, view.at(0, 0)[1]), dashed=True)
    middle = float(np.median([section.centre[1] for _, section in numbered]))
    _call_out(sheet, view, [entry for entry in numbered if entry[1].centre[1] > middle], top + 7, above=True)
    _call_out(sheet, view, [entry for entry in numbered if entry[1].centre[1] <= middle], bottom - 7, above=False)

    origin = "x and y run from the middle of port 1's reference plane. A bend or a fan is given by the box around it."
    sheet.text((_LEFT, 66), f"{origin} Widths hold to ±{spec.tolerances().etch_mm:g} mm.")
    half = -(-len(numbered) // 2)
    for x, block in ((_LEFT, numbered[:half]), (155, numbered[half:])):
        sheet.line((x, 57.8), (x + 128, 57.8))
        for row, cells in enumerate([list(_COLUMNS), *(_table_row(*entry) for entry in block)]):
            for (column, offset), cell in zip(_COLUMNS.items(), cells, strict=True):
                sheet.text((x + offset, 59 - row * 3.7 - 0.4 * bool(row)), cell, align=column != "Section")


def _table_row(number: int, section: Section) -> list[str]:
    sizes = (section.width, section.length, section.left, section.right, section.low, section.high)
    return [str(number), section.kind[:16], *(f"{size:.3f}" for size in sizes)]


def _call_out(sheet: Sheet, view: View, numbered: list[tuple[int, Section]], y: float, above: bool) -> None:
    """Label the sections in one row, each as near its section as its neighbours allow."""
    if not numbered:
        return
    pitch = min(15.0, (_RIGHT - _LEFT) / len(numbered))
    steps = pitch * np.arange(len(numbered))
    wanted = np.array([view.at(*section.centre)[0] for _, section in numbered]) - steps
    spread = (np.maximum.accumulate(wanted) + np.minimum.accumulate(wanted[::-1])[::-1]) / 2
    xs = np.clip(spread, _LEFT + pitch / 2, _RIGHT - pitch / 2 - steps[-1]) + steps
    for x, (number, section) in zip(xs, numbered, strict=True):
        inside = section.shape.point_on_surface()
        sheet.line(view.at(inside.x, inside.y), (x, y))
        for row, text in enumerate((str(number), f"W {section.width:.3f}", f"L {section.length:.3f}")):
            sheet.text((x, (y + 7.6 if above else y - 3) - 3.3 * row), text, min(2.8, pitch / 4.6), align=0.5)
