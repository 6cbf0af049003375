"""Tuning a given layout to its limits on the field solution alone, be it ours or a user's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Self

from layoutgen.arrays import Floats
from layoutgen.board import Board
from layoutgen.errors import InputError
from layoutgen.network.goal import Goal
from layoutgen.network.verdict import Check
from layoutgen.optimise.fields import Fields, previewed
from layoutgen.optimise.mask import margin_db, weight_of
from layoutgen.optimise.minimax import Optimised, optimise
from layoutgen.optimise.plans import Standing
from layoutgen.optimise.refusal import binding_limit
from layoutgen.optimise.values import ValueTuner, has_reactances
from layoutgen.topologies.drawing import Drawing
from layoutgen.topologies.layout import Dimension, Layout
from layoutgen.topologies.topology import Margins

# The dimensions that may move, each with its least and its most in mm, or with None for its own bounds.
Freedom = Mapping[str, tuple[float, float] | None]

_ENOUGH_DB = 0.7
_FAR_DB = 3.0  # from further off, the first steps are taken on a coarse mesh


@dataclass(frozen=True)
class Move:
    name: str
    before_mm: float
    after_mm: float


@dataclass(frozen=True)
class Change:
    name: str
    before: float
    after: float
    unit: str


@dataclass(frozen=True)
class TuningSummary:
    """`before` judges the layout as it came, by the limits that it was tuned to. `values` are those of parts."""

    before: tuple[Check, ...]
    moves: tuple[Move, ...]
    solutions: int
    obstacle: str | None
    is_interrupted: bool
    values: tuple[Change, ...] = ()

    @property
    def changes(self) -> list[Change]:
        return [*self.values, *(Change(move.name, move.before_mm, move.after_mm, "mm") for move in self.moves)]


@dataclass(frozen=True, eq=False)
class Tuning:
    """`after` is the best that was found. `obstacle` says what stops it, if it misses a limit."""

    before: Fields
    after: Fields
    solutions: int
    obstacle: str | None = None
    is_interrupted: bool = False

    @property
    def summary(self) -> TuningSummary:
        old, new = self.before.layout.stated(), self.after.layout.stated()
        units = {name: one.unit for name, one in self.before.layout.parameters.items() if old[name] != new[name]}
        moves = tuple(Move(name, old[name], new[name]) for name, unit in units.items() if unit == "mm")
        values = tuple(Change(name, old[name], new[name], unit) for name, unit in units.items() if unit != "mm")
        checks = tuple(self.after.layout.goal.judge(self.before.response))
        return TuningSummary(checks, moves, self.solutions, self.obstacle, self.is_interrupted, values)


def tune(
    layout: Layout,
    solve: Callable[[Layout], Fields],
    progress: Callable[[str], None],
    freedom: Freedom | None = None,
    margins: Margins | None = None,
) -> Tuning:
    """`solve` gives the response that is judged. By default every dimension is free; with none, it only solves.

    Ctrl-C ends the tuning with the best so far.
    """
    start, margins = _Freed.of(layout, freedom), margins or Margins()
    before = solve(layout)
    best, spent, is_interrupted = Optimised(replace(before, layout=start), 0), 1, False

    def judged(one: Layout) -> Fields:
        assert isinstance(one, _Freed)
        return replace(solve(one.whole), layout=one)

    def improved(found: Optimised) -> None:
        nonlocal best
        best = found
        progress(f"Field solution {spent + found.solutions}: {_worst_in_words(found.fields)}")

    def stage(fields: Fields, solver: Callable[[Layout], Fields], enough_db: float) -> None:
        nonlocal best, spent
        found = optimise(fields, solver, margins, enough_db, improved=improved)
        best, spent = replace(found, solutions=0), spent + found.solutions + 1

    progress(f"At first, {_worst_in_words(before)}")
    is_rough = False
    try:
        if has_reactances(start) and _worst_db(before) < _ENOUGH_DB:
            revalued = best.fields.with_values(ValueTuner(start, margins, best.fields).chosen().layout)
            if _worst_db(revalued) > _worst_db(before):
                improved(Optimised(revalued, 0))
        is_rough = bool(start.sizes_mm()) and _worst_db(best.fields) < -_FAR_DB
        if is_rough:
            stage(previewed(best.fields.layout), previewed, 0.0)
            best, is_rough = replace(best, fields=judged(best.fields.layout)), False
        if start.parameters:
            stage(best.fields, judged, _ENOUGH_DB)
    except KeyboardInterrupt:
        progress("Stopped; keeping the best so far")
        spent, is_interrupted = spent + best.solutions, True
    after = judged(best.fields.layout) if is_rough else best.fields
    assert isinstance(after.layout, _Freed)
    found = Standing(after.layout, after.response, Margins(), is_solved=True)
    obstacle = None if found.passes else binding_limit(found, names_any_bound=True)[1]
    return Tuning(before, replace(after, layout=after.layout.whole), spent, obstacle, is_interrupted)


def _worst_db(fields: Fields) -> float:
    return min(weight_of(limit) * margin_db(limit, fields.response) for limit in fields.layout.goal.limits)


def _worst_in_words(fields: Fields) -> str:
    worst = min(fields.layout.goal.limits, key=lambda limit: weight_of(limit) * margin_db(limit, fields.response))
    return f"the tightest limit is the {worst.name}, with {worst.judge(fields.response).detail}"


@dataclass(frozen=True, eq=False)
class _Freed(Layout):
    """The `whole` layout, with only these of its dimensions free to move."""

    whole: Layout
    bounds: Mapping[str, tuple[float, float]]

    @classmethod
    def of(cls, layout: Layout, freedom: Freedom | None) -> Self:
        known, bounds = layout.parameters, {}
        for name, given in (dict.fromkeys(known) if freedom is None else freedom).items():
            if name not in known:
                raise InputError(f"there is no dimension {name!r}; there are {', '.join(known)}")
            (value, low, high), unit = known[name][:3], known[name].unit
            if given and not given[0] <= value <= given[1]:
                raise InputError(f"{name} is {value:g} {unit}, which is not from {given[0]:g} to {given[1]:g} {unit}")
            bounds[name] = given or (min(low, value), max(high, value))
        return cls(layout.spec, layout.goal, layout, {name: ends for name, ends in bounds.items() if ends[0] < ends[1]})

    @property
    def parameters(self) -> dict[str, Dimension]:
        own = self.whole.parameters
        return {name: own[name]._replace(low=low, high=high) for name, (low, high) in self.bounds.items()}

    def at(self, values: Floats) -> Self:
        return replace(self, whole=self.whole.resized(dict(zip(self.bounds, values.tolist(), strict=True))))

    def drawing(self) -> Drawing:
        return self.whole.drawing()

    def board(self) -> Board:
        return self.whole.board()

    def outline_mm(self) -> Floats:
        return self.whole.outline_mm()

    def fault(self) -> str | None:
        return self.whole.fault()

    @property
    def aims(self) -> Goal:
        return self.whole.aims

    @property
    def order(self) -> int:
        return self.whole.order

    @property
    def style(self) -> str:
        return self.whole.style
