"""Why a plan was chosen, and what another topology, order, form, line or board would buy."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from pydantic import ConfigDict
from scipy.special import ndtr

from layoutgen.errors import LayoutgenError
from layoutgen.optimise.planner import Planner
from layoutgen.optimise.plans import MARGIN_SIGMAS, Plan, Standing, tolerance_margins
from layoutgen.optimise.refusal import binding_limit
from layoutgen.topologies.explanation import NOTHING, Passage, Table
from layoutgen.topologies.record import Record
from layoutgen.topologies.topology import Margins

_OTHER_STYLES = 3


class Option(Record):
    """One layout that the search weighed, as its circuit model has it, with its topology's own traits besides.

    `rejection_db` is at the tightest limit.
    """

    model_config = ConfigDict(extra="allow")

    remark: str
    style: str = ""
    order: int
    line_width_mm: float | None = None
    board_length_mm: float
    board_width_mm: float
    insertion_loss_db: float
    return_loss_db: float
    rejection_db: float | None
    estimated_yield: float


def choices(plan: Plan, planner: Planner) -> tuple[str, ...]:
    if plan.response is None:
        return ()
    spec, found, margins, notes = planner.spec, planner.standing(plan), planner.margins, []
    if spec.filter.topology == "auto":
        notes.append(
            f"{plan.layout.style} was chosen as the best balance of loss, size and margin for the fab's tolerances:"
            f" {_in_brief(found)}"
        )
    for topology in planner.topologies:
        if topology is not plan.topology and (own := [one for one in planner.plans if one.topology is topology]):
            notes.append(passed_over(min(own, key=planner.rank), planner))
    if spec.filter.order is None and found.kept > 0.85:
        kept = " with its margins" if margins != Margins() else ""
        notes.append(f"order {plan.layout.order} is the lowest that was found to meet the limits{kept}")
    elif margins != Margins() and not (spec.filter.edges_hz or plan.chosen) and found.kept <= 0.85:
        notes.append(
            f"the limits leave room for {100 * found.kept:.0f} % of the margins that the fab's tolerances call for:"
            f" {100 * margins.frequency:.2g} % in frequency and {margins.return_loss_db:.1f} dB of return loss"
        )
    return tuple(notes)


def passed_over(plan: Plan, planner: Planner) -> str:
    other = planner.standing(plan)
    outcome = f"would have had {_in_brief(other)}" if other.will_do else f"was passed over: {binding_limit(other)[1]}"
    return f"{other.layout.style} {outcome}"


def _in_brief(found: Standing) -> str:
    length, width = found.board_mm
    return (
        f"order {found.layout.order}, about {found.loss_db:.1f} dB of loss, {length:.0f} x {width:.0f} mm, and"
        f" {100 * found.kept:.0f} % of the margins"
    )


def runners_up(chosen: Plan, planner: Planner) -> tuple[Option, ...]:
    """The chosen one first."""
    if chosen.response is None:
        return ()
    rows = {chosen: "chosen"} | {plan: "worse on its field solution" for plan in planner.spent if plan is not chosen}
    for remark, plan in _rivals(chosen, planner):
        rows.setdefault(plan, remark)
    return tuple(_option(plan, remark) for plan, remark in rows.items())


def _rivals(chosen: Plan, planner: Planner) -> Iterator[tuple[str, Plan]]:
    own, plans = chosen.layout, sorted(planner.plans, key=planner.rank)
    lower = [plan for plan in plans if plan.layout.order < own.order]
    if lower:
        yield "one section fewer", max(lower, key=lambda plan: plan.layout.order)
    if chosen.topology.looks_further and (higher := [order for order in planner.orders if order > own.order]):
        yield from (("one section more", plan) for plan in _alike(chosen, planner, higher[0]))
    styles, widths = {own.style}, {own_width := own.traits().get("line_width_mm", 0)}
    for plan in (plan for plan in plans if plan.layout.order == own.order):
        if plan.layout.style not in styles and len(styles) <= _OTHER_STYLES:
            styles.add(plan.layout.style)
            yield "another form", plan
        elif plan.layout.style == own.style and (width := plan.layout.traits().get("line_width_mm", 0)) not in widths:
            widths.add(width)
            yield "wider lines" if width > own_width else "narrower lines", plan
    if chosen.topology.looks_further:
        substrate = own.spec.substrate.model_copy(update={"height": own.spec.substrate.height / 2})
        thinner = Planner(own.spec.model_copy(update={"substrate": substrate}), [chosen.topology], planner.margins)
        yield from ((f"{substrate.height:.2g} mm of dielectric", plan) for plan in _alike(chosen, thinner, own.order))


def _alike(chosen: Plan, planner: Planner, order: int) -> Iterator[Plan]:
    """The plan of the same style at that order, if lines can be made on the planner's board."""
    with suppress(LayoutgenError):
        starts = list(chosen.topology.starts(planner.spec, order, planner.margins))
        for start in sorted(starts, key=lambda start: start.style != chosen.layout.style)[:1]:
            yield planner.tuned(chosen.topology, start)


def _option(plan: Plan, remark: str) -> Option:
    """Its yield is that of one limit which lies as many standard deviations away as it keeps of the tolerances."""
    assert plan.response
    found = Standing(plan.layout, plan.response, tolerance_margins(plan.layout.spec), sigmas=plan.sigmas)
    levels = {limit: limit.level_db + spare for limit, spare in found.spare_db.items()}
    tightest = min(plan.layout.aims.on("rejection"), key=found.spare_db.__getitem__, default=None)
    return Option(
        remark=remark + ("; too large" if found.side.ratio > 1 else "; misses the limits" if found.distance else ""),
        style=plan.layout.style,
        order=plan.layout.order,
        board_length_mm=round(found.board_mm[0], 1),
        board_width_mm=round(found.board_mm[1], 1),
        insertion_loss_db=round(found.loss_db, 2),
        return_loss_db=round(min(level for limit, level in levels.items() if limit.quantity == "return loss"), 1),
        rejection_db=round(levels[tightest], 1) if tightest else None,
        estimated_yield=0.0 if found.shortfall_db else round(float(ndtr(plan.sigmas or MARGIN_SIGMAS * found.kept)), 2),
        **plan.layout.traits(),
    )


def runners_up_passage(options: Sequence[Option]) -> Passage:
    text = (
        "What else the search weighed. Every figure here is the circuit model's before correction, the chosen"
        " layout's too, so compare the rows with each other. The yield is a rough one, from the margins kept."
    )

    def described(option: Option) -> str:
        traits = option.model_extra or {}
        meanders = ", meandered" * traits.get("meandered", False)
        return f"order {option.order}, {option.style or traits.get('form')}{meanders}"

    rows = [
        [
            option.remark,
            described(option),
            f"{option.line_width_mm:.3f}" if option.line_width_mm else NOTHING,
            f"{option.board_length_mm:.1f} × {option.board_width_mm:.1f}",
            f"{option.insertion_loss_db:.2f}",
            f"{option.return_loss_db:.1f}",
            NOTHING if option.rejection_db is None else f"{option.rejection_db:.1f}",
            f"{100 * option.estimated_yield:.0f} %" if option.estimated_yield else NOTHING,
        ]
        for option in options
    ]
    head = ["", "layout", "lines, mm", "board, mm", "loss, dB", "return loss, dB", "rejection, dB", "yield"]
    return Passage("Runners-up", text, Table(head, rows, 2))
