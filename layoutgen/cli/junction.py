"""`layoutgen junction`."""

from pathlib import Path
from typing import Annotated

import typer

from layoutgen.cli import options, show
from layoutgen.cli.options import Text, argument, flag
from layoutgen.errors import InputError


@options.with_substrate_flags
def junction(
    at: options.At,
    file: Annotated[Path | None, argument("FILE", "A 3-port Touchstone file: 1 and 2 through, 3 the stub.")] = None,
    widths: Annotated[Text, flag("A,B,C", "The widths of the two through arms and the stub, in mm.")] = None,
    deembed: Annotated[
        Text,
        flag(
            "A,B,C",
            "From a file: the line to take off each port. Solved: how far outside the tee each plane lies.",
        ),
    ] = None,
    search: Annotated[bool, typer.Option("--search", help="Find the planes that make the inductors smallest.")] = False,
    *,
    substrate_flags: options.SubstrateFlags,
    accuracy: options.Accuracy = "normal",
    jobs: options.Jobs = None,
    json: options.Json = False,
) -> int:
    """The star equivalent of a tee, from a Touchstone file or solved from its widths."""
    from layoutgen.spec.units import format_frequency, parse_frequency
    from layoutgen.workflows.junction import tee_from_file, tee_from_widths

    substrate, frequency = (options.unbounded_substrate(substrate_flags), parse_frequency(at, "--at"))
    widths_mm = options.lengths(widths, 3, "--widths") if widths else None
    search = search or deembed == "auto"
    planes = options.lengths(deembed, 3, "--deembed") if deembed and deembed != "auto" else [0.0] * 3
    if file:
        tee = tee_from_file(file, widths_mm, substrate, frequency, planes, search)
    elif widths_mm:
        tee = tee_from_widths(widths_mm, substrate, frequency, planes, search, accuracy, jobs=jobs)
    else:
        raise InputError("give a 3-port Touchstone file, or --widths A,B,C")
    star = tee.star
    rows = {
        "cp_pf": ("Cp", 1e12 * star.cp, "pF"),
        **{f"l{k}_nh": (f"L{k}", 1e9 * value, "nH") for k, value in enumerate((star.l1, star.l2, star.l3), 1)},
        "misfit_percent": ("misfit of Z13, Z23", 100 * star.misfit(frequency), "%"),
    }
    where = "line taken off the ports" if file else "planes outside the tee's edges"
    heading = f"At {format_frequency(frequency)}; {where}: {', '.join(f'{length:.3f}' for length in tee.deembed_mm)} mm"
    show.warn(tee.warnings)
    show.quantities(
        rows,
        json,
        {"frequency_hz": frequency, "deembed_mm": tee.deembed_mm, "im_z_ohm": tee.reactances_ohm},
        heading,
    )
    return 0
