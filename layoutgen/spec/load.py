"""A spec from a file and flags, and back to a file."""

import tomllib
from collections.abc import Iterable, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from layoutgen.errors import InputError
from layoutgen.spec.filter_table import RIVAL_KEYS, parse_kind
from layoutgen.spec.keys import check_known_keys, tables_of, with_filter_table
from layoutgen.spec.kinds import BUILT_KINDS, FILTERS, KINDS
from layoutgen.spec.model import Spec
from layoutgen.spec.numerals import shown
from layoutgen.spec.ordering import as_ordered, clear_overridden, for_spec_file
from layoutgen.spec.rules import builtin_rules
from layoutgen.spec.tomlfile import read_toml
from layoutgen.spec.words import choose, parse_switch, spellings

# The keys of the same table that an override takes out of the file.
_DISPLACED: dict[str, tuple[str, ...]] = {
    **{f"filter.{key}": pair for pair in RIVAL_KEYS for key in pair},
    "board.fab": ("rules",),
    "filter.centre": ("center",),
    "filter.center": ("centre",),
}
_PASSBAND_KEYS = {"passband", "passband.from", "passband.to"}
EDGE_KEYS = {"filter.cutoff", "filter.centre", "filter.center"}


def load_spec(path: str | Path | None = None, overrides: Mapping[str, object] | None = None) -> Spec:
    """The spec in a TOML file, or without one the reference design.

    `overrides` are keyed like "name" and "filter.cutoff", and hold values as typed. None is ignored.
    """
    given = {key: value for key, value in (overrides or {}).items() if value is not None}
    if path is None:
        table, code_page = _reference_for(given), None
    else:
        table, code_page = read_toml(Path(path), "spec")
        if not table:
            raise InputError(f"spec {str(path)!r} is empty; `layoutgen init` writes one to start from")
        table = with_filter_table(table)
        check_known_keys(table)
    folder = Path() if path is None else Path(path).parent
    # A rules file named by a flag is where the user stands, not where the spec is.
    spec = ordered_spec(table, [given], Path() if "board.fab" in given else folder, folder)
    for key, text in (
        ("name", spec.name),
        ("board.fab", spec.board.fab),
        ("board.finish", spec.board.finish),
    ):
        if code_page and key not in given and not text.isascii():
            spec = spec.with_warning(
                f"the spec is not UTF-8, so {key} was read in code page {code_page}, as {shown(text)}; "
                "save it as UTF-8 if that is wrong"
            )
    return spec


def ordered_spec(
    table: dict[str, Any], changes: Iterable[Mapping[str, object]], rules_folder: Path, laminate_folder: Path = Path()
) -> Spec:
    """The table after each set of overrides in turn, with what the fab will deliver."""
    for overrides in changes:
        _override(table, overrides)
    notes = as_ordered(table, laminate_folder)
    spec = spec_from_table(table, rules_folder)
    for note in notes:
        spec = spec.with_warning(note)
    return spec


def stated_table(path: Path | None, overrides: Mapping[str, object]) -> dict[str, Any]:
    """What a file and flags say, in the file's form, with nothing filled in."""
    table = with_filter_table(read_toml(path, "spec")[0]) if path else {}
    check_known_keys(table)
    _override(table, {key: value for key, value in overrides.items() if value is not None})
    return table


def with_overrides(spec: Spec, overrides: Mapping[str, object]) -> Spec:
    """The spec with some keys replaced, as `load_spec` would replace them in a file."""
    table = spec.to_table()
    _override(table, overrides)
    return spec_from_table(table)


def spec_from_table(table: Mapping[str, Any], folder: Path = Path()) -> Spec:
    """The spec that a table in the file's form describes. A rules file is looked for in `folder`."""
    if not isinstance(table, Mapping):
        raise InputError(f"the spec {shown(table)} must be a table with [filter] and [substrate]")
    try:
        spec = Spec.model_validate(table, context={"folder": folder})
    except ValidationError as invalid:
        first = invalid.errors()[0]
        cause = first.get("ctx", {}).get("error")
        where = ".".join(map(str, first["loc"]))
        raise InputError(str(cause) if isinstance(cause, InputError) else f"{where}: {first['msg']}") from None
    if "loss_tangent" not in spec.substrate.model_fields_set:
        return spec.with_warning("substrate.loss_tangent is not given, so the dielectric is taken as lossless")
    return spec


def spec_to_toml(spec: Spec) -> str:
    """A spec file that loads to `spec`, without the keys that say nothing."""
    table = spec.to_table()
    for name, keys in {
        "filter": ("cutoff_at", "stub_side", "fold", "guard_band"),
        "board": ("mounting_holes", "etch_compensation"),
    }.items():
        section = getattr(spec, name)
        for key in keys:
            if getattr(section, key) == type(section).model_fields[key].default:
                del table[name][key]
    for_spec_file(table)
    if spec.board.rules in builtin_rules():
        del table["board"]["rules"]
    return tomli_w.dumps(table)


def template_text(kind: str = "lowpass") -> str:
    """A commented spec file to start from."""
    folder = Path(__file__).with_name("templates")
    names = ("head", choose(kind, "--kind", spellings({name: KINDS[name] for name in BUILT_KINDS})), "board")
    return "\n".join((folder / f"{name}.toml").read_text(encoding="utf-8") for name in names)


def _reference_for(overrides: Mapping[str, object]) -> dict[str, Any]:
    """The reference design, less what the overrides leave to the design or make meaningless."""
    table = tomllib.loads(Path(__file__).with_name("reference.toml").read_text(encoding="utf-8"))
    by_limits = _PASSBAND_KEYS & overrides.keys() and not EDGE_KEYS & overrides.keys()
    dropped = ["cutoff", "ripple"] if by_limits else []
    if any(key.startswith(("stopband", "filter.zeros")) for key in overrides):
        dropped.append("order")
    if (kind := parse_kind({"kind": overrides.get("filter.kind")})) in ("bandpass", "bandstop"):
        dropped.append("cutoff")
    elif kind not in FILTERS:
        dropped += ["cutoff", "ripple", "order"]
    table["filter"] = {key: value for key, value in table["filter"].items() if key not in dropped}
    return table


def _with_passband_match(table: dict[str, Any], overrides: dict[str, object]) -> dict[str, object]:
    """Beside a passband, a return loss is that band's limit. Without a cutoff or a centre it is only that."""
    has_edges = EDGE_KEYS & {*overrides, *(f"filter.{key}" for key in table.get("filter", {}))}
    has_passband = _PASSBAND_KEYS & overrides.keys() or ("passband" in table and not has_edges)
    if not has_passband or "filter.return_loss" not in overrides:
        return overrides
    match = overrides["filter.return_loss"] if has_edges else overrides.pop("filter.return_loss")
    return {"passband.return_loss": match} | overrides


def _without_parts_switch(table: dict[str, Any], overrides: dict[str, object]) -> dict[str, object]:
    """`--parts true` keeps what a file's [parts] says, and `--parts false` takes it out."""
    switch, keys = overrides.get("parts"), [key for key in overrides if key.startswith("parts.")]
    if isinstance(switch, Mapping) or (switch is None and not keys):
        return overrides
    is_allowed = switch is None or parse_switch(switch, "parts")
    if keys and not is_allowed:
        raise InputError(f"parts is false, so {keys[0]} has nothing to apply to; drop one")
    table["parts"] = is_allowed and (table.get("parts") or {})
    return {key: value for key, value in overrides.items() if key != "parts"}


def _override(table: dict[str, Any], overrides: Mapping[str, object]) -> None:
    overrides = _without_parts_switch(table, _with_passband_match(table, clear_overridden(table, overrides)))
    for dotted in overrides:
        for key in _DISPLACED.get(dotted, ()):
            table.get(dotted.partition(".")[0], {}).pop(key, None)
    # Whole tables first, so that single keys go into them.
    for dotted, value in sorted(overrides.items(), key=lambda item: "." in item[0]):
        name, _, key = dotted.partition(".")
        if key:
            sections = tables_of(table, name) or [table.setdefault(name, {})]
            if len(sections) > 1 and key in ("from", "to"):
                raise InputError(f"the spec has {len(sections)} {name}s, so {dotted} is ambiguous; edit the spec")
            for section in sections:
                section[key] = value
        else:
            table[name] = deepcopy(value)
