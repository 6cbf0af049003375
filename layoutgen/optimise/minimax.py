"""The optimiser: it makes the worst margin of a layout's field solution as large as it can be.

It asks nothing of a layout but its drawing. The slopes of the field solution give a model of the response, which is
optimised within a trust region. The step is then solved, and the region grows or shrinks by how well the model did.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, minimize

from layoutgen.arrays import Complexes, Floats
from layoutgen.em.mesh.grading import COARSE
from layoutgen.fab.grid import GRID_MM
from layoutgen.fab.narrow import narrow_gaps, narrow_parts
from layoutgen.optimise.coordinates import Coordinates
from layoutgen.optimise.fields import Fields
from layoutgen.optimise.mask import Mask, with_margins
from layoutgen.optimise.slopes import Slopes, resampled, slopes_of
from layoutgen.topologies.copper_rules import CopperRules
from layoutgen.topologies.layout import Layout
from layoutgen.topologies.size import largest_mm
from layoutgen.topologies.topology import Margins

_FAR_DB = 3.0  # from so far outside a limit, all the shortfalls count and not only the worst
_WORTHWHILE_DB = 0.05
_PROBE_LENGTH, _PROBE_OTHER = 0.003, 0.02  # in the logarithm of a dimension
_FIRST_RADIUS, _LEAST_RADIUS, _MOST_RADIUS = 0.4, 0.01, 1.6  # the change in S that one dimension may make in a step
_LONGEST_STEP = 0.5
_SIZE_WEIGHT = 100.0


@dataclass(frozen=True)
class Optimised:
    """`solutions` counts every field solution, those for the slopes too."""

    fields: Fields
    solutions: int


@dataclass(frozen=True, eq=False)
class Corners:
    """Boards at some of their tolerances, each a move of `slopes`, whose mesh has that `density`.

    `errors_db` is what those miss of each limit's margin, indexed [corner, limit].
    """

    slopes: Slopes
    errors_db: Floats
    density: float


def optimise(
    fields: Fields,
    solve: Callable[[Layout], Fields],
    room: Margins | Corners,
    enough_db: float = math.inf,
    most_steps: int = 12,
    improved: Callable[[Optimised], None] = lambda best: None,
) -> Optimised:
    """From a layout that is solved. It stops once the worst margin is `enough_db`, or no step gains.

    `room` is for the fab's tolerances: margins to keep as far as the limits allow, or corners that must meet them too.
    `improved` is told of each step that gains.
    """
    here, radius, solutions = _Point(fields, room), _FIRST_RADIUS, 0
    old_breaks = rule_breaks(fields.layout)  # a board that someone drew may have some
    for _ in range(most_steps):
        if here.merit >= enough_db:
            break
        model = _Model(here)
        solutions += 1 + len(here.layout.sizes_mm())
        while radius >= _LEAST_RADIUS:
            layout, hoped = model.best_within(radius)
            if hoped - here.merit < _WORTHWHILE_DB:
                radius /= 4  # in a wide region the search on the model can lose its way, where a narrow one gains
                continue
            if layout.fault() or rule_breaks(layout) > old_breaks:
                radius /= 2
                continue
            is_new = not layout.part_values() or layout.sizes_mm() != here.layout.sizes_mm()
            there = _Point(solve(layout) if is_new else here.fields.with_values(layout), room)
            solutions += is_new
            gain = (there.merit - here.merit) / (hoped - here.merit)
            radius = min(radius * (2 if gain > 0.7 else 1 if gain > 0.3 else 0.4), _MOST_RADIUS)
            if gain > 0:
                improved(Optimised((here := there).fields, solutions))
                break
        else:
            break
    return Optimised(here.fields, solutions)


class _Point:
    """A solved layout, on a sweep that holds its every peak and the ends of every band."""

    def __init__(self, fields: Fields, room: Margins | Corners) -> None:
        margins = room if isinstance(room, Margins) else Margins()
        self.corners = room if isinstance(room, Corners) else None
        goal, self.fields, self.layout = fields.layout.aims, fields, fields.layout
        bands = [one.band_hz for limit in goal.limits for one in (limit, with_margins(limit, goal, margins))]
        sweep = np.union1d(fields.response.frequencies_hz, np.ravel(bands))
        sweep = sweep[(sweep > 0) & (sweep <= min(1.25 * np.max(bands), fields.layout.goal.top_hz))]
        self.mask, self.response = Mask(goal, margins, sweep), fields.at_the_planes(sweep)
        self._has_wishes = bool(margins.frequency or margins.return_loss_db)
        if self.corners:
            self._at_corners = self.corners.slopes.about(self.response)
        self.size_mm = self.layout.outline_mm()
        self.merit = self.merit_of(self.response.s, self.size_mm)

    def margins(self, s: Complexes, size_mm: Floats) -> Floats:
        """A wish counts as a margin that is small but never negative, so that it gives way to any limit."""
        wishes = np.exp(np.minimum(self.mask.wishes(s), 20) / 6) if self._has_wishes else np.empty(0)
        return np.concatenate([self.mask.margins(s), wishes, self._room(size_mm), *self._corner_margins(s)])

    def _corner_margins(self, s: Complexes) -> Iterator[Floats]:
        sweep, limits = self.mask.sweep_hz, self.layout.goal.limits
        for number, errors in enumerate(self.corners.errors_db if self.corners else ()):
            slid_hz, moved = self._at_corners.applied(s, np.eye(len(self._at_corners.slides))[number])
            yield self.mask.margins(resampled(moved, slid_hz, sweep), dict(zip(limits, errors, strict=True)))

    def shortfalls(self, s: Complexes, size_mm: Floats) -> Floats:
        """Far off, a reflection is all but total and shows no way. So it is taken over what passes."""
        passed = np.sqrt(np.sum(np.abs(s) ** 2 * ~np.eye(s.shape[1], dtype=bool), axis=1))
        stretched = np.where(np.eye(s.shape[1], dtype=bool), s / np.maximum(passed, 1e-3)[:, None], s)
        levels = self.mask.margins(stretched)
        return np.append(np.minimum(levels, 0) / math.sqrt(len(levels)), np.minimum(self._room(size_mm), 0))

    def merit_of(self, s: Complexes, size_mm: Floats) -> float:
        worst = float(self.margins(s, size_mm).min())
        return worst if not self.is_far(worst) else -_FAR_DB - float(np.linalg.norm(self.shortfalls(s, size_mm)))

    def is_far(self, merit: float) -> bool:
        return merit <= -_FAR_DB and not self.corners

    def _room(self, size_mm: Floats) -> Floats:
        """Negative for a board that is too large, and else soon too great to bind."""
        spare = 1 - size_mm / largest_mm(self.layout.spec) + 1e-6
        return np.asarray(_SIZE_WEIGHT * spare * np.where(spare > 0, 10, 1))


class _Model:
    """The response and the board's size near a point. A step is in units of the change that it makes in S."""

    def __init__(self, point: _Point) -> None:
        self.point, self.space = point, Coordinates(point.layout)
        layout = point.layout
        moved = [probed(layout, number) for number in range(len(self.space.here))]
        probes = np.array([self.space.of(one.values)[k] for k, one in enumerate(moved)]) - self.space.here
        first, *others = (one.board() for one in (layout, *moved))
        density = point.corners.density if point.corners else COARSE
        slopes = slopes_of(first, others, point.mask.sweep_hz, layout.spec.filter.impedance, density)
        self._slopes = slopes.about(point.response).of_levels(layout.goal.judges_phase)
        spans = np.array([np.ptp(np.reshape(board.copper.bounds, (2, 2)), axis=0) for board in (first, *others)])
        self._growths = spans[1:] - spans[0]
        effects = np.array([np.abs(self._s(step) - point.response.s).max() for step in np.eye(len(probes))])
        self._probes_a_unit = 1 / np.maximum(effects, _MOST_RADIUS * np.abs(probes) / _LONGEST_STEP)
        self._units = probes * self._probes_a_unit

    def best_within(self, radius: float) -> tuple[Layout, float]:
        """The layout that the model likes best, and the merit that it promises.

        Values stay, or else go to the series; the copper then makes up for what that leaves.
        """
        layout, space = self.point.layout, self.space
        low, high = np.sort([(bound - space.here) / self._units for bound in (space.low, space.high)], axis=0)
        low, high = np.clip(low, -radius, -1e-9), np.clip(high, 1e-9, radius)
        (merit, step), values = self._best_between(low, high), layout.part_values()
        if values:
            is_value, found = np.array([one.is_value for one in layout.parameters.values()]), []
            for held in (values, self._layout(step).as_sold().part_values()):
                at = (Coordinates(layout.resized(held)).here - space.here) / self._units
                ends = np.where(is_value, [at - 1e-9, at + 1e-9], [low, high])
                found.append((*self._best_between(*ends), held))
            merit, step, values = max(found, key=lambda one: one[0])
        return self._layout(step).resized(values).on_grid(), merit

    def _layout(self, step: Floats) -> Layout:
        return self.space.layout(self.space.inside(self.space.here + step * self._units))

    def _best_between(self, low: Floats, high: Floats) -> tuple[float, Floats]:
        point, nowhere = self.point, np.where(high - low < 1e-8, (low + high) / 2, 0)
        steps = [nowhere]
        if point.is_far(point.merit):
            fit = least_squares(
                lambda step: point.shortfalls(*self._at(step)), nowhere, bounds=(low, high), diff_step=1e-4, max_nfev=40
            )
            steps.append(fit.x)
        if not point.is_far((first := point.margins(*self._at(steps[-1]))).min() / 3):
            binding = np.argsort(first)[:400]
            worst = minimize(
                lambda x: 0.01 * x[:-1] @ x[:-1] - x[-1],
                np.append(steps[-1], first.min()),
                method="SLSQP",
                bounds=[*zip(low, high, strict=True), (None, None)],
                constraints={"type": "ineq", "fun": lambda x: point.margins(*self._at(x[:-1]))[binding] - x[-1]},
                options={"maxiter": 30, "ftol": 1e-3, "eps": 1e-4},
            )
            steps.append(worst.x[:-1])
        return max(((point.merit_of(*self._at(step)), step) for step in steps), key=lambda pair: pair[0])

    def _at(self, step: Floats) -> tuple[Complexes, Floats]:
        probes = step * self._probes_a_unit
        return self._s(probes), self.point.size_mm + probes @ self._growths

    def _s(self, probes: Floats) -> Complexes:
        moved = self._slopes.moved(self.point.response, probes)
        return resampled(moved.s, moved.frequencies_hz, self.point.mask.sweep_hz)


def probed(layout: Layout, number: int) -> Layout:
    """With one dimension moved by whole steps of the grid, and inward if it is near its bound."""
    one, values = list(layout.parameters.values())[number], layout.values
    wanted = (one.value + one.offset) * (_PROBE_LENGTH if one.kind == "length" else _PROBE_OTHER)
    probe = 8 * GRID_MM * math.ceil(wanted / (8 * GRID_MM))
    values[number] += probe if one.value + probe <= one.high or one.value - probe < one.low else -probe
    return layout.at(values)


def rule_breaks(layout: Layout) -> int:
    """Bounds keep each dimension within the fab's rules, but copper may still come too close by several together."""
    rules, copper = CopperRules.of(layout.spec), layout.board().copper
    parts, gaps = narrow_parts(copper, rules.etchable - 2 * GRID_MM), narrow_gaps(copper, rules.least_gap - 3 * GRID_MM)
    return len(parts) + len(gaps)
