"""A measurement held against a build's spec, or against anyone's artwork."""

from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path

from layoutgen.board import Board
from layoutgen.checks.verification import Verification
from layoutgen.em.extraction import density_of
from layoutgen.errors import InputError
from layoutgen.measured.acceptance import check_fit, reason_not_to_correct
from layoutgen.measured.band import UnfittableError
from layoutgen.measured.correction import corrected_spec_text
from layoutgen.measured.fit import BoardFit, fit_board
from layoutgen.measured.hookups import Hookup, assemble
from layoutgen.measured.judgement import judge_measurement
from layoutgen.measured.measurement import Measurement
from layoutgen.measured.port_names import Named
from layoutgen.measured.problem import Subject
from layoutgen.network.touchstone import join_one_ports, read_touchstone
from layoutgen.network.verdict import Check
from layoutgen.parallel import takes_jobs
from layoutgen.report.content import Content
from layoutgen.report.page import write_report
from layoutgen.workflows.circuit import StatedSubstrate, read_circuit
from layoutgen.workflows.evidence import NOT_MODELLED, board_layers
from layoutgen.workflows.read_options import ReadOptions
from layoutgen.workflows.result import Result
from layoutgen.writing import write_file

Files = str | Path | Sequence[str | Path]
NO_FIT_OF_MORE_PORTS = (
    "the laminate is fitted only to a board of two ports; `layoutgen coupon` measures it for any other"
)


def files_of(measured: Files | None) -> list[Path]:
    return [Path(measured)] if isinstance(measured, str | Path) else [Path(path) for path in measured or ()]


def names_of(measured: Files | None) -> list[Path]:
    """Without the ports that may stand before them."""
    return [Named.of(path).path for path in files_of(measured)]


def read_measurement(measured: Files, impedance: float) -> Measurement:
    """One two-port file, or a reflection and a transmission that were saved as two one-port files."""
    paths = files_of(measured)
    if len(paths) == 2:
        data = join_one_ports(paths[0], paths[1], reference_ohm=impedance)
    elif len(paths) != 1:
        raise InputError(f"--measured is given {len(paths)} times; give one .s2p, or two .s1p of S11 and S21")
    elif is_one_port(paths[0]):
        raise InputError(f"{paths[0]} holds one trace; give --measured twice, for S11 and S21, or give a .s2p")
    else:
        data = read_touchstone(paths[0], 2, reference_ohm=impedance)
    if not (data.measured[1, 0] or data.measured[0, 1]):
        raise InputError(f"{' with '.join(map(str, paths))} has no transmission data: S21 and S12 are zero throughout")
    return Measurement.of(data)


def is_one_port(path: Path) -> bool:
    """Some programs name a file .s1p whatever it holds."""
    if path.suffix.lower() != ".s1p":
        return False
    try:
        read_touchstone(path, 1)
    except InputError:
        return False
    return True


def compare_with_design(
    verification: Verification, measured: Measurement | list[Hookup], accuracy: str, progress: Callable[[str], None]
) -> tuple[Verification, BoardFit | None]:
    solved, design, judged = verification.solved, verification.design, verification.judged
    expected = judged.response if judged else verification.responses.get("circuit")
    if expected is None:
        unjudged = Check("measured", None, "the artwork cannot be solved, so there is nothing to hold it against")
        if isinstance(measured, list):
            return verification.with_findings([unjudged], []), None
        return verification.with_opinion("measured", measured, [unjudged], [*measured.notes]), None
    if isinstance(measured, list):
        measured, of_the_files, doubts = assemble(measured, design.goal, expected)
        verification = verification.with_findings(of_the_files, doubts)
    checks, warnings = judge_measurement(design.goal, measured, expected)
    compared = verification.with_opinion("measured", measured, checks, [*measured.notes, *warnings])
    if solved is None:
        return compared, None
    if measured.nports > 2:
        return compared.with_findings([], [f"not fitted: {NO_FIT_OF_MORE_PORTS}"]), None
    if all(measured.insertion_loss_db(stop, start) is None for start, stop in design.goal.passbands_hz):
        return compared.with_findings([], ["not fitted: the file has no transmission in the passband"]), None
    subject = Subject.as_ordered(solved.board, design.spec, measured)
    try:
        fit, _, fitted = fit_board(subject, density_of(accuracy), progress)
    except UnfittableError as error:
        return compared.with_findings([], [f"not fitted: {error}"]), None
    reason = reason_not_to_correct(fit, measured)
    return compared.with_opinion("fitted", fitted, [], [reason] if reason else []), fit


def correct_spec(verification: Verification, fit: BoardFit | None, folder: Path, staged: Path) -> list[Path]:
    """Stage the spec for the next build, if the fit is ground for one. Gives its path in `folder`."""
    spec, measured = verification.design.spec, verification.responses.get("measured")
    if fit is None or not isinstance(measured, Measurement) or reason_not_to_correct(fit, measured):
        return []
    text = corrected_spec_text(spec, fit).encode()
    # An earlier one may have been edited since, so it stays.
    names = (folder / f"{spec.file_stem}-corrected{f'-{number}' if number > 1 else ''}.toml" for number in count(1))
    path = next(name for name in names if not name.exists() or (name.is_file() and name.read_bytes() == text))
    write_file(staged / path.name, text)
    return [path]


@takes_jobs
def fit_measurement(
    artwork: str | Path,
    measured: Files,
    substrate: StatedSubstrate | None = None,
    options: ReadOptions | None = None,
    *,
    report: str | Path | None = None,
    accuracy: str = "normal",
    progress: Callable[[str], None] | None = None,
    jobs: int | None = None,
) -> Result:
    """Fit a measurement of anyone's two-port artwork, fab files or KiCad board. It passes if the fit explains it.

    `measured` is one file, or a reflection and a transmission as two. `substrate` is a `Substrate`, or flags such
    as {"er": 4.5} that override what the board's files say.
    """
    density, circuit = density_of(accuracy), read_circuit(Path(artwork), substrate or {}, options or ReadOptions())
    if len(circuit.board.ports) != 2:
        raise InputError(f"there are {len(circuit.board.ports)} ports, and {NO_FIT_OF_MORE_PORTS}")
    data = read_measurement(measured, 50.0)
    fit, nominal, fitted = fit_board(Subject(circuit.board, 50.0, data), density, progress or (lambda _: None))
    checks, faults_elsewhere = check_fit(fit, data)
    name, warnings = board_name(Path(artwork)), [*circuit.warnings, *data.notes, *faults_elsewhere]
    responses = {"layout": nominal, "measured": data, "fitted": fitted}
    content = Content(name, checks, responses, board_layers(circuit.board), warnings, NOT_MODELLED, fit=fit)
    if report:
        write_report(content, Path(report))
    files, notes = (Path(report),) if report else (), (*circuit.facts, *_ports_in_words(circuit.board))
    return Result(name, tuple(checks), {}, files, tuple(warnings), notes, fit=fit, response=fitted, content=content)


def board_name(path: Path) -> str:
    return (path.resolve().name or "board") if path.is_dir() else path.stem


def _ports_in_words(board: Board) -> list[str]:
    return [f"port {number} at ({port.x_mm:.3f}, {port.y_mm:.3f}) mm" for number, port in enumerate(board.ports, 1)]
