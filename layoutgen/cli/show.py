"""Text for the terminal. Results go to standard output; progress and warnings to standard error."""

import json
import os
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from layoutgen.network.verdict import Check
    from layoutgen.optimise.trials import Yield
    from layoutgen.optimise.tuning import TuningSummary
    from layoutgen.power.rating import Rating
    from layoutgen.report.content import Content
    from layoutgen.report.summary import Summary
    from layoutgen.workflows.result import Result

_MARKS = {True: "pass", False: "FAIL", None: "n/a"}
_WIDEST, _LABEL = 100, 16
_MOST_MOVES = 8


def progress() -> Callable[[str], None]:
    start = time.monotonic()
    return lambda message: print(f"[{time.monotonic() - start:5.1f} s] {message}", file=sys.stderr, flush=True)


def warn(lines: Iterable[str]) -> None:
    for line in lines:
        print(f"warning: {line}", file=sys.stderr)


def as_json(table: dict[str, Any]) -> None:
    print(json.dumps(table, indent=1, allow_nan=False))


def table(rows: Sequence[Sequence[str]]) -> None:
    """Plain columns, which survive a pipe, a log file and a narrow Windows console."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  " + "   ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def quantities(
    rows: dict[str, tuple[str, float, str]], json_wanted: bool, extra: dict[str, object], heading: str
) -> None:
    if json_wanted:
        as_json({key: value for key, (_, value, _) in rows.items()} | extra)
    else:
        print(heading)
        table([[label, f"{value:.4f} {unit}"] for label, value, unit in rows.values()])


def result(found: "Result", json_wanted: bool, strict: bool = False, verbose: bool = False) -> int:
    """Print a result, and return the exit status that goes with it."""
    warn(found.warnings)
    if json_wanted:
        as_json(found.to_json())
    else:
        _describe(found, verbose)
    return int(found.verdict != "pass" if strict else not found.passed)


def _describe(found: "Result", verbose: bool) -> None:
    """The verdict comes last, where a terminal leaves the eye."""
    from layoutgen.report.content import Content
    from layoutgen.report.summary import Summary

    content = found.content or Content(found.name, [], {}, {}, [], [])
    content = replace(content, checks=[*found.checks], power=found.power, fit=found.fit, warnings=[*found.warnings])
    package = next((path.name for path in found.files if path.name.endswith("-fab.zip")), None)
    summary = Summary.of(content, found.yield_estimate, package)
    if verbose:
        _describe_in_full(found, content)
    print()
    _wrapped("", ": ".join(filter(None, [found.name, summary.headline])), 2)
    for note in () if content.design or verbose else found.notes:
        _wrapped("  ", note, 4)
    if summary.margins:
        _describe_margins(summary, content)
    print()
    facts = [*_moves(found.tuning), *summary.facts, *_files(found.files)]
    if count := len(summary.warnings):
        facts.append(("Attention", f"{count} warning{'s' * (count > 1)} above, on standard error"))
    facts += [("Failed" if one.passed is False else "Not judged", f"{one.name}: {one.detail}") for one in summary.unmet]
    if found.tuning and found.tuning.obstacle:
        facts.append(("Still not met", found.tuning.obstacle))
    for label, text in facts:
        _wrapped(f"  {label}".ljust(_LABEL), text, _LABEL)
    failed, unjudged = (", ".join(one.name for one in summary.unmet if one.passed is state) for state in (False, None))
    print(f"\nFAIL: {failed}" if failed else f"\nINCOMPLETE: not judged: {unjudged}" if unjudged else "\nPASS")


def _wrapped(start: str, text: str, indent: int) -> None:
    """A path or a flag is never broken, so that it can be copied."""
    width = min(max(shutil.get_terminal_size((_WIDEST, 24)).columns, 60), _WIDEST)
    wrapper = textwrap.TextWrapper(width, start, " " * indent, break_long_words=False, break_on_hyphens=False)
    print(wrapper.fill(text))


def _describe_margins(summary: "Summary", content: "Content") -> None:
    word = "measured"
    rows = [["", "limit", word if word in content.responses else "found", "margin", "asked"]]
    for one in summary.margins:
        rows.append([_MARKS[one.passed], one.name.removeprefix(f"{word} "), one.found, one.spare, one.asked])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for mark, name, value, spare, asked in rows:
        start = f"  {mark:{widths[0]}}  {name:{widths[1]}}  {value:>{widths[2]}}  {spare:>{widths[3]}}  "
        _wrapped(start.replace("–", "-"), asked, len(start))


def _moves(tuning: "TuningSummary | None") -> list[tuple[str, str]]:
    if tuning is None:
        return []
    changes = sorted(tuning.changes, key=lambda move: -abs(move.after - move.before) / (abs(move.before) or 1))
    moved = [f"{move.name} {move.before:.5g} to {move.after:.5g} {move.unit}" for move in changes[:_MOST_MOVES]]
    moved += [f"{more} more by less" for more in [len(changes) - _MOST_MOVES] if more > 0]
    missed = ", ".join(check.name for check in tuning.before if not check.passed)
    stopped = "; tuning was stopped, and this is the best that it had found" * tuning.is_interrupted
    return [
        ("Before", f"it missed the {missed}" if missed else "it met every limit"),
        ("Moved", (", ".join(moved) or "no dimension") + stopped),
    ]


def _files(files: Sequence[Path]) -> list[tuple[str, str]]:
    if len(files) < 2:
        return [("Wrote", str(path)) for path in files]
    folder = Path(os.path.commonpath([path.absolute() for path in files]))
    folder = next((parent for parent in files[0].parents if parent.absolute() == folder), folder)
    names = [path.absolute().relative_to(folder.absolute()).as_posix() for path in files]
    if len(files) > 5:
        return [
            (
                "Wrote",
                f"{len(files)} files to {folder}"
                + "".join(f"; open {name}" for name in names if name.endswith(".html")),
            )
        ]
    return [("Wrote", f"{', '.join(names)} in {folder}")]


def _describe_in_full(found: "Result", content: "Content") -> None:
    from layoutgen.network.figures import figure_rows
    from layoutgen.report.traces import traces_of

    print(f"\n{found.name}", *(f"  {note}" for note in found.notes), "", sep="\n")
    if found.goal:
        shown = (trace for key, trace in traces_of(content).items() if key in found.figures and key != "fitted")
        columns = {trace.label: found.figures[trace.key] for trace in shown}
        table([["", *columns], *figure_rows(found.goal, list(columns.values()))])
        print()
    table([[_MARKS[check.passed], check.name, check.detail] for check in found.checks])
    if found.tuning:
        _describe_tuning(found.tuning, found.checks)
    if found.yield_estimate:
        _describe_yield(found.yield_estimate, bool(found.goal and found.goal.skirts))
    if found.power:
        _describe_power(found.power)
    if found.fit:
        print("\nFitted to the measurement:", *(f"  {line}" for line in found.fit.lines()), sep="\n")
    if found.files:
        print("", *(f"Wrote {path}" for path in found.files), sep="\n")


def _describe_tuning(tuning: "TuningSummary", checks: Sequence["Check"]) -> None:
    from layoutgen.report import tables

    stopped = ", until it was stopped" * tuning.is_interrupted
    print(f"\nBefore and after, in {tuning.solutions} field solution{'s' * (tuning.solutions != 1)}{stopped}:")
    for name, before, after in tables.before_and_after(tuning, checks).rows:
        print(f"  {name}", f"    before   {before}", f"    after    {after}", sep="\n")
    print("\nWhat moved:" if tuning.changes else "\nNo dimension moved")
    if tuning.changes:
        moves = tables.moves(tuning)
        table([moves.head, *moves.rows])


def _describe_yield(estimate: "Yield", has_cutoff: bool) -> None:
    cutoff, match = estimate.cutoff_hz, estimate.return_loss_db
    print(f"\nYield: {estimate.in_words()} of {estimate.trials} simulated boards are within these limits")
    edge = f" their cutoff at {cutoff.low / 1e9:.4f} to {cutoff.high / 1e9:.4f} GHz and" if has_cutoff else ""
    print(f"  95 % have{edge} a return loss of {match.low:.1f} to {match.high:.1f} dB")
    if estimate.matters_most:
        hint = f"; {estimate.advice}" if estimate.advice else ""
        print(f"  the {estimate.matters_most} tolerance matters most{hint}")
    if estimate.parts:
        print(f"  of the parts, {', '.join(estimate.parts)} matter{'s' * (len(estimate.parts) == 1)} most")


def _describe_power(rating: "Rating") -> None:
    print(f"\nPower: carries {rating.headline()}", f"  {rating.limits()}", f"  {rating.heading()}:", sep="\n")
    table([[f"  {label}", finding] for label, finding in rating.findings()])
    print(textwrap.fill(" ".join(rating.assumptions), 118, initial_indent="  Assumed: ", subsequent_indent="    "))
