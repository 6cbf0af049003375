"""The report's tables, as text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from layoutgen.fab.note import part_rows
from layoutgen.network.figures import figure_rows, figures_of
from layoutgen.network.response import Skirt
from layoutgen.optimise.variations import PARAMETERS
from layoutgen.report.traces import Trace
from layoutgen.spec.units import format_length
from layoutgen.topologies.explanation import NOTHING, Table, gigahertz, in_a_table

if TYPE_CHECKING:
    from layoutgen.measured.fit import BoardFit, Estimate
    from layoutgen.network.goal import Goal
    from layoutgen.network.verdict import Check
    from layoutgen.optimise.trials import Yield
    from layoutgen.optimise.tuning import TuningSummary
    from layoutgen.store.record import Design

_PHONE_LETTERS, _WRAPS_FROM = 44, 14


def figures(goal: Goal | None, traces: list[Trace]) -> Table:
    head = ["", *(trace.label for trace in traces)]
    if goal is None:
        columns = [(trace.response.half_power_hz(), *trace.response.stopband_hz()) for trace in traces]
        names = ("-3 dB point", "20 dB down from", "first spurious passband")
        rows = [[name, *map(gigahertz, values)] for name, *values in zip(names, *columns, strict=True)]
        return Table(head, rows)
    rows = figure_rows(goal, [figures_of(goal, trace.response) for trace in traces])
    for row in rows:
        for column, trace in enumerate(traces, 1):
            unmeasured = not trace.has_reflection and row[0].startswith(("ripple edge", "worst return loss"))
            if unmeasured or row[column] == "-":
                row[column] = NOTHING
    return Table(head, rows)


def corrections(design: Design) -> Table:
    def edge(hertz: float | None, skirt: Skirt) -> list[str]:
        return [gigahertz(hertz), f"{100 * (hertz / skirt.edge_hz - 1):+z.2f} %" if hertz else NOTHING]

    goal, rows = design.goal, []
    for number, step in enumerate(design.corrections, 1):
        edges = (
            cell for pair in zip((step.edge_hz, step.upper_edge_hz), goal.skirts, strict=False) for cell in edge(*pair)
        )
        rows.append([str(number), *edges, NOTHING if step.return_loss_db is None else f"{step.return_loss_db:.2f} dB"])
    return Table(["field solution", *[goal.edge_name, "from the spec's"] * len(goal.skirts), "worst return loss"], rows)


def before_and_after(tuning: TuningSummary, checks: Sequence[Check]) -> Table:
    marks, after = {True: "pass", False: "FAIL", None: "n/a"}, {check.name: check for check in checks}
    pairs = ((before, after[before.name]) for before in tuning.before if before.name in after)
    rows = [[pair[0].name, *(f"{marks[one.passed]}: {one.detail}" for one in pair)] for pair in pairs]
    return Table(["limit", "before", "after"], rows, 3)


def moves(tuning: TuningSummary) -> Table:
    rows = []
    for move in tuning.changes:
        change = move.after - move.before
        share = f"{100 * change / move.before:+.1f} %" if move.before > 0 else ""
        before, after, by = (in_a_table(round(x, 6), move.unit) for x in (move.before, move.after, change))
        rows.append([move.name, before, after, "+" * (change > 0) + by, share])
    return Table(["dimension", "before, mm", "after, mm", "change, mm", "change"], rows)


def sensitivities(estimate: Yield, edge: str) -> Table:
    def limits(parameter: str, tolerance: float) -> str:
        if parameter not in PARAMETERS:
            return f"{100 * tolerance:.2g} %"
        return f"{tolerance:.3g}" if parameter == "er" else _micro(tolerance)

    rows = [
        [
            item.parameter,
            f"± {limits(item.parameter, item.tolerance)}",
            f"{100 * item.cutoff_shift:+z.2f} %",
            f"{100 * item.share_of_variance:.0f} %",
            f"{item.return_loss_db:.2f} dB",
        ]
        for item in estimate.sensitivities
    ]
    head = [
        "tolerance",
        "limits",
        f"{edge} at the upper limit",
        f"share of {edge} variance",
        "return loss at worst",
    ]
    return Table(head, rows)


def fitted(fit: BoardFit, design: Design | None) -> Table:
    def shown(estimate: Estimate, digits: int, scale: float = 1) -> str:
        return estimate.shown(digits, scale).replace("+-", "±")

    rows = [
        ["permittivity, er", shown(fit.er, 3)],
        ["loss tangent", shown(fit.loss_tangent, 4)],
        ["etch, added to each width", f"{shown(fit.etch_mm, 0, 1e3)} µm" if fit.etch_mm else "not fitted"],
        *([f"delay of connector {n}", f"{shown(delay, 1)} ps"] for n, delay in enumerate(fit.delays_ps or (), 1)),
        [
            "connector capacitance",
            "not fitted" if fit.connector_capacitance_pf is None else f"{fit.connector_capacitance_pf:z.3f} pF",
        ],
        ["connector loss", f"{fit.connector_loss_db:z.2f} dB"],
    ]
    if design is None:
        return Table(["", "fitted"], rows)
    substrate = design.spec.substrate
    stated = [f"{substrate.er:.3f}", f"{substrate.loss_tangent:.4f}", *[NOTHING] * (len(rows) - 2)]
    return Table(["", "fitted", "stated"], [[*row, value] for row, value in zip(rows, stated, strict=True)])


def bought(design: Design) -> Table:
    rows = part_rows(design.board.components, design.spec)
    return Table(["part", "what to buy"], [[name, text.replace("+/-", "±")] for name, text in rows], 2)


def specification(design: Design) -> list[tuple[str, str]]:
    spec, substrate, explanation = design.spec, design.spec.substrate, design.explain()
    laminate = f"{substrate.laminate}, " if substrate.laminate else ""
    copper = substrate.copper_in_words().replace(" um", " µm")
    rows = [
        ("Circuit", explanation.response),
        *([("Ports", roles)] if (roles := spec.ports_in_words()) else []),
        ("Form", f"{explanation.topology}, between {spec.filter.impedance:g} Ω ports"),
        (
            "Substrate",
            f"{laminate}er {substrate.er:g}, {substrate.height:g} mm, tan δ {substrate.loss_tangent:g}",
        ),
        ("Copper", copper),
        ("Connector", design.board.connector or "none"),
    ]
    method = {"none": "no compensation", "tuned": "tuning"}.get(
        design.compensation, f"{design.compensation} compensation"
    )
    return [*rows, ("Built with", f"{method}, {design.accuracy} mesh")]


def _micro(length_mm: float) -> str:
    return format_length(float(f"{length_mm:.3g}")).replace("um", "µm")


def fits_a_phone(table: Table) -> bool:
    """With each column as wide as its longest value, or the longest word of its heading."""
    widths = [
        max(len(text) for text in ["", *heading.split(), *(row[column] for row in table.rows)])
        for column, heading in enumerate(table.head)
    ]
    return sum(min(width, _WRAPS_FROM) + 1 for width in widths) <= _PHONE_LETTERS
