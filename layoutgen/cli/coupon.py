"""`layoutgen coupon`."""

from pathlib import Path
from typing import Annotated

import typer

from layoutgen.cli import options, show
from layoutgen.cli.options import Text, argument, flag


@options.with_substrate_flags
def coupon(
    context: typer.Context,
    spec: Annotated[Path | None, argument("SPEC", "A filter's spec, for its substrate, board and frequency.")] = None,
    out: Annotated[Path | None, flag("DIR", "Where the files go. The default is output/<name>.")] = None,
    name: Annotated[str, flag("TEXT", "The name on the board and its files.")] = "coupon",
    at: Annotated[
        Text, flag("FREQUENCY", "Where to measure the laminate. The default is the spec's, or 2 GHz.")
    ] = None,
    *,
    substrate_flags: options.SubstrateFlags,
    fab: options.Fab = None,
    connector: options.Connector = None,
    mounting_holes: options.MountingHoles = None,
    solder_mask: options.SolderMask = None,
    via_pitch: options.ViaPitch = None,
    max_length: options.MaxLength = None,
    max_width: options.MaxWidth = None,
    etch_compensation: options.EtchCompensation = None,
    height_tolerance: Annotated[Text, flag("SPREAD", "For er's uncertainty: a length or a percentage.")] = None,
    etch_tolerance: Annotated[Text, flag("LENGTH", "For er's uncertainty: on a line's width.")] = None,
    accuracy: options.Accuracy = "normal",
    jobs: options.Jobs = None,
    verbose: options.Verbose = False,
    json: options.Json = False,
) -> int:
    """Write a small board that measures a laminate's er and loss. Flags override the spec."""
    from layoutgen.spec.fields import parse_spec_frequency
    from layoutgen.spec.keys import TABLE_KEYS
    from layoutgen.spec.load import load_spec

    progress, given = show.progress(), context.params
    overrides = {f"{table}.{key}": given.get(key) for table in ("substrate", "board") for key in TABLE_KEYS[table]}
    overrides |= {"tolerance.height": height_tolerance, "tolerance.etch": etch_tolerance}
    wanted, at_hz = load_spec(spec, overrides), parse_spec_frequency(at, "--at") if at else None

    from layoutgen.workflows.coupon import build_coupon

    built = build_coupon(wanted, out, at_hz=at_hz, name=name, accuracy=accuracy, progress=progress, jobs=jobs)
    return show.result(built, json, verbose=verbose)
