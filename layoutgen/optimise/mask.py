"""What a design aims at: its limits and their margins, as levels at the points of one sweep."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from layoutgen.arrays import Complexes, Floats, Indices
from layoutgen.network.goal import Goal
from layoutgen.network.limits import Limit
from layoutgen.network.response import HALF_POWER_DB, Response, decibels_down
from layoutgen.spec.bands import Band
from layoutgen.topologies.topology import Margins

# The design lands this far inside a limit, so that the solver's own error does not carry it outside.
_INSIDE_DB = {"return loss": 0.25, "rejection": 1.0, "isolation": 0.25, "directivity": 0.25}
# A share of a window is worth as much as that of a reflection. The design keeps one in hand, and wishes for more.
_WINDOW_WEIGHT, _INSIDE_A_WINDOW, _SPARE_WINDOW = 8.686, 0.1, 0.6
NULLS = ("return loss", "isolation", "directivity")  # what the fab's tolerances fill in
_SPARE_REJECTION_DB = 1.5
# A dB of return loss takes a smaller change of the layout than a dB of rejection.
_WEIGHTS = {"return loss": 1.0, "rejection": 0.5}
_LOSS_WEIGHT = 20.0  # of all the insertion loss that is allowed
_HALF_POWER_WEIGHT = 4.0
_WISH = 0.2  # the weight of a margin, against a limit's
_MATCH_POINTS, _STOP_POINTS, _MOST_POINTS = 28, 48, 250
_STEPS_A_PASSBAND = 6  # a stopband may hide a second passband that is as narrow as the first


def widened(band: Band, fraction: float) -> Band:
    return band[0] * (1 - fraction), band[1] * (1 + fraction)


def with_margins(limit: Limit, goal: Goal, margins: Margins) -> Limit:
    """Beside an edge that has a limit of its own, the guard band moves that edge and not the passband's limits."""
    stays = limit.skirt or (goal.edge_limits and limit.quantity != "rejection")
    spare = margins.return_loss_db if limit.quantity in NULLS else 0.0
    return replace(
        limit, band_hz=widened(limit.band_hz, 0 if stays else margins.frequency), bound_db=limit.bound_db + spare
    )


def spare_of(limit: Limit, value: float | None) -> float:
    """How far a value lies inside a limit. A per cent of an edge counts as a dB, and no edge at all as ten."""
    return -10.0 if value is None else limit.margin(value) * (100 if limit.skirt else 1)


def margin_db(limit: Limit, response: Response) -> float:
    return spare_of(limit, limit.value(response))


def weight_of(limit: Limit) -> float:
    """What a dB of a limit's margin is worth in dB of return loss."""
    if limit.quantity == "insertion loss":
        return _LOSS_WEIGHT / (limit.bound_db - limit.nominal)
    return _WINDOW_WEIGHT / limit.bound_db if limit.is_window else _WEIGHTS.get(limit.quantity, 1.0)


def mask_sweep_hz(goal: Goal, margins: Margins, fineness: float = 1.0) -> Floats:
    """Few points, most of them where the limits bind."""
    levels = [limit for limit in goal.limits if not limit.skirt]
    top = max(with_margins(limit, goal, margins).band_hz[1] for limit in levels)
    parts, width = [np.linspace(0.005, 1.04, 30) * top], top
    if goal.skirts:
        low, high = goal.skirts[0].edge_hz, goal.skirts[-1].edge_hz
        parts.append(np.linspace(low, high, 30))
        width = max(high - low, 0.03 * high) if len(goal.passbands_hz) < len(goal.skirts) else top
    for limit in goal.edge_limits:
        parts += [
            np.linspace(*limit.band_hz, 9),
            np.linspace(*_past_the_edge(limit, goal), 12),
            np.array([_aimed_hz(limit)]),
        ]
    for limit in levels:
        low, high = with_margins(limit, goal, margins).band_hz
        few = limit.quantity == "insertion loss" or len(limit.own_sweep_hz)
        count = fineness * (_STOP_POINTS if limit.quantity == "rejection" else 2 if few else _MATCH_POINTS)
        if limit.quantity == "rejection" and low > goal.passbands_hz[0][1]:
            count = max(count, min(_STEPS_A_PASSBAND * (high - low) / width, _MOST_POINTS))
        crowded = (1 - np.cos(np.linspace(0, np.pi, round(count)))) / 2  # as ripples are, at the edges
        parts += [np.array(limit.band_hz), low + crowded * (high - low), limit.own_sweep_hz]
    return np.unique(np.clip(np.concatenate(parts), 0.005 * goal.passbands_hz[0][1], goal.top_hz))


@dataclass(frozen=True, eq=False)
class _Levels:
    """A limit at these points of the sweep."""

    limit: Limit
    sweep_hz: Floats
    points: Indices

    def margins(self, s: Complexes) -> Floats:
        """Weighted, and indexed [point, path]."""
        limit = self.limit
        return weight_of(limit) * limit.margin(limit.values(limit.readings(self.sweep_hz, s, self.points)))


class Mask:
    """Every figure is in dB of return loss, or what is worth as much."""

    def __init__(self, goal: Goal, margins: Margins, sweep_hz: Floats) -> None:
        self.goal, self.sweep_hz = goal, sweep_hz
        levels = [limit for limit in goal.limits if not limit.skirt]
        self._limits = [self._levels(limit) for limit in levels]
        self._wishes = [self._levels(with_margins(limit, goal, margins)) for limit in levels]

    def margins(self, s: Complexes, bias_db: Mapping[Limit, float] | None = None) -> Floats:
        """How far the response lies inside each limit, at each point. An edge is held at both ends of its window."""
        levels, bias_db = decibels_down(s), bias_db or {}
        parts = [one.margins(s).ravel() + weight_of(one.limit) * bias_db.get(one.limit, 0) for one in self._limits]
        for limit in self.goal.edge_limits:
            assert limit.skirt
            inner, outer = limit.band_hz[:: 1 if limit.skirt.upward else -1]
            beyond = self.sweep_hz[self._within(_past_the_edge(limit, self.goal))]
            parts += [
                self._inside(limit, levels, np.array([inner])),
                -self._inside(limit, levels, np.append(outer, beyond)),
            ]
        return np.concatenate(parts)

    def wishes(self, s: Complexes) -> Floats:
        """As `margins`, for the levels with room for the fab's tolerances."""
        return np.concatenate([limit.margins(s).ravel() for limit in self._wishes])

    def shortfalls(self, s: Complexes, loss_weight: float = 0.0, stopband_weight: float = 1.0) -> Floats:
        """For least squares: how far the response is from a little inside its limits, its wishes and its edges."""
        levels, parts = decibels_down(s), []
        for hard, wished in zip(self._limits, self._wishes, strict=True):
            limit, weight = hard.limit, weight_of(hard.limit)
            if limit.quantity == "insertion loss":
                spare = hard.margins(s).min() / _LOSS_WEIGHT
                parts.append(2 * _LOSS_WEIGHT * loss_weight * np.maximum([0.02 - spare, 0.3 * (0.1 - spare)], 0))
                continue
            if limit.is_window:
                inside, more = _WINDOW_WEIGHT * _INSIDE_A_WINDOW, _WINDOW_WEIGHT * _SPARE_WINDOW
            else:
                inside = weight * (_INSIDE_DB[limit.quantity] + limit.allowance_db)
                more = weight * _SPARE_REJECTION_DB * (limit.quantity == "rejection")
            scale = stopband_weight if limit.quantity == "rejection" else 1
            parts.append(scale * np.maximum(inside - hard.margins(s).min(axis=1), 0))
            parts.append(scale * _WISH * np.maximum(inside + more - wished.margins(s).min(axis=1), 0))
        for limit in self.goal.edge_limits:
            at_the_edge = self._inside(limit, levels, np.array([_aimed_hz(limit)]))
            parts.append(at_the_edge * (2 if limit.quantity == "ripple edge" else 1))
            if limit.quantity == "ripple edge":  # or a ripple that only touches the level could pose as the edge
                beyond = self.sweep_hz[self._within(_past_the_edge(limit, self.goal))]
                parts.append(np.maximum(self._inside(limit, levels, beyond) + 0.3, 0))
        return np.concatenate(parts)

    def _inside(self, limit: Limit, levels_db: Floats, at_hz: Floats) -> Floats:
        """Positive where those frequencies lie on the passband's side of an edge."""
        assert limit.skirt
        if limit.quantity == "ripple edge":
            match = levels_db.diagonal(axis1=1, axis2=2).min(axis=1)
            return np.asarray(np.interp(at_hz, self.sweep_hz, match) - limit.bound_db)
        loss = levels_db[:, 1, 0]
        least = loss[self._within(limit.skirt.from_hz)].min() if limit.skirt.from_hz[0] else 0
        return np.asarray(_HALF_POWER_WEIGHT * (least + HALF_POWER_DB - np.interp(at_hz, self.sweep_hz, loss)))

    def _levels(self, limit: Limit) -> _Levels:
        return _Levels(limit, self.sweep_hz, self._within(limit.band_hz))

    def _within(self, band: Band) -> Indices:
        return np.flatnonzero((self.sweep_hz >= band[0]) & (self.sweep_hz <= band[1]))


def _past_the_edge(limit: Limit, goal: Goal) -> Band:
    assert limit.skirt
    (low, high), first, last = limit.band_hz, goal.skirts[0].edge_hz, goal.skirts[-1].edge_hz
    reach = 0.2 * (last - first or first)
    return (high, high + reach) if limit.skirt.upward else (max(low - reach, low / 2), low)


def _aimed_hz(limit: Limit) -> float:
    """A ripple edge lies a little outside its passband, so that the match holds up to it."""
    assert limit.skirt
    nominal, (inner, outer) = limit.skirt.edge_hz, limit.band_hz[:: 1 if limit.skirt.upward else -1]
    guarded = (inner + outer) / 2
    if limit.quantity != "ripple edge":
        return guarded
    return max(guarded, nominal + (nominal - inner) / 4, key=lambda edge: abs(edge - nominal))
