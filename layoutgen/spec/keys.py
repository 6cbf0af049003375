"""Which keys a spec has, and what to tell a user about one that is unknown, misplaced or missing."""

from collections.abc import Mapping
from typing import Any

from layoutgen.errors import InputError
from layoutgen.spec import rules
from layoutgen.spec.bands import PassbandSpec, StopbandSpec
from layoutgen.spec.board_table import BoardSpec, ToleranceSpec
from layoutgen.spec.filter_table import FilterSpec
from layoutgen.spec.limit_table import LimitSpec
from layoutgen.spec.numerals import shown
from layoutgen.spec.parts_table import PartsSpec
from layoutgen.spec.substrate_table import SubstrateSpec
from layoutgen.spec.table import Table
from layoutgen.spec.words import folded, nearest, spellings

MODELS: dict[str, type[Table]] = {
    "filter": FilterSpec,
    "passband": PassbandSpec,
    "stopband": StopbandSpec,
    "limit": LimitSpec,
    "substrate": SubstrateSpec,
    "board": BoardSpec,
    "parts": PartsSpec,
    "tolerance": ToleranceSpec,
}
TABLE_KEYS = {
    name: tuple(field.alias or key for key, field in model.model_fields.items()) for name, model in MODELS.items()
}
BAND_TABLES = ("passband", "stopband", "limit")
_TOP_KEYS = ("name", *TABLE_KEYS)
# Other words for a key, too unlike it to be found by spelling.
_SYNONYMS = {
    "kind": ("type",),
    "order": ("n", "poles"),
    "cutoff": ("fc", "frequency", "freq"),
    "centre": ("f0",),
    "bandwidth": ("bw", "fbw"),
    "return_loss": ("rl", "s11"),
    "insertion_loss": ("il", "loss", "s21"),
    "min_yield": ("yield",),
    "impedance": ("z0", "zo", "z"),
    "from": ("start",),
    "to": ("stop", "end"),
    "rejection": ("attenuation",),
    "laminate": ("material",),
    "er": ("dk", "eps", "eps_r", "epsilon", "εr", "permittivity", "dielectric_constant"),
    "height": ("h",),
    "copper": ("t", "copper_thickness", "copper_weight"),
    "loss_tangent": ("df", "tand", "tan_delta", "dissipation_factor"),
    "fab": ("manufacturer", "vendor"),
    "package": ("size", "case", "footprint"),
}


def tables_of(spec: Mapping[str, Any], name: str) -> list[Any]:
    """What a spec has under one name: a band's table may come several times."""
    given = spec.get(name)
    return list(given) if name in BAND_TABLES and isinstance(given, list | tuple) else [given] * (given is not None)


def with_filter_table(spec: Mapping[str, Any]) -> dict[str, Any]:
    """[circuit] is another name for [filter]. `parts = true` is an empty [parts]."""
    if "circuit" in spec and "filter" in spec:
        raise InputError("[circuit] and [filter] are two names for one table; give only one")
    named = {"filter" if name == "circuit" else name: table for name, table in spec.items()}
    return named | {"parts": {}} if named.get("parts") is True else named


def check_known_keys(spec: Mapping[str, Any]) -> None:
    for name in spec:
        if name not in _TOP_KEYS:
            raise InputError(f"unknown key {shown(name)} in the spec; {_advice(str(name), _TOP_KEYS)}")
        if name == "parts" and spec[name] is False:
            continue
        for table in tables_of(spec, name) if name in TABLE_KEYS else ():
            if not isinstance(table, Mapping | Table):
                keys = ", ".join(TABLE_KEYS[name])
                raise InputError(f"{name} = {shown(table)} must be one table, [{name}], with the keys {keys}")
            for key in table if isinstance(table, Mapping) else ():
                if key not in TABLE_KEYS[name] and (name, key) != ("filter", "center"):
                    advice = _advice(str(key), TABLE_KEYS[name])
                    raise InputError(f"unknown key {shown(key)} in [{name}]; {advice}")


def _advice(key: str, allowed: tuple[str, ...]) -> str:
    names = spellings({name: _SYNONYMS.get(name, ()) for name in allowed})
    if folded(key) not in names:
        if key == "name":
            return "it belongs at the top of the file, above the first table"
        for table, keys in (TABLE_KEYS | {"board.rules": rules.KEYS}).items():
            if key in keys:
                return f"it belongs in [{table}]"
    guess = nearest(key, names)
    return f"did you mean {guess!r}?" if guess else f"the keys are {', '.join(allowed)}"
