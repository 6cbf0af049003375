"""The board and its response as one PNG."""

from dataclasses import replace
from pathlib import Path

from PIL import Image

from layoutgen.network.verdict import failures
from layoutgen.report.content import Content
from layoutgen.report.figures.board import draw_board
from layoutgen.report.figures.chart import draw_legend
from layoutgen.report.figures.responses import chief_charts
from layoutgen.report.raster import shortened, to_image, wrapped, write_png
from layoutgen.report.scene import INK, RED, WHITE, Label, Scene

_WIDTH, _MARGIN, _ZOOM = 1000, 20, 1.5
_INNER = _WIDTH - 2 * _MARGIN
_GREEN, _AMBER = "#14694a", "#8a5a00"


def write_picture(content: Content, path: Path) -> None:
    write_png(path, draw_picture(content), compress_level=3)


def draw_picture(content: Content) -> Image.Image:
    rows = [[_heading(content)]]
    if board := draw_board(content, _INNER, 390):
        rows += [[board], [Scene(_INNER, 12)]]
    charts = [replace(chart, windows_hz=()) for chart in chief_charts(content) if chart.traces]
    for first in range(0, len(charts), 2):
        pair = charts[first : first + 2]
        shares = (1,) if len(pair) == 1 else (0.5, 0.5) if first else (0.58, 0.42)
        rows.append(
            [chart.draw(share * _INNER, 240 if first else 310)[0] for chart, share in zip(pair, shares, strict=True)]
        )
        rows.append([draw_legend(pair, _INNER)])

    height = sum(row[0].height for row in rows) + 2 * _MARGIN
    picture, top = Image.new("RGB", (round(_ZOOM * _WIDTH), round(_ZOOM * height)), WHITE), float(_MARGIN)
    for row in rows:
        left = float(_MARGIN)
        for scene in row:
            picture.paste(to_image(scene, _ZOOM), (round(_ZOOM * left), round(_ZOOM * top)))
            left += scene.width
        top += row[0].height
    return picture


def _heading(content: Content) -> Scene:
    summary = content.design.headline() if content.design else content.summary
    if failed := failures(content.checks):
        summary = f"Fails on {', '.join(check.name for check in failed)}. {summary}"
    lines, badge = wrapped(summary, 13, _INNER - 8), 130 if content.verdict == "incomplete" else 70
    scene = Scene(_INNER, 38 + 18 * len(lines))
    scene.box(0, 0, badge, 28, {"pass": _GREEN, "fail": RED, "incomplete": _AMBER}[content.verdict])
    scene.add(
        Label(badge / 2, 14, content.verdict.upper(), colour=WHITE, size=16, bold=True),
        Label(badge + 12, 14, shortened(content.name, 20, True, _INNER - badge - 20), "start", INK, 20, bold=True),
        *(Label(0, 44 + 18 * number, line, "start") for number, line in enumerate(lines)),
    )
    return scene
