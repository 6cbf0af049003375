"""Write the manual's tables of keys and flags from the code, each between the two comments that name it.

python docs/write_tables.py
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import typer

from layoutgen.cli.commands import app
from layoutgen.page.form import sections
from layoutgen.spec.keys import MODELS, TABLE_KEYS

DOCS = Path(__file__).parent
_PLACE = re.compile(r"(<!-- (keys|flags) of (.+) -->\n)(?s:.*?)(<!-- end -->)")
_COMMANDS = typer.main.get_command(app).commands
# In `build`, the flags from --name up to --compensation are the spec's keys, as `with_spec_flags` has it.
_NAMES = [flag.name for flag in _COMMANDS["build"].params]
_KEY_FLAGS = _COMMANDS["build"].params[_NAMES.index("name") : _NAMES.index("compensation")]
_UNITS = {"impedance": " ohm", "copper": " mm"}


def _table(head: str, rows: Iterable[tuple[str, str]]) -> str:
    lines = [f"| {head} | Meaning |", "|---|---|"]
    lines += ["| " + " | ".join(cell.replace("|", r"\|").replace("<", r"\<") for cell in row) + " |" for row in rows]
    return "\n".join([*lines, ""])


def _with_default(meaning: str, default: object, unit: str = "") -> str:
    if not default or not isinstance(default, str | int | float) or "default" in meaning:
        return meaning
    shown = f"{default:g}" if isinstance(default, float) else str(default).replace("True", "true")
    return f"{meaning} The default is {shown}{unit}."


def _keys(table: str) -> Iterator[tuple[str, str]]:
    (section,) = sections({}, {table: TABLE_KEYS[table]})
    hints = {field.name: field.hint for field in section.blank or section.rows[0]}
    for key, field in zip(TABLE_KEYS[table], MODELS[table].model_fields.values(), strict=True):
        default = None if key in ("finish", "topology") else field.default  # those follow from other keys
        yield f"`{key}`", _with_default(hints[f"{table}.{key}"], default, _UNITS.get(key, ""))


def _row(flag: Any) -> tuple[str, str]:
    names = ", ".join([*flag.opts, *flag.secondary_opts]) if flag.param_type_name == "option" else ""
    usage = f"{names} {flag.metavar}".strip() if flag.metavar else names
    return f"`{usage}`", _with_default(flag.help, flag.default)


def _flags(command: str) -> Iterator[tuple[str, str]]:
    """A flag is listed once: with its key, under its one command, or else with the commands that share it."""
    of_keys = {(flag.name, flag.help) for flag in _KEY_FLAGS}
    users = defaultdict(list)
    for name, each in _COMMANDS.items():
        for flag in each.params:
            if (flag.name, flag.help) not in of_keys and flag.name != "finish":
                users[_row(flag)].append(name)
    for (flag, meaning), names in users.items():
        if names == [command] or (len(names) > 1 and command == "several commands"):
            yield flag, meaning + f" ({', '.join(names)})" * (len(names) > 1)


def with_tables(page: str) -> str:
    def table(place: re.Match[str]) -> str:
        start, what, name, end = place.groups()
        return start + (_table("Key", _keys(name)) if what == "keys" else _table("Argument", _flags(name))) + end

    return _PLACE.sub(table, page)


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_bytes(with_tables(path.read_text(encoding="utf-8")).encode())
