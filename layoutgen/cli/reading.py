"""The flags that say how to read someone's artwork or board."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from layoutgen.cli.options import Text, flag, lengths
from layoutgen.errors import InputError

if TYPE_CHECKING:
    from layoutgen.workflows.read_options import ReadOptions

FLAGS = {
    "port": Annotated[list[str] | None, flag("X,Y", "A point at a line end, in mm. Repeat it for each port.")],
    "part": Annotated[
        list[str] | None,
        flag("REF=VALUE", "A part, such as C1=2.2pF, C1=maker.s2p, C1=DNP, or X1,Y1,X2,Y2=2.2pF/0603. Repeat it."),
    ],
    "layer": Annotated[
        Text, flag("LAYER", "The circuit's copper: a DXF or GDSII layer; of a board, top, bottom or a file's name.")
    ],
    "ground": Annotated[Text, flag("LAYER", "A board's ground layer: its number from the top, or its name.")],
    "cell": Annotated[Text, flag("NAME", "The top cell of a GDSII file that has several.")],
    "unit": Annotated[Text, flag("UNIT", "The unit of a DXF that names none: mm, um, mil, in.")],
    "drill": Annotated[list[Path] | None, flag("FILE", "A drill file, or none. Repeat it for each file.")],
    "drill_origin": Annotated[Text, flag("X,Y", "Where the drill file's origin lies on the copper, in mm.")],
    "crop": Annotated[Text, flag("X0,Y0,X1,Y1", "Keep only the copper in this box, in mm.")],
    "heal": Annotated[Text, flag("LENGTH", "Close gaps up to this wide, such as 0.06mm.")],
    "join": Annotated[Text, flag("LENGTH", "Join loose DXF lines whose ends are this close, such as 0.01mm.")],
    "outer": Annotated[Text, flag("edge|copper", "What an outline round everything else is.")],
    "inner": Annotated[Text, flag("hole|copper", "What a DXF outline inside another is.")],
}


def with_reading_flags(command: Callable[..., int]) -> Callable[..., int]:
    """Put the reading flags in the place of a command's keyword `reading`, which gets them as `ReadOptions`."""
    parameters: list[Parameter] = []
    for parameter in signature(command).parameters.values():
        if parameter.name == "reading":
            parameters += [parameter.replace(name=name, default=None, annotation=kind) for name, kind in FLAGS.items()]
        else:
            parameters.append(parameter)

    @wraps(command)
    def run(**given: Any) -> int:
        reading = read_options({name: given.pop(name) for name in FLAGS})
        return command(reading=reading, **given)

    run.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def read_options(typed: dict[str, Any]) -> "ReadOptions":
    from layoutgen.spec.units import parse_length
    from layoutgen.workflows.read_options import ReadOptions

    box = None
    if typed["crop"]:
        x0, y0, x1, y1 = lengths(typed["crop"], 4, "--crop")
        box = (min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))
    return ReadOptions(
        layer=typed["layer"],
        unit=typed["unit"],
        ports=[_point(text, "--port") for text in typed["port"] or ()] or None,
        crop=box,
        heal_mm=parse_length(typed["heal"], "--heal", allow_zero=True) if typed["heal"] else 0.0,
        drill=tuple(typed["drill"] or ()),
        drill_origin=_point(typed["drill_origin"], "--drill-origin") if typed["drill_origin"] else None,
        ground=typed["ground"],
        cell=typed["cell"],
        join_mm=parse_length(typed["join"], "--join", allow_zero=True) if typed["join"] else None,
        outer=typed["outer"],
        inner=typed["inner"],
        parts=_parts(typed["part"] or []),
    )


def _parts(texts: list[str]) -> dict[str | tuple[float, ...], str]:
    parts = {}
    for text in texts:
        name, _, value = (word.strip() for word in text.partition("="))
        if not (name and value):
            raise InputError(f"--part is {text!r}; it must be like C1=2.2pF, C1=maker.s2p or X1,Y1,X2,Y2=2.2pF")
        if (where := tuple(lengths(name, 4, "--part")) if "," in name or ";" in name else name) in parts:
            raise InputError(f"--part names {name} twice; give it once")
        parts[where] = value
    return parts


def _point(text: str, what: str) -> tuple[float, float]:
    x, y = lengths(text, 2, what)
    return x, y
