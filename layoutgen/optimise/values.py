"""Choosing inductors and capacitors that can be bought, for the limits and for the yield.

The copper is a network with a port for each part, from a circuit model or from a field solution. That network has no
resonance of its own, so it is nearly linear in the copper's sizes and the substrate, while the values are connected
to it exactly. Each limit is then kept at as many standard deviations as can be, and the values go to the series one
by one, while the rest and the copper make up for each.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np
from scipy.special import log_ndtr, ndtri

from layoutgen.arrays import Complexes, Floats
from layoutgen.circuit.nodal import Nodal
from layoutgen.network.goal import Goal
from layoutgen.network.limits import Limit
from layoutgen.optimise.circuit_tuning import CircuitTuner
from layoutgen.optimise.coordinates import Coordinates
from layoutgen.optimise.fields import Fields
from layoutgen.optimise.mask import Mask, mask_sweep_hz
from layoutgen.topologies.layout import UNITS, Layout
from layoutgen.topologies.size import largest_mm
from layoutgen.topologies.topology import Margins

# For each candidate: S, the waves into all of the copper's ports, and those that reach the parts.
Waves = tuple[Complexes, Complexes, Complexes]
Residuals = Callable[[Floats, Waves], Floats]  # from [candidate, dimension] to [candidate, residual]

_SIGMAS, _ENOUGH_SIGMAS = 3, 3.2  # in a tolerance, and from a limit
_POINTS = 26  # of the sweep, for each limit
_LIMIT_WEIGHT, _SIZE_WEIGHT, _DAMPING, _TRIM_DAMPING = 6.0, 600.0, 0.5, 2.5
_NUDGE, _PROBE, _COPPER_REACH, _LONGEST_STEP = 1e-4, 0.01, 0.25, 0.3  # in the logarithm of a dimension
_DAMPINGS = np.geomspace(1e-3, 300, 7)[:, None, None]
_NOTHING, _HOPELESS = 0.03, 400.0  # of the cost. At the second, a limit is missed by some dB


@dataclass(frozen=True, eq=False)
class Chosen:
    """`sigmas` is the yield that is reckoned, as one limit's distance. It `is_coarse` if the series spoils it."""

    layout: Layout
    cost: float
    sigmas: float | None
    is_coarse: bool = False


def has_reactances(layout: Layout) -> bool:
    return any(one.kind in ("nH", "pF") for one in layout.parameters.values())


def takes_values(layout: Layout) -> bool:
    """Whether it has inductors or capacitors to choose, and a circuit model that they can be connected to."""
    return has_reactances(layout) and bool(layout.wire(Nodal(np.array([layout.goal.top_hz]))))


def is_for_yield(layout: Layout, margins: Margins) -> bool:
    """A trial of advice has no margins, and a textbook's filter only those that it asks for."""
    return margins.return_loss_db > 0 or (margins.frequency > 0 and not layout.spec.filter.edges_hz)


class ValueTuner:
    """On the layout's circuit model, or on its `fields`. Only a circuit model tells what the copper's sizes do."""

    def __init__(
        self, layout: Layout, margins: Margins, fields: Fields | None = None, moves_copper: bool = True
    ) -> None:
        spec, self._start, self._space = layout.spec, layout, Coordinates(layout)
        self._hertz, self._ports, self._ohm = _sweep_hz(layout.aims), len(layout.board().ports), spec.filter.impedance
        self._mask, self._is_for_yield = Mask(layout.aims, Margins(), self._hertz), is_for_yield(layout, margins)
        self._dimensions = list(layout.parameters.values())
        self._is_value = np.array([one.is_value for one in self._dimensions])
        self._is_trim = np.array([one.kind == "position" for one in self._dimensions])
        self._ideal = next(iter(layout.ideal(self._hertz).values()), None)
        self._find_the_parts()
        levels = (one for one in layout.aims.limits if not (one.skirt or one.is_window or one.against))
        self._levels = [(one, np.flatnonzero(_within(self._hertz, one))) for one in levels]

        own = self._wired(layout)
        self._is_copper = ~self._is_value & (moves_copper and own is not None)
        self._counted = np.zeros((len(self._hertz), len(self._parts)), complex)
        turns = np.ones((len(self._hertz), self._ports + len(self._parts)), complex)
        if fields:
            around = fields.solution.around_parts(self._hertz, self._ohm)
            self._counted, self._solved = around.counted, around.s
            if fields.launch_phases:
                turns[:, : self._ports] = np.exp(1j * fields.launch_phases(self._hertz))
            if own is not None:  # a part may be the other way round
                alike = around.s * (turns[:, :, None] * own * turns[:, None]).conj()
                turns[:, self._ports :] *= np.sign(alike[:, self._ports :, : self._ports].sum(axis=(0, 2)).real)
        else:
            turns[:, : self._ports] = np.sqrt(CircuitTuner(layout, self._mask).launch_loss[:, 0])
        self._turns = turns[:, :, None] * turns[:, None]
        own = self._wired(layout, self._turns)
        self._left_over = 0 if not fields else self._solved - (0 if own is None else own)
        self._strays = [] if own is None or not self._is_for_yield else [s - own for s in self._at_tolerances()]
        self._box = self._corners()
        self._anchor = self._here = self._space.inside(self._space.here)
        self._copper, self._are_slopes_due = self._copper_at(self._here), True
        self._slopes = np.zeros((0, *self._copper.shape), complex)

    def like_the_ideal(self) -> "ValueTuner":
        """From far off, the ideal response shows the way, and the limits do not."""

        def residuals(xs: Floats, waves: Waves) -> Floats:
            return np.hstack([self._unlikeness(waves[0]), 2 * (xs - self._anchor), self._excess(xs)])

        self._anchor = self._settled(residuals, self._here, self._is_value | (self._is_copper & ~self._is_trim), 10)
        return self

    def chosen(self) -> Chosen:
        """The values that it came with stay, if they are sold and no others are better."""
        came = self._anchor
        free = self._settled(self._residuals, came, self._is_value | self._is_copper, 12)
        best = self._chosen(free)
        options = [self._rounded(free, is_thorough=best.cost < _HOPELESS)]
        if all(np.isclose(one.value, one.sold(self._start.spec.chips)[0]) for one in self._dimensions):
            options.append(came)
        found = min(
            (self._chosen(self._settled(self._residuals, x, self._is_copper, 6)) for x in options),
            key=lambda one: one.cost,
        )
        is_coarse = best.cost < _HOPELESS / 4 and found.cost > 1.5 * best.cost + 12
        return replace(found, layout=found.layout.on_grid().as_sold(), is_coarse=is_coarse)

    # The search

    def _settled(self, residuals: Residuals, x: Floats, free: np.ndarray, steps: int) -> Floats:
        """The copper's network is worked out again for as long as a descent gains much, or moves its sizes far."""
        before = np.inf
        for _ in range(5):
            self._linearise(x)
            x, cost = self._descended(residuals, x, free, steps)
            is_near = np.abs(x - self._here)[self._is_copper].max(initial=0) < _COPPER_REACH / 4
            if (cost > 0.8 * before and (is_near or cost > _HOPELESS)) or (is_near and cost < 3):
                break
            before = cost
        return x

    def _descended(self, residuals: Residuals, x: Floats, free: np.ndarray, steps: int) -> tuple[Floats, float]:
        """Levenberg and Marquardt's method, with the slopes and the trial steps each in one batch.

        A step is damped by what it does to the whole response, which foresees the limits that do not yet bind.
        """
        reach = np.where(self._is_value, np.inf, _COPPER_REACH)
        low, high = np.maximum(self._space.low, self._here - reach), np.minimum(self._space.high, self._here + reach)
        moves, (here,), stalled = np.eye(len(x))[free], residuals(x[None], self._connected(x[None])), 0
        for _ in range(steps if free.any() and here @ here > _NOTHING else 0):
            waves = self._connected(nudged := np.vstack([x, x + _NUDGE * moves]))
            slopes = (residuals(nudged, waves)[1:] - here) / _NUDGE
            effects = (np.abs(waves[0][1:]) - np.abs(waves[0][0])).reshape(len(moves), -1) / _NUDGE
            downhill = -slopes @ here
            is_held = ((x <= low + 1e-6)[free] & (downhill < 0)) | ((x >= high - 1e-6)[free] & (downhill > 0))
            slopes[is_held], effects[is_held] = 0, 0
            curvature, metric = slopes @ slopes.T, effects @ effects.T + np.eye(len(moves))
            each = np.linalg.solve(curvature + (here @ here) * _DAMPINGS * metric, -(slopes @ here)[None, :, None])[
                ..., 0
            ]
            each *= _LONGEST_STEP / np.maximum(np.abs(each).max(axis=1, keepdims=True), _LONGEST_STEP)
            trials = np.clip(x + np.vstack([each, each[::2] / 3]) @ moves, low, high)
            found = residuals(trials, self._connected(trials))
            best = int((costs := np.sum(found**2, axis=1)).argmin())
            gain = here @ here - costs[best]
            if gain > 0:
                x, here = trials[best], found[best]
            stalled += gain < 0.03 * (here @ here) + _NOTHING
            if gain < _NOTHING or stalled == 2:
                break
        return x, float(here @ here)

    def _rounded(self, x: Floats, is_thorough: bool) -> Floats:
        """Inductors go first, and then what matters most. If the nearest value costs much, the next is tried."""
        free, numbers = self._is_value | self._is_copper, np.flatnonzero(self._is_value)
        s = self._connected(np.vstack([x, x + _NUDGE * np.eye(len(x))[numbers]]))[0]
        cost = float(self._costs(x[None])[0])
        effects = np.linalg.norm((s[1:] - s[0]).reshape(len(numbers), -1), axis=1)
        for number in numbers[np.lexsort((-effects, [self._dimensions[one].kind != "nH" for one in numbers]))]:
            free, found = free & (np.arange(len(x)) != number), []
            for value in self._neighbours(x, number):
                start = np.where(np.arange(len(x)) == number, value, x)
                found.append(self._descended(self._residuals, start, free, 4 * is_thorough))
                if found[-1][1] < 1.2 * cost + 1 or not is_thorough:
                    break
            x, cost = min(found, key=lambda one: one[1])
        return self._polished(x, cost) if is_thorough else x

    def _polished(self, x: Floats, cost: float) -> Floats:
        """With one or two values a step away in the series, for as long as that gains."""
        while cost > 3:
            moves = {
                number: [(value - x[number]) * np.eye(len(x))[number] for value in self._neighbours(x, number, 3)[1:]]
                for number in np.flatnonzero(self._is_value).tolist()
            }
            pairs = (one + other for both in combinations(moves.values(), 2) for one, other in product(*both))
            trials = x + np.array([0 * x, *(move for own in moves.values() for move in own), *pairs])
            # The limits alone are quick to judge, and rule out most.
            trials = trials[np.sum(self._shortfalls(self._connected(trials)[0]) ** 2, axis=1) < cost + _NOTHING]
            costs = self._costs(trials)
            if costs.min() > 0.97 * cost:
                break
            x, cost = trials[costs.argmin()], costs.min()
        return x

    def _neighbours(self, x: Floats, number: int, count: int = 2) -> Floats:
        return np.log(self._dimensions[number]._replace(value=np.exp(x[number])).sold(self._start.spec.chips)[:count])

    def _chosen(self, x: Floats) -> Chosen:
        """Each dip in a limit's distance is taken as a way of its own to fail."""
        self._linearise(x, with_slopes=False)
        cost, sigmas = float(self._costs(x[None])[0]), None
        if self._is_for_yield:
            each = [
                np.pad(own[0], 1, constant_values=np.inf) for own in self._distances(x[None], *self._connected(x[None]))
            ]
            dips = np.concatenate([own[1:-1][(own[1:-1] < own[:-2]) & (own[1:-1] <= own[2:])] for own in each])
            sigmas = float(np.clip(ndtri(np.exp(log_ndtr(dips).sum())), 0, 9))
        return Chosen(self._space.layout(x), cost, sigmas)

    # What is minimised

    def _costs(self, xs: Floats) -> Floats:
        return np.asarray(np.sum(self._residuals(xs, self._connected(xs)) ** 2, axis=1))

    def _residuals(self, xs: Floats, waves: Waves) -> Floats:
        s = waves[0]
        damped = np.where(self._is_trim, _TRIM_DAMPING, _DAMPING) * (xs - self._anchor)
        parts = [self._shortfalls(s), damped, self._excess(xs)]
        if self._start.spec.filter.edges_hz:  # a textbook's response is asked for, and not just its limits
            parts.append(self._unlikeness(s))
        if self._is_for_yield:
            parts += [np.maximum(_ENOUGH_SIGMAS - own, 0) ** 2 / _ENOUGH_SIGMAS for own in self._distances(xs, *waves)]
        return np.hstack(parts)

    def _shortfalls(self, s: Complexes) -> Floats:
        return _LIMIT_WEIGHT * np.array([self._mask.shortfalls(one, 1.0) for one in s])

    def _unlikeness(self, s: Complexes) -> Floats:
        """To the ideal response, in the ratio of what is reflected to what passes. Loss hardly changes that."""
        if self._ideal is None:
            return np.zeros((len(s), 0))
        own, ideal = (
            np.arcsinh(3 * np.abs(one[..., 0, 0]) / (np.abs(one[..., 1, 0]) + 0.02)) for one in (s, self._ideal.s)
        )
        return np.asarray(own - ideal)

    def _excess(self, xs: Floats) -> Floats:
        corners, rates, border = self._box
        grown = (np.exp(xs) - np.exp(self._space.here))[:, self._is_copper]
        size = border + np.ptp(corners + np.tensordot(grown, rates, 1), axis=1)
        return _SIZE_WEIGHT * np.maximum(size / largest_mm(self._start.spec) - 0.994, 0)

    def _distances(self, xs: Floats, s: Complexes, waves: Complexes, arriving: Complexes) -> list[Floats]:
        """From each limit, in standard deviations, as [candidate, point]. By reciprocity the waves give the slopes."""
        by_part = self._reflections(xs, 1 / _SIGMAS) - self._reflections(xs)
        by_board = [waves.mT @ (stray @ waves) for stray in self._strays]
        found = []
        for limit, points in self._levels:
            level, each = 10 ** (-limit.level_db / 20), []
            for to, source in limit.traces(self._ports):
                own, near = s[:, points, to, source], arriving[:, points]
                changes = np.dstack(
                    [
                        near[..., to] * near[..., source] * by_part[:, points],
                        *(one[:, points, to, source] for one in by_board),
                    ]
                )
                size, variance = np.abs(own), np.sum(changes.real**2 + changes.imag**2, axis=-1)
                outward = np.linalg.norm((changes * own.conj()[..., None]).real, axis=-1) + 1e-15
                if limit.is_ceiling:  # a change of phase comes with a mismatch, which loses as its square
                    each.append(np.maximum(size - level, 0) / (outward / size + 1.5 * variance))
                else:
                    room = np.maximum(level**2 - size**2, 0)
                    each.append(room / (outward + np.sqrt(outward**2 + variance * room)))
            found.append(np.min(each, axis=0))
        return found

    # The model

    def _connected(self, xs: Floats) -> Waves:
        ports, reflections, moved = self._ports, self._reflections(xs)[..., None], (xs - self._here)[:, self._is_copper]
        copper = self._copper + np.tensordot(moved, self._slopes, 1) if moved.any() else self._copper[None]
        loop = np.eye(len(self._parts)) - copper[..., ports:, ports:] * reflections.mT
        arriving = np.linalg.solve(loop, copper[..., ports:, :ports])
        returned = reflections * arriving
        s = copper[..., :ports, :ports] + copper[..., :ports, ports:] @ returned
        return s, np.concatenate([np.broadcast_to(np.eye(ports), s.shape), returned], axis=-2), arriving

    def _reflections(self, xs: Floats, tolerances: float = 0.0) -> Complexes:
        ohms = []
        for part, owner in zip(self._parts, self._owners, strict=True):
            values = np.full(len(xs), part.value) if owner is None else np.exp(xs[:, owner]) * UNITS[part.kind][1]
            distinct, places = np.unique(values, return_inverse=True)
            ohms.append(part.impedance(self._hertz, distinct * (1 + tolerances * part.tolerance))[places])
        added = np.stack(ohms, axis=-1) - self._counted
        return np.asarray((added - self._ohm) / (added + self._ohm))

    def _find_the_parts(self) -> None:
        """Which dimension is each part's value shows when each is off by a share of its own."""
        layout, numbers = self._start, np.arange(1, len(self._dimensions) + 1)
        self._parts = list(layout.board().parts)
        marked = layout.at(layout.values * (1 + 1e-3 * numbers * self._is_value)).board().parts
        shares = (
            round(1e3 * (new.value / old.value - 1)) if old.value else 0
            for old, new in zip(self._parts, marked, strict=True)
        )
        self._owners = [share - 1 if share else None for share in shares]

    def _wired(self, layout: Layout, turns: Complexes | float = 1.0) -> Complexes | None:
        nodal = Nodal(self._hertz)
        if not (ports := layout.wire(nodal)):
            return None
        wired = [part.reference for part in nodal.parts]
        order = np.array([*range(len(ports)), *(len(ports) + wired.index(part.reference) for part in self._parts)])
        return np.asarray(turns * nodal.around_parts(ports, self._ohm).s[:, order[:, None], order])

    def _copper_at(self, x: Floats) -> Complexes:
        own = self._wired(self._space.layout(x), self._turns)
        return np.asarray(self._left_over + (0 if own is None else own))

    def _linearise(self, x: Floats, with_slopes: bool = True) -> None:
        if (x != self._here)[self._is_copper].any():
            self._copper, self._are_slopes_due = self._copper_at(x), True
        self._here = x
        if with_slopes and self._are_slopes_due:
            moved = [self._copper_at(x + _PROBE * move) for move in np.eye(len(x))[self._is_copper]]
            self._slopes = (np.reshape(moved, (-1, *self._copper.shape)) - self._copper) / _PROBE
            self._are_slopes_due = False

    def _at_tolerances(self) -> list[Complexes]:
        """With er, and with the height, one standard deviation up."""
        spec, spreads, found = self._start.spec, self._start.spec.tolerances(), []
        for key, spread in (("er", spreads.er), ("height", spreads.height_mm)):
            substrate = spec.substrate.model_copy(update={key: getattr(spec.substrate, key) + spread / _SIGMAS})
            found.append(
                self._wired(replace(self._start, spec=spec.model_copy(update={"substrate": substrate})), self._turns)
            )
        return [s for s in found if s is not None]

    def _corners(self) -> tuple[Floats, Floats, Floats]:
        """Of the box around each cell, as [corner, axis]; their move with each size; and what the board adds."""

        def corners(layout: Layout) -> Floats:
            return np.reshape([one.reference.bounding_box() for one in layout.drawing().placements], (-1, 2)) / 1e3

        layout, size = self._start, self._start.outline_mm()
        if not (self._is_copper.any() and (size / largest_mm(layout.spec)).max() > 0.6 and len(own := corners(layout))):
            return np.zeros((1, 2)), np.zeros((self._is_copper.sum(), 1, 2)), np.zeros(2)
        moved = [corners(layout.at(layout.values + 0.2 * move)) for move in np.eye(len(layout.values))[self._is_copper]]
        return own, (moved - own) / 0.2, size - np.ptp(own, axis=0)


def _within(hertz: Floats, limit: Limit) -> np.ndarray:
    return np.asarray((hertz >= limit.band_hz[0]) & (hertz <= limit.band_hz[1]))


def _sweep_hz(goal: Goal) -> Floats:
    """Parts hide no narrow second passband, so few points do. An edge keeps all of its own."""
    sweep = mask_sweep_hz(goal, Margins())
    bands = [_within(sweep, limit) for limit in goal.limits if not limit.skirt]
    rest = sweep[~np.any(bands, axis=0)]
    counts = [*[_POINTS] * len(bands), len(rest) if goal.edge_limits else _POINTS // 2]
    groups = zip([*(sweep[band] for band in bands), rest], counts, strict=True)
    kept = [own[np.linspace(0, len(own) - 1, count).round().astype(int)] for own, count in groups if len(own)]
    return np.unique(np.concatenate([*kept, *(sweep[_within(sweep, limit)] for limit in goal.edge_limits)]))
