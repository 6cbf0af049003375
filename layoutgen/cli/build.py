"""`layoutgen build`."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from layoutgen.cli import options, show
from layoutgen.cli.options import Text, argument, flag
from layoutgen.errors import InputError

_IN_A_BAND = ("from", "to", "return_loss", "port")  # any other key of [passband] has a flag of its own name


@options.with_substrate_flags
def build(
    context: typer.Context,
    spec: Annotated[Path | None, argument("SPEC", "A spec file. Without one, the reference design.")] = None,
    out: Annotated[Path | None, flag("DIR", "Where the files go. The default is output/<name>.")] = None,
    name: Annotated[Text, flag("TEXT", "The name on the board and its files.")] = None,
    kind: Annotated[Text, flag("KIND", options.KINDS)] = None,
    response: Annotated[Text, flag("NAME", "chebyshev, butterworth or elliptic.")] = None,
    order: Annotated[Text, flag("N", "2 to 15, or a divider's sections. With a stopband it is optional.")] = None,
    cutoff: Annotated[Text, flag("FREQUENCY", "The ripple edge; for Butterworth the -3 dB point.")] = None,
    centre: Annotated[
        Text, flag("FREQUENCY", "The middle of a band-pass or a band-stop.", "--centre", "--center")
    ] = None,
    bandwidth: Annotated[Text, flag("WIDTH", "Between the ripple edges: a frequency or a percentage.")] = None,
    zeros: Annotated[Text, flag("F1,F2", "A band-pass's transmission zeros, one on each side.")] = None,
    cutoff_at: Annotated[Text, flag("EDGE", "What the cutoff means: ripple or 3db.")] = None,
    ripple: Annotated[Text, flag("DB", "The passband ripple.")] = None,
    return_loss: Annotated[Text, flag("DB", "The passband return loss, in place of a ripple.")] = None,
    attenuation: Annotated[Text, flag("DB", "The stopband level of an elliptic response.")] = None,
    impedance: Annotated[Text, flag("OHMS", "The ports' impedance.")] = None,
    topology: Annotated[Text, flag("NAME", "auto, or one of the kind's, such as hairpin or lumped.")] = None,
    ways: Annotated[Text, flag("N", "A divider's outputs: 2 or 4.")] = None,
    split: Annotated[Text, flag("DB", "How much more a divider gives the first half of its outputs.")] = None,
    coupling: Annotated[Text, flag("DB", "A coupler's loss from port 1 to port 3. The default is 3 dB.")] = None,
    stub_side: Annotated[Text, flag("SIDE", "Which side stubs or branches take: auto, same or alternate.")] = None,
    fold: Annotated[Text, flag("WHEN", "Meander lines to fit the board: auto, true or false.")] = None,
    line_width: Annotated[Text, flag("LENGTH", "Pin the width of narrow lines, inductors or resonators.")] = None,
    line_impedance: Annotated[Text, flag("OHMS", "Pin their impedance instead.")] = None,
    stub_width: Annotated[Text, flag("LENGTH", "Pin the width of the stubs or wide sections.")] = None,
    stub_impedance: Annotated[Text, flag("OHMS", "Pin the impedance of the stubs or wide sections.")] = None,
    guard_band: Annotated[
        Text, flag("PERCENT", "Widen the passband at each edge, or auto to centre for yield.")
    ] = None,
    min_yield: Annotated[Text, flag("PERCENT", "The least share of boards that must be within the limits.")] = None,
    power: Annotated[Text, flag("POWER", "What the board must carry in its passband: W, mW, kW, dBm or dBW.")] = None,
    ambient: Annotated[
        Text, flag("CELSIUS", "For the power rating: the air or the heat sink. 40 C if not given.")
    ] = None,
    cooling: Annotated[Text, flag("HOW", "For the power rating: air, or heatsink under the ground plane.")] = None,
    passband_from: Annotated[Text, flag("FREQUENCY", "Where the passband starts.")] = None,
    passband_to: Annotated[Text, flag("FREQUENCY", "Where it ends. The design then chooses the edges.")] = None,
    insertion_loss: Annotated[Text, flag("DB", "The most loss in the passband.")] = None,
    isolation: Annotated[Text, flag("DB", "The least between the outputs, or to a coupler's port 4.")] = None,
    balance: Annotated[Text, flag("DB", "How far the outputs may be from their split.")] = None,
    phase_error: Annotated[Text, flag("DEGREES", "How far the outputs may be from their phases.")] = None,
    coupling_error: Annotated[Text, flag("DB", "How far a coupler may be from its coupling.")] = None,
    directivity: Annotated[Text, flag("DB", "The least by which a coupler's S41 lies below its S31.")] = None,
    delay_variation: Annotated[Text, flag("TIME", "The most that the group delay varies in the passband.")] = None,
    passband: Annotated[
        list[str] | None, flag("FROM,TO[,DB[,PORT]]", "One of several passbands, with its return loss.")
    ] = None,
    stopband: Annotated[
        list[str] | None, flag("FROM,TO[,DB[,PORT]]", "One of several stopbands, with its rejection.")
    ] = None,
    stopband_from: Annotated[Text, flag("FREQUENCY", "Where the stopband starts.")] = None,
    stopband_to: Annotated[Text, flag("FREQUENCY", "Where the stopband ends.")] = None,
    rejection: Annotated[Text, flag("DB", "The least rejection in the stopband.")] = None,
    limit: Annotated[
        list[str] | None, flag("PATH,FROM,TO,MIN[,MAX]", "The least loss on any path, the most, or any KEY=VALUE.")
    ] = None,
    *,
    substrate_flags: options.SubstrateFlags,
    fab: options.Fab = None,
    connector: options.Connector = None,
    mounting_holes: options.MountingHoles = None,
    solder_mask: options.SolderMask = None,
    via_pitch: options.ViaPitch = None,
    finish: Annotated[Text, flag("TEXT", "The plating, such as ENIG. It is ordered, and its loss is solved.")] = None,
    max_length: options.MaxLength = None,
    max_width: options.MaxWidth = None,
    etch_compensation: options.EtchCompensation = None,
    parts: Annotated[Text, flag("WHETHER", "true lets the design use chip inductors and capacitors.")] = None,
    package: Annotated[Text, flag("SIZE", "Of the parts: 0402, 0603, 0805 or 1206. It allows parts.")] = None,
    series: Annotated[Text, flag("NAME", "Of the parts' values: E6, E12, E24, E48 or E96. It allows parts.")] = None,
    er_tolerance: Annotated[Text, flag("SPREAD", "For the yield: a number or a percentage.")] = None,
    height_tolerance: Annotated[Text, flag("SPREAD", "For the yield: a length or a percentage.")] = None,
    etch_tolerance: Annotated[Text, flag("LENGTH", "For the yield: on a line's width.")] = None,
    copper_tolerance: Annotated[Text, flag("SPREAD", "For the yield: a length or a percentage.")] = None,
    compensation: Annotated[str, flag("STAGE", "How far to go: none, junction or full.")] = "full",
    accuracy: options.Accuracy = "normal",
    strict: options.Strict = False,
    jobs: options.Jobs = None,
    verbose: options.Verbose = False,
    json: options.Json = False,
) -> int:
    """Design a circuit, write its artwork, and verify it. Flags override the spec."""
    from layoutgen.spec.load import load_spec

    progress, wanted = show.progress(), load_spec(spec, _overrides(context.params))

    from layoutgen.workflows.build import build_filter

    built = build_filter(wanted, out, compensation=compensation, accuracy=accuracy, progress=progress, jobs=jobs)
    return show.result(built, json, strict, verbose)


def with_spec_flags(command: Callable[..., int]) -> Callable[..., int]:
    """Put the flags of `build` that are keys of the spec in the place of a command's keyword `spec_keys`."""
    flags = signature(build).parameters
    names = list(flags)[list(flags).index("name") : list(flags).index("compensation")]
    parameters: list[Parameter] = []
    for parameter in signature(command).parameters.values():
        is_the_place = parameter.name == "spec_keys"
        parameters += [flags[name].replace(kind=parameter.kind) for name in names] if is_the_place else [parameter]

    @wraps(command)
    def run(**given: Any) -> int:
        keys = _overrides({name: given.pop(name) for name in names})
        return command(spec_keys={key: value for key, value in keys.items() if value is not None}, **given)

    run.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _overrides(given: dict[str, Any]) -> dict[str, Any]:
    """The spec's keys, from the flags as they were typed."""
    from layoutgen.spec.keys import TABLE_KEYS

    overrides = {
        f"{table}.{key}": given.get(key) for table in ("filter", "substrate", "board") for key in TABLE_KEYS[table]
    }
    overrides |= {f"tolerance.{key}": given[f"{key}_tolerance"] for key in TABLE_KEYS["tolerance"]}
    overrides |= {f"passband.{key}": given[key] for key in TABLE_KEYS["passband"] if key not in _IN_A_BAND}
    return overrides | {
        "name": given["name"],
        "parts": given["parts"],
        "parts.package": given["package"],
        "parts.series": given["series"],
        "passband": _bands(given["passband"], "--passband", "return_loss"),
        "stopband": _bands(given["stopband"], "--stopband", "rejection"),
        "limit": [_limit(text) for text in given["limit"] or ()] or None,
        "passband.from": given["passband_from"],
        "passband.to": given["passband_to"],
        "stopband.from": given["stopband_from"],
        "stopband.to": given["stopband_to"],
        "stopband.rejection": given["rejection"],
    }


def _bands(texts: list[str] | None, what: str, level: str) -> list[dict[str, str]] | None:
    bands = []
    for text in texts or ():
        parts = text.split(";" if ";" in text else ",")
        if len(parts) not in (2, 3, 4):
            raise InputError(f"{what} is {text!r}; it must be like 2.4GHz,2.5GHz or 2.4GHz,2.5GHz,30dB")
        bands.append(dict(zip(("from", "to", level, "port"), parts, strict=False)))
    return bands or None


def _limit(text: str) -> dict[str, str]:
    parts = text.split(";" if ";" in text else ",")
    named = {
        key.strip().replace("-", "_"): value for key, equals, value in (one.partition("=") for one in parts) if equals
    }
    parts = [part for part in parts if "=" not in part]
    if not 4 - bool(named) <= len(parts) <= 5:
        raise InputError(
            f"--limit is {text!r}; it must be like S22,1GHz,2GHz,20dB for the least loss,"
            " or S21,1GHz,2GHz,,1dB for the most, or S31,1GHz,2GHz,against=S21,balance=0.5dB"
        )
    keys = ("path", "from", "to", "min_loss", "max_loss")
    return {key: part for key, part in zip(keys, parts, strict=False) if part.strip()} | named
