"""Transmission zeros: the folded matrix, the notch as a limit, and the open loops that make it."""

import json

import numpy as np
import pytest
import skrf

from layoutgen.circuit.coupling_matrix import CouplingMatrix
from layoutgen.errors import InputError, UnbuildableError
from layoutgen.measured.judgement import judge_measurement
from layoutgen.measured.measurement import Measurement
from layoutgen.network.demands import goal_for
from layoutgen.optimise.newton import tuned_to_residual
from layoutgen.optimise.planner import Planner
from layoutgen.optimise.search import Search
from layoutgen.spec.load import spec_from_table
from layoutgen.topologies import topologies_for
from layoutgen.topologies.resonators.details import Couplings
from layoutgen.topologies.resonators.extraction import extract, window
from layoutgen.topologies.resonators.target import Target
from layoutgen.topologies.topology import Margins

BOARD = {"substrate": {"laminate": "RO4350B", "height": "30 mil"}, "board": {"fab": "pcbway"}}
WANTED = {"kind": "bandpass", "centre": "2.44 GHz", "bandwidth": "100 MHz", "order": 4, "return_loss": "18 dB"}


def spec_with(zeros=("2.33 GHz", "2.55 GHz"), **keys):
    return spec_from_table({"filter": WANTED | {"zeros": list(zeros)} | keys, **BOARD})


def first_layout(spec):
    return next(iter(topologies_for(spec)[0][0].starts(spec, spec.filter.order, Margins())))


def epsilon_of(return_loss_db):
    return (10 ** (return_loss_db / 10) - 1) ** -0.5


def target_with(*zeros_hz):
    return Target(4, True, 2.39e9, 2.49e9, 20, 3e-4, 0.5, zeros_hz=zeros_hz, zero_slip=0.002)


def test_a_symmetric_pair_has_the_reference_couplings():
    matrix = CouplingMatrix.with_zeros(4, epsilon_of(20), np.array([-2.0, 2.0]))
    assert np.sqrt(matrix.loadings) == pytest.approx([1.02356] * 2, abs=2e-5)
    assert matrix.couplings == pytest.approx([0.87057, 0.76726, 0.87057], abs=2e-5)
    assert matrix.cross == pytest.approx({(0, 3): -0.17047, (0, 2): 0, (1, 3): 0}, abs=2e-5)


def test_two_zeros_on_one_side_have_camerons_ripple_factor():
    """Cameron (1999) makes both polynomials monic, so far off S11 / S21 tends to the factor times w squared."""
    s = CouplingMatrix.with_zeros(4, epsilon_of(22), np.array([1.3217, 1.8082])).scattering(np.array([1e6 + 0j]))[0]
    assert abs(s[0, 0] / s[1, 0]) / 1e12 == pytest.approx(1.1548, abs=2e-4)


@pytest.mark.parametrize(("order", "zeros"), [(4, (-1.6, 2.9)), (6, (-1.5, 1.4)), (8, (-2, -1.3, 1.2, 1.7))])
def test_a_folded_matrix_is_equiripple_and_passes_nothing_at_its_zeros(order, zeros):
    matrix = CouplingMatrix.with_zeros(order, epsilon_of(20), np.array(zeros))
    back = abs(matrix.scattering(np.cos(np.linspace(0, np.pi, 4001)) + 0j)[:, 0, 0])
    peaks = back[1:-1][(back[1:-1] > back[:-2]) & (back[1:-1] > back[2:])]
    assert [back[0], *peaks, back[-1]] == pytest.approx([0.1] * (order + 1), rel=1e-4)
    assert abs(matrix.scattering(np.array(zeros) + 0j)[:, 1, 0]).max() < 1e-9


def test_a_lossy_folded_matrix_and_its_notches_are_read_from_its_response():
    target, true = target_with(2.33e9, 2.55e9), target_with(2.31e9, 2.56e9)
    fit = extract(true.response(window(target, target.band), 150), target, target.band)
    found, wanted = Couplings.of_terms(fit.terms, fit, target), Couplings.of(true.prototype, true)
    assert found.couplings == pytest.approx(wanted.couplings, rel=2e-3)
    assert found.cross_couplings == pytest.approx(wanted.cross_couplings, abs=3e-5)
    sweeps = (np.linspace(zero - 2e7, zero + 2e7, 401) for zero in true.zeros_hz)
    dips = [sweep[true.response(sweep, 150).loss_db.argmax()] for sweep in sweeps]
    assert target.band.hertz(fit.pair.notches) == pytest.approx(dips, rel=2e-4)


@pytest.mark.parametrize(
    ("zeros_hz", "q", "passed"),
    [
        ((2.321e9, 2.56e9), np.inf, [True, True]),
        ((2.317e9, 2.565e9), np.inf, [False, False]),
        ((2.33e9, 2.55e9), 200, [True, True]),
        ((2.33e9, 2.55e9), 40, [False, False]),  # only shoulders are left
    ],
)
def test_a_notch_must_be_there_and_in_its_place(zeros_hz, q, passed):
    goal = goal_for(spec_with())
    response = target_with(*zeros_hz).response(goal.sweep_hz, q)
    assert [limit.judge(response).passed for limit in goal.on("notch")] == passed
    assert [limit.holds(response) for limit in goal.on("notch")] == passed


@pytest.mark.parametrize(
    ("zeros_hz", "sweep", "noise", "passed"),
    [
        ((2.33e9, 2.57e9), (2.2e9, 2.7e9, 401), 1e-4, [True, False]),
        ((2.33e9, 2.55e9), (2.2e9, 2.52e9, 401), 1e-4, [True, None]),
        ((2.33e9, 2.55e9), (2.2e9, 2.7e9, 21), 0, [None, None]),
        ((), (2.2e9, 2.7e9, 1601), 2e-3, [None, None]),  # noise has dips everywhere
    ],
)
def test_a_measurement_is_judged_only_on_notches_that_it_can_show(zeros_hz, sweep, noise, passed):
    response = target_with(*zeros_hz).response(np.linspace(*sweep), 200)
    s = response.s + noise * np.random.default_rng(1).normal(size=(*response.s.shape, 2)) @ [1, 1j]
    checks, _ = judge_measurement(goal_for(spec_with()), Measurement(response.f, s, np.ones(s.shape, bool)), response)
    assert [check.passed for check in checks if "notch" in check.name] == passed


@pytest.mark.parametrize(
    ("keys", "error", "words"),
    [
        ({"zeros": ["2.45 GHz"]}, InputError, "in the passband"),
        ({"zeros": ["24.5 GHz"]}, InputError, "far from the passband"),
        ({"kind": "bandstop"}, InputError, "is for a bandpass"),
        ({"topology": "hairpin"}, InputError, "use topology open-loop"),
        ({"zeros": ["2.55 GHz", "2.6 GHz"]}, UnbuildableError, "at most one on each side"),
        ({"zeros": ["2.38 GHz", "2.5 GHz"]}, UnbuildableError, "too near the passband"),
        ({"order": 5}, UnbuildableError, "order 4 or 6"),
        ({"response": "butterworth"}, UnbuildableError, "use response chebyshev"),
        ({"bandwidth": "20 %", "zeros": ["1.9 GHz"]}, UnbuildableError, "too wide"),
    ],
)
def test_what_loops_cannot_do_is_refused(keys, error, words):
    with pytest.raises(error, match=words):
        Search(spec_with(**keys), 0.7, lambda message: None).run()


@pytest.mark.parametrize(("order", "zeros"), [(4, ("2.33 GHz", "2.65 GHz")), (4, ("2.27 GHz",)), (6, ())])
def test_the_loops_are_tuned_on_their_model_and_drawn_with_their_gaps(order, zeros):
    layout, residual = tuned_to_residual(first_layout(spec_with(zeros, order=order, topology="open-loop")))
    assert residual.miss < 1
    layout = layout.on_grid()
    sizes, loops = layout.sizes_mm(), list(layout.board().copper.geoms)
    apart = sorted(one.distance(other) for k, one in enumerate(loops) for other in loops[:k])
    assert len(loops) == order
    assert all(pytest.approx(mm, abs=1e-6) in apart for name, mm in sizes.items() if "gap" in name)


def by_limits(*stopbands):
    bands = [{"from": 1e9 * low, "to": 1e9 * high, "rejection": db} for low, high, db in stopbands]
    passband = {"from": "2.40 GHz", "to": "2.50 GHz", "return_loss": "14 dB"}
    return spec_from_table({"filter": {"kind": "bandpass"}, "passband": passband, "stopband": bands, **BOARD})


@pytest.mark.long
@pytest.mark.parametrize(
    ("stopbands", "is_tried"), [(((2, 2.32, 25), (2.59, 3, 25)), True), (((0.5, 2, 30), (2.9, 4, 30)), False)]
)
def test_auto_takes_loops_where_they_save_a_resonator_and_else_does_not_try_them(stopbands, is_tried):
    spec = by_limits(*stopbands)
    planner = Planner(spec, topologies_for(spec)[0], Margins())
    assert (planner.next_plan().layout.style == "open-loop") == is_tried
    assert any(plan.layout.style == "open-loop" for plan in planner.plans) == is_tried


@pytest.mark.long
@pytest.mark.solves
def test_a_filter_with_zeros_is_built_and_its_notches_are_tuned(cli, tmp_path):
    flags = "--kind bandpass --centre 2.44GHz --bandwidth 100MHz --return-loss 18 --laminate RO4350B --height 30mil"
    built = cli("build", *flags.split(), "--fab", "pcbway", "--zeros", "2.33GHz,2.55GHz", "--name", "z", "--out", "z")
    record = json.loads((tmp_path / "z" / "design.json").read_text(encoding="utf-8"))
    assert (built.status, record["verdict"], record["topology"], record["order"]) == (0, "pass", "open-loop", 4)
    assert record["achieved"]["cross_couplings"]["1-4"] < 0 < record["achieved"]["couplings"][1]
    moved = cli("tune", "z", "--zeros", "2.31GHz,2.575GHz", "--out", "wider")
    assert moved.status == 0

    for folder, zeros in (("z", (2.33e9, 2.55e9)), ("wider", (2.31e9, 2.575e9))):
        board = skrf.Network()
        board.read_touchstone(tmp_path / folder / "z-board.s2p")
        level = board.s_db[:, 1, 0]
        dips = board.f[1:-1][(level[1:-1] < level[:-2]) & (level[1:-1] < level[2:])]
        assert all(abs(dips / zero - 1).min() < 0.005 for zero in zeros)
        assert board["2.391-2.490ghz"].s_db[:, 0, 0].max() < -17.5
