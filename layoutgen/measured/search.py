"""From the stated board to the one that was measured, in a few field solutions."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from layoutgen.arrays import Floats
from layoutgen.em.extraction import COARSER, Extractor
from layoutgen.measured.choice import Fitted, best_fit, choose_dispersion
from layoutgen.measured.nearby import AsMade, Solved
from layoutgen.measured.part_effects import PartEffects
from layoutgen.measured.problem import Problem
from layoutgen.measured.unknowns import BOARD, ETCH, HEIGHT, UNKNOWNS
from layoutgen.network.response import Response
from layoutgen.optimise.slopes import Slopes, slopes_of

_WIDEST_SEARCH, _SEARCH_STEP = 0.35, 0.004  # in log er
_ETCH_STEP_MM, _HEIGHT_STEP = 0.04, 0.06
_SETTLED = np.array([0.015, 0.006, 0.02, 0.02])  # so near a solution, the model of boards nearby is as good as it
_MOST_SOLUTIONS = 3
_SLOPE_POINTS = 400
_REACH, _WIDE_REACH, _MESHED_TO = 1.08, 1.2, 1.5  # in frequency, past the fitted band


@dataclass(frozen=True, eq=False)
class Found(Fitted):
    """`mesh_error` is a share of the frequency."""

    nominal: Solved
    solved: Solved
    slopes: Slopes
    mesh_error: float


def search(problem: Problem, density: float, try_constant_er: bool, progress: Callable[[str], None]) -> Found:
    progress("Solving the artwork as designed")
    nominal, _ = _in_the_limit(problem, problem.made(np.zeros(UNKNOWNS)), density, _WIDE_REACH)
    first = best_fit(problem, problem.model(nominal), _first_guess(problem, nominal), [])
    x, slopes = choose_dispersion(problem, nominal, first, try_constant_er), None
    for _ in range(_MOST_SOLUTIONS):
        made, centre = problem.made(x), x
        progress(f"Solving about er {made.substrate.er:.3f}")
        solved, extractor = _in_the_limit(problem, made, density, _REACH)
        if slopes is None:
            progress("Solving for the etch and the height")
            slopes = _slopes(problem, made, density)
        slopes = slopes.about(Response(slopes.frequencies_hz, solved.at(slopes.frequencies_hz)))
        fit = best_fit(problem, problem.model(solved, slopes), x, [ETCH, HEIGHT])
        if (np.abs((x := fit.x) - centre)[:BOARD] < _SETTLED).all():
            break
    assert slopes
    mesh_error = extractor.mesh_error(*problem.band_hz, problem.subject.impedance).frequency
    return Found(x, fit.free, fit.fitted_to, fit.unheld, nominal, solved, slopes, mesh_error)


def _in_the_limit(problem: Problem, made: AsMade, density: float, reach: float) -> tuple[Solved, Extractor]:
    """As a build solves, so that the next design does not inherit a mesh's error."""
    board, (low, top) = problem.subject.board, problem.band_hz
    extractor = Extractor(made.of(board), reach * top, density, mesh_hz=_MESHED_TO * top)
    band = np.array([problem.lowest_hz / reach, low / reach, top * reach])
    scattering = partial(extractor.scattering, reference_ohm=problem.subject.impedance)
    parts = partial(PartEffects.of, extractor, board.parts, problem.subject.impedance) if board.parts else None
    return Solved(made, band, scattering, board.ports[0].width_mm, parts), extractor


def _slopes(problem: Problem, made: AsMade, density: float) -> Slopes:
    """For a mm of etch, and for a unit of log height. The coarser mesh will do for them."""
    board, top = problem.subject.board, problem.band_hz[1]
    steps = np.array([-min(_ETCH_STEP_MM, problem.most_etch), _HEIGHT_STEP])
    moved = [made.moved(*offsets).of(board) for offsets in np.diag(steps).tolist()]
    # The fitted points may lie in separate stretches, about each peak.
    sweep = np.union1d(problem.frequencies, np.linspace(problem.lowest_hz / _REACH, _REACH * top, _SLOPE_POINTS))
    found = slopes_of(
        made.of(board), moved, sweep, problem.subject.impedance, COARSER * density, mesh_hz=_MESHED_TO * top
    )
    return replace(found, slides=found.slides / steps, changes=found.changes / steps[:, None, None, None])


def _first_guess(problem: Problem, nominal: Solved) -> Floats:
    """The er and loss at which the levels are most alike. A sharp peak must be hit, so every er is tried."""
    measured, x = problem.subject.measured, np.zeros(UNKNOWNS)
    floor = 0.05 * np.abs(problem.s).max(axis=0) + 0.2 * np.eye(2)
    levels = np.log(np.abs(problem.s) + floor)

    def miss(shift: float, loss: float) -> float:
        x[:ETCH] = shift, loss
        s = nominal.scattering(problem.frequencies, problem.made(x))
        return float(np.mean((np.log(np.abs(s) + floor) - levels)[:, measured.traces] ** 2) + 1e-3 * shift**2)

    shifts = np.arange(max(-_WIDEST_SEARCH, -math.log(problem.stated.er)), _WIDEST_SEARCH, _SEARCH_STEP)
    losses = (0.0, 0.01) if problem.stated.loss_tangent < 0.01 else (0.0,)
    x[:ETCH] = min(((shift, loss) for shift in shifts for loss in losses), key=lambda trial: miss(*trial))
    return x
