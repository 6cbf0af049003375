"""From a spec to a layout whose field solution meets its limits."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from layoutgen.em.extraction import Extractor
from layoutgen.errors import InputError, UnbuildableError
from layoutgen.network.response import Response
from layoutgen.optimise.correction import HOPELESS_DB, Outcome, correct
from layoutgen.optimise.fields import Fields, as_judged, previewed
from layoutgen.optimise.minimax import optimise
from layoutgen.optimise.planner import Planner
from layoutgen.optimise.plans import Plan
from layoutgen.optimise.refusal import refusal
from layoutgen.optimise.runners_up import Option, choices, passed_over, runners_up
from layoutgen.optimise.tuning import Tuning
from layoutgen.spec.model import Spec
from layoutgen.topologies import topologies_for
from layoutgen.topologies.copper_rules import wavelength_mm
from layoutgen.topologies.explanation import gigahertz
from layoutgen.topologies.layout import Layout, Residual
from layoutgen.topologies.size import largest_mm
from layoutgen.topologies.topology import Margins

COMPENSATIONS = ("none", "junction", "full")
_MOST_CORRECTED, _MOST_OPTIMISED = 5, 2  # of each group of topologies, and in all
_CURABLE_DB = 1.0  # of rejection: for more, another plan is the quicker cure
_WORTH_ANOTHER = 0.25  # of the margins
_FINISHING_STEPS = 5


@dataclass(frozen=True)
class Step:
    """What one field solution showed."""

    edge_hz: float | None
    return_loss_db: float | None
    upper_edge_hz: float | None = None

    @classmethod
    def of(cls, fields: Fields) -> "Step":
        goal = fields.layout.goal
        lower, *upper = goal.edges_of(fields.response) or [None]
        return cls(lower, goal.worst_return_loss_db(fields.response), *upper)


@dataclass(frozen=True, eq=False)
class FinishedDesign:
    """`steps` are the field solutions that corrected it. `choices` say why it was chosen from among the `options`.

    Its board's `fields` are kept where the design had to find them. `tuning` is that of a layout that was given.
    """

    family: str
    layout: Layout
    choices: tuple[str, ...]
    options: tuple[Option, ...]
    steps: tuple[Step, ...] = ()
    fields: Fields | None = None
    tuning: Tuning | None = None
    warnings: tuple[str, ...] = ()

    @property
    def response(self) -> Response | None:
        return self.fields.response if self.fields else None

    @property
    def extractor(self) -> Extractor | None:
        return self.fields.solution if self.fields and isinstance(self.fields.solution, Extractor) else None

    def moved_to(self, fields: Fields, residual: Residual | None = None) -> "FinishedDesign":
        """With the layout of that solution, and what the solution shows of it. `residual` is that of a like layout."""
        layout, found = fields.layout, fields.layout.residual(fields.at_the_planes, residual, is_near=False)
        steps = self.steps if self.fields is None else (*self.steps, Step.of(fields))
        return replace(
            self, layout=layout.informed(found, is_final=True) if found else layout, steps=steps, fields=fields
        )


@dataclass(frozen=True, eq=False)
class _Attempt:
    planner: Planner
    plan: Plan
    outcome: Outcome
    steps: tuple[Step, ...]
    is_optimised: bool = False


class Search:
    """Each plan is corrected by its circuit model, and ends with the optimiser where that falls short."""

    def __init__(
        self, spec: Spec, density: float, progress: Callable[[str], None], margins: Margins | None = None
    ) -> None:
        self.spec, self.density, self.progress, self.margins = spec, density, progress, margins or Margins()
        self._attempts, self._steps = list[_Attempt](), list[Step]()
        self._last: Fields | None = None
        self._remarks: list[str] = []

    def run(self, compensation: str = "full") -> FinishedDesign:
        if compensation not in COMPENSATIONS:
            raise InputError(f"compensation is {compensation!r}; it must be none, junction or full")
        planners = [Planner(self.spec, group, self.margins, self.progress) for group in topologies_for(self.spec)]
        self._favourite, *_ = ranked = self._ranked(planners)
        for planner in ranked:
            if compensation != "full" and (plan := planner.next_plan()):
                layout = plan.refined(self.density, self.margins).layout.on_grid().as_sold()
                return self._design(planner, plan, (layout.textbook() if compensation == "none" else None) or layout)
            if attempt := self._best_of(planner):
                return self._finished(attempt)
        near = (one for one in self._attempts if not one.is_optimised and one.outcome.standing.distance < HOPELESS_DB)
        if nearest := min(near, key=lambda one: one.outcome.standing.distance, default=None):
            self._attempts.append(nearest := self._optimised(nearest))
            if nearest.outcome.passes:
                return self._finished(nearest)
        raise refusal(planners, [(one.plan, one.outcome.standing) for one in self._attempts])

    def _ranked(self, planners: list[Planner]) -> list[Planner]:
        """Topologies with parts are weighed against the best printed ones, unless a quarter wave rules those out."""
        if len(planners) < 2 or not planners[0].topologies[0].needs_parts:
            return planners
        parts, printed, *others = planners
        quarter = wavelength_mm(self.spec, self.spec.nominal_hz) / 4
        own = parts.next_plan()
        if own and quarter > min(2 * parts.standing(own).board_mm.max(), largest_mm(self.spec).max()):
            self._remarks.append(f"printed filters were passed over, as a quarter wave is {quarter:.0f} mm long")
            return planners
        rival = printed.next_plan()
        pairs = [(planner, plan) for planner, plan in ((parts, own), (printed, rival)) if plan]
        pairs.sort(key=lambda pair: pair[0].rank(pair[1]))
        self._remarks += [passed_over(plan, planner) for planner, plan in pairs[1:]]
        return [printed, parts, *others] if pairs and pairs[0][0] is printed else planners

    def _best_of(self, planner: Planner) -> _Attempt | None:
        """One that passes with far less of the margins than another plan promises is set aside while that is tried."""
        best: _Attempt | None = None
        while len(planner.spent) < _MOST_CORRECTED and (plan := planner.next_plan()):
            if best and not (
                plan.response and planner.standing(plan).kept > best.outcome.standing.kept + _WORTH_ANOTHER
            ):
                break
            try:
                self._attempts.append(attempt := self._corrected(planner, plan))
            except UnbuildableError as obstacle:
                planner.refusals.append(str(obstacle))
                planner.learn(plan, None)
                continue
            found = attempt.outcome.standing
            if attempt.outcome.passes:
                best = max(filter(None, (best, attempt)), key=lambda one: one.outcome.standing.kept)
                if self.spec.filter.edges_hz or found.kept >= 1 - _WORTH_ANOTHER:
                    break
            planner.learn(plan, found)
        return best

    def _corrected(self, planner: Planner, plan: Plan) -> _Attempt:
        self._steps = []
        if plan.response is None:
            self.progress("Optimising on a coarse mesh")
            rough = optimise(
                previewed(plan.layout.on_grid().as_sold()), previewed, self.margins, enough_db=3.0
            ).fields.layout
            outcome = Outcome.of(self._solve(rough), self.margins)
        else:
            self.progress(f"Correcting {plan.layout.style}, order {plan.layout.order}")
            outcome = correct(plan.refined(self.density, self.margins), self.margins, self._solve)
        attempt, found = _Attempt(planner, plan, outcome, tuple(self._steps)), outcome.standing
        is_curable = found.distance - found.mismatch_db < _CURABLE_DB and found.mismatch_db < 3 * HOPELESS_DB
        is_due = not outcome.passes and is_curable and sum(one.is_optimised for one in self._attempts) < _MOST_OPTIMISED
        return self._optimised(attempt) if is_due or plan.response is None else attempt

    def _optimised(self, attempt: _Attempt) -> _Attempt:
        self.progress("Optimising on the field solution")
        self._steps, start = list(attempt.steps), attempt.outcome
        fields = self._solve(start.fields.layout) if start.is_preview else start.fields
        enough_db = 1.0 if attempt.plan.response is None else 0.7 if self.margins.return_loss_db else 0.2
        fields = optimise(fields, self._solve, self.margins, enough_db, _FINISHING_STEPS).fields
        return replace(attempt, outcome=Outcome.of(fields, self.margins), steps=tuple(self._steps), is_optimised=True)

    def _solve(self, layout: Layout) -> Fields:
        layout, last = layout.as_sold(), self._last
        if last and layout.part_values() and last.layout.board().has_the_fields_of(layout.board()):
            fields, self._steps = last.with_values(layout), self._steps[:-1]
            what = "With the values chosen on it"
        else:
            fields, what = as_judged(layout, self.density), f"Field solution {len(self._steps) + 1}"
        self._last = fields
        self._steps.append(step := Step.of(fields))
        edges = (step.edge_hz, step.upper_edge_hz)[: len(layout.goal.skirts)]
        found = " and ".join(gigahertz(edge) if edge else "not found" for edge in edges)
        found = f"{layout.goal.edge_name} {found}, " if edges else ""
        self.progress(f"{what}: {found}return loss {step.return_loss_db or 0:.2f} dB")
        return fields

    def _finished(self, attempt: _Attempt) -> FinishedDesign:
        design = replace(self._design(attempt.planner, attempt.plan, attempt.plan.layout), steps=attempt.steps)
        return design.moved_to(attempt.outcome.fields, attempt.plan.residual)

    def _design(self, planner: Planner, plan: Plan, layout: Layout) -> FinishedDesign:
        remarks = self._remarks if planner is self._favourite else ()
        return FinishedDesign(
            plan.topology.family, layout, (*choices(plan, planner), *remarks), runners_up(plan, planner)
        )
