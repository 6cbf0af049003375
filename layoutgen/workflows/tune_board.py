"""Tuning a board that someone drew, and writing it back in the form that it came in."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import shapely

from layoutgen.board import Board
from layoutgen.board.etch import widened
from layoutgen.checks.solved import Solved
from layoutgen.checks.unjudged import unjudged_warnings
from layoutgen.em.extraction import Extractor, density_of
from layoutgen.errors import InputError, UnbuildableError
from layoutgen.fab.grid import etch_allowance
from layoutgen.measured.acceptance import reason_not_to_correct
from layoutgen.measured.fit import BoardFit, fit_board
from layoutgen.measured.problem import Subject
from layoutgen.network.figures import figures_of
from layoutgen.network.goal import GoalSummary
from layoutgen.network.touchstone import write_touchstone
from layoutgen.network.verdict import Check, failures
from layoutgen.optimise.fields import as_drawn
from layoutgen.optimise.minimax import rule_breaks
from layoutgen.optimise.retuning import with_sizes
from layoutgen.optimise.sliding import slid
from layoutgen.optimise.tuning import Tuning, tune
from layoutgen.report.content import Content
from layoutgen.report.page import write_report
from layoutgen.store.folder import staging
from layoutgen.store.lock import reserved
from layoutgen.store.tuned_board import TUNED_SIGNATURE, check_free, free_folder, install_board, unpack
from layoutgen.topologies.handed_in.layout import HandedInLayout
from layoutgen.topologies.handed_in.scope import Scope
from layoutgen.topologies.layout import Layout
from layoutgen.version import __version__
from layoutgen.workflows.board_limits import BoardLimits
from layoutgen.workflows.circuit import read_circuit
from layoutgen.workflows.evidence import NOT_MODELLED, REPORT_FILE, board_layers
from layoutgen.workflows.fit import NO_FIT_OF_MORE_PORTS, Files, board_name, read_measurement
from layoutgen.workflows.given_parts import parts_in_words
from layoutgen.workflows.header import board_header
from layoutgen.workflows.read_options import ReadOptions
from layoutgen.workflows.read_result import HandedInCircuit
from layoutgen.workflows.result import Result
from layoutgen.workflows.tune_parts import with_values_of
from layoutgen.workflows.tune_request import TuneRequest
from layoutgen.workflows.write_back import options_for, require_rewritable, write_back

Progress = Callable[[str], None]

_MANY_DIMENSIONS = 24
_NO_YIELD = "The fab's tolerances: the board is tuned as drawn, and no yield is simulated."


def layout_of_board(path: Path, request: TuneRequest, options: ReadOptions) -> Layout:
    """It needs no limits."""
    limits = BoardLimits.of(request)
    return _layout(read_circuit(path, limits.substrate_flags, options, limits.impedance), limits)


def tune_board(path: Path, request: TuneRequest, options: ReadOptions, out: Path | None, progress: Progress) -> Result:
    """The verdict is that of the written files, read back. A zip that fails is left unpacked."""
    limits, name, accuracy = BoardLimits.of(request), board_name(path), request.accuracy or "normal"
    out, density = out or free_folder(path, name), density_of(accuracy)
    if not limits.are_given:
        raise InputError(
            "a board needs limits to be tuned to: give a limits file, or flags such as --passband 0,2GHz,18dB and"
            " --stopband 3.2GHz,4GHz,30dB; --list needs none"
        )
    circuit = read_circuit(path, limits.substrate_flags, options, limits.impedance)
    if circuit.open_circuit:
        raise InputError(f"the board is an open circuit, which no tuning mends: {'; '.join(circuit.warnings)}")
    layout, fit = _layout(circuit, limits), None
    set_by_hand(layout, request)
    response_file = f"{name}.s{len(circuit.board.ports)}p"
    require_rewritable(path, options, out)
    check_free(out, [path.resolve().name, response_file, REPORT_FILE], response_file)
    with reserved(out, progress), staging(out) as staged:
        if request.measured:
            layout, fit = _as_measured(layout, request.measured, density, progress)
        tuning = _tuned(layout, request, density, progress)
        tuned = tuning.after.layout
        assert isinstance(tuned, HandedInLayout)

        progress("Writing the board, and reading it back")
        after = replace(tuned.artwork, substrate=circuit.board.substrate)
        options, to_fit = with_values_of(after, circuit, options)
        try:
            written, warnings = write_back(path, options, circuit.board, after, staged)
        except InputError as error:
            sizes = " ".join(f"--set {move.name}={move.after:g}{move.unit}" for move in tuning.summary.changes)
            raise InputError(f"{error}{f'. Tuning had found {sizes}' * bool(sizes)}") from None
        found = _read_back(written, options_for(path, options, staged), limits, tuned)
        solved = _solved(found.board, tuned, density)
        checks, remarks = _judged(solved, found, layout, tuned, accuracy, "walls" in limits.substrate_flags)
        warnings = [*limits.warnings(), *found.warnings, *warnings, *to_fit, *remarks]
        if failures(checks) and (folder := unpack(written, f"{name}-unmet")):
            warnings.append(f"no zip is written, as the board fails; its files are in {out / folder.name}")

        header = board_header(solved.board.substrate, solved.board.ports, limits.substrate_flags)
        etch = [f"etch: every line is solved {tuned.etch_mm:+.3f} mm wider than it is drawn"] * bool(tuned.etch_mm)
        response, mesh = solved.response, f"mesh error: {solved.extraction.mesh_error.describe()}"
        comments = [f"{name}: {TUNED_SIGNATURE} {__version__}", *header, *etch, *parts_in_words(after.parts), mesh]
        write_touchstone(staged / response_file, response.frequencies_hz, response.s, limits.impedance, comments)
        summary = tuning.summary if failures(checks) else replace(tuning.summary, obstacle=None)
        content = Content(
            name,
            checks,
            {"before": tuning.before.response, "layout": response},
            board_layers(found.board),
            warnings,
            [*NOT_MODELLED, _NO_YIELD],
            goal=tuned.goal,
            summary=f"{path.resolve().name}, tuned to its limits; {header[1]}{' as measured' * bool(fit)}",
            tuning=summary,
        )
        write_report(content, staged / REPORT_FILE)
        files = install_board(staged, out, path.resolve().name, response_file)
    return Result(
        name,
        tuple(checks),
        {"layout": figures_of(tuned.goal, response)},
        files,
        tuple(warnings),
        (*found.facts, header[1], *etch),
        GoalSummary.of(tuned.goal),
        fit=fit,
        tuning=summary,
        response=response,
        content=content,
    )


def _layout(circuit: HandedInCircuit, limits: BoardLimits) -> HandedInLayout:
    spec, goal = limits.for_board(circuit.board)
    crop = shapely.box(*circuit.crop) if circuit.crop else None
    lands = [one.area for one in circuit.mounted.values()]
    scope = Scope.of(circuit.board, circuit.connector_pads, crop, circuit.other_layers, lands)
    return HandedInLayout.of(circuit.board, scope, spec, goal, -etch_allowance(spec))


def set_by_hand(layout: Layout, request: TuneRequest) -> Layout:
    """The other dimensions stay exactly as they are drawn, on our grid or not."""
    request.check_units(layout)
    with_sizes(layout, request.sizes_mm, request.vary)
    changed = layout.resized(request.sizes_mm)
    if request.sizes_mm and (fault := changed.fault()):
        raise InputError(f"with the sizes of --set, {fault}")
    return changed


def _as_measured(
    layout: HandedInLayout, measured: Files, density: float, progress: Progress
) -> tuple[HandedInLayout, BoardFit]:
    board, impedance = layout.drawn, layout.spec.filter.impedance
    if len(board.ports) != 2:
        raise InputError(f"--measured cannot tune a board of {len(board.ports)} ports: {NO_FIT_OF_MORE_PORTS}")
    data = read_measurement(measured, impedance)
    fit = fit_board(Subject(layout.board(), impedance, data), density, progress)[0]
    if reason := reason_not_to_correct(fit, data):
        raise UnbuildableError(f"the measurement is no ground for tuning: {reason}")
    substrate = replace(
        board.substrate,
        er=round(fit.er.value, 4),
        er_at_hz=fit.er_at_hz,
        loss_tangent=round(fit.loss_tangent.value, 5),
        height_mm=round(fit.height_mm.value, 4) if fit.height_mm else board.substrate.height_mm,
    )
    etch_mm = round(layout.etch_mm + (fit.etch_mm.value if fit.etch_mm else 0), 3)
    return replace(layout, drawn=replace(board, substrate=substrate), etch_mm=etch_mm), fit


def _tuned(layout: HandedInLayout, request: TuneRequest, density: float, progress: Progress) -> Tuning:
    solve = cache(partial(as_drawn, density=density))
    freedom = layout.usual_freedom if request.freedom is None else request.freedom
    if (count := len(layout.sizes_mm().keys() & freedom.keys())) > _MANY_DIMENSIONS:
        progress(
            f"There are {count} dimensions, and each costs a field solution in every step; --vary or --crop chooses"
            " fewer, and Ctrl-C keeps the best so far"
        )
    progress("Solving the board as it came")
    before = solve(layout)
    start = slid(solve(set_by_hand(layout, request)) if request.sizes_mm else before, solve, freedom)
    spent = solve.cache_info().currsize - 1
    tuning = tune(start.layout, lambda one: start if one is start.layout else solve.__wrapped__(one), progress, freedom)
    return replace(tuning, before=before, solutions=tuning.solutions + spent)


def _read_back(written: Path, options: ReadOptions, limits: BoardLimits, tuned: HandedInLayout) -> HandedInCircuit:
    """As `extract` would read it. Where that finds other ports, `write_back` has warned."""
    read = partial(read_circuit, written, limits.substrate_flags, line_ohm=limits.impedance)
    places = [(port.x_mm, port.y_mm) for port in tuned.drawn.ports]
    with suppress(InputError):
        found = read(options)
        ports = [(port.x_mm, port.y_mm) for port in found.board.ports]
        if len(ports) == len(places) and np.allclose(ports, places, rtol=0, atol=0.01):
            return found
    return read(replace(options, ports=places))


def _solved(found: Board, tuned: HandedInLayout, density: float) -> Solved:
    """On the laminate that it was tuned for, under whatever mask the written files put on it."""
    substrate = replace(tuned.drawn.substrate, mask_mm=found.substrate.mask_mm, mask_er=found.substrate.mask_er)
    board, impedance = widened(replace(found, substrate=substrate), tuned.etch_mm), tuned.spec.filter.impedance
    extractor = Extractor(board, tuned.goal.top_hz, density)
    sweep = tuned.goal.resolved_sweep(partial(extractor.scattering, reference_ohm=impedance), extractor.peaks_hz)
    return Solved(board, extractor, extractor.extract(sweep, impedance))


def _judged(
    solved: Solved, found: HandedInCircuit, came: HandedInLayout, tuned: HandedInLayout, accuracy: str, says_walls: bool
) -> tuple[list[Check], list[str]]:
    goal, rules, old_breaks = tuned.goal, tuned.spec.board.rules, rule_breaks(came)
    checks, warnings = solved.judge(goal, None if says_walls else solved.board)
    warnings = [line.replace("`verify --accuracy", "`--accuracy") for line in warnings]
    warnings += [line for line in solved.extraction.warnings if line not in warnings]
    warnings += unjudged_warnings(goal, solved.response, bool(tuned.spec.stopbands)) if goal.on("return loss") else []
    fault = tuned.fault() or ("a line or a gap is too fine" if rule_breaks(tuned) > old_breaks else None)
    checks.append(Check("fab rules", not fault, fault or f"tuning has broken none of the {rules.name} rules"))
    if found.open_circuit:
        checks.append(Check("connections", False, "a hairline gap parts the ports of the written board"))
    if old_breaks:
        warnings.append(
            f"the board came with lines or gaps finer than the {rules.name} rules allow; --fab names others"
        )
    if (openings := found.board.mask_openings) is not None:
        masked = [board.copper.difference(openings).area for board in (came.drawn, found.board)]
        if masked[0] < 0.5 * came.drawn.copper.area and masked[1] > masked[0] + 0.01 * came.drawn.copper.area:
            warnings.append("the mask's openings have not moved, so mask now covers some copper that was bare")
    if accuracy == "draft":
        warnings.append("a draft mesh can misplace an edge by over 1 %; tune at normal accuracy before you order")
    return checks, warnings
