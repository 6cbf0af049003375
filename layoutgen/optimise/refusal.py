"""Which limit binds when no layout meets them all, and why."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal

from layoutgen.errors import UnbuildableError
from layoutgen.fab.housing import box_in_words
from layoutgen.network.limits import Limit
from layoutgen.network.verdict import Check
from layoutgen.optimise.mask import weight_of
from layoutgen.optimise.planner import Planner
from layoutgen.optimise.plans import Plan, Standing
from layoutgen.optimise.remedies import Change, Obstacle, advice, with_other_parts
from layoutgen.spec.bands import in_words
from layoutgen.spec.units import format_frequency
from layoutgen.topologies.copper_rules import CopperRules
from layoutgen.topologies.layout import Layout

_AT_A_BOUND = 0.02
_NO_ADVICE = "none of the changes that were tried meets the limits"


class Refusal(UnbuildableError):
    """With the `nearest` design, which is a field solution if it `is_solved`, and the `changes` that would build."""

    def __init__(self, reason: str, nearest: Standing, is_solved: bool, changes: Sequence[Change]) -> None:
        super().__init__(f"{reason}; {', or '.join(change.words for change in changes) or _NO_ADVICE}")
        self.nearest, self.is_solved, self.changes = nearest, is_solved, changes
        self.picture: Path | None = None

    def __reduce__(self) -> tuple[type, tuple[str]]:
        """Another process gets the words alone."""
        return UnbuildableError, (str(self),)

    @property
    def headline(self) -> str:
        layout, (length, width) = self.nearest.layout, self.nearest.board_mm
        source = "its field solution" if self.is_solved else "its circuit model"
        return f"The nearest design: {layout.style}, order {layout.order}, {length:.1f} x {width:.1f} mm, by {source}"

    @property
    def checks(self) -> list[Check]:
        found = self.nearest
        checks = [_judged(found, limit) for limit in found.spare_db]
        return checks + [Check("size", False, found.side.describe())] * (found.side.ratio > 1)

    def lines(self) -> list[str]:
        rows = [f"  {'ok  ' if check.passed else 'FAIL'}  {check.name}: {check.detail}" for check in self.checks]
        return [self.headline, *rows, *[f"  See {self.picture}"] * bool(self.picture)]

    def details(self) -> dict[str, Any]:
        nearest = {
            "summary": self.headline,
            "checks": [*map(asdict, self.checks)],
            "picture": self.picture and str(self.picture),
        }
        return {
            "nearest": nearest,
            "advice": [{"change": words, "spec": spec.to_table()} for words, spec in self.changes],
        }


def _judged(found: Standing, limit: Limit) -> Check:
    """With what field solutions of its like have shown the circuit model to leave out."""
    check, bias = limit.judge(found.response), found.bias_db.get(limit.name, 0)
    if abs(bias) < 0.05:
        return check
    worse = f"{check.detail}; field solutions of its like are {abs(bias):.1f} dB {'worse' if bias < 0 else 'better'}"
    return Check(limit.name, found.spare_db[limit] >= 0, worse)


def refusal(planners: Sequence[Planner], solved: Sequence[tuple[Plan, Standing]]) -> UnbuildableError:
    """The nearest layout explains it. A stopband is blamed only if no layout of any size or loss has it."""
    misses = list(solved)
    for planner in planners:
        modelled = (
            (plan, planner.standing(plan)) for plan in planner.plans if plan.response and plan not in planner.spent
        )
        misses += [(plan, found) for plan, found in modelled if not found.will_do]
    if any(found.box_at_fault for _, found in solved):  # which a circuit model would hide
        misses = [(plan, found) for plan, found in misses if found.is_solved or not found.ringing()]
    if not misses:
        reason = next(words for planner in planners for words in planner.refusals)
        return UnbuildableError("; ".join([reason, *(change.words for change in with_other_parts(planners[0]))]))

    def remoteness(miss: tuple[Plan, Standing]) -> tuple[bool, bool, bool, float]:
        found = miss[1]
        return bool(found.shortfall_db), not found.layout.is_as_asked, found.mismatch_db > 3, found.distance

    plan, nearest = min(misses, key=remoteness)
    if not nearest.distance and not nearest.layout.is_as_asked:
        return UnbuildableError("the lines and stubs are too short to fold; set filter.fold to auto")
    obstacle, words = binding_limit(nearest)
    planner = next(planner for planner in planners if plan in planner.plans)
    return Refusal(words, nearest, (plan, nearest) in solved, advice(obstacle, plan.topology, planner))


def binding_limit(found: Standing, names_any_bound: bool = False) -> tuple[Obstacle, str]:
    """A design's own bounds tell a user nothing, unless they are the fab's. Those of a tuning can be widened."""
    layout, spare = found.layout, found.spare_db
    best = f"the best layout ({layout.style}{f', order {layout.order}' * (layout.order > 1)})"
    if found.side.ratio > 1 and not found.shortfall_db:
        length, width = found.board_mm
        closest = f"the closest board that meets the other limits is {length:.1f} x {width:.1f} mm"
        return Obstacle("size", found), f"{found.side.describe()}: {closest}"
    if found.box_at_fault:
        limit, at_hz = found.box_at_fault
        box, detail = (
            box_in_words(found.board_mm.tolist(), at_hz),
            limit.judge(found.response).detail.replace("; ", ", "),
        )
        words = f"the box binds: around {best}, a {box}, which breaks {limit.name} ({detail})"
        return Obstacle("box", found, limit, at_hz), words
    is_lossy = found.excess_loss >= found.shortfall_db
    levels = [limit for limit in spare if (limit.quantity == "insertion loss") == is_lossy] or list(spare)
    bound, pressed = _at_a_bound(layout)
    excusable = {"gap": 3 * found.mismatch_db + 10, "width": 3 * found.mismatch_db - 9}.get(bound or "", 0)
    if not is_lossy and found.short_of("rejection") > max(excusable, found.mismatch_db / 2 - 1.5, 0):
        levels = [limit for limit in levels if limit.quantity == "rejection"]  # tuning trades the match for it
    limit = min(levels, key=lambda limit: weight_of(limit) * spare[limit])
    at_hz = found.weakest_hz(limit)
    if limit.quantity == "insertion loss":
        most, is_given = limit.bound_db, any(band.insertion_loss for band in layout.spec.passbands) or limit.path
        loses = f"{best} loses {most - spare[limit]:.2f} dB {in_words(limit.band_hz)}"
        allowed = f"the limit on {limit.path}" if limit.path else "passband.insertion_loss"
        words = (
            f"the insertion loss binds: {loses}, and {allowed} is {most:g} dB"
            if is_given
            else f"the passband loses too much: {loses}, and with no {allowed} {most:.3g} dB is the most"
        )
        return Obstacle("loss", found, limit), words + _because(
            layout.cause(limit, at_hz) or (pressed if names_any_bound else None)
        )
    if limit.quantity == "rejection":
        name = f"limit on {limit.path}" if limit.path else "stopband" if layout.spec.stopbands else "attenuation"
        level = f"{max(limit.bound_db + spare[limit], 0):.0f} dB at {format_frequency(float(f'{at_hz:.3g}'))}"
        words = f"the {name} binds: {best} rejects about {level}, not {limit.bound_db:g} dB"
        return Obstacle("rejection", found, limit, at_hz), words + _because(
            layout.cause(limit, at_hz) or (pressed if bound or names_any_bound else None)
        )
    detail = limit.judge(found.response).detail.replace("; ", ", ")
    cause = pressed if bound else layout.cause(limit, at_hz) or pressed
    if limit.quantity == "notch":
        return Obstacle("notch", found, limit), f"a zero binds: {best} misses {limit.name} ({detail}){_because(cause)}"
    return Obstacle(
        bound or "match", found, limit
    ), f"the passband binds: {best} misses the {limit.name} ({detail}){_because(cause)}"


def _because(cause: str | None) -> str:
    return f", because {cause}" if cause else ""


def _at_a_bound(layout: Layout) -> tuple[Literal["gap", "width"] | None, str | None]:
    """Which of the fab's rules stops the layout, as "gap" or "width", and in words any bound that does."""
    rules, parameters = CopperRules.of(layout.spec), layout.parameters
    least = {name: one for name, one in parameters.items() if one.value < one.low + _AT_A_BOUND * one.low}
    if any(one.kind == "gap" and one.low <= rules.least_gap for one in least.values()):
        return "gap", f"a gap would be under {rules.least_gap_in_words()}"
    if any(one.kind == "width" and one.low <= rules.narrowest for one in least.values()):
        return "width", f"a line would be under {rules.narrowest_in_words()}"
    for name, one in parameters.items():
        if name in least or one.value > (1 - _AT_A_BOUND) * one.high > one.low:
            return (
                None,
                f"{name} would be {'under' if name in least else 'over'} its bound of {one.value:.3g} {one.unit}",
            )
    return None, None
