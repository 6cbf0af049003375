"""A spec's [board] and [tolerance]."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from pydantic import ValidationInfo, model_validator

from layoutgen.errors import InputError
from layoutgen.spec import fields, units
from layoutgen.spec.fields import Spread, length, read_as, write_length
from layoutgen.spec.numerals import shown
from layoutgen.spec.rules import DesignRules, amended_rules, find_rules
from layoutgen.spec.table import Table
from layoutgen.spec.words import folded, parse_switch, parse_text

_CONNECTORS = {"smaedge": "sma-edge", "sma": "sma-edge", "smasolder": "sma-solder", "none": "none", "no": "none"}


def _parse_connector(value: object, what: str) -> str:
    text = "none" if value is False else parse_text(value, what)
    return _CONNECTORS.get(folded(text), text)


def _signed_length(value: object, what: str) -> float:
    if isinstance(value, str) and value.strip()[:1] in ("-", "−"):
        return 0 - units.parse_length(value.strip()[1:], what, allow_zero=True)
    return units.parse_length(value, what, allow_zero=True)


_parse_bias = units.within(_signed_length, units.format_length, -0.5, 0.5)


class BoardSpec(Table):
    """`connector` is "sma-edge", "sma-solder", "none" or a part number. `etch_compensation` is added to every width.

    Without `solder_mask` there is no legend either. `via_pitch` is that in the connectors' ground pads.
    """

    fab: str
    connector: Annotated[str, read_as("board.connector", _parse_connector)] = "sma-edge"
    mounting_holes: Annotated[bool, read_as("board.mounting_holes", parse_switch)] = False
    solder_mask: Annotated[bool, read_as("board.solder_mask", parse_switch)] = True
    via_pitch: Annotated[float | None, length("board.via_pitch", 0.1, 10)] = None
    finish: Annotated[str, read_as("board.finish", parse_text)] = "immersion silver"
    max_length: Annotated[float | None, length("board.max_length", 1, 5000)] = None
    max_width: Annotated[float | None, length("board.max_width", 1, 5000)] = None
    etch_compensation: Annotated[float, read_as("board.etch_compensation", _parse_bias, write_length)] = 0.0
    rules: Annotated[DesignRules, read_as("board.rules", lambda rules, _: rules, DesignRules.to_table)]

    @model_validator(mode="before")
    @classmethod
    def _resolve_rules(cls, table: Any, info: ValidationInfo) -> Any:
        if not isinstance(table, Mapping):
            return table
        folder = (info.context or {}).get("folder", Path())
        fab, rules = table.get("fab", "generic"), table.get("rules")
        if rules is None:
            rules = find_rules(fab, folder, "board.fab")
        elif isinstance(rules, Mapping):
            rules = amended_rules(fab, rules, folder)
        elif not isinstance(rules, DesignRules):
            raise InputError(f"board.rules {shown(rules)} must be a table; a rules file goes in board.fab")
        return {**table, "fab": rules.name, "rules": rules}


def _parse_etch(value: object, what: str) -> float:
    return units.within(_length_or_zero, units.format_length, 0, 1)(fields.without_plus_minus(value), what)


_length_or_zero = partial(units.parse_length, allow_zero=True)
_parse_er_spread = units.within(units.parse_number, units.format_number, 0, 5)


class ToleranceSpec(Table):
    """What the user put in place of the laminate's and the fab's tolerances. See `Spec.tolerances`."""

    er: Annotated[Spread | None, fields.spread("tolerance.er", _parse_er_spread, float)] = None
    height: Annotated[Spread | None, fields.spread("tolerance.height", _length_or_zero, write_length)] = None
    etch: Annotated[float | None, read_as("tolerance.etch", _parse_etch, write_length)] = None
    copper: Annotated[Spread | None, fields.spread("tolerance.copper", units.parse_copper, write_length)] = None
