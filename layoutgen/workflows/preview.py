"""What a spec would lead to, before anything is solved: its ideal response, and each topology's best plan."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from layoutgen.errors import LayoutgenError, UnbuildableError
from layoutgen.network.demands import goal_for
from layoutgen.optimise.centring import first_margins
from layoutgen.optimise.planner import Planner
from layoutgen.optimise.plans import Plan, Standing
from layoutgen.optimise.refusal import binding_limit
from layoutgen.parallel import checkpoint
from layoutgen.report.content import Content
from layoutgen.spec.kinds import TOPOLOGIES
from layoutgen.spec.model import Spec
from layoutgen.topologies import topologies_for
from layoutgen.topologies.layout import Layout
from layoutgen.topologies.topology import Topology


def ideal_of(spec: Spec) -> Content:
    """The limits, with the textbook's response of the lowest order that can reach them, or else a circuit model's."""
    goal, responses, summary = goal_for(spec), {}, ""
    for topology, start in _starts(spec):
        goal = start.goal
        if responses := start.ideal(goal.sweep_hz):
            summary = f"the ideal response of order {start.order}"
            if not all(limit.holds(one) for limit in goal.on("rejection") for one in responses.values()):
                continue
        elif responses := Plan.tuned(topology, start, first_margins(spec)).layout.models(goal.sweep_hz):
            summary = f"a circuit model ({start.style})"
        break
    return Content(spec.name, [], responses, {}, spec.warnings(), [], goal=goal, summary=summary)


def _starts(spec: Spec) -> Iterator[tuple[Topology, Layout]]:
    """One of each order, of the first topology that has any."""
    margins, is_found = first_margins(spec), False
    for topology in (one for group in topologies_for(spec) for one in group):
        for order in [spec.filter.order] if spec.filter.order else topology.orders(spec):
            checkpoint()
            with suppress(LayoutgenError):
                if spec.filter.order or topology.within_reach(spec, order, margins):
                    for start in islice(topology.starts(spec, order, margins), 1):
                        is_found = True
                        yield topology, start
        if is_found:
            return


def rivals_of(spec: Spec) -> list[str]:
    """The topologies to compare. A diplexer pairs any two of a filter's, which are too many."""
    return [spec.filter.topology] if spec.filter.kind == "diplexer" else list(TOPOLOGIES[spec.filter.kind])


def best_plan(spec: Spec) -> tuple[Layout, Standing | None, str | None]:
    """The layout that a build would try first, how its circuit model stands if it has one, and what it misses."""
    nearest, refusals = [], []
    for group in topologies_for(spec):
        planner = Planner(spec, group, first_margins(spec), lambda message: checkpoint())
        plan = planner.next_plan() or min(planner.plans, key=planner.rank, default=None)
        if plan and plan.response is None:
            return plan.layout, None, None
        if plan and planner.standing(plan).will_do:
            return plan.layout, planner.standing(plan), None
        nearest += [planner.standing(plan)] if plan else []
        refusals += planner.refusals
    if not nearest:
        raise UnbuildableError(next(iter(refusals), "it has no layout for these limits"))
    found = min(nearest, key=lambda one: one.distance)
    return found.layout, found, binding_limit(found)[1]
