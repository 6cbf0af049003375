"""Each limit is drawn on the paths that it holds for, and on no other."""

import tomllib

import numpy as np
import pytest

from layoutgen.network.demands import goal_for
from layoutgen.network.response import Response
from layoutgen.report.content import Content
from layoutgen.report.figures.responses import chief_charts
from layoutgen.report.page import write_report
from layoutgen.spec.load import spec_from_table, template_text

SWEEP = np.linspace(1e7, 4e9, 400)


def content_of(kind, paths, **passband):
    """`paths` gives each one's S at every frequency. The others are 60 dB down, and all are delayed by 1 ns."""
    table = tomllib.loads(template_text(kind))
    spec = spec_from_table(table | ({"passband": table["passband"] | passband} if passband else {}))
    s = np.full((len(SWEEP), spec.port_count, spec.port_count), 1e-3 + 0j)
    for (to, source), value in paths.items():
        s[:, to - 1, source - 1] = s[:, source - 1, to - 1] = value
    s *= np.exp(-2j * np.pi * SWEEP * 1e-9)[:, None, None]
    return Content(kind, [], {"layout": Response(SWEEP, s)} if paths else {}, {}, [], [], goal=goal_for(spec))


def charts_of(content):
    return {chart.y.title: chart for chart in chief_charts(content)}


def masks(chart):
    return [(mask.band_hz, round(mask.level_db, 6), mask.is_floor) for mask in chart.visible_limits]


def test_a_diplexer_has_each_stopband_on_its_own_output():
    charts = charts_of(content_of("diplexer", {(2, 1): 0.1, (3, 1): 0.01}))
    assert masks(charts["From port 1, dB"]) == []
    assert masks(charts["S21, dB"]) == [((2.3e9, 2.6e9), -30, False)]
    assert masks(charts["S31, dB"]) == [((0.1e9, 1e9), -30, False)]
    assert charts["S31, dB"].traces[0].values("s21") == pytest.approx(-40)
    assert [len(masks(charts[f"S{port}{port}, dB"])) for port in (1, 2, 3)] == [2, 1, 1]


def test_a_hybrid_shows_its_isolation_balance_phase_and_delay(tmp_path):
    paths = {(2, 1): 0.7, (3, 1): 0.7 * 10 ** (-0.3 / 20) * np.exp(1j * np.radians(-88)), (4, 1): 0.1}
    charts = charts_of(content := content_of("coupler", paths, delay_variation="0.2 ns"))
    band = (2.4e9, 2.5e9)
    for title, level, lines in [
        ("S41, dB", -20, [(band, -18, False)]),
        ("Balance of S31 against S21, dB", 0.3, [(band, -0.5, True), (band, 0.5, False)]),
        ("Phase of S31 against S21, deg", 88, [(band, 87, True), (band, 93, False)]),
        ("Group delay, ns", 1, [(band, 0.9, True), (band, 1.1, False)]),
    ]:
        assert charts[title].traces[0].values(charts[title].quantity) == pytest.approx(level)
        assert masks(charts[title]) == lines
    write_report(content, tmp_path / "report.html")
    assert all(title in (tmp_path / "report.html").read_text("utf-8") for title in charts)


def test_the_limits_are_drawn_without_any_response():
    charts = charts_of(content_of("divider", {}))
    assert masks(charts["S32, dB"]) and all(chart.draw(440, 280) and not chart.traces for chart in charts.values())
