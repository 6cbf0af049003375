"""The share of boards that will meet the goal."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from layoutgen.arrays import Floats
from layoutgen.network.goal import Goal
from layoutgen.network.response import Response
from layoutgen.optimise.mask import spare_of
from layoutgen.optimise.spot_checks import SpotChecks
from layoutgen.optimise.variations import PARAMETERS, Variations

TRIALS = 1000
_SEED = 1
_NAMED_PARTS = 3
_STOOD_SIGMAS = 2.3
_SIGMAS = 3  # a tolerance is three standard deviations, and stock beyond it is not shipped


@dataclass(frozen=True)
class Spread:
    """A figure over the trials. `low` and `high` enclose 95 % of them."""

    mean: float
    deviation: float
    low: float
    high: float


@dataclass(frozen=True)
class Sensitivity:
    """One tolerance alone at its worse limit. `tolerance` is in mm, absolute for er, and a share for a part."""

    parameter: str
    tolerance: float
    cutoff_shift: float
    return_loss_db: float
    share_of_variance: float


@dataclass(frozen=True)
class Yield:
    """`failures` counts the trials that miss each limit.

    `checked` boards were solved in full, and `corner_error` is the most by which the slopes missed their cutoff.
    Of two edges, the cutoff is the lower. Without a skirt, it is the top of the band as it slides with the response.
    `parts` are those that matter most, the first the most.
    """

    trials: int
    within_spec: float
    cutoff_hz: Spread
    return_loss_db: Spread
    failures: dict[str, int]
    sensitivities: tuple[Sensitivity, ...]
    matters_most: str | None
    corner_error: float
    advice: str | None = None
    checked: int = 0
    parts: tuple[str, ...] = ()

    def in_words(self) -> str:
        return in_per_cent(self.within_spec)


@dataclass(frozen=True, eq=False)
class Trials:
    """Each simulated board's figures. `ripples` are its worst reflections short of its own edges.

    `edges_hz` is indexed [board, skirt], and is zero where a board shows no edge. `margins` are indexed
    [board, limit], with what the `checks` of the `model` have shown.
    """

    summary: Yield
    edges_hz: Floats
    return_losses_db: Floats
    ripples: Floats
    nominal_ripple: float
    deviations: Floats
    margins: Floats
    model: Variations
    checks: SpotChecks

    def hardest_deviations(self) -> Floats:
        """Those that a good design must stand: along each tolerance, and toward each limit's worst board and away."""
        worst = self.deviations[self.margins.argmin(axis=0)[self.margins.min(axis=0) < 0]]
        axes = np.diag(self.model.sample.spreads > 0)[: len(PARAMETERS)]
        ways = np.vstack([axes, worst / np.linalg.norm(worst, axis=1, keepdims=True)])
        return np.asarray(_STOOD_SIGMAS / _SIGMAS * np.vstack([ways, -ways]))

    def inward_shift(self, goal: Goal, share: float) -> float:
        """The fraction by which an edge moves into its passband, on all but `share` of the boards."""
        shifts = [0.0]
        for skirt, found in zip(goal.skirts, self.edges_hz.T, strict=False):
            if len(edges := found[found > 0]):
                shifts.append(abs(np.quantile(edges, share if skirt.upward else 1 - share) / np.median(edges) - 1))
        return float(max(shifts))


class _Figures(NamedTuple):
    """Of one board. A figure that its sweep does not show is zero."""

    margins: list[float]
    return_loss_db: float
    ripple: float
    edges_hz: list[float]


def in_per_cent(share: float) -> str:
    """Never rounded up. No sample of boards shows that all will pass."""
    return "over 99 %" if share > 0.99 else f"{math.floor(100 * share + 1e-9)} %"


def sampled_deviations(count: int, seed: int = _SEED, size: int = len(PARAMETERS)) -> Floats:
    tail = ndtr(-_SIGMAS)
    return np.asarray(ndtri(np.random.default_rng(seed).uniform(tail, 1 - tail, (count, size))) / _SIGMAS)


def run_trials(model: Variations, density: float) -> Trials:
    """`density` is that of the mesh that gave the model's nominal response."""
    goal, spreads = model.goal, model.sample.spreads
    deviations = sampled_deviations(TRIALS, size=len(spreads)) * (spreads > 0)
    modelled, matches, ripples, edges = map(np.array, zip(*_figures(model, deviations), strict=True))
    checks = SpotChecks(model, deviations, modelled, density)
    margins = modelled + checks.errors_at(deviations)
    missed = zip(goal.limits, (margins < 0).sum(axis=0).tolist(), strict=True)
    nominal = _figures(model, np.zeros((1, len(spreads))))[0]
    sensitivities, harms = _sensitivities(model, np.array(nominal.margins))
    ranked = sorted(harms, key=harms.__getitem__, reverse=True)
    parts = [name for name in ranked if name not in PARAMETERS]
    worst = min(
        sensitivities,
        key=lambda item: item.return_loss_db if goal.edge_name == "ripple edge" else -abs(item.cutoff_shift),
        default=None,
    )
    summary = Yield(
        TRIALS,
        float((margins >= 0).all(axis=1).mean()),
        _spread(edges[:, 0]),
        _spread(matches),
        dict(sorted((limit.name, count) for limit, count in missed if count)),
        sensitivities,
        ranked[0] if parts else worst.parameter if worst else None,
        checks.cutoff_error,
        checked=len(checks.solved),
        parts=tuple(name for name in parts[:_NAMED_PARTS] if harms[name] >= harms[parts[0]] / 2),
    )
    return Trials(summary, edges, matches, ripples, nominal.ripple, deviations, margins, model, checks)


def _figures(model: Variations, deviations: Floats) -> list[_Figures]:
    return [_figures_of(board, model, model.goal) for board in model.responses(deviations)]


def _figures_of(board: Response, model: Variations, goal: Goal) -> _Figures:
    slide = float(board.frequencies_hz[-1] / model.nominal.frequencies_hz[-1])
    values = {limit: limit.value(board) for limit in goal.limits}
    inner = (
        (low + (inset := min(0.015 * high, 0.1 * (high - low))) * bool(low), high - inset)
        for low, high in goal.passbands_hz
    )
    short_of_edges = min(board.worst_return_loss_db(slide * high, slide * low) or 0 for low, high in inner)
    edges = [values[limit] for limit in goal.edge_limits] or goal.edges_of(board) or [slide * _cutoff_hz(goal)]
    match = min(values[limit] or 0 for limit in goal.on("return loss"))
    return _Figures(
        [spare_of(*pair) for pair in values.items()], match, 10 ** (-short_of_edges / 20), [edge or 0 for edge in edges]
    )


def _sensitivities(model: Variations, margins: Floats) -> tuple[tuple[Sensitivity, ...], dict[str, float]]:
    """Each tolerance's, and its harm: the largest share that it takes of any of the nominal board's `margins`."""
    sample, goal = model.sample, model.goal
    ends = [_figures(model, np.array([axis, -axis])) for axis in np.eye(len(sample.spreads))]
    harms = {
        name: max(float(((margins - end.margins) / np.maximum(margins, 1e-3)).max()) for end in both)
        for name, spread, both in zip(sample.names, sample.spreads, ends, strict=True)
        if spread
    }
    shifts = [(upper.edges_hz[0] - lower.edges_hz[0]) / (2 * _cutoff_hz(goal)) for upper, lower in ends]
    variance = sum(shift**2 for shift in shifts)
    each = tuple(
        Sensitivity(name, spread, shift, min(end.return_loss_db for end in both), shift**2 / variance)
        for name, spread, shift, both in zip(sample.names, sample.spreads.tolist(), shifts, ends, strict=True)
        if spread and variance
    )
    return each, harms


def _cutoff_hz(goal: Goal) -> float:
    return goal.skirts[0].edge_hz if goal.skirts else goal.passbands_hz[0][1]


def _spread(values: Floats) -> Spread:
    return Spread(float(values.mean()), float(values.std()), *np.quantile(values, [0.025, 0.975]).tolist())
