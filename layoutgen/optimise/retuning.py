"""A whole design from a layout that exists: set by hand or tuned, with room for the fab's tolerances."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from layoutgen.errors import InputError, UnbuildableError
from layoutgen.fab.grid import GRID_MM
from layoutgen.optimise.centring import centred_if_need_be, first_margins
from layoutgen.optimise.fields import Fields, as_judged
from layoutgen.optimise.plans import Standing
from layoutgen.optimise.search import FinishedDesign
from layoutgen.optimise.sliding import slid
from layoutgen.optimise.trials import Trials
from layoutgen.optimise.tuning import Freedom, tune
from layoutgen.topologies.layout import Layout
from layoutgen.topologies.topology import Margins

_LONG_STRETCH = 0.1  # for less, the response itself shows better how far to scale the lengths


@dataclass(eq=False)
class Retuning:
    """From the layout as it `came`, by way of a `start`, whose lengths are likely to need `stretch` times their size.

    Its inductors and capacitors go by how much `slower` the wave is, whatever the substrate.
    A second design, on a finer mesh, goes on from the first.
    """

    family: str
    came: Layout
    start: Layout
    progress: Callable[[str], None]
    freedom: Freedom | None = None
    stretch: float = 1.0
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    slower: float = 1.0
    _solutions: list[int] = field(default_factory=list, init=False)

    def design(self, density: float) -> tuple[FinishedDesign, Trials | None]:
        @lru_cache(maxsize=4)
        def solve(layout: Layout) -> Fields:
            return as_judged(layout, density)

        start, margins = _inside(self.start, self.freedom), first_margins(self.start.spec)
        margins = replace(margins, frequency=max(margins.frequency, start.goal.guard_band))
        self.progress("Solving the layout as it came")
        before = solve(self.came)
        if abs(math.log(self.stretch)) > _LONG_STRETCH and not _passes(before):
            factors = {"length": self.stretch, "nH": self.slower, "pF": self.slower}
            sizes = [one.value * factors.get(one.kind, 1) for one in start.parameters.values()]
            start = _inside(start.at(np.array(sizes)).on_grid().as_sold(), None)
        start = slid(solve(start), lambda scaled: solve(_inside(scaled.on_grid(), self.freedom)), self.freedom).layout
        self._solutions.append(solve.cache_info().misses - 1)
        tuning = tune(start, solve, self.progress, self.freedom, margins)
        self._solutions.append(tuning.solutions)
        design, trials = FinishedDesign(self.family, tuning.after.layout, self.notes, (), (), tuning.after), None
        if self.freedom is None and not tuning.is_interrupted and _passes(tuning.after):
            try:
                with suppress(UnbuildableError):
                    design, trials = centred_if_need_be(design, density, self.progress, self._solutions.append)
            except KeyboardInterrupt:
                tuning = replace(tuning, is_interrupted=True)
        assert design.fields
        self.start, self.stretch = design.layout, 1.0
        tuning = replace(tuning, before=before, after=design.fields, solutions=sum(self._solutions))
        return replace(design, steps=(), tuning=tuning, warnings=self.warnings), trials


def with_sizes(layout: Layout, sizes_mm: Mapping[str, float], freedom: Freedom) -> Layout:
    """Each must keep its bounds, or those that `freedom` gives it."""
    known = layout.parameters
    if unknown := [name for name in (*sizes_mm, *freedom) if name not in known]:
        raise InputError(f"there is no dimension {unknown[0]!r}; there are {', '.join(known)}")
    for name, mm in sizes_mm.items():
        low, high = freedom.get(name) or known[name][1:3]
        if not round(low, 3) <= mm <= round(high, 3):
            unit = known[name].unit
            raise InputError(f"{name} cannot be {mm:g} {unit}; it must be from {low:.3f} to {high:.3f} {unit}")
    if not sizes_mm:
        return layout
    return layout.resized(sizes_mm).on_grid()


def _inside(layout: Layout, freedom: Freedom | None) -> Layout:
    """With each free dimension within its bounds, which another spec or the user may have narrowed."""
    if freedom == {}:
        return layout
    values, free = [], dict.fromkeys(layout.parameters) if freedom is None else freedom
    for name, one in layout.parameters.items():
        low, high = free.get(name) or one[1:3]
        inset = min(2 * GRID_MM, (high - low) / 2)  # so that the grid does not take it outside again
        is_outside = name in free and not low <= one.value <= high
        within = one._replace(value=np.clip(one.value, low + inset, high - inset), low=low, high=high)
        values.append(within.sold(layout.spec.chips)[0] if is_outside else one.value)
    inside = layout.at(np.array(values)).on_grid()
    is_the_same = inside.part_values() == layout.part_values() and inside.board().copper.equals(layout.board().copper)
    return layout if is_the_same else inside


def _passes(fields: Fields) -> bool:
    return Standing(fields.layout, fields.response, Margins()).passes
