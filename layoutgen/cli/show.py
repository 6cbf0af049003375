"""Text for the terminal. Results go to standard output; progress and warnings to standard error."""

import json
import os
import re
import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from layoutgen.network.verdict import Check
    from layoutgen.optimise.trials import Yield
    from layoutgen.optimise.tuning import TuningSummary
    from layoutgen.power.rating import Rating
    from layoutgen.workflows.result import Result

_SOURCES = {
    "ladder": "lumped ladder",
    "prototype": "prototype",
    "circuit": "circuit model",
    "layout": "layout",
    "board": "whole board",
    "openems": "openEMS",
    "measured": "measured",
}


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


def result(found: "Result", json_wanted: bool, strict: bool = False) -> int:
    """Print a result, and return the exit status that goes with it."""
    warn(found.warnings)
    if json_wanted:
        as_json(found.to_json())
    else:
        _describe(found)
    return int(found.verdict != "pass" if strict else not found.passed)


def _describe(found: "Result") -> None:
    from layoutgen.network.figures import figure_rows

    print(f"\n{found.name}", *(f"  {note}" for note in found.notes), "", sep="\n")
    if found.goal:
        columns = {_SOURCES[source]: figures for source, figures in found.figures.items() if source in _SOURCES}
        rows = figure_rows(found.goal, list(columns.values()))
        table([["", *columns], *rows])
        print()
    marks = {True: "pass", False: "FAIL", None: "n/a"}
    table([[marks[check.passed], check.name, check.detail] for check in found.checks])
    if found.tuning:
        _describe_tuning(found.tuning, found.checks)
    if found.yield_estimate:
        _describe_yield(found.yield_estimate, bool(found.goal and found.goal.skirts))
    if found.power:
        _describe_power(found.power)
    if found.fit:
        print("\nFitted to the measurement:", *(f"  {line}" for line in found.fit.lines()), sep="\n")
    if len(found.files) > 5:
        print(f"\nWrote {len(found.files)} files to {os.path.commonpath(found.files) or '.'}")
        print(*(f"  {path}" for path in found.files if re.fullmatch(r"\.(zip|html|s\dp)", path.suffix)), sep="\n")
    elif found.files:
        print("", *(f"Wrote {path}" for path in found.files), sep="\n")
    failed = ", ".join(check.name for check in found.checks if check.passed is False)
    unjudged = ", ".join(check.name for check in found.checks if check.passed is None)
    if found.tuning and found.tuning.obstacle:
        print(f"\nThe limits are not met: {found.tuning.obstacle}")
    print(f"\nFAIL: {failed}" if failed else f"\nINCOMPLETE: not judged: {unjudged}" if unjudged else "\nPASS")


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
