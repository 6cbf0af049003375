"""All that a response must do to pass."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.network.limits import Limit, Quantity
from layoutgen.network.response import Response, Skirt, resolved_sweep
from layoutgen.network.verdict import Check
from layoutgen.spec.bands import Band

_STEPS_TO_THE_EDGE = 250
_STEPS_ACROSS_A_BAND = 100
_STEPS_ACROSS_A_LIMIT = 20
_ABOUT_A_PEAK = 1 + 1e-5 * np.sinh(np.arange(-6.0, 7))


@dataclass(frozen=True)
class Goal:
    """A list of limits, and where to look at the response.

    `skirts` run from low to high, and only a filter has any. The sweep ends at `top_hz`. `guard_band` is the
    fraction by which the design widens its passband at each edge.
    Rejection is reported in `watched_hz` where no limit asks for any. The `reported` limits have no bound, and say
    where the figures of more than two ports are read.
    """

    limits: tuple[Limit, ...]
    skirts: tuple[Skirt, ...]
    top_hz: float
    guard_band: float = 0.0
    watched_hz: Band | None = None
    reported: tuple[Limit, ...] = ()

    def on(self, quantity: Quantity) -> list[Limit]:
        """The limits of the passbands and stopbands. Those that name a path are none of them."""
        return [limit for limit in self.limits if limit.quantity == quantity and not limit.path]

    @property
    def path_limits(self) -> list[Limit]:
        return [limit for limit in self.limits if limit.path]

    @property
    def edge_limits(self) -> list[Limit]:
        return [limit for limit in self.limits if limit.skirt]

    @property
    def judges_phase(self) -> bool:
        return any(limit.unit in ("deg", "ns") for limit in self.limits)

    @property
    def passbands_hz(self) -> list[Band]:
        """Where the match must hold. A handed-in board may have only other limits, which then stand for it."""
        passing = [limit for limit in self.limits if limit.quantity != "rejection"]
        return sorted({limit.band_hz for limit in self.on("return loss") or passing or self.limits})

    @property
    def losses(self) -> list[Limit]:
        """The insertion loss of each passband, as a limit that has no bound."""
        own = [limit for limit in self.reported if limit.quantity == "insertion loss"]
        return own or [Limit("insertion loss", "insertion loss", band, 0.0) for band in self.passbands_hz]

    @property
    def stopbands_hz(self) -> list[Band]:
        return sorted(limit.band_hz for limit in self.on("rejection")) or [*filter(None, [self.watched_hz])]

    @property
    def match_db(self) -> float:
        """The highest return loss that is asked for."""
        return max((limit.bound_db for limit in self.on("return loss")), default=0.0)

    @property
    def edge_name(self) -> Quantity:
        return "-3 dB point" if self.on("-3 dB point") else "ripple edge"

    def edges_of(self, response: Response) -> list[float | None]:
        """Where each skirt begins, in the sense of `edge_name`."""
        if self.edge_limits:
            return [limit.value(response) for limit in self.edge_limits]
        return [response.ripple_edge_hz(self.match_db, skirt) for skirt in self.skirts]

    def worst_return_loss_db(self, response: Response) -> float | None:
        levels = (limit.value(response) for limit in self.on("return loss"))
        return min((level for level in levels if level is not None), default=None)

    def insertion_loss_db(self, response: Response) -> float | None:
        return max((loss for limit in self.losses if (loss := limit.value(response)) is not None), default=None)

    def least_db(self, quantity: Quantity, response: Response) -> float | None:
        """The isolation or the directivity, whether or not it is limited."""
        levels = (limit.value(response) for limit in self.reported if limit.quantity == quantity)
        return min((level for level in levels if level is not None), default=None)

    @cached_property
    def sweep_hz(self) -> Floats:
        """From near DC to the top, in round steps that land on an edge, and in finer ones about a narrow band."""
        edges = [skirt.edge_hz for skirt in self.skirts] or [max(stop for _, stop in self.passbands_hz)]
        low, high = edges[0], edges[-1]
        step = high / _STEPS_TO_THE_EDGE
        sweep = np.concatenate([[step / 4], step * np.arange(1, math.ceil(self.top_hz / step - 1e-6)), [self.top_hz]])
        if 0 < (fine := (high - low) / _STEPS_ACROSS_A_BAND) < step:
            near = low + fine * np.arange(-_STEPS_ACROSS_A_BAND, 2 * _STEPS_ACROSS_A_BAND + 1)
            near = near[(near > sweep[0] + fine / 2) & (near < self.top_hz - fine / 2)]
            sweep = np.union1d(sweep[(sweep < near[0] - fine / 2) | (sweep > near[-1] + fine / 2)], near)
        bands = {limit.band_hz for limit in (self.path_limits if self.skirts else self.limits)}
        for band in sorted(bands, key=lambda band: band[0] - band[1]):  # the narrowest last
            sweep = _with_points_across(sweep, *band)
        for limit in self.limits:
            sweep = _with_points(sweep, limit.own_sweep_hz)
        return sweep

    def resolved_sweep(self, scattering: Callable[[Floats], Complexes], peaks_hz: Floats | None = None) -> Floats:
        """`sweep_hz`, with more points wherever a response that it judges turns sharply, and about known peaks."""
        paths = {place for limit in self.limits for place in limit.places}
        about = np.outer([] if peaks_hz is None else peaks_hz, _ABOUT_A_PEAK).ravel()
        sweep = np.union1d(self.sweep_hz, about[(about > self.sweep_hz[0]) & (about < self.top_hz)])
        return resolved_sweep(scattering, sweep, sorted(paths))

    def judge(self, response: Response) -> list[Check]:
        return [limit.judge(response) for limit in self.limits]

    @property
    def highest_limit_hz(self) -> float:
        return min(max(limit.band_hz[1] for limit in self.limits), self.top_hz)

    def with_limit(self, limit: Limit) -> "Goal":
        return replace(self, limits=(*self.limits, limit), top_hz=max(self.top_hz, 1.03 * limit.band_hz[1]))


def _with_points_across(sweep: Floats, start: float, stop: float) -> Floats:
    """A band that the sweep would step over gets points of its own. Any band gets one at each end."""
    coarse = np.count_nonzero((sweep > start) & (sweep < stop)) < _STEPS_ACROSS_A_LIMIT
    return _with_points(sweep, np.linspace(start, stop, _STEPS_ACROSS_A_LIMIT + 1 if coarse else 2))


def _with_points(sweep: Floats, points: Floats) -> Floats:
    apart = np.abs(points[:, None] - sweep).min(axis=1) > 1e-6 * points.max(initial=0)
    return np.union1d(sweep, points[apart & (points > 0) & (points < sweep[-1])])


@dataclass(frozen=True)
class Stopband:
    start_hz: float
    stop_hz: float
    rejection_db: float


@dataclass(frozen=True, kw_only=True)
class GoalSummary(Goal):
    """A goal as results and records show it: with its first edge, passband and stopband spelt out."""

    cutoff_hz: float | None
    by_half_power: bool
    return_loss_db: float
    passband_hz: float
    stopband: Stopband | None

    @classmethod
    def of(cls, goal: Goal) -> "GoalSummary":
        stopbands = (Stopband(*limit.band_hz, limit.bound_db) for limit in goal.on("rejection"))
        return cls(
            *(getattr(goal, field.name) for field in fields(Goal)),
            cutoff_hz=goal.skirts[0].edge_hz if goal.skirts else None,
            by_half_power=goal.edge_name == "-3 dB point",
            return_loss_db=goal.match_db,
            passband_hz=goal.passbands_hz[0][1],
            stopband=next(stopbands, None),
        )
