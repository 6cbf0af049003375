"""Correcting a plan on the field solution of its whole board, with its circuit model for the slopes.

A layout with a residual of its own is stepped against that. Any other is tuned into its mask, on a circuit model
that is mapped to agree with the last solution. One with inductors or capacitors has its values chosen on each solution.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from layoutgen.network.response import Response
from layoutgen.optimise.circuit_tuning import CircuitTuner
from layoutgen.optimise.fields import Fields, previewed
from layoutgen.optimise.mask import Mask, mask_sweep_hz
from layoutgen.optimise.newton import Newton
from layoutgen.optimise.plans import Plan, Standing
from layoutgen.optimise.values import Chosen, ValueTuner
from layoutgen.topologies.layout import Layout, Residual
from layoutgen.topologies.topology import Margins

Solver = Callable[[Layout], Fields]

_MOST_SOLUTIONS, _MOST_STALLED, _MOST_PREVIEWS = 8, 2, 3
_NEAR_ENOUGH = 0.22  # an error that one more step all but removes
_MOST_TRIMS = 3
HOPELESS_DB = 4.0
_CLOSE_DB = 0.5  # of all shortfalls together
_CENTRING = 4.0
_FIRST_DAMPING, _MORE_DAMPING = 1.8, 1.5


@dataclass(frozen=True, eq=False)
class Outcome:
    """The best layout that was solved. A preview's `fields` are not those that will be judged."""

    fields: Fields
    standing: Standing
    is_preview: bool = False

    @classmethod
    def of(cls, fields: Fields, margins: Margins) -> "Outcome":
        return cls(fields, Standing(fields.layout, fields.response, margins, is_solved=True))

    @property
    def passes(self) -> bool:
        return self.standing.passes and not self.is_preview


def correct(plan: Plan, margins: Margins, solve: Solver) -> Outcome:
    if plan.response and Standing(plan.layout, plan.response, margins).ringing(0):
        # No dimension takes a box's peak out of a stopband, and a coarse mesh shows how high it is.
        first = Outcome.of(previewed(plan.layout.on_grid()), margins)
        limit, _ = first.standing.box_at_fault or (None, 0)
        if limit and limit.quantity == "rejection" and first.standing.spare_db[limit] < -2 * HOPELESS_DB:
            return replace(first, is_preview=True)
    if plan.chosen:
        return _by_values(plan.chosen, margins, solve)
    if plan.residual:
        return _by_residual(plan.layout, plan.residual, margins, solve)
    return (
        _by_space_mapping(plan.layout, margins, solve)
        if plan.response
        else Outcome.of(solve(plan.layout.on_grid()), margins)
    )


def _by_values(hoped: Chosen, margins: Margins, solve: Solver) -> Outcome:
    """Other values cost no solution, so the copper is moved only where they fall short of what was hoped."""
    found = list[tuple[bool, float, Outcome]]()
    for _ in range(_MOST_TRIMS + 1):
        fields = solve(hoped.layout)
        held = ValueTuner(fields.layout, margins, fields, moves_copper=False).chosen()
        fields = solve(held.layout)
        outcome = Outcome(fields, Standing(held.layout, fields.response, margins, sigmas=held.sigmas, is_solved=True))
        found.append((outcome.passes, -held.cost, outcome))
        if len(found) > _MOST_TRIMS or (outcome.passes and outcome.standing.kept == 1):
            break
        hoped = ValueTuner(fields.layout, margins, fields).chosen()
        if hoped.cost > 0.8 * min(-gain for _, gain, _ in found) - 1:
            break
    return max(found, key=lambda one: one[:2])[2]


def _by_residual(layout: Layout, residual: Residual, margins: Margins, solve: Solver) -> Outcome:
    newton = Newton.from_circuit(layout, residual)
    # A coarse mesh shows the true stopbands for a fraction of the cost, and takes the first and longest steps.
    has_stopbands = layout.goal.on("rejection") or layout.goal.on("notch")
    for _ in range(_MOST_PREVIEWS if has_stopbands and residual.steady_errors is not None else 0):
        fields = previewed(newton.layout.on_grid())
        residual = _residual_of(fields, residual)
        newton = replace(newton, layout=fields.layout.informed(residual, is_final=False)).stepped(residual)
        if np.abs(residual.errors).max() < _NEAR_ENOUGH:
            if (outcome := Outcome.of(fields, margins)).standing.short_of("rejection") > 2 * HOPELESS_DB:
                return replace(outcome, is_preview=True)
            break
    newton = replace(newton, before=None)  # the final mesh differs, so its first response says nothing of the slopes
    best, least, stalled = None, np.inf, 0
    for _ in range(_MOST_SOLUTIONS):
        fields = solve(newton.layout.on_grid())
        residual, outcome = _residual_of(fields, residual), Outcome.of(fields, margins)
        # However near its aim, a response that misses its passband must not be taken for the best.
        mismatch = outcome.standing.short_of("return loss", "ripple edge", "-3 dB point")
        miss = max(residual.miss, 1 + 2 * mismatch if mismatch else 0)
        stalled = stalled + 1 if miss > 0.8 * least else 0
        if best is None or (outcome.passes, -miss) > (best.passes, -least):
            best, least = outcome, miss
        is_hopeless = (
            np.abs(residual.errors).max() < _NEAR_ENOUGH / 2 and outcome.standing.short_of("rejection") > HOPELESS_DB
        )
        if miss < 1 or stalled == _MOST_STALLED or is_hopeless:
            break
        newton = replace(newton, layout=fields.layout).stepped(residual)
    assert best
    return best


def _residual_of(fields: Fields, earlier: Residual) -> Residual:
    residual = fields.layout.residual(fields.at_the_planes, earlier, is_near=False)
    assert residual
    return residual


def _by_space_mapping(layout: Layout, margins: Margins, solve: Solver) -> Outcome:
    mask = Mask(layout.aims, margins, mask_sweep_hz(layout.aims, margins, 2.5))
    tuner = CircuitTuner(layout, mask, _FIRST_DAMPING, box_weight=1.0, box_share=0.994, compactness=0.0)

    def outside_db(s: np.ndarray) -> float:
        # A filter's limits hold it in place. Those of a flat response leave it free to lie off its band.
        wishes = () if layout.spec.is_filter else _CENTRING * layout.preferences(mask.sweep_hz, s)
        return float(np.linalg.norm(np.append(mask.shortfalls(s), wishes)))

    best, least, stalled, promised = None, np.inf, 0, outside_db(tuner.modelled(layout))
    for _ in range(_MOST_SOLUTIONS):
        fields = solve(layout.on_grid())
        s, outcome = fields.at_the_planes(mask.sweep_hz).s, Outcome.of(fields, margins)
        stalled = stalled + 1 if outside_db(s) > 0.8 * least else 0
        if best is None or (outcome.passes, -outside_db(s)) > (best.passes, -least):
            best, least = outcome, outside_db(s)
        if (outcome.passes and outside_db(s) < promised + _CLOSE_DB) or stalled == _MOST_STALLED + (not best.passes):
            break
        tuner = replace(tuner, start=fields.layout)
        model = tuner.mapped(s)
        layout = tuner.tuned(model)
        hoped = Standing(layout, Response(mask.sweep_hz, model(layout)), margins)
        if hoped.short_of("return loss", "rejection", "insertion loss") > HOPELESS_DB:
            break
        promised, tuner = outside_db(hoped.response.s), replace(tuner, damping=_MORE_DAMPING * tuner.damping)
    assert best
    return best
