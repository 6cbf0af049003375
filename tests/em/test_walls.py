"""A board in a closed box, against closed forms, a cross-section solver and openEMS."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import shapely
from scipy.optimize import brentq
from shapely import affinity, box

from layoutgen.board import Board, Port, Substrate, Via
from layoutgen.board.constants import COPPER_CONDUCTIVITY, FREE_SPACE_IMPEDANCE, LIGHT_SPEED
from layoutgen.em import solution
from layoutgen.em.extraction import Extractor
from layoutgen.em.kernels.box_modes import BoxModes, box_resonances_hz, lowest_resonance_hz
from layoutgen.em.lines.line_field import line_field
from layoutgen.em.openems import solve_openems
from layoutgen.em.solution import Solution
from layoutgen.em.validity import model_warnings
from layoutgen.errors import InputError
from layoutgen.network.goal import Goal
from layoutgen.network.limits import Limit
from layoutgen.optimise.slopes import slopes_of

LOSSLESS = Substrate(3.66, 0.508, lid_mm=4, walls=True)
ENDS = [Port(0, 8, 1.1, 180), Port(24, 8, 1.1, 0)]
STUB = Board(
    box(0, 7.45, 24, 8.55) | box(9, 8, 10.1, 13), LOSSLESS, ENDS, [Via(9.55, 12.5, 0.4)], outline=box(0, 0, 24, 18)
)
# Two open ends, between which little passes but through the box.
PROBES = Board(box(0, 7.45, 3, 8.55) | box(21, 7.45, 24, 8.55), LOSSLESS, ENDS, outline=box(0, 0, 24, 18))
# The edge-coupled filter for 10 to 10.6 GHz that release 1.1.0 draws.
X_BAND = Board(
    shapely.union_all(
        [
            box(5, 9.136, 7.54, 10.264),
            box(7.54, 6.327, 8.262, 14.869),
            box(8.927, 10.615, 9.649, 19.091),
            box(10.432, 14.853, 11.154, 23.329),
            box(11.819, 19.075, 12.541, 27.617),
            box(12.541, 23.68, 15.081, 24.808),
        ]
    ),
    Substrate(3.55, 0.508, loss_tangent=0.0027, lid_mm=5, walls=True),
    [Port(5, 9.7, 1.128, 180), Port(15.081, 24.244, 1.128, 0)],
    outline=box(0, 0, 20.081, 30.2),
)
X_SWEEP = np.arange(5e9, 15.5e9, 2e6)
BETWEEN_HZ = np.array([6, 7, 8, 9, 9.3, 11.2, 12.5, 13, 14, 14.5]) * 1e9


def decibels(s):
    return 20 * np.log10(np.abs(s))


def x_band_figures(s):
    """The box's three peaks, S21 between them, and the passband's worst S11."""
    through = decibels(s[:, 1, 0])
    peaks = [X_SWEEP[np.where(np.abs(X_SWEEP - near) < 0.4e9, through, -99).argmax()] for near in (8.6e9, 12e9, 15e9)]
    return peaks, np.interp(BETWEEN_HZ, X_SWEEP, through), decibels(s[np.abs(X_SWEEP - 10.3e9) < 0.3e9, 0, 0]).max()


def test_no_mode_of_a_tall_empty_box_is_missed():
    orders = [mode for mode in product(range(9), repeat=3) if mode.count(0) < 2]
    orders += [mode for mode in orders if 0 not in mode]  # TE and TM
    modes = np.sort(LIGHT_SPEED / 2 * np.linalg.norm(np.array(orders) / [31, 17, 23], axis=1))
    assert box_resonances_hz(Substrate(1, 1, lid_mm=22), 31, 17, 30e9) == pytest.approx(modes[modes < 30e9])


def test_a_length_of_waveguide_resonates_whichever_way_it_lies():
    """WR-90 with a half wave in it: 22.86 by 10.16 mm, and 19.85 mm long for 10 GHz."""
    assert lowest_resonance_hz(Substrate(1, 0.16, lid_mm=10), 22.86, 19.85) == pytest.approx(10e9, rel=1e-3)
    assert lowest_resonance_hz(Substrate(1, 0.85, lid_mm=19), 22.86, 10.16) == pytest.approx(10e9, rel=1e-3)


def test_a_partly_filled_box_meets_the_transverse_resonance_condition():
    radial = math.pi * math.hypot(1 / 20, 1 / 30)

    def mismatch(k):
        slab, air = math.sqrt(10 * k**2 - radial**2), math.sqrt(radial**2 - k**2)
        return slab / 10 * math.tan(slab * 2) - air * math.tanh(air * 3)

    expected = brentq(mismatch, radial / 3, 0.999 * radial) * LIGHT_SPEED / (2 * math.pi)
    assert lowest_resonance_hz(Substrate(10, 2, lid_mm=3), 20, 30) == pytest.approx(expected, rel=1e-6)


def test_a_copper_cube_has_the_textbook_q():
    """Its side over three skin depths, and a filling adds its loss tangent to 1 / Q."""
    poles = BoxModes(Substrate(1, 1, 1e-6, lid_mm=19), np.array([20.0, 20.0]), 0.25).poles(0.25)
    depth = math.sqrt(2 / (poles[0].real * FREE_SPACE_IMPEDANCE * COPPER_CONDUCTIVITY))
    assert poles.real / (2 * poles.imag) == pytest.approx([20 / (3 * depth)] * 3, rel=1e-3)
    (filled,) = BoxModes(Substrate(4, 5, loss_tangent=0.01, lid_mm=1e-6), np.array([20.0, 20.0]), 0.25).poles(0.12)
    assert filled.real / (2 * filled.imag) == pytest.approx(100, rel=1e-3)


@pytest.mark.solves
@pytest.mark.parametrize("lid_mm", [4, 15])
def test_without_loss_no_power_is_lost_or_gained(lid_mm):
    solved = Solution(replace(STUB, substrate=replace(LOSSLESS, lid_mm=lid_mm)), 15e9, 0.65)
    s = solved.scattering(np.sort(np.append(np.linspace(0, 15e9, 200), solved.peaks_hz)))
    assert np.abs(np.linalg.svd(s)[1] - 1).max() < 1e-4
    assert solved.peaks_hz == pytest.approx(solved.box_hz, rel=0.01)


@pytest.mark.solves
def test_the_compressed_solver_agrees(monkeypatch):
    dense = Solution(STUB, 15e9, 0.65)
    monkeypatch.setattr(solution, "COMPRESS_ABOVE", 10)
    sweep = np.sort(np.append(np.linspace(0, 15e9, 100), dense.peaks_hz))
    assert np.abs(Solution(STUB, 15e9, 0.65).scattering(sweep) - dense.scattering(sweep)).max() < 2e-3


@pytest.mark.solves
def test_far_walls_change_little_below_their_resonances_and_a_turn_nothing():
    sweep = np.array([0.5e9, 3e9])
    boxed = Solution(STUB, 3e9).scattering(sweep)
    assert (
        np.abs(boxed - Solution(replace(STUB, substrate=replace(LOSSLESS, walls=False)), 3e9).scattering(sweep)).max()
        < 0.01
    )
    turn = np.exp(1j * math.radians(30))
    places = [turn * complex(one.x_mm, one.y_mm) for one in (*ENDS, *STUB.vias)]
    turned = Board(
        affinity.rotate(STUB.copper, 30, (0, 0)),
        LOSSLESS,
        [Port(at.real, at.imag, 1.1, angle) for at, angle in zip(places, (210, 30), strict=False)],
        [Via(places[2].real, places[2].imag, 0.4)],
        outline=affinity.rotate(STUB.outline, 30, (0, 0)),
    )
    assert np.abs(Solution(turned, 3e9).scattering(sweep) - boxed).max() < 1e-3


@pytest.mark.solves
@pytest.mark.parametrize("gap_mm", [0.5, 1.5])
def test_a_line_beside_a_wall_is_the_odd_mode_of_itself_and_its_image(gap_mm):
    def line(gap):
        ports = [Port(0, 0, 1.1, 180), Port(150, 0, 1.1, 0)]
        board = Board(box(0, -0.55, 150, 0.55), LOSSLESS, ports, outline=box(0, -0.55 - gap, 150, 12))
        (back, _), (through, _) = Solution(board, 0.3e9).scattering(np.array([0.15e9]))[0]
        return np.array(
            [np.sqrt(((1 + back) ** 2 - through**2) / ((1 - back) ** 2 - through**2)).real, np.angle(through)]
        )

    near, far = line_field(1.1, LOSSLESS, 2 * gap_mm, odd=True), line_field(1.1, LOSSLESS)
    expected = [near.impedance / far.impedance, math.sqrt(near.permittivity / far.permittivity)]
    assert line(gap_mm) / line(12) == pytest.approx(expected, abs=0.003)


@pytest.mark.solves
def test_a_sweep_finds_a_peak_far_narrower_than_its_steps():
    extractor = Extractor(PROBES, 11e9, "draft")
    goal = Goal((Limit("rejection", "rejection", (5e9, 11e9), 30),), (), 11e9)
    assert decibels(extractor.scattering(goal.sweep_hz)[:, 1, 0]).max() < -10
    found = extractor.extract(goal.resolved_sweep(extractor.scattering, extractor.peaks_hz))
    # Two equal couplings to a lossless resonator pass everything.
    assert decibels(found.s[:, 1, 0]).max() > -0.3 and not any("gain" in line for line in found.warnings)


def poured_peak_hz(solve):
    """With a stitched pour along each long wall, far from the circuit. Without them the peak is at 9.96 GHz."""
    pours, sweep = [box(0.5, y, 23.5, y + 3.5) for y in (0.5, 14)], np.arange(9.5e9, 11e9, 2e6)
    vias = [Via(x, y, 0.5) for x in np.linspace(1.5, 22.5, 11) for y in (1.2, 3.3, 14.7, 16.8)]
    copper, lossy = shapely.union_all([PROBES.copper, *pours]), replace(LOSSLESS, loss_tangent=0.02)
    return sweep[np.abs(solve(replace(PROBES, copper=copper, substrate=lossy, vias=vias), sweep)[:, 1, 0]).argmax()]


@pytest.mark.solves
def test_a_pour_moves_the_resonance_to_where_openems_has_it():
    assert poured_peak_hz(lambda board, hz: Solution(board, 11e9).scattering(hz)) == pytest.approx(10.072e9, rel=0.004)


@pytest.mark.slow
def test_where_openems_has_it():
    found = poured_peak_hz(lambda board, hz: solve_openems(board, hz, edge_cell_mm=0.25, settle_hz=hz[::5]).s)
    assert found == pytest.approx(10.072e9, rel=0.001)


@pytest.mark.solves
def test_slopes_follow_a_wall():
    def with_wall(gap):
        return replace(STUB, outline=box(0, 7.45 - gap, 24, 18))

    sweep = np.linspace(1e9, 6e9, 30)
    found = slopes_of(with_wall(1), [with_wall(1.02)], sweep, 50.0).derivatives[0]
    above, below = (Solution(with_wall(gap), 6e9).scattering(sweep) for gap in (1.02, 0.98))
    assert np.linalg.norm(found - (above - below) / 2) < 0.1 * np.linalg.norm(found)


@pytest.mark.long
def test_the_boxed_filter_is_as_openems_found_it():
    """The figures are those that the next test gave."""
    peaks, between, match = x_band_figures(Extractor(X_BAND, 15.5e9).scattering(X_SWEEP))
    assert peaks == pytest.approx([8.638e9, 12.024e9, 15.118e9], rel=0.01)
    assert between == pytest.approx([-49.6, -46.1, -40.5, -31.4, -25.3, -28.1, -42.2, -41.7, -33.4, -26.6], abs=5)
    assert match == pytest.approx(-14.2, abs=1)


@pytest.mark.slow
def test_the_boxed_filter_against_openems():
    theirs = solve_openems(X_BAND, X_SWEEP, edge_cell_mm=0.1, excite=[0], settle_hz=X_SWEEP[::10]).s
    ours, expected = x_band_figures(Extractor(X_BAND, 15.5e9).scattering(X_SWEEP)), x_band_figures(theirs)
    assert ours[0] == pytest.approx(expected[0], rel=0.01) and ours[1] == pytest.approx(expected[1], abs=5)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"outline": None}, "no outline"),
        ({"outline": box(0, 0, 24, 12)}, "beyond the outline"),
        ({"ports": [ENDS[0], Port(24, 8, 1.1, 30)]}, "port 2 is not square"),
        ({"substrate": replace(LOSSLESS, lid_mm=None)}, "close a lid"),
        ({"substrate": replace(LOSSLESS, lid_mm=900)}, "lower the lid"),
        ({"copper": STUB.copper | box(-9, 2, -8, 14), "outline": box(-10, 0, 24, 18)}, "up to the wall"),
    ],
)
def test_a_box_that_cannot_be_solved_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        Solution(replace(STUB, **change), 15e9, 0.65)


def test_an_odd_outline_is_named_and_round_corners_are_not():
    rounded, notched = STUB.outline.buffer(-1).buffer(1), STUB.outline - box(14, 10, 24, 18)
    assert not model_warnings(replace(STUB, outline=rounded), 5e9, [])
    assert "around it, 24 by 18 mm" in model_warnings(replace(STUB, outline=notched), 5e9, [])[0]
