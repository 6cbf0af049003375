"""Limits on how two paths compare, and on group delay, against networks whose figures are known in closed form."""

from pathlib import Path

import numpy as np
import pytest
import shapely

import cells
from layoutgen.board import Board, Port, Substrate
from layoutgen.circuit.microstrip import microstrip
from layoutgen.errors import InputError
from layoutgen.measured.judgement import judge_measurement
from layoutgen.measured.measurement import Measurement
from layoutgen.network.demands import goal_for
from layoutgen.network.figures import figures_of
from layoutgen.network.response import Response
from layoutgen.optimise.fields import previewed
from layoutgen.optimise.mask import Mask, mask_sweep_hz, weight_of
from layoutgen.optimise.minimax import optimise
from layoutgen.optimise.slopes import slopes_of
from layoutgen.spec.load import load_spec, spec_from_table
from layoutgen.topologies.drawing import Drawing
from layoutgen.topologies.layout import Dimension, DrawnLayout
from layoutgen.topologies.topology import Margins
from layoutgen.workflows.board_limits import BoardLimits

BAND = {"from": "1 GHz", "to": "2 GHz"}


def spec_of(kind, passband=(), limit=(), **wanted):
    table = {"circuit": {"kind": kind, **wanted}, "passband": BAND | {"return_loss": 15} | dict(passband)}
    return spec_from_table(table | {"limit": [BAND | one for one in limit], "substrate": {"er": 3, "height": "1 mm"}})


def network(hertz, ports, **paths):
    s = np.zeros((len(hertz), ports, ports), complex) + 1e-3 * np.eye(ports)
    for name, value in paths.items():
        s[:, int(name[1]) - 1, int(name[2]) - 1] = s[:, int(name[2]) - 1, int(name[1]) - 1] = value
    return Response(hertz, s)


def coupled_lines(hertz):
    """Pozar's ideal coupler of 10 dB, a quarter wave at 1.5 GHz, with 1 % of leakage and 5 ps more line at port 3."""
    angle, k = np.pi / 2 * hertz / 1.5e9, 10**-0.5
    below = np.sqrt(1 - k**2) * np.cos(angle) + 1j * np.sin(angle)
    late = np.exp(-2j * np.pi * hertz * 5e-12)
    return network(hertz, 4, S21=np.sqrt(1 - k**2) / below, S31=1j * k * np.sin(angle) / below * late, S41=0.01)


def test_a_coupler_s_figures_are_those_of_its_closed_form_and_the_mask_agrees():
    limits = {"coupling_error": 1, "balance": "±2 dB", "phase_error": "3°", "directivity": 28, "isolation": 41}
    goal = goal_for(spec_of("coupler", limits | {"insertion_loss": 0.5}, coupling="10 dB"))
    at_the_edge = 0.1 * 0.75 / (0.9 * 0.25 + 0.75)  # the coupled power, at 60 degrees
    coupling = -10 * np.log10(at_the_edge)
    expected = {
        "return loss": (60, True),
        "insertion loss": (-10 * np.log10(0.9), True),
        "isolation": (40, False),
        "directivity": (40 - coupling, True),
        "coupling": (coupling - 10, False),
        "balance": (10 * np.log10((1 - at_the_edge) / at_the_edge / 9), True),
        "phase": (360 * 2e9 * 5e-12, False),
    }
    response = coupled_lines(goal.sweep_hz)
    found = {limit.name: (limit.value(response), limit.judge(response).passed) for limit in goal.limits}
    assert found == {name: (pytest.approx(value, abs=2e-3), holds) for name, (value, holds) in expected.items()}
    assert "86.40 to 88.20 deg from 1 GHz to 2 GHz, on S31 against S21" in goal.judge(response)[-1].detail
    figures = figures_of(goal, response)
    assert (figures.insertion_loss_db, figures.isolation_db) == pytest.approx((0.458, 40), abs=1e-3)

    sweep = mask_sweep_hz(goal, Margins())
    worst = min(weight_of(limit) * limit.margin(expected[limit.name][0]) for limit in goal.limits)
    assert Mask(goal, Margins(), sweep).margins(coupled_lines(sweep).s).min() == pytest.approx(worst, abs=0.01)


def test_an_unequal_four_way_is_held_to_its_split_between_its_halves():
    goal = goal_for(spec_of("divider", {"balance": 0.3, "isolation": 20}, ways=4, split=3))
    levels = {"S21": 4.8, "S31": 4.9, "S41": 7.8, "S51": 8.05, "S53": 19}
    response = network(goal.sweep_hz, 5, **{path: 10 ** (-db / 20) for path, db in levels.items()})
    assert [limit.value(response) for limit in goal.limits[1:]] == pytest.approx([19, 0.25, 0.25])
    assert "worst on S53" in goal.judge(response)[1].detail


def test_a_diplexer_s_bands_keep_to_their_own_ports():
    def bands(level, *ports):
        ends = [BAND, {"from": "3 GHz", "to": "4 GHz"}]
        return [band | level | {"port": port} for band, port in zip(ends, ports, strict=True)]

    given = {"passband": bands({"return_loss": 12}, 3, 2), "stopband": bands({"rejection": 30}, 2, 3)}
    spec = load_spec(None, given | {"filter.kind": "diplexer"})
    assert [limit.paths for limit in goal_for(spec).limits] == [("S11", "S33"), ("S11", "S22"), ("S21",), ("S31",)]
    assert spec.port_roles == ("common", "high", "low")


def resonator(hertz):
    """Its delay is 2Q/w0 at the centre."""
    detuning = 4 * (hertz / 1.5e9 - 1.5e9 / hertz)
    return network(hertz, 2, S21=np.exp(-2j * np.pi * hertz * 3e-9) / (1 + 1j * detuning))


def test_the_variation_of_delay_is_that_of_a_resonator_in_a_build_and_in_a_noisy_measurement():
    hertz = np.linspace(1e9, 2e9, 2001)
    ns = 4e9 * (1 / 1.5e9 + 1.5e9 / hertz**2) / (2 * np.pi) / (1 + (4 * (hertz / 1.5e9 - 1.5e9 / hertz)) ** 2)
    goal = goal_for(spec_of("2-port", {"delay_variation": "700 ps"}))
    limit, dense = goal.limits[-1], np.linspace(0.5e9, 2.5e9, 1601)
    for sweep in (goal.sweep_hz, mask_sweep_hz(goal, Margins())):
        assert limit.value(resonator(sweep)) == pytest.approx(np.ptp(ns), rel=0.005)
    noisy = resonator(dense).s * np.exp(1j * np.radians(0.02) * np.random.default_rng(1).normal(size=(1601, 1, 1)))
    measured = Measurement(dense, noisy, np.ones(noisy.shape, bool))
    assert limit.value(measured) == pytest.approx(np.ptp(ns), abs=0.02)
    checks = {check.name: check.passed for check in judge_measurement(goal, measured, resonator(dense))[0]}
    assert checks["measured delay variation"] is False


def test_a_comparison_is_not_judged_on_a_measurement_that_lacks_one_of_its_paths():
    goal = goal_for(spec_of("2-port", limit=[{"path": "S22", "against": "S11", "balance": 1}]))
    response = resonator(goal.sweep_hz)
    seen = np.broadcast_to([[True, False], [True, False]], response.s.shape)
    checks, _ = judge_measurement(goal, Measurement(goal.sweep_hz, response.s, seen), response)
    assert (checks[1].passed, checks[1].detail) == (None, "the file has no S22 data")


@pytest.mark.solves
def test_the_slopes_keep_the_phase_of_a_longer_line_and_gain_no_level():
    substrate, hertz = Substrate(3.66, 0.762), np.linspace(1e9, 3e9, 41)
    short, long = (
        Board(shapely.box(0, -0.83, mm, 0.83), substrate, [Port(0, 0, 1.66, 180), Port(mm, 0, 1.66, 0)])
        for mm in (10, 10.1)
    )
    slopes = slopes_of(short, [long], hertz, 50).of_levels(with_phases=True)
    turned = slopes.applied(slopes.s, np.array([30.0]))
    ratio = turned[1][:, 1, 0] / np.exp(1j * np.interp(turned[0], hertz, np.unwrap(np.angle(slopes.s[:, 1, 0]))))
    expected = -3 * microstrip(1.66, substrate, 4e9).phase_constant(hertz)
    assert np.angle(ratio)[3:-3] == pytest.approx(expected[3:-3], rel=0.02)
    assert np.abs(ratio) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("kind", "given", "words"),
    [
        ("divider", {"ways": 3}, "must be 2 or 4"),
        ("divider", {"coupling": 10}, 'it is for kind = "coupler"'),
        ("divider", {"passband": {"insertion_loss": 0.5}}, "includes the split, which alone costs 3.01 dB"),
        ("divider", {"passband": {"directivity": 12}}, "passband.directivity is for a coupler"),
        ("divider", {"passband": {"port": 2}}, "does not apply to a divider"),
        ("divider", {"limit": [{"path": "S21", "against": "S41", "balance": 1}]}, "names port 4, but a divider has 3"),
        ("coupler", {"limit": [{"path": "S21", "balance": 1}]}, "limit.balance needs limit.against"),
        ("coupler", {"limit": [{"path": "S21", "phase": 90, "max_loss": 4}]}, "limit.phase needs limit.phase_error"),
        ("coupler", {"passband": {"delay_variation": 2}}, "ambiguous without a unit"),
        ("diplexer", {}, "passband.port is missing"),
        ("diplexer", {"passband": {"port": 2}}, "another with port = 3"),
    ],
)
def test_a_key_that_cannot_hold_is_refused_with_its_cause(kind, given, words):
    with pytest.raises(InputError, match=words):
        spec_of(kind, **given)


def test_a_handed_in_board_takes_a_coupler_s_keys_and_limits_between_paths():
    ports = [Port(x, y, 1, angle) for x, angle in ((0, 180), (9, 0)) for y in (0, 5)]
    board = Board(shapely.box(0, -0.5, 9, 5.5), Substrate(3, 0.5), ports)
    table = {"filter": {"kind": "coupler", "topology": "rat-race"}, "passband": BAND | {"phase_error": 3}}
    limits = BoardLimits(table | {"limit": BAND | {"path": "S21", "delay_variation": "1 ns"}}, Path())
    found = [(limit.quantity, limit.nominal) for limit in limits.for_board(board)[1].limits]
    assert found == [("balance", 0), ("phase", 0), ("phase", 180), ("delay variation", 0)] and not limits.warnings()


@pytest.mark.solves
def test_the_optimiser_lengthens_a_line_to_a_phase():
    """Two separate lines, of which the second must lag by 20 degrees."""

    def draw(length):
        whole = cells.Assembly("lines")
        first, second = (whole.place("line", cells.line(2500, 1e3 * mm), (0, y)) for mm, y in ((10, 0), (length, 12e3)))
        ends = [one.ports[end] for one in (first, second) for end in ("in", "out")]
        return whole.finish({str(number): port for number, port in enumerate(ends, 1)})

    class Lines(DrawnLayout):
        def drawing(self):
            return Drawing(draw(*self.values), (), [])

        def outline_mm(self):
            return np.array([30.0, 30.0])

    given = {"path": "S43", "against": "S21", "from": "1.99 GHz", "phase": 20, "phase_error": 0.5}
    spec = spec_of("4-port", limit=[given])
    start = Lines(spec, goal_for(spec), draw, {"length": Dimension(12.0, 10.0, 25.0)})
    found = optimise(previewed(start), previewed, Margins(), enough_db=4).fields.layout
    longer = np.radians(20) / microstrip(2.5, spec.substrate.physical(), 4e9).phase_constant(1.995e9)
    assert found.values[0] - 10 == pytest.approx(longer, rel=0.03)
