"""Design centring: the search, with margins that keep boards within their limits despite the fab's tolerances."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from layoutgen.errors import UnbuildableError
from layoutgen.network.goal import Goal
from layoutgen.optimise.fields import Fields, as_judged
from layoutgen.optimise.mask import NULLS
from layoutgen.optimise.minimax import Corners, optimise
from layoutgen.optimise.plans import MOST_SPARE_DB, Standing, spare_match_db, tolerance_margins
from layoutgen.optimise.search import FinishedDesign, Search
from layoutgen.optimise.trials import Trials, in_per_cent, run_trials
from layoutgen.optimise.values import ValueTuner, has_reactances, takes_values
from layoutgen.optimise.variations import Sample, Variations
from layoutgen.spec.model import Spec
from layoutgen.topologies.topology import Margins

AIMED_YIELD = 0.95
_MOST_ROUNDS = 3
_MOST_GUARD_BAND = 0.2
_CENTRING_STEPS = 2


def is_centred(spec: Spec) -> bool:
    """Whether the design looks after its own yield. One with given edges does so only when asked."""
    wanted = spec.filter
    return not wanted.edges_hz or wanted.guard_band == "auto" or bool(wanted.min_yield and not wanted.guard_band)


def design_filter(
    spec: Spec, compensation: str, density: float, progress: Callable[[str], None]
) -> tuple[FinishedDesign, Trials | None]:
    """The design, and its simulated boards if it had to find them.

    Each round gives the next the margins that its boards lacked. The optimiser then centres the best, if it must.
    """
    margins = first_margins(spec)
    design = Search(spec, density, progress, margins).run(compensation)
    if not (design.fields and is_centred(spec)):
        return design, None
    aim, rounds = _aim(spec), list[tuple[FinishedDesign, Trials]]()
    while design.fields:
        progress("Simulating the fab's tolerances")
        rounds.append((design, trials := _trials_of(design.fields, density)))
        if takes_values(design.layout) and margins.return_loss_db:  # they were chosen for the yield itself
            return max(rounds, key=_yield)
        gained = len(rounds) == 1 or _yield(rounds[-1]) > _yield(rounds[-2]) + 0.01
        if _yield(rounds[-1]) > aim or len(rounds) == _MOST_ROUNDS or not gained:
            break
        if (wider := _wider_margins(margins, trials, design.layout.goal, (1 - aim) / 5)) == margins:
            break
        progress(f"The yield is {in_per_cent(_yield(rounds[-1]))}; designing again with wider margins")
        if not (again := _design_again(spec, density, progress, margins, wider)):
            break
        margins, design = again
    return _at_its_best(max(rounds, key=_yield), density, progress)


def centred_if_need_be(
    design: FinishedDesign, density: float, progress: Callable[[str], None], count: Callable[[int], None]
) -> tuple[FinishedDesign, Trials | None]:
    """For a layout that is not to be designed again. `count` is told of the optimiser's field solutions."""
    if not (design.fields and is_centred(design.layout.spec)):
        return design, None
    progress("Simulating the fab's tolerances")
    return _at_its_best((design, _trials_of(design.fields, density)), density, progress, count)


def _aim(spec: Spec) -> float:
    return max(AIMED_YIELD, spec.filter.min_yield or 0)


def _at_its_best(
    best: tuple[FinishedDesign, Trials],
    density: float,
    progress: Callable[[str], None],
    count: Callable[[int], None] = lambda solutions: None,
) -> tuple[FinishedDesign, Trials]:
    if _yield(best) <= _aim(best[0].layout.spec):
        progress(f"The yield is {in_per_cent(_yield(best))}; centring the design")
        with suppress(UnbuildableError):
            return max(best, _centred(*best, density, count), key=_yield)
    return best


def _yield(simulated: tuple[FinishedDesign, Trials]) -> float:
    return simulated[1].summary.within_spec


def _trials_of(fields: Fields, density: float) -> Trials:
    spec = fields.layout.spec
    sample = Sample(fields.board, spec.filter.impedance, spec.tolerances(), fields.planes)
    return run_trials(Variations(sample, fields.response, fields.layout.goal, fields.solution), density)


def _centred(
    design: FinishedDesign, trials: Trials, density: float, count: Callable[[int], None]
) -> tuple[FinishedDesign, Trials]:
    """With the worst margin of the boards that are likeliest to fail made as large as it can be."""
    assert design.fields
    if has_reactances(layout := design.fields.layout):
        tuner = ValueTuner(layout, Margins(return_loss_db=1.0), design.fields, moves_copper=False)
        fields = design.fields.with_values(tuner.chosen().layout)
    else:
        deviations, model = trials.hardest_deviations(), trials.model
        corners = Corners(model.slopes_along(deviations), trials.checks.errors_at(deviations), model.density)
        found = optimise(design.fields, partial(as_judged, density=density), corners, 0.2, _CENTRING_STEPS)
        count(found.solutions)
        fields = found.fields
    if fields is design.fields or not Standing(fields.layout, fields.response, Margins()).passes:
        return design, trials
    return design.moved_to(fields), _trials_of(fields, density)


def _design_again(
    spec: Spec, density: float, progress: Callable[[str], None], old: Margins, new: Margins
) -> tuple[Margins, FinishedDesign] | None:
    """A stopband may leave room for only part of the wider margins, or for none."""
    halfway = Margins((old.frequency + new.frequency) / 2, (old.return_loss_db + new.return_loss_db) / 2)
    for margins in (new, halfway):
        try:
            return margins, Search(spec, density, progress, margins).run()
        except UnbuildableError:
            continue
    return None


def first_margins(spec: Spec) -> Margins:
    """For a spec by its limits, a guess from what the tolerances do to a line. The trials then correct it."""
    given = 0.0 if spec.filter.guard_band == "auto" else spec.filter.guard_band
    if spec.filter.edges_hz:
        return Margins(given)
    guess = tolerance_margins(spec)
    return replace(guess, frequency=max(given, guess.frequency))


def _wider_margins(margins: Margins, trials: Trials, goal: Goal, share: float) -> Margins:
    """Those that all but `share` of these boards would have needed. A -3 dB point has nowhere to move to."""
    shift = 0.0 if goal.edge_name == "-3 dB point" else min(trials.inward_shift(goal, share), _MOST_GUARD_BAND)
    # What the ripple exceeds its aim by, be it through the tolerances or a correction that fell short.
    aimed = min(10 ** (-(goal.match_db + margins.return_loss_db) / 20), trials.nominal_ripple)
    excess = float(np.quantile(trials.ripples, 1 - share)) - aimed
    spare = spare_match_db(goal.match_db, max(limit.level_db for limit in goal.on("return loss")), excess)
    missed = {limit.quantity for limit in goal.limits if limit.name in trials.summary.failures}
    if missed.intersection(NULLS):
        spare = min(max(spare, margins.return_loss_db + 0.5), MOST_SPARE_DB)
    if shift < 1.15 * margins.frequency and spare < margins.return_loss_db + 0.3:
        return margins
    return Margins(max(round(shift, 4), margins.frequency), max(spare, margins.return_loss_db))
