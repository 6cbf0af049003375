"""`layoutgen verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from layoutgen.cli import options, show
from layoutgen.cli.options import Text, argument, flag
from layoutgen.cli.reading import with_reading_flags
from layoutgen.errors import InputError

if TYPE_CHECKING:
    from layoutgen.workflows.extract import ReadOptions


@with_reading_flags
@options.with_substrate_flags
def verify(
    folder: Annotated[
        Path | None,
        argument(
            "[DIR]", "A build's or a coupon's folder; or, with --measured, anyone's artwork, zip, folder or .kicad_pcb."
        ),
    ] = None,
    more: Annotated[list[Path] | None, argument("FILE", "With --measured, more files of the measurement.")] = None,
    artwork: Annotated[Path | None, flag("FILE", "Solve this file in place of the build's top copper.")] = None,
    measured: Annotated[
        list[Path] | None,
        flag(
            "[A,B=]FILE",
            "A network analyser's file of the board, to judge and fit; or two .s1p; or with more ports, a .s2p for each"
            " pair, named like p1_p3.s2p or given as 1,3=FILE.",
        ),
    ] = None,
    solver: Annotated[str, flag("NAME", "builtin, or openems for a second opinion too.")] = "builtin",
    accuracy: Annotated[Text, flag("LEVEL", "The mesh: draft, normal or fine. The default is the build's.")] = None,
    out: Annotated[Path | None, flag("DIR", "Where results go, if not in the build's folder.")] = None,
    *,
    substrate_flags: options.SubstrateFlags,
    reading: "ReadOptions",
    strict: options.Strict = False,
    jobs: options.Jobs = None,
    verbose: options.Verbose = False,
    json: options.Json = False,
) -> int:
    """Solve a build's artwork and hold it against the circuit model, the spec or a measurement."""
    from layoutgen.store.folder import DESIGN_FILE
    from layoutgen.store.lock import recover, require_writable

    progress = show.progress()
    if more and not measured:
        raise InputError(f"{more[0]} is one argument too many; a measurement goes after --measured")
    measured = [*(measured or ()), *(more or ())]
    if folder:
        recover(folder.parent if folder.name == DESIGN_FILE else folder, progress)
    if folder and not folder.exists():
        raise InputError(f"{folder} does not exist; give a folder that `layoutgen build` wrote")
    if folder and folder.is_file() and folder.name == DESIGN_FILE:
        folder = folder.parent
    is_ours = folder is not None and (folder / DESIGN_FILE).exists()
    foreign = None if is_ours else folder if folder and (folder.is_file() or (measured and not artwork)) else artwork
    if foreign:
        from layoutgen.workflows.fit import board_name, fit_measurement

        if not measured:
            raise InputError(f"{foreign} has no design to be held against; give --measured, or use `layoutgen extract`")
        report, level = (out or Path()) / f"{board_name(foreign)}-measured.html", accuracy or "normal"
        report.parent.mkdir(parents=True, exist_ok=True)
        require_writable(report.parent)
        fitted = fit_measurement(
            foreign, measured, substrate_flags, reading, report=report, accuracy=level, progress=progress, jobs=jobs
        )
        return show.result(fitted, json, strict, verbose)
    if folder is None:
        raise InputError("DIR is missing; give a folder that `layoutgen build` wrote")

    from layoutgen.store.coupon import is_coupon

    if is_coupon(folder):
        from layoutgen.workflows.measure_coupon import verify_coupon

        if artwork or solver != "builtin" or reading != type(reading)():
            raise InputError(
                "a coupon is verified as it was built; --artwork, --solver and the reading flags do not apply"
            )
        level = accuracy or "normal"
        checked = verify_coupon(
            folder, measured=measured, substrate=substrate_flags, accuracy=level, out=out, progress=progress, jobs=jobs
        )
        return show.result(checked, json, strict, verbose)

    from layoutgen.workflows.verify import verify_build

    found = verify_build(
        folder,
        artwork=artwork,
        options=reading,
        measured=measured,
        substrate=substrate_flags,
        solver=solver,
        accuracy=accuracy,
        out=out,
        progress=progress,
        jobs=jobs,
    )
    return show.result(found, json, strict, verbose)
