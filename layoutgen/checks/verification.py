"""Solving a board that was read back, and judging its response."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from shapely.geometry.base import BaseGeometry

from layoutgen.artwork.read.merge import clean_copper
from layoutgen.board import Board
from layoutgen.board.etch import widened
from layoutgen.checks.files.copper import between_planes, check_as_designed, check_connections, cut_to_planes
from layoutgen.checks.files.edits import check_unedited
from layoutgen.checks.files.readback import Readback, read_back
from layoutgen.checks.rules import RuleReport
from layoutgen.checks.solved import Solved
from layoutgen.checks.stack import check_stack
from layoutgen.checks.unjudged import unjudged_warnings
from layoutgen.em.extraction import Extractor
from layoutgen.em.validity import UNSTITCHED
from layoutgen.errors import InputError
from layoutgen.fab import layers
from layoutgen.fab.connectors import CONNECTORS
from layoutgen.fab.grid import etch_allowance
from layoutgen.fab.lands import is_seated
from layoutgen.fab.sides import within_planes
from layoutgen.fab.stitching import stitching_advice
from layoutgen.network.demands import check_goal, ports_misfit
from layoutgen.network.figures import Figures, figures_of
from layoutgen.network.response import Response
from layoutgen.network.verdict import Check, Verdict, failures, verdict_of
from layoutgen.power.assess import frequencies_to_rate, rate
from layoutgen.power.rating import Rating
from layoutgen.spec.finishes import finish_warnings
from layoutgen.spec.stock import foil_warnings
from layoutgen.store.first_release import with_whole_board
from layoutgen.store.record import Design

Progress = Callable[[str], None]
# A board whose launches were never matched passes on its filter, unless they cost it more than this.
_UNMATCHED_LAUNCH_DB = 3.0


@dataclass(frozen=True, eq=False)
class Verification:
    """`drawn` is the whole board as its files have it.

    `solved` is the filter between its reference planes, and `whole` the board with its launches. Their responses
    are "layout" and "board". Either is None where its ports have no line, and `whole` also without connectors.
    """

    design: Design
    drawn: Board
    checks: list[Check]
    responses: dict[str, Response]
    rules: RuleReport | None
    warnings: list[str] = field(default_factory=list)
    solved: Solved | None = None
    whole: Solved | None = None
    power: Rating | None = None

    @property
    def passed(self) -> bool:
        return not failures(self.checks)

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.checks)

    @property
    def judged(self) -> Solved | None:
        """What the limits were held against."""
        return self.whole if self.whole and self.design.board.ends else self.solved

    @property
    def figures(self) -> dict[str, Figures]:
        return {name: figures_of(self.design.goal, response) for name, response in self.responses.items()}

    def with_findings(self, checks: list[Check], warnings: list[str]) -> "Verification":
        return replace(self, checks=self.checks + checks, warnings=self.warnings + warnings)

    def with_opinion(self, name: str, response: Response, checks: list[Check], warnings: list[str]) -> "Verification":
        return replace(self.with_findings(checks, warnings), responses={**self.responses, name: response})


def read_files(design: Design, folder: Path, progress: Progress) -> Readback:
    progress("Reading the artwork back")
    found = read_back(design, folder)
    return replace(found, checks=[*found.checks, *check_unedited(design)])


def with_other_copper(design: Design, copper: BaseGeometry) -> Readback:
    """The design's board, with the part between its planes taken from top copper in the same coordinates."""
    record = with_whole_board(design).board
    launches = record.area(layers.TOP_COPPER).difference(within_planes(design.ports))
    board = Board(
        clean_copper(launches.union(between_planes(copper, design.ports))),
        design.spec.substrate.physical(),
        record.ends or design.ports,
        record.vias or (),
        record.area(layers.TOP_MASK),
        record.area(layers.OUTLINE),
        parts=record.components,
    )
    return Readback(board, [check_as_designed(copper, design, whole_board=False), *check_unedited(design)], None, [])


def verify(
    design: Design, found: Readback, accuracy: str, progress: Progress, known: Extractor | None = None
) -> Verification:
    """On the substrate of the design's spec, which need not be the one that the files were written for.

    `known` is a solution in hand. It is used only if the files turn out to draw the board that it solved.
    """
    goal, spec = design.goal, design.spec
    if problem := ports_misfit(goal, spec, len(design.ports)):
        raise InputError(problem)
    seated = [part for part in found.board.parts if is_seated(part, found.board.copper)]
    drawn = design.layout.with_makers_data(replace(found.board, substrate=spec.substrate.physical(), parts=seated))
    checks = [check_goal(goal, spec), check_connections(drawn.copper, design), *found.checks]
    checks += check_stack(spec.substrate)
    materials = [*foil_warnings(spec.substrate), *finish_warnings(spec.board.finish, spec.substrate.finish)]
    warnings = [*found.warnings, *(line for line in materials if line not in design.warnings)]
    result = Verification(design, drawn, checks, design.layout.models(goal.sweep_hz), found.rules, warnings)
    if (filter_alone := cut_to_planes(drawn, design.ports)) is None:
        return result

    def solve(board: Board) -> Solved:
        return Solved.on_sweep(widened(board, -etch_allowance(spec)), goal, spec.filter.impedance, accuracy, known)

    progress("Solving the artwork's fields")
    solved = solve(filter_alone)
    result = replace(result, solved=solved).with_opinion("layout", solved.response, [], [])
    if design.board.connector:
        progress("Solving the whole board")
        try:
            whole = solve(drawn)
            result = replace(result, whole=whole).with_opinion("board", whole.response, [], [])
        except InputError as error:
            result = result.with_findings([Check("whole board", False, f"it cannot be solved: {error}")], [])
    judged = result.judged or solved
    limits, warnings = judged.judge(goal, drawn if spec.substrate.walls is None else None)
    if judged is result.whole:
        warnings = [line + _launch_advice(design) if line.startswith(UNSTITCHED) else line for line in warnings]
    warnings += unjudged_warnings(goal, judged.response, bool(spec.stopbands))
    if accuracy == "draft":
        warnings.append("a draft mesh can misplace the edge by over 1 %; build at normal accuracy before you order")
    rated = result.whole or solved
    power = rate(spec, rated.board, rated.extractor.solution, frequencies_to_rate(goal.passbands_hz, rated.response))
    checks = limits + power.checks() + result.checks
    result = replace(result, checks=checks, warnings=result.warnings + warnings, power=power)
    return _with_unmatched_launches(result, result.whole) if result.whole and judged is solved else result


def _launch_advice(design: Design) -> str:
    connector = next((known for known in CONNECTORS if known.name == design.board.connector), None)
    return stitching_advice(connector, design.spec, design.goal.highest_limit_hz) if connector else ""


def _with_unmatched_launches(verification: Verification, whole: Solved) -> Verification:
    """Release 1.0.0 designed and judged the filter alone."""
    levels = [limit for limit in verification.design.goal.limits if not limit.skirt]
    if not (missed := [limit for limit in levels if not limit.holds(whole.response)]):
        return verification
    found = "; ".join(f"its {limit.name} is {limit.judge(whole.response).detail}" for limit in missed)
    detail = f"with its launches, which were not matched, {found}; build it again to have them matched"
    if min(limit.margin(limit.value(whole.response) or 0) for limit in missed) < -_UNMATCHED_LAUNCH_DB:
        return verification.with_findings([Check("whole board", False, detail)], [])
    return verification.with_findings([], [f"the filter is judged alone, as it was designed: {detail}"])
