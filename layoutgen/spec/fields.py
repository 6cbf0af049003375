"""The kinds of value that a spec holds: how each is read from a user's text and written back."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from pydantic import GetPydanticSchema
from pydantic_core import core_schema

from layoutgen.errors import InputError
from layoutgen.spec import units
from layoutgen.spec.numerals import shown, split_quantity
from layoutgen.spec.words import choose, folded, spellings

Parser = Callable[[object, str], Any]


def read_as(what: str, parse: Parser, write: Callable[[Any], object] = lambda value: value) -> Any:
    """An annotation for the key `what`. `write` gives the form that `parse` reads back exactly."""
    schema = core_schema.no_info_plain_validator_function(
        lambda value: None if value is None else parse(value, what),
        serialization=core_schema.plain_serializer_function_ser_schema(write, when_used="json-unless-none"),
    )
    return GetPydanticSchema(lambda _type, _handler: schema)


def _quantity(parse: Parser, show: Callable[..., str], what: str, lowest: float, highest: float) -> Any:
    return read_as(what, units.within(parse, show, lowest, highest), partial(show, exact=True))


parse_spec_frequency = units.within(units.parse_frequency, units.format_frequency, 1e5, 1e12)
write_frequency = partial(units.format_frequency, exact=True)
write_length = partial(units.format_length, exact=True)
length = partial(_quantity, partial(units.parse_length, allow_zero=True), units.format_length)
decibels = partial(_quantity, units.parse_decibels, units.format_decibels)
ohms = partial(_quantity, units.parse_impedance, units.format_impedance)
degrees = partial(_quantity, units.parse_degrees, units.format_degrees)
delay = partial(_quantity, units.parse_delay, units.format_delay, lowest=0.001, highest=1e4)


def level_error(what: str) -> Any:
    """Either way, and so it may be written with a ±."""
    return _quantity(
        lambda value, what: units.parse_decibels(without_plus_minus(value), what), units.format_decibels, what, 0.01, 10
    )


def phase_error(what: str) -> Any:
    return _quantity(
        lambda value, what: units.parse_degrees(without_plus_minus(value), what), units.format_degrees, what, 0.05, 45
    )


def frequency(what: str) -> Any:
    return read_as(what, parse_spec_frequency, write_frequency)


def one_of(what: str, aliases_by_name: dict[str, tuple[str, ...]]) -> Any:
    return read_as(what, partial(choose, names=spellings(aliases_by_name)))


def parse_order(value: object, what: str, least: int = 2) -> int:
    order, unit = split_quantity(value, what, "7")
    if unit not in ("", "st", "nd", "rd", "th") or not least <= order <= 15 or order != int(order):
        raise InputError(f"{what} {shown(value)} must be a whole number from {least} to 15")
    return int(order)


def parse_ways(value: object, what: str) -> int:
    ways, unit = split_quantity(value, what, "2")
    if unit or ways not in (2, 4):
        raise InputError(f"{what} {shown(value)} must be 2 or 4")
    return int(ways)


def parse_port(value: object, what: str) -> int:
    port, unit = split_quantity(value, what, "2")
    if unit or port not in range(2, 10):
        raise InputError(f"{what} {shown(value)} must be the number of an output, such as 2 or 3; port 1 is the input")
    return int(port)


def parse_guard_band(value: object, what: str) -> float | str:
    if folded(str(value)) == "auto":
        return "auto"
    return units.within(units.parse_fraction, units.format_fraction, 0, 0.2)(value, what)


def write_guard_band(guard_band: float | str) -> str:
    return guard_band if isinstance(guard_band, str) else units.format_fraction(guard_band, exact=True)


@dataclass(frozen=True)
class Spread:
    """How far a value may stray either way: an amount in its own unit, or a fraction of it."""

    amount: float
    relative: bool = False

    def around(self, nominal: float) -> float:
        return self.amount * nominal if self.relative else self.amount


def without_plus_minus(value: object) -> object:
    if not isinstance(value, str):
        return value
    return value.strip().removeprefix("±").removeprefix("+/-").removeprefix("+-")


def spread(what: str, parse_amount: Parser, write_amount: Callable[[float], object]) -> Any:
    def parse(value: object, what: str) -> Spread:
        value = without_plus_minus(value)
        if split_quantity(value, what, "5 %")[1] in ("%", "percent"):
            return Spread(units.within(units.parse_fraction, units.format_fraction, 0, 0.5)(value, what), True)
        return Spread(parse_amount(value, what))

    def write(value: Spread) -> object:
        return units.format_fraction(value.amount, exact=True) if value.relative else write_amount(value.amount)

    return read_as(what, parse, write)
