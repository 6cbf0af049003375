import json
import re
from dataclasses import replace
from html import unescape

import numpy as np
import pytest

from layoutgen.checks.rules.report import RuleCheck, RuleReport, Violation
from layoutgen.network.limits import Limit
from layoutgen.network.response import Response
from layoutgen.network.verdict import Check
from layoutgen.report.figures.board import draw_board
from layoutgen.report.figures.responses import response_charts
from layoutgen.report.scene import Area
from layoutgen.report.traces import traces_of

pytestmark = pytest.mark.solves


@pytest.fixture
def page(page_file):
    return lambda content: page_file(content).read_text("utf-8")


def words(html, section=None):
    if section:
        html = re.search(f'<section id="{section}".*?</section>', html, re.S)[0]
    visible = re.sub(r"<(head|script)\b.*?</\1>|<[^>]*>", " ", html, flags=re.S)
    return " ".join(unescape(visible).split())


def sections(html):
    return re.findall(r'<section id="([\w-]+)"', html)


def drawn(html, chart, trace):
    """A curve as the page has it, in Hz and the chart's unit."""
    figure = html[html.index(f'<figure id="{chart}"') :]
    setup = json.loads(re.search("data-readout='(.*?)'", figure)[1])
    path = re.search(f'data-name="{trace}"[^>]* d="(.*?)"', figure)[1]
    x, y = np.array(re.findall(r"([\d.]+),([\d.]+)", path), float).T
    left, top, right, bottom = setup["box"]
    return np.interp(x, [left, right], setup["hz"]), np.interp(y, [top, bottom], setup["range"][::-1])


def with_response(content, key, frequencies, s):
    return replace(content, responses=content.responses | {key: Response(frequencies, s)})


def test_a_build_reports_every_section_in_order(reported_build):
    html = (reported_build[0] / "report.html").read_text("utf-8")
    assert words(html).startswith("PASS lpf-2ghz")
    assert sections(html) == [
        "board",
        "response",
        "compensation",
        "currents",
        "yield",
        "power",
        "checks",
        "rules",
        "not-modelled",
    ]


def test_failures_and_warnings_come_before_everything_else(content, page):
    checks = [
        *content.checks,
        Check("rejection", False, "12 dB; at least 30 dB"),
        Check("edge", None, "unseen"),
    ]
    html = page(replace(content, checks=checks, warnings=["the substrate is thick"], trials=None))
    text = words(html)
    assert text.startswith("FAIL")
    assert text.index("12 dB; at least 30 dB") < text.index("unseen") < text.index("is thick") < text.index("margin")
    assert "not judged edge unseen" in text
    assert "fails as drawn" in words(html, "yield")


@pytest.mark.parametrize("trace", ["ladder", "circuit", "layout"])
@pytest.mark.parametrize(("chart", "row", "within_db"), [("s21", 1, 0.4), ("s21-passband", 1, 0.01), ("s11", 0, 1)])
def test_curves_follow_the_data(content, page, trace, chart, row, within_db):
    hz, level = drawn(page(content), chart, trace)
    response = content.responses[trace]
    expected = np.interp(hz, response.frequencies_hz, 20 * np.log10(np.abs(response.s[:, row, 0]) + 1e-12))
    assert len(hz) > 10
    assert np.quantile(np.abs(level - expected), 0.9) < within_db


def test_a_spike_of_one_point_survives_thinning(content, page):
    frequencies = np.linspace(1e7, 8e9, 100_001)
    s = np.full((len(frequencies), 2, 2), 1e-3 + 0j)
    s[61_237, 1, 0] = 0.5
    html = page(with_response(content, "measured", frequencies, s))
    hz, level = drawn(html, "s21", "measured")
    assert (hz[level.argmax()], level.max()) == pytest.approx((frequencies[61_237], -6.02), rel=0.01)
    readout = json.loads(re.search('id="readout-data">(.*?)</script>', html)[1])["measured"]
    assert max(readout["s21"]) == -6.021


def test_the_limits_are_those_that_are_judged(content):
    goal = content.design.goal.with_limit(Limit("rejection", "rejection", (3e9, 5e9), 75))
    charts = response_charts(replace(content, design=content.design.model_copy(update={"goal": goal})))
    assert [(x.band_hz, x.level_db) for x in charts["s21"].visible_limits if not x.is_floor] == [((3e9, 5e9), -75)]
    assert [(x.band_hz, x.level_db) for x in charts["s11"].visible_limits] == [((0, 2e9), 0.5 - goal.return_loss_db)]
    assert charts["s11-passband"].windows_hz == ((1.98e9, 2.02e9),)


@pytest.mark.parametrize("key", ["layout", "measured"])
def test_group_delay_of_a_line(content, key):
    frequencies = np.linspace(1e7, 4e9, 401)
    s = np.exp(-2j * np.pi * frequencies * 1.5e-9)[:, None, None] * np.array([[0, 1], [1, 0]])
    assert traces_of(with_response(content, key, frequencies, s))[key].values("delay") == pytest.approx(1.5)


def test_a_circuit_model_that_is_detuned_gives_way_to_the_ideal_with_loss(content, page):
    circuit = content.responses["circuit"]
    content = with_response(content, "lossy", circuit.frequencies_hz, circuit.s)
    assert "lumped ladder circuit model layout" in words(page(content), "response")
    text = words(page(with_response(content, "circuit", 0.85 * circuit.frequencies_hz, circuit.s)), "response")
    assert "lumped ladder ideal with loss layout" in text and "The circuit model is left out" in text


def test_the_board_is_to_scale(content):
    outline = next(mark for mark in draw_board(content, 900, 480).marks if isinstance(mark, Area))
    length, width = np.ptp(outline.polygons[0][0], axis=0)
    assert length / width == pytest.approx(content.design.board.length_mm / content.design.board.width_mm)


def test_the_tables_hold_the_design(content, page):
    html, design = page(content), content.design
    stub, tee, estimate = (
        design.layout.details.dimensions.sections[0],
        design.layout.details.junctions[0],
        content.trials.summary,
    )
    assert f"{stub.width_mm:.3f} {stub.length_mm:.3f}" in words(html, "board")
    assert f"{content.responses['layout'].half_power_hz() / 1e9:.4f} GHz" in words(html, "response")
    compensation = words(html, "compensation")
    assert f"{tee.cp_pf:z.3f} {tee.l1_nh:z.3f} {tee.l2_nh:z.3f} {tee.l3_nh:z.3f}" in compensation
    assert f"{content.responses['uncompensated'].half_power_hz() / 1e9:.4f} GHz" in compensation
    assert f"{estimate.in_words()} of 1000" in words(html, "yield")


def test_a_broken_rule_has_its_position(content, page):
    broken = RuleCheck("width", "at least 0.16 mm", (Violation("width", "TOP_COPPER", 12.5, 9.25, "0.1 mm"),))
    html = page(replace(content, rules=RuleReport((broken,), "")))
    assert "FAIL width" in words(html, "rules")
    assert "(12.500, 9.250) mm" in words(html, "rules")
    assert "Numbered rings" in words(html, "board")


def test_artwork_that_was_not_solved_says_so(content, page):
    responses = {key: value for key, value in content.responses.items() if key != "layout"}
    checks = [Check("connected", False, "a gap")]
    html = page(replace(content, checks=checks, responses=responses, currents=(), trials=None, layers={}))
    assert "was not solved" in words(html, "response")
    assert "no copper" in words(html, "board")
    assert "currents" not in sections(html)


def test_a_measurement_shows_its_fit_and_stays_small(measured_content, page):
    html = page(measured_content)
    assert "The fit explains this board." in words(html, "fit")
    assert "2.288 ± 0.014 2.200" in words(html, "fit")
    assert drawn(html, "s21", "measured")[0][[0, -1]] == pytest.approx([0.5e9, 3e9], rel=0.002)
    assert len(html.encode()) < 1_000_000


def test_artwork_without_a_design(foreign_content, page):
    html = page(foreign_content)
    assert sections(html) == ["board", "response", "fit", "checks", "not-modelled"]
    assert "does not explain this board" in words(html, "fit")


def test_a_measurement_without_reflection_has_no_s11(measured_content):
    measured = measured_content.responses["measured"]
    changed = with_response(measured_content, "measured", measured.frequencies_hz, measured.s * (1 - np.eye(2)))
    charts = response_charts(changed)
    assert "measured" in [trace.key for trace in charts["s21"].traces]
    assert "measured" not in [trace.key for trace in charts["s11"].traces]


def test_s22_is_drawn_where_it_differs(measured_content):
    measured = measured_content.responses["measured"]
    s = measured.s * np.array([[1, 1], [1, 1.5]])
    changed = with_response(measured_content, "measured", measured.frequencies_hz, s)
    assert "measured S22" in [trace.label for trace in response_charts(changed)["s11"].traces]


@pytest.mark.parametrize("points", [1, 2])
def test_a_very_short_measurement(measured_content, page, points):
    measured = measured_content.responses["measured"]
    html = page(with_response(measured_content, "measured", measured.frequencies_hz[:points], measured.s[:points]))
    assert "measured" in words(html, "response")
    assert not re.search(r"\bnan\b", html)


def test_the_same_content_gives_the_same_bytes(reported_build, page_file):
    folder, content = reported_build
    assert page_file(content).read_bytes() == (folder / "report.html").read_bytes()


def test_a_plain_line_has_no_passband_to_zoom_on(foreign_content, page):
    frequencies = np.linspace(0, 6e8, 201)
    s = np.exp(-2j * np.pi * frequencies * 1e-9)[:, None, None] * np.array([[0.01, 1], [1, 0.01]])
    line = Response(frequencies, s)
    html = page(replace(foreign_content, responses={"layout": line, "measured": line}))
    assert re.findall(r'<figure id="([\w-]+)"', html) == ["s21", "s11", "delay", "smith"]
    assert "Frequency, MHz" in words(html, "response")
