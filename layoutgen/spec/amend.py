"""A built layout's spec, with other limits or another substrate."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from layoutgen.errors import InputError
from layoutgen.spec.fields import parse_order, parse_ways
from layoutgen.spec.filter_table import RIVAL_KEYS, SHAPING_KEYS, parse_kind
from layoutgen.spec.keys import BAND_TABLES, check_known_keys, tables_of, with_filter_table
from layoutgen.spec.kinds import parse_topology
from layoutgen.spec.laminate_file import is_laminate_file, laminate_path
from layoutgen.spec.load import EDGE_KEYS, load_spec, ordered_spec, spec_to_toml
from layoutgen.spec.model import Spec
from layoutgen.spec.tomlfile import read_toml

_OF_THE_DESIGN = ("kind", "order", "topology", "ways", "cutoff_at", *SHAPING_KEYS)


def amended(spec: Spec, path: Path | None, flags: Mapping[str, object], built: Mapping[str, object]) -> Spec:
    """With the keys of a file, and then the dotted keys of `flags`. What they leave unsaid stays.

    A key that only a new design could follow is refused, unless it says what the spec did or what was `built`.
    """
    table = tomllib.loads(spec_to_toml(spec))
    given = {key: value for key, value in flags.items() if value is not None}
    stated = _keys_of(path, table) if path else {}
    for key in _OF_THE_DESIGN:
        for keys in (stated, given):
            if f"filter.{key}" in keys:
                _require_the_same(key, keys.pop(f"filter.{key}"), spec, built)
    if not EDGE_KEYS & {*stated, *given} and (_moves_the_passband(stated) or _moves_the_passband(given)):
        for key in ("cutoff", "centre", "bandwidth", "cutoff_at"):
            table["filter"].pop(key, None)
        bands = tables_of(stated | given, "passband")
        if bands and all("return_loss" in band for band in bands):
            table["filter"] = {key: value for key, value in table["filter"].items() if key not in RIVAL_KEYS[0]}
    if spec.name == (usual := _with_defaults(spec)).name:
        del table["name"]  # it tells the frequency
    if "board.fab" in stated | given and spec.board.finish == usual.board.finish:
        del table["board"]["finish"]  # another fab may not sell it
    return ordered_spec(table, [stated, given], path.parent if path and "board.fab" not in given else Path())


def _with_defaults(spec: Spec) -> Spec:
    """With the name and the finish that it gets if it gives none."""
    table = tomllib.loads(spec_to_toml(spec))
    del table["name"], table["board"]["finish"]
    return ordered_spec(table, [], Path())


def _keys_of(path: Path, base: Mapping[str, Any]) -> dict[str, object]:
    """Several bands replace those that there are. So does one, unless it can only mean to change them."""
    table, keys = with_filter_table(read_toml(path, "spec")[0]), dict[str, object]()
    if not table:
        raise InputError(f"spec {str(path)!r} is empty; give it the keys to change, or leave it out")
    check_known_keys(table)
    for name, section in table.items():
        is_ambiguous = name in BAND_TABLES and len(tables_of(base, name)) > 1
        if not isinstance(section, Mapping) or (is_ambiguous and {"from", "to"} & section.keys()):
            keys[name] = section
        else:
            keys |= {f"{name}.{key}": value for key, value in section.items()}
    if is_laminate_file(laminate := keys.get("substrate.laminate")):
        keys["substrate.laminate"] = str(laminate_path(laminate, path.parent))
    return keys


def _moves_the_passband(keys: Mapping[str, Any]) -> bool:
    """Then the limits alone say where it lies, as in a spec that has no cutoff."""
    bands = tables_of(keys, "passband")
    return bool({"passband.from", "passband.to"} & keys.keys()) or any({"from", "to"} & band.keys() for band in bands)


def _require_the_same(key: str, typed: object, spec: Spec, built: Mapping[str, object]) -> None:
    kind = spec.filter.kind
    if key == "kind":
        value: object = parse_kind({"kind": typed})
    elif key == "topology":
        value = parse_topology(typed, kind)
    elif key in ("order", "ways"):
        value = parse_order(typed, "filter.order", least=1) if key == "order" else parse_ways(typed, "filter.ways")
    else:
        value = getattr(load_spec(overrides={f"filter.{key}": typed}).filter, key)
    own = spec.port_count - 1 if key == "ways" else getattr(spec.filter, key)
    if value not in (own, built.get(key, own), "auto"):
        raise InputError(
            f"filter.{key} {typed} takes a new design, and `tune` only moves the dimensions of this one;"
            " use `layoutgen build`"
        )
