"""A result at a glance, as the command prints it and the report opens. Only what has passed is left out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from layoutgen.checks.convergence import MESH_CHECK
from layoutgen.network.limits import Limit, Reading
from layoutgen.network.verdict import Check
from layoutgen.spec.bands import in_words
from layoutgen.spec.power import format_power
from layoutgen.topologies.explanation import NOTHING, gigahertz

if TYPE_CHECKING:
    from layoutgen.network.goal import Goal
    from layoutgen.network.response import Response
    from layoutgen.optimise.trials import Yield
    from layoutgen.report.content import Content
    from layoutgen.store.record import Design

# How a design's notes begin. Any other is shown whole.
_ROUTINE = ("each launch, with its", "the passband is widened", "the artwork is drawn wide", "tuned from the build")
_NOT_MODELLED = {
    "the connector's body": "the connectors' bodies, pins and solder",
    "the parts are generic": "the makers' own parts, so check their Q and self-resonance",
    "coupling between the inductors": "coupling between inductors",
}
_OF_THEIR_OWN = (MESH_CHECK, "yield", "power", "fit")


class Margin(NamedTuple):
    name: str
    asked: str
    found: str
    spare: str
    passed: bool | None

    @classmethod
    def of(cls, reading: Reading) -> Margin:
        limit, value, asked = reading.limit, reading.value, _asked(reading.limit)
        if value is None or reading.passed is None:
            return cls(reading.name, asked, NOTHING, NOTHING, reading.passed)
        spare = limit.margin(value)
        if limit.skirt:
            return cls(reading.name, asked, gigahertz(value), f"{100 * spare:+.2f} %", reading.passed)
        off = " off" * (limit.is_window and limit.unit != "ns")
        return cls(reading.name, asked, f"{value:.2f} {limit.unit}{off}", f"{spare:+.2f} {limit.unit}", reading.passed)


def margins(goal: Goal, response: Response) -> list[Margin]:
    return [Margin.of(Reading.of(limit, response)) for limit in goal.limits]


def _asked(limit: Limit) -> str:
    if limit.skirt:
        return f"{limit.quantity} {in_words(limit.band_hz)}"
    demand = limit.demand().partition(" (")[0].replace(".00 ", " ")
    return (
        demand
        if limit.quantity == "notch"
        else f"{demand} {in_words(limit.band_hz)}" + ", by default" * limit.is_default
    )


@dataclass(frozen=True)
class Summary:
    """`margins` are the measurement's if there is one. `unmet` are the checks that fail or could not be judged."""

    headline: str
    margins: list[Margin]
    facts: list[tuple[str, str]]
    unmet: list[Check]
    warnings: list[str]

    @classmethod
    def of(cls, content: Content, estimate: Yield | None = None, package: str | None = None) -> Summary:
        """`package` is the fab zip, if this result is about one."""
        design, checks = content.design, content.checks
        goal, by_name = design.goal if design else content.goal, {check.name: check for check in checks}
        limits = [limit for limit in goal.limits if limit.name in by_name] if goal else []
        measured = [Margin.of(check) for check in checks if isinstance(check, Reading)]
        solved = []
        if limits and (response := content.solution):
            # The verdict is the check's, whatever this response says.
            solved = [Margin.of(Reading.of(one, response))._replace(passed=by_name[one.name].passed) for one in limits]
        facts = [*_board(design, package, content.verdict), *_figures(content, estimate, goal, bool(measured))]
        shown = {*_OF_THEIR_OWN, *(margin.name for margin in (*measured, *solved))}
        rest = [check for check in checks if check.name not in shown]
        facts += [("Measured", check.detail) for check in rest if check.passed and check.name == "measured ports"]
        if passed := sum(bool(check.passed) for check in rest):
            counted = f"all {passed}" if passed == len(rest) else f"{passed} of {len(rest)}"
            facts.append(("Checks", f"{counted} other checks pass" if len(rest) > 1 else f"{rest[0].name}: pass"))
        if measured and solved:
            held = sum(bool(margin.passed) for margin in solved)
            facts.append(("Solved", f"the artwork's field solution meets {held} of its {len(solved)} limits"))
        unmet = [check for state in (False, None) for check in checks if check.passed is state]
        warnings = [line for line in content.warnings if not line.startswith("not judged: ")]
        headline = design.headline().partition(";")[0] if design else ""
        return cls(headline, measured or solved, [*facts, *_notes(design)], unmet, warnings)


def _board(design: Design | None, package: str | None, verdict: str) -> Iterator[tuple[str, str]]:
    if design is None:
        return
    spec, board, substrate = design.spec, design.board, design.spec.substrate
    laminate = substrate.stack_to_order if substrate.stack else substrate.laminate
    laminate = f"{laminate} (er {substrate.er:g})" if laminate else f"er {substrate.er:g}"
    thickness = f"{substrate.finished_mm:g} mm finished" if substrate.thickness else f"{substrate.height:g} mm"
    copper = f"{1e3 * substrate.copper:.4g} um copper" if substrate.copper else "ideal copper, which cannot be ordered"
    yield (
        "Board",
        f"{board.length_mm:.1f} x {board.width_mm:.1f} mm; {laminate}, {thickness}, {copper}, {spec.board.finish}",
    )
    if verdict == "fail" and package:
        yield "Order", "nothing, as the board fails"
    elif package:
        fab = spec.board.rules.name
        things = [f"{package}{f' at {fab}' * (fab != 'generic')}"]
        things += [f"{len(design.ports)} x {board.connector}"] if board.connector else []
        things += [
            f"{count} part{'s' * (count > 1)} in {spec.file_stem}-bom.csv" for count in [len(board.components)] if count
        ]
        yield "Order", "not before the rest is judged: " * (verdict == "incomplete") + "; ".join(things)


def _figures(
    content: Content, estimate: Yield | None, goal: Goal | None, is_measured: bool
) -> Iterator[tuple[str, str]]:
    passed = {check.name: check for check in content.checks if check.passed}
    response = None if is_measured else content.solution
    if goal and response and goal.on("return loss") and not goal.on("insertion loss"):
        yield (
            "Loss",
            f"up to {goal.insertion_loss_db(response) or 0:.2f} dB in the passband, which the spec does not limit",
        )
    if estimate:
        least = content.design and content.design.spec.filter.min_yield
        words = [f"{estimate.in_words()} of {estimate.trials} simulated boards"]
        words += [f"at least {100 * least:g} % is asked"] if least else []
        if estimate.within_spec < 1:
            words += [f"the {estimate.matters_most} tolerance matters most"] if estimate.matters_most else []
            words += [f"of the parts, {', '.join(estimate.parts)}"] if estimate.parts[1:] else []
        yield "Yield", "; ".join([*words, *filter(None, [estimate.advice])])
    if content.power:
        words = [passed["power"].detail if "power" in passed else f"carries {content.power.headline()}"]
        if (parts := content.power.parts) and parts.combining_w:
            mismatched, combining = map(format_power, (parts.mismatched_w, parts.combining_w))
            words.append(f"only {mismatched} if a load reflects all, and {combining} as a combiner")
        yield "Power", "; ".join(words)
    if MESH_CHECK in passed:
        yield "Mesh error", passed[MESH_CHECK].detail.partition(",")[0]
    if fit := content.fit:
        found = [line for line in fit.lines() if line.startswith(("er ", "loss tangent", "etch ", "height "))]
        doubt = "" if fit.explained else "; it does not explain the board, so do not rely on these"
        yield "Fitted", "; ".join(line.partition(":")[0] for line in [*found, *fit.fixture_notes]) + doubt


def _notes(design: Design | None) -> Iterator[tuple[str, str]]:
    left_out = []
    for note in design.notes if design else ():
        if short := next((words for start, words in _NOT_MODELLED.items() if note.startswith(start)), None):
            left_out.append(short)
        elif design and note not in design.choices and not note.startswith(_ROUTINE):
            yield "Note", note
    if left_out:
        yield "Not modelled", "; ".join(left_out)
