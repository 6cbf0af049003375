"""Fitting a board's permittivity, loss, etch and height, and its connectors, to a measurement."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from layoutgen.arrays import Floats
from layoutgen.measured.choice import EXPLAINED_RMS, ROUGH_RMS, with_delays
from layoutgen.measured.findings import BoardFit, Equivalent, Estimate
from layoutgen.measured.fixture import Fixture
from layoutgen.measured.landmarks import Landmark, compare_landmarks
from layoutgen.measured.problem import Misfit, Model, Problem, Subject
from layoutgen.measured.search import Found, search
from layoutgen.measured.unknowns import BOARD, DELAYS, ER, ETCH, FIXTURE, HEIGHT, LOSS, UNKNOWNS
from layoutgen.network.response import Response, decibels_down

__all__ = ["BoardFit", "Estimate", "fit_board"]

_TRANSMISSION_SHARE = 0.1  # about 1 dB
_TOLD_APART = 0.5  # of the spread that a fab leaves
_LANDMARK_ERROR = 0.01
_UNSEEN_PEAK = 0.1  # of the highest that was measured, and beyond twice what was measured there
_SOLVER_ER_ERROR = 0.006  # 0.3 % in frequency
_SOLVER_ETCH_ERROR_MM = 0.003
_SOLVER_HEIGHT_ERROR = 0.01
_SHOWN_BEYOND = 1.05  # the fitted band, in frequency
_POOR_CONNECTOR_DB, _LOSSY_ADAPTER_DB = 20.0, 0.3


def fit_board(
    subject: Subject, density: float, progress: Callable[[str], None], try_constant_er: bool = False
) -> tuple[BoardFit, Response, Response]:
    """The fit, the artwork's response as designed, and the fitted response with its connectors.

    With `try_constant_er`, a substrate that is stated as causal need not stay so.
    """
    problem, measured = Problem(subject), subject.measured
    found = search(problem, density, try_constant_er, progress)
    model, x, fitted_to = problem.model(found.solved, found.slopes), found.x, found.fitted_to
    spreads, er_budget = _uncertainties(problem, model, found)
    # The mesh error is a bound, of two standard deviations, and er moves twice as far as the frequency.
    er_budget["solver"] = math.hypot(_SOLVER_ER_ERROR, found.mesh_error)
    er_budget |= {"parts": found.solved.er_doubt_of_parts} if subject.board.parts else {}
    phased, delays = _delays(problem, model, found, spreads)
    made, fixture, high = problem.made(x), Fixture(*map(float, x[BOARD:])), problem.band_hz[1]

    sweep = measured.frequencies_hz
    shown = measured.has_transmission & (sweep >= problem.lowest_hz / _SHOWN_BEYOND) & (sweep <= high * _SHOWN_BEYOND)
    sweep = sweep[shown]
    fitted = Response(sweep, problem.dressed(found.solved.scattering(sweep, made, found.slopes), phased, sweep))
    landmarks = compare_landmarks(measured.at(shown), fitted, problem.known_by)
    misfit = Misfit.of(problem.errors(model(x), x, fitted_to))
    objection = _objection(problem, model, found, misfit, landmarks) or _unseen_peak(measured.at(shown), fitted)
    if objection and subject.board.parts:
        objection += "; the parts' values are not fitted, and --part gives other values or a maker's file"

    er, height = made.substrate.er, made.substrate.height_mm
    etch = Estimate(made.etch_mm, math.hypot(spreads[ETCH], _SOLVER_ETCH_ERROR_MM))
    thickness = Estimate(height, height * math.hypot(spreads[HEIGHT], _SOLVER_HEIGHT_ERROR))
    capacitance = fixture.mismatch / (2 * math.pi * high * subject.impedance)
    told_apart = (x != 0) | (spreads < _TOLD_APART * problem.priors)
    fit = BoardFit(
        er=Estimate(er, er * math.hypot(spreads[ER], er_budget["solver"], er_budget.get("parts", 0.0))),
        loss_tangent=Estimate(made.substrate.loss_tangent, float(spreads[LOSS])),
        etch_mm=etch if told_apart[ETCH] else None,
        height_mm=thickness if told_apart[HEIGHT] else None,
        delays_ps=delays,
        connector_capacitance_pf=1e12 * capacitance if fitted_to == "complex" else None,
        connector_loss_db=fixture.loss_db,
        band_hz=problem.band_hz,
        residual=misfit.total,
        noise=misfit.noise,
        nominal_residual=_nominal_residual(problem, found),
        explained=objection is None,
        fitted_to=fitted_to,
        er_at_hz=made.substrate.er_at_hz,
        er_doubts=tuple((name, er * share) for name, share in er_budget.items()),
        landmarks=landmarks,
        at_stated_height=_at_stated_height(problem, model, found),
        objection=objection,
        fixture_notes=tuple(_fixture_notes(fixture, high)),
    )
    return fit, Response(sweep, found.nominal.at(sweep)), fitted


def _uncertainties(problem: Problem, model: Model, found: Found) -> tuple[Floats, dict[str, float]]:
    """Each unknown's error, whatever the etch and the height are, and the shares of er's that come from those two."""
    covariance = problem.covariance(model, found.unheld, sorted({*found.free, ETCH, HEIGHT}), found.fitted_to)
    spreads = np.sqrt(covariance.diagonal())
    er_budget = {
        name: float(abs(covariance[ER, own]) / spreads[own]) for name, own in (("etch", ETCH), ("height", HEIGHT))
    }
    return np.hypot(spreads, found.x - found.unheld), er_budget


def _delays(
    problem: Problem, model: Model, found: Found, spreads: Floats
) -> tuple[Floats, tuple[Estimate, Estimate] | None]:
    """The unknowns with the delays that suit the phases best, and those delays if they come near."""
    x, errors = found.x, spreads[DELAYS]
    if found.fitted_to != "complex":
        x = problem.refine(model, with_delays(problem, model, x), DELAYS, "complex")
        errors = np.sqrt(problem.covariance(model, x, DELAYS, "complex").diagonal()[DELAYS])
    first, second = (Estimate(1e3 * float(ns), 1e3 * float(error)) for ns, error in zip(x[DELAYS], errors, strict=True))
    return x, (first, second) if Misfit.of(problem.errors(model(x), x, "complex")).smooth < ROUGH_RMS else None


def _objection(
    problem: Problem, model: Model, found: Found, misfit: Misfit, landmarks: tuple[Landmark, ...]
) -> str | None:
    if misfit.smooth > (limit := EXPLAINED_RMS[found.fitted_to]):
        return f"{misfit.smooth:.3f} RMS is left beyond the noise, and at most {limit} may be"
    if problem.is_at_a_bound(found.x):
        return "the board or its connectors would have to be further off than any fair one is"
    if (share := problem.transmission_misfit(model(found.x), found.x)) > _TRANSMISSION_SHARE:
        return f"|S21| is {100 * share:.0f} % RMS off, and at most {100 * _TRANSMISSION_SHARE:.0f} % may be"
    return next((mark.shown() for mark in landmarks if abs(mark.error) > _LANDMARK_ERROR), None)


def _unseen_peak(measured: Response, fitted: Response) -> str | None:
    seen = np.abs(measured.s[:, 1, 0])
    excess = np.abs(fitted.s[:, 1, 0]) - 2 * seen
    if excess.max() < _UNSEEN_PEAK * seen.max():
        return None
    return f"the artwork would pass at {fitted.frequencies_hz[excess.argmax()] / 1e9:.4g} GHz, and the board does not"


def _fixture_notes(fixture: Fixture, top_hz: float) -> Iterator[str]:
    for port, susceptance in enumerate((fixture.mismatch + fixture.imbalance, fixture.mismatch - fixture.imbalance), 1):
        if (match := float(decibels_down(np.array(susceptance / (2 + 1j * susceptance))))) < _POOR_CONNECTOR_DB:
            yield f"connector {port} has a return loss of only {match:.0f} dB at {top_hz / 1e9:.3g} GHz"
    if abs(fixture.adapter_db) > _LOSSY_ADAPTER_DB:
        yield f"the transmission reads {fixture.adapter_db:+.1f} dB, as after a poor through calibration"
    if echo := abs(complex(fixture.echo_real, fixture.echo_imaginary)):
        yield f"the analyser's ports send back {20 * math.log10(echo):.0f} dB after {fixture.echo_ns:.1f} ns"


def _nominal_residual(problem: Problem, found: Found) -> float:
    s = found.nominal.at(problem.frequencies)
    start = with_delays(problem, lambda _: s, np.zeros(UNKNOWNS))
    x = problem.refine(lambda _: s, start, FIXTURE[found.fitted_to], found.fitted_to)
    return Misfit.of(problem.errors(s, x, found.fitted_to)).total


def _at_stated_height(problem: Problem, model: Model, found: Found) -> Equivalent:
    """The fixture stays as it was found, or it would take up what the next design has to."""
    x = found.x.copy()
    if x[HEIGHT]:
        x[HEIGHT] = 0
        x = problem.refine(model, x, [ER, LOSS, *DELAYS, *([ETCH] if x[ETCH] else [])], found.fitted_to, [ETCH])
    made = problem.made(x)
    return Equivalent(made.substrate.er, made.substrate.loss_tangent, made.etch_mm)
