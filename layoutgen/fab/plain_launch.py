"""A launch with its widths, and the widths that static lines alone would give it."""

import math
from dataclasses import dataclass

from cells import Part
from layoutgen.fab import connectors
from layoutgen.fab.coplanar import line_impedance
from layoutgen.fab.launch import LaunchPlan, Stretch, plan_launch
from layoutgen.spec.model import Spec

_ALLOWED_LOADING = 0.02  # a step of 2 % in impedance reflects -40 dB


@dataclass(frozen=True)
class Launch:
    """A plan with a width for each of its stretches, and what the user should know of it."""

    plan: LaunchPlan
    widths: tuple[int, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def part(self) -> Part:
        return self.plan.part(self.widths)


def plain_launch(spec: Spec, feed_width_mm: float) -> Launch:
    """A launch that no field solver has matched: each stretch has the feed's static impedance, as far as it can."""
    plan = plan_launch(spec, feed_width_mm)
    widths, start = [], plan.setback
    for stretch in plan.stretches:
        beside = plan.pads and start < plan.pads.end
        widths.append(_width_between(plan, stretch, spec) if beside else stretch.nearest(plan.feed))
        start = stretch.end
    unmodelled = "the connectors and their launches are" if plan.connector else "connectors and the feeds' ends are"
    scope = f"{unmodelled} not modelled: the reference planes lie {plan.length / 1e3:g} mm in from the edges"
    warnings = connector_warnings(plan, spec)
    if not all(2 / 3 < width / plan.feed < 5 / 4 for width in widths):
        odd = max(widths, key=lambda width: abs(width - plan.feed))
        step = f"the {plan.feed / 1e3:.2f} mm feed steps to {odd / 1e3:.2f} mm at the connector"
        warnings += (f"{step}, which is not matched and reflects more as the frequency rises",)
    return Launch(plan, tuple(widths), (scope, *connector_notes(plan, spec)), warnings)


def connector_notes(plan: LaunchPlan, spec: Spec) -> tuple[str, ...]:
    if plan.connector and plan.connector.unconfirmed:
        return (f"that {plan.connector.name} fits this board is not confirmed; check the maker's drawing",)
    if not (plan.connector and plan.connector.screw and spec.board.connector == "sma-edge"):
        return ()
    if connectors.takes_a_soldered_jack(spec):
        return ("the connectors are clamps, which are costly; connector sma-solder gives cheap jacks, on a shim",)
    return ("the connectors are clamps, since no soldered jack is known that suits both this board and its line",)


def connector_warnings(plan: LaunchPlan, spec: Spec) -> tuple[str, ...]:
    warnings = [plan.misfit] if plan.misfit else []
    if plan.connector and (ohms := spec.filter.impedance) != connectors.IMPEDANCE:
        step_db = 20 * math.log10((ohms + connectors.IMPEDANCE) / abs(ohms - connectors.IMPEDANCE))
        warnings.append(
            f"the connectors are {connectors.IMPEDANCE:g} ohm and the {spec.noun} {ohms:g} ohm: each such step has a"
            f" return loss of {step_db:.0f} dB, which no check includes; renormalise what you measure, or set"
            f" board.connector to none and fit {ohms:g} ohm connectors of your own"
        )
    return tuple(warnings)


def _width_between(plan: LaunchPlan, stretch: Stretch, spec: Spec) -> int:
    """The feed's width if the pads barely load it, else the width that restores its impedance."""
    assert plan.pads
    er, height, pads = spec.substrate.er, spec.substrate.height, (plan.pads.inner / 1e3, plan.pads.outer / 1e3)
    target = line_impedance(plan.feed / 1e3, er, height)

    def loading(half_um: int) -> float:
        return line_impedance(half_um / 500, er, height, pads) / target - 1

    narrow, wide = stretch.narrowest // 2, stretch.nearest(plan.feed) // 2
    if loading(wide) >= (-_ALLOWED_LOADING if 2 * wide == plan.feed else 0):
        return 2 * wide
    while wide - narrow > 1:
        middle = (narrow + wide) // 2
        narrow, wide = (middle, wide) if loading(middle) > 0 else (narrow, middle)
    return 2 * narrow
