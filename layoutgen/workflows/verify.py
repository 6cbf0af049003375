"""Verifying a build folder again, with other artwork, another solver or a measurement."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path

from layoutgen.artwork.read import read_artwork
from layoutgen.checks.files.readback import Readback
from layoutgen.checks.second_opinion import ask_openems
from layoutgen.checks.verification import Verification, read_files, verify, with_other_copper
from layoutgen.em.extraction import density_of
from layoutgen.em.openems import find_openems
from layoutgen.errors import InputError
from layoutgen.measured.hookups import Hookup, read_hookups
from layoutgen.measured.measurement import Measurement
from layoutgen.parallel import takes_jobs
from layoutgen.report.page import write_report
from layoutgen.spec.load import with_overrides
from layoutgen.store.folder import is_saved_response, written_together
from layoutgen.store.lock import recover, reserved
from layoutgen.store.record import Design, load_design
from layoutgen.workflows.evidence import report_content, response_files, save_response
from layoutgen.workflows.extract import ReadOptions
from layoutgen.workflows.fit import Files, compare_with_design, correct_spec, files_of, names_of, read_measurement
from layoutgen.workflows.reissue import reissue, withdraw_unreadable
from layoutgen.workflows.result import Result, summarise
from layoutgen.workflows.yield_estimate import with_yield

SOLVERS = ("builtin", "openems")


@takes_jobs
def verify_build(
    folder: str | Path,
    *,
    artwork: str | Path | None = None,
    options: ReadOptions | None = None,
    measured: Files | None = None,
    substrate: Mapping[str, object] | None = None,
    solver: str = "builtin",
    accuracy: str | None = None,
    out: str | Path | None = None,
    progress: Callable[[str], None] | None = None,
    jobs: int | None = None,
) -> Result:
    """Solve a build's artwork from its files, and hold it against the design and the spec.

    `artwork` stands in for the top copper, read with the layer and unit of `options`. `substrate`
    replaces keys of the spec's, such as {"er": 2.25}. `accuracy` defaults to the build's. Results go to
    `out`, which defaults to the folder. `measured` is one file, or a reflection and a transmission as two. With more
    ports it is one file of all, or a two-port file for each pair: named like p1_p3.s2p, or given as "1,3=FILE".
    """
    folder, say, options = Path(folder), progress or (lambda message: None), options or ReadOptions()
    target = folder if out is None else Path(out)
    recover(folder, say)
    _check_request(load_design(folder), options, solver, accuracy)
    with reserved(target, say):
        stored = load_design(folder)
        design, accuracy = _on_substrate(stored, substrate), accuracy or stored.accuracy
        data = _read(measured, design) if measured else None
        found = _own_artwork(stored, folder, say) if artwork is None else _other_artwork(stored, Path(artwork), options)
        verification, trials = verify(design, found, accuracy, say), None
        as_built = not (artwork or substrate)
        if design.spec.filter.min_yield or (as_built and verification.verdict != stored.verdict):
            verification, trials = with_yield(verification, say)
        if solver == "openems":
            verification = ask_openems(verification, say)
        files, warnings = reissue(verification, trials, folder) if as_built else ([], [])
        fit = None
        if data:
            verification, fit = compare_with_design(verification, data, accuracy, say)
            verification = verification.with_findings([], _parts_that_are_off(verification))
        stem = design.spec.file_stem if as_built else f"{design.spec.file_stem}-variant"
        with written_together(target) as staged:
            for source, name in response_files(verification, stem).items():
                files.append(_own_path(target, name, measured))
                save_response(verification, source, staged / files[-1].name)
            if data:
                files.append(target / f"{design.spec.file_stem}-measured.html")
                write_report(report_content(verification, fit=fit), staged / files[-1].name)
                files += correct_spec(verification, fit, target, staged)
    warnings += _unread_options(options, artwork)
    return summarise(verification, files, warnings, trials.summary if trials else None, fit)


def _check_request(design: Design, options: ReadOptions, solver: str, accuracy: str | None) -> None:
    density_of(accuracy or design.accuracy)
    if options.parts:
        raise InputError("a build is verified with its own parts; `layoutgen tune DIR --part` makes one with others")
    if options.ports or options.crop or options.heal_mm:
        raise InputError("a build is verified as drawn, between its own ports; --port, --crop and --heal do not apply")
    if solver not in SOLVERS:
        raise InputError(f"solver is {solver!r}; it must be builtin or openems")
    if solver == "openems":
        find_openems()


def _read(measured: Files, design: Design) -> Measurement | list[Hookup]:
    ports, impedance = len(design.ports), design.spec.filter.impedance
    return read_hookups(files_of(measured), ports, impedance) if ports > 2 else read_measurement(measured, impedance)


def _unread_options(options: ReadOptions, artwork: object) -> list[str]:
    read = ("layer", "unit", "cell") if artwork else ()
    given = (name for name, value in vars(options).items() if value and name not in read)
    flags = (name.removesuffix("_mm").replace("_", "-") for name in given)
    return [f"--{flag} has no effect where a build is verified; leave it out" for flag in flags]


def _parts_that_are_off(verification: Verification) -> list[str]:
    layout, judged = verification.design.layout, verification.judged
    return (
        layout.findings(verification.responses["measured"], judged.response)
        if judged and len(verification.design.ports) == 2
        else []
    )


def _on_substrate(design: Design, substrate: Mapping[str, object] | None) -> Design:
    if not substrate:
        return design
    changed = with_overrides(design.spec, {f"substrate.{key}": value for key, value in substrate.items()})
    return design.model_copy(update={"spec": changed})


def _own_artwork(design: Design, folder: Path, progress: Callable[[str], None]) -> Readback:
    try:
        return read_files(design, folder, progress)
    except InputError as error:
        withdraw_unreadable(design, folder, str(error))
        raise


def _other_artwork(design: Design, path: Path, options: ReadOptions) -> Readback:
    other = read_artwork(path, options.layer, options.unit, cell=options.cell)
    return replace(with_other_copper(design, other.copper), warnings=list(other.notes))


def _own_path(folder: Path, name: str, measured: Files | None) -> Path:
    """Where a response can go without replacing the user's file, such as a measurement saved under its name."""

    def is_ours(path: Path) -> bool:
        return path.is_file() and is_saved_response(path) and not any(map(path.samefile, names_of(measured)))

    wanted = folder / name
    paths = (wanted.with_stem(f"{wanted.stem}-layout{number}") if number else wanted for number in count())
    return next(path for path in paths if not path.exists() or is_ours(path))
