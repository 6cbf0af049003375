"""Checking the yield's model by full solutions, where each limit is nearest to failing.

What the model misses of each limit's margin is taken as a random quadratic in the deviation, which vanishes on the
nominal board (a Gaussian process). Each solution corrects the margins of all trials, and narrows what is in doubt.
"""

import numpy as np

from layoutgen.arrays import Floats
from layoutgen.network.limits import Limit
from layoutgen.optimise.mask import margin_db
from layoutgen.optimise.variations import PARAMETERS, Variations

_MOST_SOLUTIONS = 8
_MOST_DOUBT = 0.06  # of the trials may pass or fail within one standard error
_NEAREST = 10  # trials stand for where a limit is nearest to failing
_NOISE = 0.02  # of the variance at a tolerance's limit: a fresh mesh has an error of its own
# What the slopes may miss at the limit of one tolerance, until a solution shows more: dB, or per cent of an edge.
_EXPECTED_ERRORS = {"return loss": 0.12, "rejection": 0.8, "ripple edge": 0.05, "-3 dB point": 0.05}
_EXPECTED_ERRORS |= {
    "isolation": 0.12,
    "directivity": 0.25,
    "coupling": 0.03,
    "balance": 0.03,
    "phase": 0.1,
    "notch": 0.05,
}
_EXPECTED_LOSS_ERROR = 0.01  # of the limit


class SpotChecks:
    """`margins` are the model's, indexed [trial, limit]. `cutoff_error` is its largest relative error in the cutoff."""

    def __init__(self, model: Variations, deviations: Floats, margins: Floats, density: float) -> None:
        self._limits, self._trials, self._margins = model.goal.limits, deviations, margins
        self._expected = np.array([*map(_expected_error, self._limits)])
        self.solved, self._errors = np.empty((0, deviations.shape[1])), np.empty((0, len(self._limits)))
        self.cutoff_error = 0.0
        while len(self.solved) < _MOST_SOLUTIONS and (deviation := self._most_telling()) is not None:
            modelled, true = model.response(deviation), model.solved(deviation, density)
            errors = [margin_db(limit, true) - margin_db(limit, modelled) for limit in self._limits]
            self.solved, self._errors = np.vstack([self.solved, deviation]), np.vstack([self._errors, errors])
            knees = ((modelled.knee_hz(skirt), true.knee_hz(skirt)) for skirt in model.goal.skirts)
            self.cutoff_error = max(
                [self.cutoff_error, *(abs(one / other - 1) for one, other in knees if one and other)]
            )

    def errors_at(self, deviations: Floats) -> Floats:
        """What to add to the model's margins, indexed [deviation, limit]."""
        return np.asarray(_kernel(deviations, self.solved) @ self._inverse() @ self._errors)

    def _most_telling(self) -> Floats | None:
        """None once every limit that could fail has been checked, and the yield is no longer in doubt."""
        trials = self._trials
        margins, prior = self._margins + self.errors_at(trials), _kernel(trials, trials, paired=True)
        if not prior.any():
            return None
        to_solved = _kernel(trials, self.solved)
        left = prior - np.sum(to_solved @ self._inverse() * to_solved, axis=1)
        seen = np.sqrt(np.sum(self._errors * (self._inverse() @ self._errors), axis=0) / max(len(self.solved), 1))
        spreads = np.outer(np.sqrt(np.maximum(left, 0)), np.maximum(seen, self._expected))
        for limit in np.argsort((margins / (spreads + 1e-9)).min(axis=0)):
            nearest = np.argsort(margins[:, limit])[:_NEAREST]
            could_fail = (margins - 2 * spreads)[nearest, limit].min() < 0
            if not len(self.solved) or (could_fail and left[nearest].mean() > 0.5 * prior[nearest].mean()):
                return self._most_typical(nearest)
        in_doubt = np.flatnonzero((margins + spreads >= 0).all(axis=1) & (margins - spreads < 0).any(axis=1))
        return self._most_typical(in_doubt) if len(in_doubt) > _MOST_DOUBT * len(trials) else None

    def _most_typical(self, numbers: np.ndarray) -> Floats:
        """The trial among these whose solution would tell the most of the others."""
        trials = self._trials[numbers]
        to_solved = _kernel(trials, self.solved)
        covariance = _kernel(trials, trials) - to_solved @ self._inverse() @ to_solved.T
        return np.asarray(trials[(np.sum(covariance**2, axis=1) / (covariance.diagonal() + _NOISE)).argmax()])

    def _inverse(self) -> Floats:
        return np.linalg.inv(_kernel(self.solved, self.solved) + _NOISE * np.eye(len(self.solved)))


def _kernel(one: Floats, other: Floats, paired: bool = False) -> Floats:
    one, other = one[:, : len(PARAMETERS)], other[:, : len(PARAMETERS)]  # the model has the parts exactly
    overlap = np.sum(one * other, axis=1) if paired else one @ other.T
    return np.asarray((overlap + overlap**2) / 2)


def _expected_error(limit: Limit) -> float:
    return _EXPECTED_ERRORS.get(limit.quantity, _EXPECTED_LOSS_ERROR * limit.bound_db)
