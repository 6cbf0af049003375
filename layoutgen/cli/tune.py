"""`layoutgen tune`."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from layoutgen.cli import options, show
from layoutgen.cli.build import with_spec_flags
from layoutgen.cli.options import Text, argument, flag
from layoutgen.cli.reading import with_reading_flags
from layoutgen.errors import InputError
from layoutgen.parallel import using_cores

if TYPE_CHECKING:
    from layoutgen.topologies.layout import Layout
    from layoutgen.workflows.read_options import ReadOptions


@with_reading_flags
@with_spec_flags
def tune(
    source: Annotated[
        Path, argument("LAYOUT", "A build's folder; or a .kicad_pcb, a fab zip or folder, a Gerber, DXF or GDSII file.")
    ],
    limits: Annotated[Path | None, argument("LIMITS", "A spec file, whole or in part. Flags override it.")] = None,
    is_listing: Annotated[bool, typer.Option("--list", help="Name and draw the dimensions, and tune nothing.")] = False,
    sizes: Annotated[
        list[str] | None, flag("NAME=MM", "Set a dimension or a value. Then only those of --vary move.", "--set")
    ] = None,
    vary: Annotated[list[str] | None, flag("NAME[=LOW:HIGH]", "Move only this dimension. Repeat it for more.")] = None,
    measured: Annotated[
        list[Path] | None, flag("FILE", "A .s2p of the board, or twice a .s1p: tune for its laminate and etch.")
    ] = None,
    out: Annotated[Path | None, flag("DIR", "Where the files go. The default is <LAYOUT>-tuned.")] = None,
    *,
    spec_keys: dict[str, Any],
    reading: "ReadOptions",
    accuracy: Annotated[Text, flag("LEVEL", "The mesh: draft, normal or fine. The default is a build's own.")] = None,
    strict: options.Strict = False,
    jobs: options.Jobs = None,
    verbose: options.Verbose = False,
    json: options.Json = False,
) -> int:
    """Move the dimensions of a build, or of anyone's board, until it meets its limits."""
    from layoutgen.store.folder import DESIGN_FILE
    from layoutgen.store.lock import recover
    from layoutgen.workflows.tune_request import TuneRequest

    progress = show.progress()
    units: list[tuple[str, str]] = []
    asked = _sizes(sizes or [], units), _ranges(vary or [], units)
    request = TuneRequest(limits, spec_keys, *asked, measured or None, accuracy, units)
    if is_listing and (sizes or vary or measured):
        raise InputError("--list changes nothing, so --set, --vary and --measured do not go with it")
    source = source.parent if source.name == DESIGN_FILE and source.is_file() else source
    recover(source, progress)
    if not source.exists():
        raise InputError(f"{source} does not exist; give a folder that `layoutgen build` wrote, or a board's files")
    with using_cores(jobs):
        beside = source.resolve() if source.name in ("", "..") else source
        if not (source / DESIGN_FILE).exists():
            from layoutgen.workflows.tune_board import layout_of_board, tune_board

            if is_listing:
                stem = (out or beside.parent) / (beside.name if source.is_dir() else beside.stem)
                return _list(layout_of_board(source, request, reading), stem, json)
            return show.result(tune_board(source, request, reading, out, progress), json, strict, verbose)

        from layoutgen.workflows.tune_build import layout_of_build, retune

        request = replace(request, parts=reading.parts)
        if reading != type(reading)(parts=reading.parts):
            raise InputError("a build is tuned from its record, so the flags for reading a board do not apply")
        if is_listing:
            return _list(layout_of_build(source, request), (out or beside.parent) / beside.name, json)
        return show.result(retune(source, request, out, progress), json, strict, verbose)


def _named(texts: list[str], what: str) -> dict[str, str | None]:
    named: dict[str, str | None] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if name in named:
            raise InputError(f"{what} names {name!r} twice; give it once")
        named[name] = value if equals else None
    return named


def _amounts(name: str, first: str, last: str) -> tuple[float, float, str | None]:
    """Two lengths in mm or two values of a part, and that unit if one was typed. The last one's unit may serve both."""
    from layoutgen.spec.markings import kind_of, read_value
    from layoutgen.topologies.layout import UNITS

    with suppress(InputError):
        low, high = options.lengths(f"{first};{last}", 2, "")
        return low, high, "mm" if any(text.rstrip()[-1:].isalpha() for text in (first, last)) else None
    shared = "" if any(map(str.isalpha, first)) else last.strip().lstrip("0123456789.,")
    one, other = (read_value(text, kind_of(name)) for text in (first + shared, last))
    if not (one and other and one[0] == other[0]):
        raise InputError("it has no known unit")
    unit, scale = UNITS[one[0]]
    return float(f"{one[1] / scale:.12g}"), float(f"{other[1] / scale:.12g}"), unit


def _sizes(texts: list[str], units: list[tuple[str, str]]) -> dict[str, float]:
    sizes = {}
    for name, value in _named(texts, "--set").items():
        try:
            sizes[name], _, unit = _amounts(name, value or "", value or "")
        except InputError:
            raise InputError(
                f"--set {name} has the size {value or ''!r}; it must be like gap1=0.85mm or C1=4.7pF"
            ) from None
        units += [(name, unit)] if unit else []
    return sizes


def _ranges(texts: list[str], units: list[tuple[str, str]]) -> dict[str, tuple[float, float] | None]:
    ranges: dict[str, tuple[float, float] | None] = {}
    for name, ends in _named(texts, "--vary").items():
        ranges[name] = None
        if ends is not None:
            low, high, unit = 0.0, 0.0, None
            with suppress(InputError):
                low, high, unit = _amounts(name, *ends.partition(":")[::2])
            if low >= high:
                raise InputError(f"--vary {name} has the range {ends!r}; it must be like 8mm:12mm, the least first")
            ranges[name] = (low, high)
            units += [(name, unit)] if unit else []
    return ranges


def _list(layout: "Layout", stem: Path, json: bool) -> int:
    """The names are still worth having where no picture can be written."""
    from layoutgen.report.dimensions import write_dimension_picture
    from layoutgen.report.picture_path import free_picture_path

    picture: Path | None = None
    try:
        stem.parent.mkdir(parents=True, exist_ok=True)
        write_dimension_picture(layout, path := free_picture_path(stem.with_name(f"{stem.name}-dimensions.png")))
        picture = path
    except OSError as error:
        show.warn(
            [f"there is no picture, as {error.filename} cannot be written: {error.strerror}; give --out a folder"]
        )
    if json:
        listed: dict[str, dict[str, Any]] = {"parameters": {}, "values": {}}
        for name, one in layout.parameters.items():
            keys = ("value", "low", "high", "unit") if one.is_value else ("value_mm", "low_mm", "high_mm")
            figures = [*(round(figure, 6) for figure in one[:3]), one.unit]
            listed["values" if one.is_value else "parameters"][name] = dict(zip(keys, figures, strict=False))
        show.as_json(listed | {"picture": picture and str(picture)})
    else:
        bounds = layout.bounds_table()
        show.table([bounds.head, *bounds.rows])
        print(*[f"\nWrote {picture}\n"] * bool(picture), end="")
    return 0
