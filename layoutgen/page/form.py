"""A spec as a form, and back. Its fields are the spec's own keys, and their hints those of the command's flags."""

import json
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from functools import cache
from inspect import signature
from typing import Any, Literal, TypeVar, get_args, get_origin

from werkzeug.datastructures import MultiDict

from layoutgen.cli.build import build
from layoutgen.errors import InputError
from layoutgen.page.desk import Desk
from layoutgen.spec import kinds
from layoutgen.spec.keys import BAND_TABLES, MODELS, TABLE_KEYS, tables_of
from layoutgen.spec.laminates import laminates
from layoutgen.spec.rules import builtin_rules
from layoutgen.spec.stackups import stackups

Table = dict[str, Any]
Answer = TypeVar("Answer")

# Any other key is folded away until it has a value.
_FOREMOST = {
    *("filter.kind", "filter.topology", "substrate.laminate", "substrate.er", "substrate.height", "board.fab"),
    *("passband.from", "passband.to", "passband.return_loss", "stopband.from", "stopband.to", "stopband.rejection"),
    "substrate.thickness",
    *("limit.path", "limit.from", "limit.to", "limit.min_loss", "limit.max_loss", "board.connector", "parts.package"),
}
_LABELS = {
    "parts": "allowed",
    "substrate.er_at": "frequency of er",
    "substrate.height": "dielectric height",
    "substrate.thickness": "or finished thickness",
}
_HEADINGS = {"filter": "circuit", "limit": "Other limits, such as on S22 or S32"}
# The keys that no flag describes. The manual's tables are made from the hints too.
_OTHER_HINTS = {
    "passband.return_loss": "The least in this band, at every port.",
    "passband.port": "Judge the band only at port 1 and this port. Each band of a diplexer needs it.",
    "stopband.port": "Judge only the path from port 1 to this port.",
    "limit.path": "Such as S32, which is from port 2 to port 3.",
    "limit.from": "Where the limit starts.",
    "limit.to": "Where it ends.",
    "limit.min_loss": "The path stays at least this far below 0 dB.",
    "limit.max_loss": "It falls no further than this.",
    "limit.delay_variation": "The most that its group delay varies.",
    "limit.against": "A second path, to compare it with.",
    "limit.split": "How much more the path should lose than the second. The default is 0.",
    "limit.balance": "How far the two may be from that split.",
    "limit.phase": "How far apart their phases should be, whichever leads. The default is 0.",
    "limit.phase_error": "How far they may be from that.",
    "limit.directivity": "The path loses at least this much more than the second.",
    "board.rules": "A table that amends the fab's design rules.",
}
_SWITCHES = ("parts",)  # tables that mean something by being there


class FieldError(InputError):
    """`field` is the name of the form's field, and which of that name it is."""

    def __init__(self, message: str, name: str, row: int = 0) -> None:
        # On a form, the name of a flag is that of a field.
        super().__init__(re.sub(r" \(--[a-z-]+\)|(?<= )--(?=[a-z])", "", message))
        self.field = name, row


@dataclass(frozen=True)
class Field:
    name: str
    text: str = ""
    hint: str = ""
    example: str = ""
    choices: Sequence[str] = ()
    is_foremost: bool = True
    has_lines: bool = False

    @property
    def label(self) -> str:
        return _LABELS.get(self.name) or self.name.rpartition(".")[2].replace("_", " ")


@dataclass(frozen=True)
class Section:
    """Only a table that may come several times has a `blank` row to add."""

    name: str
    rows: list[list[Field]]
    blank: list[Field] | None = None

    @property
    def heading(self) -> str:
        return _HEADINGS.get(self.name, self.name)


def sections(table: Table, keys: Mapping[str, Sequence[str]] = TABLE_KEYS) -> list[Section]:
    def row(name: str, values: Mapping[str, Any]) -> list[Field]:
        switch = [Field(name, "true" * (name in table), _hints().get(name, ""), "", ["true"])] * (name in _SWITCHES)
        return switch + [_field(name, key, values.get(key)) for key in keys[name]]

    return [
        Section(name, [row(name, band) for band in tables_of(table, name)], row(name, {}))
        if name in BAND_TABLES
        else Section(name, [row(name, table.get(name, {}))])
        for name in keys
    ]


def table_of(typed: MultiDict[str, str], keys: Mapping[str, Sequence[str]] = TABLE_KEYS) -> Table:
    """In the form of a spec file. A band's row stays even if it is empty, so that an error can point to it."""
    table: Table = {"name": name} if (name := typed.get("name", "").strip()) else {}
    for name in keys:
        columns = [typed.getlist(f"{name}.{key}") for key in keys[name]]
        rows = [
            {key: _value(text.strip()) for key, text in zip(keys[name], texts, strict=True) if text.strip()}
            for texts in zip(*columns, strict=False)
        ]
        if name in BAND_TABLES and rows:
            table[name] = rows
        elif any(rows) or typed.get(name):
            table[name] = rows[0] if rows else {}
    return table


def filled(table: Table) -> Table:
    """A copy, without the rows that are empty."""
    bands = {name: [row for row in tables_of(table, name) if row] for name in BAND_TABLES}
    return deepcopy({name: bands.get(name, value) for name, value in table.items() if bands.get(name, True)})


def read_with(read: Callable[[Table], Answer], table: Table, desk: Desk) -> Answer:
    """What `read` makes of the table. An error is laid at the field that it names."""
    for name, key, text in _texts(table):
        if key == "fab" or re.search(r"\.(toml|s\d+p)$", text.strip(), re.IGNORECASE):
            try:
                desk.inside(text.replace("\xa0", " ").strip())
            except InputError as error:
                raise FieldError(str(error), f"{name}.{key}") from None
    try:
        return read(filled(table))
    except InputError as error:
        if not (field := _named_in(message := str(error))):
            raise
    band = field.partition(".")[0]
    for row in range(len(table.get(band, ())) if band in BAND_TABLES else 0):
        try:  # the rows are read in order, so the first that brings this error is the one
            read(filled(table | {band: table[band][: row + 1]}))
        except InputError as error:
            if str(error) == message:
                raise FieldError(message, field, row) from None
    raise FieldError(message, field)


def _named_in(message: str) -> str | None:
    if message.startswith("name "):
        return "name"
    for table, key in re.findall(r"\b(\w+)\.(\w+)", message):
        if key in TABLE_KEYS.get(table, ()):
            return f"{table}.{key}"
    for flag in re.findall(r"--([a-z-]+)", message):
        if (key := flag.replace("-", "_")) in TABLE_KEYS["substrate"]:
            return f"substrate.{key}"
    band = re.search(rf"\b({'|'.join(BAND_TABLES)})\b", message)
    return band and f"{band[1]}.from"


def _texts(table: Table) -> Iterator[tuple[str, str, str]]:
    for name in TABLE_KEYS:
        for row in tables_of(table, name):
            yield from ((name, key, str(value)) for key, value in row.items())


def _value(text: str) -> object:
    if text[0] in "[{":
        with suppress(ValueError, RecursionError):
            return tomllib.loads(f"value = {text}")["value"]
    return text


def _text(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{json.dumps(key)} = {json.dumps(one, default=str)}' for key, one in value.items())}}}"
    return "" if value is None else value if isinstance(value, str) else json.dumps(value, default=str)


def _field(table: str, key: str, value: object) -> Field:
    name, text, hints = f"{table}.{key}", _text(value), _hints()
    flag = {"tolerance": f"{key}_tolerance", "limit": ""}.get(table, key)
    hint = _OTHER_HINTS.get(name) or hints.get(f"{table}_{key}") or hints.get(flag, "")
    choices = _choices(table, key)
    choices += [text] * bool(choices and text and text not in choices)
    return Field(name, text, hint, "", choices, bool(text) or name in _FOREMOST)


def _choices(table: str, key: str) -> list[str]:
    listed: dict[str, Callable[[], list[str]]] = {
        "filter.kind": lambda: list(topologies_by_kind()),
        "filter.topology": lambda: ["auto"],  # the script adds those of the kind
        "substrate.laminate": lambda: [one.name for one in laminates()],
        "substrate.stackup": lambda: [one.name for one in stackups()],
        "board.fab": lambda: [one.name for one in builtin_rules()],
    }
    if find := listed.get(f"{table}.{key}"):
        return find()
    model = MODELS[table].model_fields.get(key)
    options = [model.annotation] if model else []
    if options and get_origin(options[0]) is not Literal:
        options = [one for one in get_args(options[0]) or options if one is not type(None)]
    if not all(one is bool or get_origin(one) is Literal for one in options):
        return []
    return [str(word) for one in options for word in (("true", "false") if one is bool else get_args(one))]


def topologies_by_kind() -> dict[str, list[str]]:
    return {kind: list(kinds.TOPOLOGIES[kind]) for kind in kinds.BUILT_KINDS}


@cache
def _hints() -> dict[str, str]:
    return {name: flag_usage(flag.annotation)[1] for name, flag in signature(build).parameters.items()}


def flag_usage(annotation: object) -> tuple[str, str]:
    """The form of a flag's value, and its help."""
    option = (get_args(annotation) or [None])[-1]
    return getattr(option, "metavar", None) or "", getattr(option, "help", None) or ""
