"""The bill of materials and the placement file: written in an assembler's columns, and read again.

Every cell that is written is a plain number, or a text that a spreadsheet cannot take for a number or a formula.
"""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cells.chip import PACKAGES
from layoutgen.artwork.read.result import printable
from layoutgen.artwork.write.text import decimal
from layoutgen.board import Component
from layoutgen.board.chips import buyable_range
from layoutgen.errors import InputError
from layoutgen.fab import layers
from layoutgen.fab.lands import placement
from layoutgen.spec.markings import is_not_fitted, kind_of, read_value, size_in
from layoutgen.spec.model import Spec
from layoutgen.textfile import read_text
from layoutgen.writing import write_file

# Each column's heading, and what it holds. A fab that is not named gets JLCPCB's.
_JLCPCB = {"Comment": "part", "Designator": "references", "Footprint": "package", "JLCPCB Part #": "number"}
_PCBWAY = {
    "Item #": "item",
    "*Designator": "references",
    "*Qty": "count",
    "Manufacturer": "maker",
    "*Mfg Part #": "number",
    "Description / Value": "part",
    "*Package/Footprint": "package",
    "Type": "mounting",
    "Your Instructions / Notes": "remark",
}
_POSITIONS = {"Designator": "references", "Mid X": "x", "Mid Y": "y", "Layer": "side", "Rotation": "degrees"}
_REMARK = "See ASSEMBLY in the fab note"
_LARGEST_LIST = 1_000_000  # bytes


def description(part: Component) -> str:
    """What to buy, such as "2.2pF C0G 50V +/-0.1pF"."""
    percent, unit = round(100 * part.tolerance, 6), {"R": 1.0, "L": 1e-9, "C": 1e-12}[part.kind]
    spread = f"{percent:g}%"
    if {"R": False, "L": percent > 2, "C": part.value < 9.9999e-12}[part.kind]:
        spread = f"{part.tolerance * part.value / unit:.2g}{'nH' if part.kind == 'L' else 'pF'}"
    sort = {"R": f"film {1e3 * part.rated_watts:g}mW", "L": "wirewound ceramic", "C": f"C0G {part.rated_volts:g}V"}
    return f"{part.marking.replace(' ', '')} {sort[part.kind]} +/-{spread}"


def hard_to_buy(parts: Sequence[Component]) -> Iterator[str]:
    """A user's own drawing may have any value. Resistors are made to three digits, and the others to two."""
    for part in parts:
        low, high = buyable_range(part.kind, str(part.package))
        is_round = math.isclose(part.value, float(f"{part.value:.{3 if part.kind == 'R' else 2}g}"), rel_tol=1e-4)
        if not (is_round and 0.999 * low < part.value < 1.001 * high) and (part.value or part.kind != "R"):
            yield f"{part.reference} is {part.marking}, which is rare in {part.package}; check that it is sold"


def footprint_of(part: Component) -> str:
    """With the letter in front, a spreadsheet leaves "C0603" its zero."""
    return f"{part.kind}{part.package}"


def _alike(parts: Sequence[Component]) -> dict[str, list[Component]]:
    """The parts that are bought as one, under their references."""
    groups: dict[tuple[str, str | None], list[Component]] = {}
    for part in parts:
        groups.setdefault((description(part), part.package), []).append(part)
    return {",".join(part.reference for part in group): group for group in groups.values()}


def write_parts_lists(parts: Sequence[Component], spec: Spec, folder: Path) -> list[Path]:
    """The positions have the artwork's origin, in mm. The column for a part's number is left to the buyer."""
    bought = [
        {"item": item, "references": names, "count": len(group), "part": description(group[0]), "mounting": "SMD"}
        | {"package": footprint_of(group[0]), "remark": _REMARK}
        for item, (names, group) in enumerate(_alike(parts).items(), 1)
    ]
    placed: list[dict[str, object]] = [
        {"references": part.reference, "x": decimal(x), "y": decimal(y), "side": "Top", "degrees": f"{degrees:g}"}
        for part, (x, y, degrees) in zip(parts, map(placement, parts), strict=True)
    ]
    paths = layers.parts_paths(folder, spec.file_stem)
    headings = _PCBWAY if spec.board.rules.name == "pcbway" else _JLCPCB
    for path, columns, rows in zip(paths, (headings, _POSITIONS), (bought, placed), strict=True):
        text = io.StringIO()
        csv.writer(text).writerows([columns, *([row.get(key, "") for key in columns.values()] for row in rows)])
        write_file(path, text.getvalue().encode("ascii"))
    return paths


@dataclass
class PartsLists:
    """What an assembler would fit. `wording` is how each reference is described, and `numbered` have a part number."""

    parts: list[Component] = field(default_factory=list)
    wording: dict[str, str] = field(default_factory=dict)
    numbered: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def read_parts_lists(folder: Path, stem: str) -> PartsLists:
    """Only a part that is in both files is fitted. A file that cannot be used raises `InputError`."""
    bom, positions = layers.parts_paths(folder, stem)
    bought = _by_reference(bom, _JLCPCB | _PCBWAY, {"part", "package"})
    placed, found = _by_reference(positions, _POSITIONS, set(_POSITIONS.values())), PartsLists()
    for reference in bought | placed:
        try:
            if reference not in bought or reference not in placed:
                raise ValueError(f"is missing from {(positions if reference in bought else bom).name}")
            found.parts.append(_component(reference, bought[reference], placed[reference]))
            found.wording[reference] = bought[reference]["part"]
            found.numbered += [reference] * bool(bought[reference].get("number"))
        except ValueError as error:
            found.faults.append(f"{printable(reference)} {error}")
    return found


def _component(reference: str, bought: dict[str, str], placed: dict[str, str]) -> Component:
    if mark := next(filter(is_not_fitted, [*bought.values(), *placed.values()]), None):
        raise ValueError(f'is marked "{printable(mark)}", and would not be fitted')
    if not (value := read_value(bought["part"], kind_of(reference))):
        raise ValueError(f'has no value such as 2.2pF in "{printable(bought["part"])}"')
    if (package := size_in(bought["package"]) or "") not in PACKAGES:
        raise ValueError(f'has the package "{printable(bought["package"])}", which is none of {", ".join(PACKAGES)}')
    if placed["side"].casefold() not in ("top", "t"):
        raise ValueError(f'is placed on "{printable(placed["side"])}", and not on the top')
    if "count" in bought and _number(bought["count"]) != len(_references(bought)):
        raise ValueError(f"is one of {len(_references(bought))} in a row whose quantity is {bought['count']}")
    (x, y, degrees), half = (_number(placed[key]) for key in ("x", "y", "degrees")), PACKAGES[package].pitch / 2e3
    u, v = half * math.cos(math.radians(degrees)), half * math.sin(math.radians(degrees))
    first, second = ((round(x + way * u, 6), round(y + way * v, 6)) for way in (-1, 1))
    return Component(reference, *value, package, (first, second))


def _number(text: str) -> float:
    if not (found := re.fullmatch(r"([-+]?\d{1,6}(?:[.,]\d*)?(?:[eE][-+]?0?\d)?) ?(?:mm)?", text)):
        raise ValueError(f'has "{printable(text)}" where a number belongs')
    return float(found[1].replace(",", "."))


def _references(row: dict[str, str]) -> list[str]:
    return re.findall(r"[^,;\s]+", row["references"])


def _by_reference(path: Path, columns: dict[str, str], needed: set[str]) -> dict[str, dict[str, str]]:
    rows: dict[str, dict[str, str]] = {}
    for row in _rows(path, columns, {"references", *needed}):
        for reference in _references(row):
            if rows.setdefault(reference, row) is not row:
                raise InputError(f"{path.name} lists {printable(reference)} twice")
    return rows


def _rows(path: Path, columns: dict[str, str], needed: set[str]) -> Iterator[dict[str, str]]:
    """Each by what its columns hold, as it is written here and as a spreadsheet saves it again."""
    try:
        lines = read_text(path, "the file", _LARGEST_LIST).splitlines(keepends=True)
        lines = [line for line in lines if line.strip(' \t\n,;"') and not line.startswith("sep=")] or [" "]
        headings, *rows = csv.reader(lines, delimiter=max(",;\t", key=lines[0].count), skipinitialspace=True)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path.name} cannot be read: {str(error).replace(str(path), path.name)}") from None
    known = {_folded(heading): key for heading, key in columns.items()} | {"lcscpart": "number"}
    keys = [known.get(_folded(heading), f"other {place}") for place, heading in enumerate(headings)]
    for key in sorted(needed):
        if keys.count(key) != 1:
            heading = " or ".join(dict.fromkeys(name.strip("*") for name, held in columns.items() if held == key))
            raise InputError(f"{path.name} must have one column {heading} in its first row")
    for row in rows:
        yield {key: cell.strip() for key, cell in zip(keys, [*row, *[""] * len(keys)], strict=False)}


def _folded(heading: str) -> str:
    return re.sub(r"[^a-z]", "", heading.casefold())
