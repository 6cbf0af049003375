"""The responses as curves, each with a name and a pen that tells it apart without colour too."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeVar

import numpy as np

from layoutgen.arrays import Floats
from layoutgen.network.limits import path_name
from layoutgen.network.response import Response, decibels_down
from layoutgen.report.content import Content
from layoutgen.report.figures.chart import PORT_PENS, Curve
from layoutgen.report.scene import BLUE, INK, Pen

Quantity = Literal["s21", "s11", "delay", "phase"]

# In the order of drawing. The colours follow Okabe and Ito's set for colour-blind readers.
_STYLES = {
    "ladder": ("lumped ladder", Pen("#6b7480", 1.5, (2, 3))),
    "prototype": ("prototype", Pen("#6b7480", 1.5, (2, 3))),
    "lossy": ("ideal with loss", Pen("#d48a00", 1.6, (3, 3))),
    "circuit": ("circuit model", Pen("#d48a00", 1.6, (7, 4))),
    "uncompensated": ("without compensation", Pen("#c9500a", 1.6, (11, 3, 3, 3))),
    "before": ("before tuning", Pen("#c9500a", 1.6, (11, 3, 3, 3))),
    "earlier": ("earlier state", Pen("#c9500a", 1.6, (11, 3, 3, 3))),
    "estimate": ("estimate", Pen(BLUE, 2.2, (5, 3))),
    "solution": ("field solution", Pen(BLUE, 2.2)),
    "layout": ("layout", Pen(BLUE, 2.2)),
    "board": ("whole board", Pen("#7a3fb0", 1.8)),
    "openems": ("openEMS", Pen("#009e73", 1.6, (9, 3, 2, 3, 2, 3))),
    "measured": ("measured", Pen(INK, 1.1)),
    "fitted": ("fitted", Pen("#c4659a", 1.8, (14, 5))),
}
_VISIBLE_ASYMMETRY = 0.015
_DELAY_FLOOR_DB = 25.0  # further down, the phase is that of noise or of a transmission zero
_MEASURED_APERTURE = 0.02


@dataclass(frozen=True, eq=False)
class Trace:
    key: str
    label: str
    pen: Pen
    response: Response

    @property
    def frequencies_hz(self) -> Floats:
        return self.response.frequencies_hz

    @property
    def has_reflection(self) -> bool:
        """An analyser that measures transmission alone leaves zeros."""
        return bool(self.response.s[:, 0, 0].any())

    def shows(self, to: int, source: int) -> bool:
        """A reflection that was not measured is only a copy of the other port's."""
        return self.response.loss_range_db(to, source, 0, np.inf) is not None

    def values(self, quantity: Quantity) -> Floats:
        """In dB, or in ns for the delay, which is NaN where it has no meaning."""
        if quantity == "delay":
            return self._delay_ns
        return -decibels_down(self.response.s[:, int(quantity == "s21"), 0])

    def on_path(self, to: int, source: int) -> "Trace":
        """With that path in the place of S21, or of S11 if it is a reflection. Ports count from 0."""
        ports = [source, to if to != source else int(source == 0)]
        whole = self.frequencies_hz, self.response.s
        hertz, s = self.response.showing([(to, source)]) if self.shows(to, source) else whole
        turned = Response(hertz, s[:, ports][:, :, ports])
        return replace(self, key=f"{path_name(to, source).lower()}-{self.key}", response=turned)

    @cached_property
    def _delay_ns(self) -> Floats:
        frequencies = self.frequencies_hz
        if len(frequencies) < 2:
            return np.full(len(frequencies), np.nan)
        passing = self.response.loss_db < _DELAY_FLOOR_DB
        # A measurement's slope is taken over an aperture, as on the analyser, to quieten its noise.
        aperture = _MEASURED_APERTURE if self.key == "measured" else 0
        here, reach = np.arange(len(frequencies)), max(round(aperture * int(passing.sum()) / 2), 1)
        below, above = np.maximum(here - reach, 0), np.minimum(here + reach, here[-1])
        turns = np.unwrap(np.angle(self.response.s[:, 1, 0])) / (2 * np.pi)
        delay = 1e9 * (turns[below] - turns[above]) / (frequencies[above] - frequencies[below])
        return np.where(passing[below] & passing & passing[above], delay, np.nan)


_Shown = TypeVar("_Shown", bound=Trace | Curve)


def traces_of(content: Content) -> dict[str, Trace]:
    """A circuit model that is no check on the layout is left out. One that is has the loss too."""
    shown = content.responses.keys() - ({"circuit"} if content.strayed_match_db is not None else set())
    shown -= {"lossy"} if "circuit" in shown else set()
    return {key: Trace(key, *style, content.responses[key]) for key, style in _STYLES.items() if key in shown}


def leading(traces: Sequence[_Shown]) -> _Shown:
    """The trace nearest to the real board."""
    by_key = {trace.key: trace for trace in traces}
    return by_key.get("measured") or by_key.get("board") or by_key.get("layout") or traces[-1]


def transmissions(traces: list[Trace]) -> list[Trace]:
    """Each trace's S21, and the leading one's path from port 1 to each further port."""
    lead = leading(traces)
    traces = [named(trace, "S21") for trace in traces] if lead.response.nports > 2 else traces
    return [
        *traces,
        *(beside(lead, port, 0, port - 1) for port in range(2, lead.response.nports) if lead.shows(port, 0)),
    ]


def reflections(traces: list[Trace]) -> list[Trace]:
    """The traces that have an S11. The worst port is judged, so the leading S22 and so on join them if they differ."""
    shown = [trace for trace in traces if trace.has_reflection]
    if not shown:
        return []
    lead = leading(shown)
    s, ports = lead.response.s, lead.response.nports
    passing = lead.response.loss_db < 3
    if ports == 2 and np.all(np.abs(np.abs(s[passing, 0, 0]) - np.abs(s[passing, 1, 1])) < _VISIBLE_ASYMMETRY):
        return shown
    shown = [named(trace, "S11") for trace in shown] if ports > 2 else shown
    return [*(beside(lead, port, port, port - 1) for port in range(1, ports) if lead.shows(port, port)), *shown]


def named(trace: Trace, path: str) -> Trace:
    """For a chart of several paths."""
    return replace(trace, key=f"{trace.key}-{path.lower()}", label=f"{trace.label} {path}")


def beside(lead: Trace, to: int, source: int, pen_number: int) -> Trace:
    name, pen = path_name(to, source), PORT_PENS[pen_number % len(PORT_PENS)]
    return Trace(f"{lead.key}-{name.lower()}", f"{lead.label} {name}", pen, lead.on_path(to, source).response)
