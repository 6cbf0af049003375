"""Trying topologies, orders, margins and widths on the circuit model."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache

from layoutgen.errors import UnbuildableError
from layoutgen.network.response import Response
from layoutgen.optimise.plans import Plan, Standing, cost_db
from layoutgen.spec.model import Spec
from layoutgen.topologies import topologies_for
from layoutgen.topologies.copper_rules import wavelength_mm
from layoutgen.topologies.layout import Layout
from layoutgen.topologies.topology import Margins, Planned, Topology

# A layout with a residual of its own is designed for some share of the margins. These are tried in turn.
_WHOLE_SHARES, _PART_SHARES = (1.2, 1.0), (0.6, 0.25, 0.0)
_ENOUGH = 0.85  # of the share that was designed for
_EXTRA_ORDERS = 2  # for the margins' sake
_NEAR_DB, _FAR_DB = 6.0, 12.0
_MOST_PRESSED, _MOST_STYLES = 3, 4
_RIVALS_WAVE_MM = 100.0  # in the laminate: under it, a printed filter is no larger than its connectors
_PER_FAILURE_DB = 1.0  # added to a plan's cost for each of its style that has failed
_BOX_CLEAR = 0.15  # of a band's ends: advice keeps a box's resonances so far off
_BENEFIT_OF_DOUBT_DB = 4.0  # by which a circuit model may understate a stopband


class Planner:
    """For topologies that compete. `plans` gathers all that was tuned, and `refusals` what could not be started."""

    def __init__(
        self,
        spec: Spec,
        topologies: Sequence[Topology],
        margins: Margins,
        progress: Callable[[str], None] = lambda message: None,
        orders: Sequence[int] = (),
        bias_db: Mapping[str, dict[str, float]] | None = None,
        trial_of: str | None = None,
    ) -> None:
        """A trial of a style tries no other of the same topology, and is content with any plan that will do."""
        self._trial_of = trial_of
        self.spec, self.topologies, self.margins, self._progress = spec, topologies, margins, progress
        self.orders = orders or ([spec.filter.order] if spec.filter.order else topologies[0].orders(spec))
        self.plans, self.refusals, self.spent = list[Plan](), list[str](), list[Plan]()
        self.bias_db = dict(bias_db or {})  # by style, and then by limit
        self._varied: set[Plan] = set()
        self._box_binds = False  # once a resonance has been seen to break a limit, none is given the benefit of doubt
        self._planned, self._reaches = cache(self._new_plans), cache(self._within_reach)
        self._of_parts, self.tuned_for_parts = cache(self._planned_alone), 0
        self.standing, self._cost = cache(self._standing), cache(cost_db)
        self._freed = cache(lambda plan: Plan.into_its_mask(plan.topology, plan.layout, self.margins, 1.0))

    def next_plan(self) -> Plan | None:
        """The best that has yet to be solved: one that will do, or else one that its circuit model may wrong."""
        self._explore()
        if not (left := [plan for plan in self.plans if plan not in self.spent]):
            return None
        if not all(plan.response for plan in left):
            return left[0]
        self._vary(min(left, key=self.rank))
        best = min((plan for plan in self.plans if plan not in self.spent), key=self.rank)
        found = self.standing(best)
        if not found.will_do and best.residual and found.distance < _NEAR_DB and found.side.ratio <= 1:
            # Its residual holds its centre and its bandwidth where they were put. The limits themselves do not.
            self.plans.append(freed := self._freed(best))
            best = min(best, freed, key=self.rank) if freed not in self.spent else best
            found = self.standing(best)
        may_do = best.layout.is_as_asked and found.side.ratio <= 1 and found.distance - found.shortfall_db < 0.5
        may_do = may_do and not (self._box_binds and found.ringing(0))
        return best if may_do and found.distance < _BENEFIT_OF_DOUBT_DB else None

    def has_a_plan(self) -> bool:
        self._explore()
        return any(found.will_do and not found.ringing(_BOX_CLEAR) for found in map(self.standing, self.plans))

    def learn(self, plan: Plan, solved: Standing | None) -> None:
        """What a field solution shows of the stopbands and the loss holds for the other plans of its style too."""
        self.spent.append(plan)
        if solved and solved.box_at_fault:
            self._box_binds = True
        elif solved and plan.response and not solved.mismatch_db > _NEAR_DB:
            modelled = {
                limit.name: spare
                for limit, spare in Standing(plan.layout, plan.response, self.margins).spare_db.items()
            }
            self.bias_db[plan.layout.style] = {
                limit.name: min(spare - modelled[limit.name], _BENEFIT_OF_DOUBT_DB)
                for limit, spare in solved.spare_db.items()
                if limit.quantity in ("rejection", "insertion loss")
            }
            self.standing.cache_clear()

    def rank(self, plan: Plan) -> tuple[int, float]:
        """Those that will do come first, by their cost, and then the others by how near they come."""
        found, failures = self.standing(plan), Counter(spent.layout.style for spent in self.spent)[plan.layout.style]
        if found.will_do:
            return 0, self._cost(found) + _PER_FAILURE_DB * (failures + bool(plan.chosen and plan.chosen.is_coarse))
        return 2 - plan.layout.is_as_asked, found.distance

    def tuned(self, topology: Topology, start: Layout, box_weight: float = 0.0) -> Plan:
        alike = (plan for plan in reversed(self.plans) if plan.residual and plan.layout.style == start.style)
        like = next((plan.layout for plan in alike if plan.residual and plan.residual.miss < 2), None)
        start = start.with_junctions(None) if not box_weight else start
        return Plan.tuned(topology, start.tuned_like(like) if like else start, self.margins, box_weight)

    def _standing(self, plan: Plan) -> Standing:
        assert isinstance(plan.response, Response)
        return Standing(plan.layout, plan.response, self.margins, self.bias_db.get(plan.layout.style, {}), plan.sigmas)

    def _explore(self) -> None:
        """The lowest order that keeps the margins wins. Failing that, the most of them that a few more orders keep."""
        are_wishes = not self.spec.filter.edges_hz
        if self._walk(_WHOLE_SHARES if are_wishes else (1.0,), are_wishes):
            return
        for share in _PART_SHARES if are_wishes else ():
            if self._has_enough(self.plans, share) or self._walk((share,), share > 0):
                return
        if not (self.plans or self._trial_of):  # a refusal quotes a layout
            for topology in self.topologies:
                self._planned(topology, self.orders[-1], 0.0 if are_wishes else 1.0)

    def _walk(self, shares: Sequence[float], is_optional: bool) -> bool:
        """Up the orders, until a plan keeps those shares or higher orders gain nothing. Whether one was found."""
        nearest, stalled, last = list[float](), 0, math.inf
        for number, order in enumerate(self.orders):
            if order > last:
                break
            if is_optional and any(self._reaches(topology, order, 0.0) for topology in self.topologies):
                last = min(last, self.orders[min(number + _EXTRA_ORDERS + 1, len(self.orders) - 1)])
            plans = [plan for topology in self.topologies for plan in self._at_order(topology, order, shares)]
            if self._has_enough(plans, shares[-1]):
                # Another topology may be the better for one more section.
                for topology in self.topologies if order != self.orders[-1] else ():
                    if not self._has_enough((plan for plan in plans if plan.topology is topology), shares[-1]):
                        self._at_order(topology, self.orders[number + 1], shares)
                return True
            if not (judged := [self.standing(plan) for plan in plans if plan.response]):
                continue
            best = min(judged, key=lambda found: found.distance)
            if best.will_do:
                last = min(last, self.orders[min(number + _EXTRA_ORDERS, len(self.orders) - 1)])
                continue
            # At its present gain, would the highest order get there? Far off, one such order is enough to say.
            gain = min(nearest, default=math.inf) - best.distance
            is_slow = gain < max(1, best.distance / max(1.5 * (len(self.orders) - 1 - number), 1))
            is_plain = best.distance > _FAR_DB and (len(nearest) > 2 or not best.shortfall_db)
            stalled = stalled + 1 + is_plain if is_slow else 0
            nearest.append(best.distance)
            if stalled >= 2:
                break
        return False

    def _at_order(self, topology: Topology, order: int, shares: Sequence[float]) -> list[Plan]:
        own, plans = [plan for plan in self.plans if plan.topology is topology], list[Plan]()
        for share in shares:
            if not (
                self._reaches(topology, order, share) or (self.spec.filter.order and share == 1 and not self._trial_of)
            ):
                continue
            if share != shares[0] and any(not plan.residual for plan in plans):
                break
            if share < 1 and own and not own[0].residual:  # such a one took the margins as wishes
                return [plan for plan in own if plan.layout.order == order]
            plans += self._planned(topology, order, share)
            if self._has_enough(plans, share):
                break
        return plans

    def _has_enough(self, plans: Iterable[Plan], share: float) -> bool:
        return any(
            plan.response is None
            or (self.standing(plan).will_do and self.standing(plan).kept >= _ENOUGH * min(share, 1))
            for plan in plans
            if plan not in self.spent
        )

    def _within_reach(self, topology: Topology, order: int, share: float) -> bool:
        with suppress(UnbuildableError):  # which its starts will raise again
            return topology.within_reach(self.spec, order, self.margins.scaled(share))
        return False

    def _new_plans(self, topology: Topology, order: int, share: float) -> list[Plan]:
        known = len(self.plans)
        try:
            starts = list(topology.assembled(self.spec, order, self.margins.scaled(share), self._part_plans))
            if starts and order > topology.highest_plain_order:
                below = next(iter(topology.starts(self.spec, order - 1, self.margins.scaled(share))))
                starts = [start.tuned_like(self._like(topology, below, share)) for start in starts]
        except UnbuildableError as refusal:
            self.refusals.append(str(refusal))
            return []
        starts = [start for start in starts if start.style == self._trial_of] or starts
        if starts := [start for start in starts if self._may_fit(start)]:
            self._progress(f"Trying {starts[0].style if len(starts) == 1 else 'layouts'}, order {order}")
        self.plans += (plains := [self.tuned(topology, start) for start in starts])
        for plain in (plain for plain in plains if plain.chosen):
            self._vary(plain, is_stuck=True)
        if plains and all(plan.response and not plan.chosen for plan in plains):
            plains.sort(key=lambda plan: (self.standing(plan).shortfall_db, self.standing(plan).distance))
            for plain in plains[: None if self.spec.filter.fold is True else _MOST_PRESSED]:
                self._press(plain)
            if (nearest := self.standing(plains[0])).mismatch_db > 0.5 * nearest.short_of("rejection"):
                for plain in plains:
                    self._vary(plain, is_stuck=True)
                    if not all(self.standing(plan).mismatch_db for plan in self.plans[known:]):
                        break
        return self.plans[known:]

    def _part_plans(self, spec: Spec) -> list[Planned]:
        found, reason = self._of_parts(spec)
        if not found:
            raise UnbuildableError(reason)
        return found

    def _planned_alone(self, spec: Spec) -> tuple[list[Planned], str]:
        """A circuit that is to be a part of this one: the best of each style that will do, and why none may."""
        found, reasons = list[Planned](), list[str]()
        for group in topologies_for(spec):
            planner, best = Planner(spec, group, self.margins, self._progress), dict[str, Plan]()
            planner.has_a_plan()
            for plan in (ranked := sorted(planner.plans, key=planner.rank)):
                best.setdefault(plan.layout.style, plan)
            plans = [plan for plan in best.values() if planner.standing(plan).will_do][:_MOST_STYLES]
            others = ((plan.topology, start) for plan in plans for start in plan.layout.for_a_junction())
            plans += (varied := [planner.tuned(*other) for other in others])
            self.tuned_for_parts += len(planner.plans) + len(varied)
            if plans := [plan for plan in plans if planner.standing(plan).will_do]:
                # Each family has a scale of its own for its drawbacks, so the first counts by its loss and size alone.
                first = planner.standing(plans[0])
                level = planner.rank(plans[0])[1] - first.loss_db - 0.5 * math.log2(first.board_mm.prod())
                found += [Planned(plan.topology, plan.layout, planner.rank(plan)[1] - level) for plan in plans]
            if found and not (group[0].needs_parts and wavelength_mm(spec, spec.nominal_hz) < _RIVALS_WAVE_MM):
                break
            reasons += [planner.standing(plan).in_words() for plan in ranked[:1]] or planner.refusals
        return found, next(iter(reasons), "")

    def _like(self, topology: Topology, start: Layout, share: float) -> Layout:
        """A tuned layout of that start's order."""
        for plan in reversed(self.plans):
            if plan.topology is topology and plan.layout.order == start.order:
                return plan.layout
        if start.order > topology.highest_plain_order:
            below = next(iter(topology.starts(self.spec, start.order - 1, self.margins.scaled(share))))
            start = start.tuned_like(self._like(topology, below, share))
        return Plan.tuned(topology, start, self.margins).layout

    def _may_fit(self, start: Layout) -> bool:
        """Far beyond the fab's largest board, a layout's junctions take long to solve and its cells cannot be drawn."""
        longest, largest = max(start.sizes_mm().values(), default=0), self.spec.board.rules.max_board_mm
        size = longest if longest > largest else start.outline_mm().max() / (3 if start.spans_mm() else 1.5)
        if size > largest:
            self.refusals.append(
                f"the board's longer side would be over {size:.0f} mm, and the largest board of"
                f" {self.spec.board.rules.name} is {largest:g} mm"
            )
        return bool(size <= largest)

    def _vary(self, plan: Plan, is_stuck: bool = False) -> None:
        if plan in self._varied or (not is_stuck and self.standing(plan).shortfall_db > _NEAR_DB):
            return
        self._varied.add(plan)
        if plan.chosen and not plan.chosen.is_coarse:  # its variants have more parts, for finer values
            return
        for start in plan.layout.variants(is_stuck):
            self.plans.append(variant := self.tuned(plan.topology, start))
            self._varied.add(variant)
            self._press(variant)
            if is_stuck and not self.standing(variant).mismatch_db:
                break

    def _press(self, plain: Plan) -> None:
        """One that is too large or too lossy is tuned again against those limits, straight and then folded."""
        found = self.standing(plain)
        if self._trial_of and any(self.standing(plan).will_do for plan in self.plans):
            return
        if (
            plain.residual
            or plain.chosen
            or found.shortfall_db
            or found.short_of("insertion loss") > 0.5 * found.loss_db
        ):
            return
        can_give = plain.layout.spans_mm() or found.short_of("insertion loss")
        pressed = [plain] if self._is_at_ease(plain) or not can_give else self._pressed(plain.topology, plain.layout)
        if not plain.layout.is_as_asked or (found.side.ratio > 0.98 and not any(map(self._is_at_ease, pressed))):
            for start in plain.layout.folded():
                self._pressed(plain.topology, start)

    def _pressed(self, topology: Topology, start: Layout) -> list[Plan]:
        """Pressed gently at first, a layout gives up what it needs least, and shows the smallest board that will do."""
        plans = [gently := self.tuned(topology, start, 0.05)]
        found = self.standing(gently)
        is_near = found.side.ratio < 1.2 and found.short_of("insertion loss") < 0.2 * found.loss_db
        if is_near and not self._is_at_ease(gently):
            plans.append(self.tuned(topology, gently.layout, 1.0))
        self.plans += plans
        return plans

    def _is_at_ease(self, plan: Plan) -> bool:
        found = self.standing(plan)
        return not found.distance and found.side.ratio <= 0.98 and found.kept >= _ENOUGH
