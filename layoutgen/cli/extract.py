"""`layoutgen extract`."""

import re
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from layoutgen.cli import options, show
from layoutgen.cli.options import argument, flag
from layoutgen.cli.reading import with_reading_flags
from layoutgen.errors import InputError
from layoutgen.parallel import using_cores
from layoutgen.version import __version__

if TYPE_CHECKING:
    from layoutgen.em.extraction import Extraction
    from layoutgen.workflows.read_options import ReadOptions

_OF_A_PART = ("reference", "kind", "value", "package", "pads_mm", "model")


@with_reading_flags
@options.with_substrate_flags
def extract(
    artwork: Annotated[Path, argument("ARTWORK", "A fab zip or folder, a .kicad_pcb, or a Gerber, DXF or GDSII file.")],
    start: Annotated[str, flag("FREQUENCY", "The lowest frequency. It may be 0.", "--from")],
    stop: Annotated[str, flag("FREQUENCY", "The highest frequency.", "--to")],
    out: Annotated[Path, flag("FILE", "The Touchstone file to write, such as filter.s2p.", "-o", "--out")],
    points: Annotated[str, flag("N", "The number of frequencies.")] = "401",
    *,
    substrate_flags: options.SubstrateFlags,
    reading: "ReadOptions",
    impedance: Annotated[str, flag("OHMS", "The reference impedance.")] = "50",
    accuracy: options.Accuracy = "normal",
    picture: Annotated[bool, typer.Option(help="Draw what was solved, in a PNG beside the Touchstone file.")] = True,
    jobs: options.Jobs = None,
    verbose: Annotated[
        bool, typer.Option("-v", "--verbose", help="Also say what became of each thing that was read.")
    ] = False,
    json: options.Json = False,
) -> int:
    """S-parameters of anyone's microstrip board or artwork."""
    import numpy as np

    from layoutgen.em.mesh.grading import density_of
    from layoutgen.em.size_limits import MAX_POINTS
    from layoutgen.spec.units import parse_frequency, parse_impedance

    progress = show.progress()
    low, high = parse_frequency(start, "--from", allow_zero=True), parse_frequency(stop, "--to")
    if high < low:
        raise InputError(f"--to {stop} must not be below --from {start}")
    count = int(points) if re.fullmatch(r"[0-9]{1,9}", points.strip()) else 0
    if not (1 if high == low else 2) <= count <= MAX_POINTS:
        raise InputError(f"--points is {points!r}; it must be a whole number from 2 to {MAX_POINTS}")
    _check_destination(out, len(reading.ports or ()))
    frequencies = np.linspace(low, high, count if high > low else 1)
    reference = parse_impedance(impedance, "--impedance")
    density_of(accuracy)

    from layoutgen.artwork.read.result import printable
    from layoutgen.network.touchstone import write_touchstone
    from layoutgen.report.picture_path import free_picture_path
    from layoutgen.store.folder import written_together
    from layoutgen.workflows.extract import read_circuit, solve_circuit
    from layoutgen.workflows.header import board_header

    with using_cores(jobs):
        circuit = read_circuit(artwork, substrate_flags, reading, reference)
        _check_destination(out, len(circuit.board.ports))
        found, substrate = solve_circuit(circuit, frequencies, accuracy, reference, progress), circuit.board.substrate
    shown = [*circuit.facts, options.describe_substrate(substrate)]
    facts = [*shown, *_solver_facts(found)]
    heading = f"{artwork.name or artwork.resolve().name}, extracted by layoutgen {__version__}"
    header = board_header(substrate, found.ports, substrate_flags)
    comments = [heading, *header, *circuit.facts, facts[-1], *(f"warning: {line}" for line in found.warnings)]
    with written_together(out.parent, progress) as staged:
        write_touchstone(staged / out.name, frequencies, found.s, reference, comments)
        if drawing := free_picture_path(out) if picture else None:
            from layoutgen.report.extraction_picture import write_extraction_picture

            write_extraction_picture(
                staged / drawing.name,
                heading,
                circuit.board,
                circuit.left_out,
                frequencies,
                found.s,
                shown,
                found.warnings,
            )
    show.warn(found.warnings)
    if json:
        show.as_json(
            {
                "file": str(out),
                "picture": drawing and str(drawing),
                "read": circuit.facts,
                "account": [asdict(entry) for entry in circuit.account],
                "substrate": asdict(substrate),
                "ports": [asdict(item) for item in found.ports],
                "vias": [asdict(via) for via in circuit.board.vias],
                "parts": [{key: getattr(part, key) for key in _OF_A_PART} for part in circuit.board.parts],
                "unknowns": found.unknowns,
                "mesh_error": asdict(found.mesh_error),
                "open_circuit": found.open_circuit,
                "warnings": list(found.warnings),
            }
        )
    else:
        if verbose:
            facts += [
                f"{'used' if one.used else 'left out'} ({one.why}): {printable(one.what, 200)}"
                for one in circuit.account
            ]
        else:
            facts[-1] = f"mesh error: {found.mesh_error.in_words()}, and S by {found.mesh_error.s:.4f}"
        print(*facts, f"Wrote {out}" + f" and {drawing}" * picture, sep="\n")
    return 1 if found.open_circuit else 0


def _solver_facts(found: "Extraction") -> list[str]:
    return [
        *(f"port {n}: ({p.x_mm:.4f}, {p.y_mm:.4f}) mm, {p.width_mm:.4f} mm wide" for n, p in enumerate(found.ports, 1)),
        f"{found.unknowns} unknowns; estimated mesh error: {found.mesh_error.describe()}",
    ]


def _check_destination(out: Path, ports: int) -> None:
    """Other tools take the port count from the name, and another name may well be the artwork's own.

    With no `ports`, their count is not known yet.
    """
    match = re.fullmatch(r"\.s(\d+)p", out.suffix.lower())
    if not match or ports not in (0, int(match[1])) or out.is_dir():
        ports = ports or 2
        raise InputError(f"-o {out} must be a file that ends in .s{ports}p, as there are {ports} ports")
