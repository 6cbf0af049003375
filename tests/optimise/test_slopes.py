from dataclasses import replace

import drawn
import numpy as np
import pytest
import shapely
from drawn import changed, dimensions_of

from layoutgen.board import Port
from layoutgen.em import solution
from layoutgen.em.mesh.grading import Sizing
from layoutgen.em.mesh.moving import MovingMesh
from layoutgen.em.solution import Solution
from layoutgen.em.solve import adjoint
from layoutgen.em.solve.compressed import sweep as compressed_sweep
from layoutgen.network.response import Response
from layoutgen.optimise.slopes import slopes_of

pytestmark = pytest.mark.solves

BANDS_GHZ = {drawn.stub_lowpass: (0.1, 5), drawn.hairpin: (2, 3), drawn.interdigital: (2.5, 4.5)}
SUBSTRATE_MOVES = {"er": 0.004, "height_mm": 0.002, "etch": 0.002, "copper_mm": 0.001}


def sweep_of(draw):
    return 1e9 * np.linspace(*BANDS_GHZ[draw], 201)


def solved(board, sweep):
    sizing = Sizing.of(drawn.LAMINATE, 1.05 * sweep[-1], 0.6)
    return Response(sweep, Solution(board, sweep[-1], sizing=sizing).scattering(sweep))


def relative_error(found, true):
    """In the Frobenius norm over the whole sweep and every entry of the complex S."""
    return np.linalg.norm(found - true) / np.linalg.norm(true)


def central_difference(draw, name, move, sweep):
    """For one `move`, from whole solutions on fresh meshes of normal density.

    It is taken over the widest span across which the mesher adds no line: that jump in S is no slope.
    """
    sizing = Sizing.of(drawn.LAMINATE, 1.05 * sweep[-1], 1.0)
    for steps in (5, 3, 2, 1):
        more, less = (Solution(changed(draw, name, way * steps * move), sweep[-1], sizing=sizing) for way in (1, -1))
        if more.mesh.unknowns == less.mesh.unknowns:
            break
    return (more.scattering(sweep) - less.scattering(sweep)) / (2 * steps)


@pytest.mark.long
@pytest.mark.parametrize("draw", BANDS_GHZ)
def test_slopes_agree_with_central_differences_of_fresh_solutions(draw):
    sweep, moves = sweep_of(draw), dict.fromkeys(dimensions_of(draw), 0.004) | SUBSTRATE_MOVES
    slopes = slopes_of(draw(), [changed(draw, *move) for move in moves.items()], sweep, 50, density=1.0)
    errors = {}
    for (name, move), derivative in zip(moves.items(), slopes.derivatives, strict=True):
        errors[name] = relative_error(derivative, central_difference(draw, name, move, sweep))
    print(draw.__name__, {name: f"{error:.3f}" for name, error in errors.items()})
    assert not any(slopes.remeshed) and max(errors.values()) < 0.05


@pytest.mark.parametrize("compressed", [False, pytest.param(True, marks=pytest.mark.long)])
@pytest.mark.parametrize(("name", "move"), [("via_at", 0.03), ("etch", 0.025), ("height_mm", 0.05)])
def test_the_ports_own_currents_give_what_a_new_factorisation_does(monkeypatch, name, move, compressed):
    """For moves as large as a fab's tolerances, and from DC up."""
    if compressed:
        monkeypatch.setattr(solution, "COMPRESS_ABOVE", 0)
        monkeypatch.setattr(adjoint, "_MOST_DENSE_CELLS", 0)
        monkeypatch.setattr(compressed_sweep, "RESONANCES_A_BAND", 3)
    sweep, sizing = np.linspace(0, 4.5e9, 301), Sizing.of(drawn.LAMINATE, 4.5e9, 0.5)
    board, other = drawn.interdigital(), changed(drawn.interdigital, name, move)
    mesh = MovingMesh(board, sizing)
    before, true = (Solution(one, sweep[-1], sizing=sizing, meshed=mesh.onto(one)) for one in (board, other))
    monkeypatch.setattr(solution, "_solved", None)
    found = Solution(other, sweep[-1], sizing=sizing, meshed=mesh.onto(other), like=before)
    assert relative_error(*(one.scattering(sweep) - before.scattering(sweep) for one in (found, true))) < 0.02


def test_a_sharp_response_is_followed_over_many_times_its_bandwidth():
    def longer(by):
        return drawn.interdigital(first=13 + by, middle=12.6 + by, last=13 + by)

    sweep = sweep_of(drawn.interdigital)
    moved = slopes_of(longer(0), [longer(0.02)], sweep, 50).moved(solved(longer(0), sweep), np.array([60.0]))
    true = solved(longer(1.2), sweep)
    centres = [np.average(each.frequencies_hz, weights=np.abs(each.s[:, 1, 0]) ** 2) for each in (moved, true)]
    assert centres[0] == pytest.approx(centres[1], rel=0.01) and centres[1] < 0.93 * 3.5e9
    assert np.abs(moved.s).max() < 1.1


def test_slopes_are_slid_to_the_resonances_of_a_finer_mesh():
    sweep, board, wider = sweep_of(drawn.hairpin), drawn.hairpin(), drawn.hairpin(gap=0.51)
    higher = Response(1.02 * sweep[::2], solved(board, sweep).s[::2])
    slopes = slopes_of(board, [wider], sweep, 50)
    assert relative_error(slopes.about(higher).changes, slopes.changes[:, ::2]) < 0.02


def test_a_move_that_the_mesh_cannot_follow_is_solved_afresh():
    sweep, board = sweep_of(drawn.stub_lowpass), drawn.stub_lowpass()
    holed = replace(board, copper=board.copper.difference(shapely.box(11, 4, 12, 6)))
    slopes = slopes_of(board, [holed, board], sweep, 50)
    moved = slopes.moved(solved(board, sweep), np.array([1.0, 0]))
    assert slopes.remeshed == (True, False) and np.abs(slopes.derivatives[1]).max() < 1e-9
    assert np.abs(moved.s - solved(holed, moved.frequencies_hz).s).max() < 0.005


def test_a_move_that_would_crush_a_sliver_is_solved_in_part():
    sweep = np.linspace(1e9, 6e9, 51)
    board, far, near = (drawn.radial_stub_and_mitres(mitre=1.6 + by) for by in (0, 0.032, 0.004))
    slopes = slopes_of(board, [far, near], sweep, 50)
    assert not any(slopes.remeshed) and relative_error(slopes.derivatives[0], 8 * slopes.derivatives[1]) < 0.05


def test_three_ports_of_which_one_moves():
    def tee(at):
        copper = shapely.box(-8, -0.82, 8, 0.82).union(shapely.box(at - 0.82, 0, at + 0.82, 8))
        ports = [Port(-8, 0, 1.64, 180), Port(8, 0, 1.64, 0), Port(at, 8, 1.64, 90)]
        return replace(drawn.hairpin(), copper=copper, ports=ports)

    sweep = np.linspace(1e9, 4e9, 31)
    central = (solved(tee(0.2), sweep).s - solved(tee(-0.2), sweep).s) / 20
    assert relative_error(slopes_of(tee(0), [tee(0.02)], sweep, 50).derivatives[0], central) < 0.05
