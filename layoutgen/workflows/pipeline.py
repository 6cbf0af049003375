"""The pipeline: from a spec to a folder of verified artwork."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from layoutgen.checks.convergence import MESH_CHECK
from layoutgen.checks.verification import Verification, read_files, verify
from layoutgen.em.extraction import DENSITIES, density_of
from layoutgen.fab.files import write_artwork
from layoutgen.fab.grid import etch_allowance
from layoutgen.fab.mounting import mounted
from layoutgen.fab.package import write_extras, write_fab_zip
from layoutgen.network.verdict import failures
from layoutgen.optimise.refusal import Refusal
from layoutgen.optimise.search import FinishedDesign
from layoutgen.optimise.trials import Trials
from layoutgen.report.page import write_report
from layoutgen.report.picture import write_picture
from layoutgen.spec.model import Spec
from layoutgen.store import folder as output
from layoutgen.store.describe import describe
from layoutgen.store.lock import reserved
from layoutgen.store.record import Design
from layoutgen.workflows.circuit_file import write_netlist
from layoutgen.workflows.evidence import REPORT_FILE, report_content, response_files, save_response
from layoutgen.workflows.nearest import picture_the_nearest
from layoutgen.workflows.reissue import unjudged_order
from layoutgen.workflows.result import Result, summarise
from layoutgen.workflows.yield_estimate import with_yield

TUNED = "tuned"  # in place of a compensation
# From the density of a mesh to a design, and its simulated boards if it had to find them.
Designer = Callable[[float], tuple[FinishedDesign, Trials | None]]


def build_into(
    folder: Path, spec: Spec, designer: Designer, compensation: str, accuracy: str, say: Callable[[str], None]
) -> Result:
    levels = list(DENSITIES)[list(DENSITIES).index(accuracy) :] if compensation in ("full", TUNED) else [accuracy]
    with reserved(folder, say), ExitStack() as scratch:
        output.check_destination(folder, [output.DESIGN_FILE, REPORT_FILE, f"gerber/{spec.file_stem}.gtl"])
        for level in levels:
            try:
                finished, trials = designer(density_of(level))
            except Refusal as refusal:
                picture_the_nearest(refusal, folder)
                raise
            known = finished.extractor
            staged = scratch.enter_context(output.staging(folder))
            design = _write_design(spec, finished, compensation, level, staged, say)
            verification = verify(design, read_files(design, staged, say), level, say, known)
            is_last = level == levels[-1] or (finished.tuning and finished.tuning.is_interrupted)
            if is_last or [check.name for check in failures(verification.checks)] != [MESH_CHECK]:
                break
            say(f"The edge still moves on the {level} mesh; designing again on a finer one")
        is_the_same = verification.judged and verification.judged.extractor is known
        verification, trials = with_yield(verification, say, trials if is_the_same else None)
        design = _write_evidence(verification, trials, finished, staged, say)
        kept = output.install(staged, folder)
    files = [folder / name for name in (*design.files, output.DESIGN_FILE)]
    result = summarise(verification, files, [*kept, *unjudged_order(verification)], design.yield_estimate)
    return replace(result, tuning=design.tuning)


def _write_design(
    spec: Spec, design: FinishedDesign, compensation: str, accuracy: str, staged: Path, say: Callable[[str], None]
) -> Design:
    say("Writing the artwork")
    drawing = design.layout.draw(etch_allowance(spec))
    _, board = mounted(drawing.part, spec, design.layout.goal.top_hz)
    write_artwork(board, spec, staged)
    write_extras(board, spec, drawing.part, drawing.critical_widths, staged)
    write_netlist(design.layout, staged)
    return describe(spec, design, board, drawing, staged, compensation, accuracy)


def _write_evidence(
    verification: Verification,
    trials: Trials | None,
    finished: FinishedDesign,
    staged: Path,
    say: Callable[[str], None],
) -> Design:
    """Save what follows from the verdict, and return the design with that verdict in it."""
    spec = verification.design.spec
    for source, name in response_files(verification, spec.file_stem).items():
        save_response(verification, source, staged / name)
    if verification.passed:
        write_fab_zip(spec, staged, bool(verification.design.board.parts))
    say("Writing the report")
    content = report_content(verification, trials)
    if finished.tuning:
        content = replace(content, responses=content.responses | {"before": finished.tuning.before.response})
    write_picture(content, staged / f"{spec.file_stem}.png")
    write_report(content, staged / REPORT_FILE)
    findings = {
        "passed": verification.passed,
        "verdict": verification.verdict,
        "figures": verification.figures,
        "checks": tuple(verification.checks),
        "verification_warnings": tuple(verification.warnings),
    }
    records = {
        "yield_estimate": trials and trials.summary,
        "power": verification.power,
        "files": output.manifest(staged),
    }
    design = verification.design.model_copy(update=findings | records)
    design.save(staged)
    return design
