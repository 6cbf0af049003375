"""How each figure of a substrate is read, with the range that holds wherever one is given."""

from collections.abc import Callable
from functools import partial
from typing import Any

from layoutgen.spec.foils import parse_foil
from layoutgen.spec.units import (
    format_frequency,
    format_length,
    format_number,
    parse_copper,
    parse_frequency,
    parse_length,
    parse_number,
    within,
)
from layoutgen.spec.words import folded, parse_switch

Parser = Callable[[object, str], Any]
_length_or_zero = partial(parse_length, allow_zero=True)


def _or_none(parse: Parser, absent: float | None) -> Parser:
    """So that a flag can take away what a spec has."""
    return lambda value, what: absent if folded(str(value)) in ("none", "no", "false") else parse(value, what)


parse_er = within(parse_number, format_number, 1, 25)
parse_height = within(parse_length, format_length, 0.001, 25)
parse_spread = within(parse_number, format_number, 0, 5)

PARSERS: dict[str, Parser] = {
    "er": parse_er,
    "er_at": _or_none(within(parse_frequency, format_frequency, 1e5, 1e12), None),
    "height": parse_height,
    "thickness": within(parse_length, format_length, 0.01, 26),
    "copper": within(parse_copper, format_length, 0, 0.5),
    "loss_tangent": within(parse_number, format_number, 0, 0.2),
    "foil": parse_foil,
    "roughness": within(_length_or_zero, format_length, 0, 0.02),
    "mask": _or_none(within(_length_or_zero, format_length, 0, 0.2), 0.0),
    "mask_er": parse_er,
    "lid": _or_none(within(parse_length, format_length, 0.05, 1000), None),
    "walls": parse_switch,
}
