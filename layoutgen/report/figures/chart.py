"""One quantity over frequency, against its limits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.report.figures.axes import LIMIT_PEN, Axis, Frame, frequency_axis
from layoutgen.report.raster import in_rows, painted_width
from layoutgen.report.scene import BLUE, INK, RED, Label, Pen, Scene

if TYPE_CHECKING:  # `extract` draws a chart too, and need not wait for the spec's modules
    from layoutgen.report.traces import Quantity, Trace

EDGE_WINDOW = "#cfe3d8"
PORT_PENS = (
    Pen("#56b4e9", 1.2, (4, 2)),
    Pen("#009e73", 1.4, (8, 3)),
    Pen("#c9500a", 1.4, (2, 2)),
    Pen(INK, 1.2, (10, 3, 2, 3)),
)


@dataclass(frozen=True, eq=False)
class Curve:
    """Like a trace, but of one quantity."""

    key: str
    label: str
    pen: Pen
    frequencies_hz: Floats
    levels: Floats

    def values(self, quantity: Quantity) -> Floats:
        return self.levels


@dataclass(frozen=True)
class Mask:
    """A level that the response must stay above, if it is a floor, or else below."""

    band_hz: tuple[float, float]
    level_db: float
    is_floor: bool = False


@dataclass(frozen=True, eq=False)
class Chart:
    """`windows_hz` are where the edges must lie."""

    quantity: Quantity
    x: Axis
    y: Axis
    traces: Sequence[Trace | Curve]
    limits: tuple[Mask, ...] = ()
    windows_hz: tuple[tuple[float, float], ...] = ()

    @property
    def visible_limits(self) -> list[Mask]:
        return [
            limit
            for limit in self.limits
            if self.y.low < limit.level_db < self.y.high
            and limit.band_hz[0] < self.x.high
            and limit.band_hz[1] > self.x.low
        ]

    def draw(self, width: float, height: float) -> tuple[Scene, Frame]:
        scene = Scene(width, height)
        frame = Frame.within(scene, self.x, self.y)
        for limit in self.visible_limits:
            frame.shade(scene, limit.band_hz, (limit.level_db, -math.inf if limit.is_floor else math.inf))
        for window in self.windows_hz:
            frame.shade(scene, window, (-math.inf, math.inf), EDGE_WINDOW)
        frame.draw_grid(scene)
        for limit in self.visible_limits:
            scene.line(LIMIT_PEN, [(frame.across(end), frame.up(limit.level_db)) for end in limit.band_hz])
        for trace in self.traces:
            scene.add(frame.curve(trace.frequencies_hz, trace.values(self.quantity), trace.pen, trace.key))
        return scene, frame


def chart_from_port_1(frequencies_hz: Floats, s: Complexes) -> Chart:
    """What leaves each port when the first is driven, for a circuit that has no limits."""
    levels, pens = (
        20 * np.log10(np.maximum(np.abs(s[:, :, 0].T), 1e-9)),
        cycle((Pen(RED, 1.6), Pen(BLUE, 2), *PORT_PENS[1:])),
    )
    curves = [Curve(f"s{to}1", f"S{to}1", next(pens), frequencies_hz, level) for to, level in enumerate(levels, 1)]
    depth = float(np.clip(-10 * math.floor(np.percentile(levels, 2) / 10), 20, 100))
    across = frequency_axis(frequencies_hz[0] if len(frequencies_hz) > 1 else 0, frequencies_hz[-1])
    return Chart("s21", across, Axis("From port 1, dB", -depth, 0.04 * depth), curves)


def draw_legend(charts: list[Chart], width: float) -> Scene:
    """One for all the charts, in as many rows as it takes."""
    pens = {trace.label: trace.pen for chart in charts for trace in chart.traces}
    # "layout" beside "layout S21" says it for both.
    pens = {label: pen for label, pen in pens.items() if pens.get(label.rpartition(" S")[0]) != pen}
    if any(chart.visible_limits for chart in charts):
        pens["limit"] = LIMIT_PEN
    widths = {label: painted_width(label) + 58 for label in pens}
    rows = in_rows(list(pens), list(widths.values()), width)
    scene = Scene(width, 20 * len(rows) + 4)
    for number, row in enumerate(rows):
        x, y = (width + 20 - sum(widths[label] for label in row)) / 2, 12 + 20 * number
        for label in row:
            scene.line(pens[label], [(x, y), (x + 32, y)])
            scene.add(Label(x + 38, y, label, "start", INK))
            x += widths[label]
    return scene
