"""Options that several commands share, and the parsing of lists in them."""

import math
import re
from collections.abc import Callable, Mapping
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import TYPE_CHECKING, Annotated, Any

import typer

from layoutgen.errors import InputError
from layoutgen.parallel import DEFAULT_JOBS

if TYPE_CHECKING:
    from layoutgen.board import Substrate


def flag(metavar: str, help_text: str, *names: str) -> Any:
    # `readable` is left to whoever opens a path, whose error says more, and a folder may be for writing alone.
    return typer.Option(*names, metavar=metavar, help=help_text, readable=False)


def argument(metavar: str, help_text: str) -> Any:
    return typer.Argument(metavar=metavar, help=help_text, readable=False)


Text = str | None
KINDS = "lowpass, highpass, bandpass, bandstop, divider, coupler or diplexer."
# Each is a key of [substrate] too. A command gets those that were given, as typed.
SUBSTRATE_FLAGS = {
    "laminate": ("NAME", "A laminate from `layoutgen laminates`, or a laminate.toml, for er and loss."),
    "stackup": ("NAME", "A fab's four-layer stack from `layoutgen stackups`, such as JLC7628."),
    "er": ("NUMBER", "The substrate's relative permittivity."),
    "er_at": ("FREQUENCY", "Where er and the loss tangent hold. Without it a given er is constant."),
    "height": ("LENGTH", "The dielectric between the copper and its ground, such as 0.508mm or 31mil."),
    "thickness": ("LENGTH", "The finished board, as an order form asks for it. In place of --height."),
    "copper": ("LENGTH", "Copper thickness, such as 35um or 1oz. 0 is an ideal sheet."),
    "loss_tangent": ("NUMBER", "The substrate's loss tangent."),
    "foil": ("NAME", "standard, low-profile, rolled or smooth. The default is the laminate's own, or else smooth."),
    "roughness": ("LENGTH", "The copper's RMS roughness, in place of its foil's."),
    "mask": ("LENGTH", "The thickness of solder mask over the circuit, such as 20um."),
    "mask_er": ("NUMBER", "The mask's relative permittivity. The default is 3.8."),
    "lid": ("LENGTH", "A metal cover, this far above the laminate."),
    "walls": ("BOOL", "true closes the lid with metal walls at the board's edges."),
    "finish": ("NAME", "The plating of bare copper, such as ENIG or immersion silver."),
}
SubstrateFlags = Mapping[str, str]
Fab = Annotated[Text, flag("NAME", "generic, jlcpcb, pcbway, oshpark, or a rules file.")]
Connector = Annotated[Text, flag("NAME", "sma-edge, sma-solder, none, or a part number.")]
MountingHoles = Annotated[bool | None, typer.Option(help="A hole in each corner.")]
SolderMask = Annotated[bool | None, typer.Option(help="Solder mask and legend. A ceramic has neither by default.")]
ViaPitch = Annotated[Text, flag("LENGTH", "Between the vias in the connectors' ground pads.")]
MaxLength = Annotated[Text, flag("LENGTH", "The longest board allowed.")]
MaxWidth = Annotated[Text, flag("LENGTH", "The widest board allowed.")]
EtchCompensation = Annotated[Text, flag("LENGTH", "Draw every line this much wider.")]
Accuracy = Annotated[str, flag("LEVEL", "The mesh: draft, normal or fine.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
Verbose = Annotated[bool, typer.Option("-v", "--verbose", help="Print every check and figure before the summary.")]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with 1 where a limit could not be judged.")]
Jobs = Annotated[
    int | None, typer.Option(metavar="N", min=1, help=f"The most cores to use. The default is up to {DEFAULT_JOBS}.")
]
At = Annotated[str, flag("FREQUENCY", "The frequency, such as 2GHz.")]


def with_substrate_flags(command: Callable[..., int]) -> Callable[..., int]:
    """Put the substrate's flags that a command lacks in the place of its keyword `substrate_flags`."""
    own = signature(command).parameters
    added = {name: usage for name, usage in SUBSTRATE_FLAGS.items() if name not in own}
    parameters: list[Parameter] = []
    for parameter in own.values():
        if parameter.name == "substrate_flags":
            parameters += [
                parameter.replace(name=name, default=None, annotation=Annotated[Text, flag(*usage)])
                for name, usage in added.items()
            ]
        else:
            parameters.append(parameter)

    @wraps(command)
    def run(**given: Any) -> int:
        typed = {name: given.pop(name) for name in added}
        return command(substrate_flags={name: text for name, text in typed.items() if text is not None}, **given)

    run.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def lengths(text: str, count: int, what: str) -> list[float]:
    """A list of signed lengths in mm. A bare number is in mm, unless the last one alone has a unit."""
    from layoutgen.spec.units import parse_length

    parts = [part.strip() for part in text.strip("()[] ").split(";" if ";" in text else ",")]
    matches = [re.fullmatch(r"([-+]?)([\d.,]+(?:[eE][-+]?\d+)?)\s*(\D*)", part) for part in parts]
    found = [match.groups() for match in matches if match]
    if len(found) != count or len(parts) != count:
        raise InputError(
            f"{what} is {text!r}; it must be {count} lengths separated by commas, in mm unless they have a unit"
        )
    shared = found[-1][2] if found[-1][2] and not any(unit for _, _, unit in found[:-1]) else "mm"
    return [
        math.copysign(parse_length(f"{number} {unit or shared}", what, allow_zero=True), -1 if sign == "-" else 1) + 0
        for sign, number, unit in found
    ]


def unbounded_substrate(flags: SubstrateFlags) -> "Substrate":
    """For a line or a junction, which has no board."""
    from layoutgen.spec.substrate import resolve_substrate

    if (substrate := resolve_substrate(**flags)).walls:
        raise InputError("--walls stand at a board's edges, and this has no board; leave the flag out")
    return substrate


def stated_substrate(flags: SubstrateFlags) -> "Substrate":
    from layoutgen.spec import substrate

    return substrate.stated_substrate(flags)


def describe_substrate(substrate: "Substrate") -> str:
    from layoutgen.spec.substrate import copper_in_words
    from layoutgen.spec.units import format_frequency, format_length

    at = f" at {format_frequency(substrate.er_at_hz)}" if substrate.er_at_hz else ""
    copper = copper_in_words(substrate)
    parts = [f"er {substrate.er:g}{at}, {substrate.height_mm:g} mm, {copper}, loss tangent {substrate.loss_tangent:g}"]
    if substrate.finish:
        parts.append(substrate.finish)
    if substrate.mask_mm:
        parts.append(f"{format_length(substrate.mask_mm)} of mask of er {substrate.mask_er:g}")
    if substrate.lid_mm:
        parts.append(f"a lid at {substrate.lid_mm:g} mm{' with walls' * substrate.walls}")
    return ", ".join(parts)
