"""Quantities as people type them. Lengths come out in mm, frequencies in Hz, levels in positive dB.

`what` is the key or flag that the value came from, and starts any message.
"""

import math
from collections.abc import Callable, Mapping
from decimal import Decimal

from layoutgen.errors import InputError
from layoutgen.spec.numerals import shown, split_quantity


def _scales(spellings: Mapping[str, str]) -> dict[str, Decimal]:
    return {unit: Decimal(scale) for units, scale in spellings.items() for unit in units.casefold().split()}


_BARE = {"": Decimal(1)}
_HERTZ = _scales({"Hz hertz": "1", "kHz k": "1e3", "MHz M megahertz": "1e6", "GHz G gigahertz": "1e9"})
_MILLIMETRES = _scales(
    {
        "mm millimeter millimeters millimetre millimetres": "1",
        "um µm µ micron microns micrometer micrometers micrometre micrometres": "0.001",
        "mil mils thou": "0.0254",
        'in in. inch inches "': "25.4",
        "nm": "1e-6",
        "cm": "10",
        "m": "1000",
    }
)
_COPPER = _MILLIMETRES | _scales({"oz oz. ounce ounces": "0.035"})
_DECIBELS = _BARE | _scales({"dB": "1"})
_OHMS = _BARE | _scales({"ohm ohms Ω R": "1"})
_FRACTIONS = _BARE | _scales({"% percent": "0.01"})
_DEGREES = _BARE | _scales({"deg deg. degree degrees ° º": "1"})
_NANOSECONDS = _scales({"ns nsec": "1", "ps psec": "0.001", "us µs": "1000"})
_LOWEST_BARE_FREQUENCY = 1e5


def parse_frequency(value: object, what: str, allow_zero: bool = False) -> float:
    """Hz. A bare number counts as Hz from 1e5 up; a smaller one could as well be MHz or GHz."""
    number, unit = split_quantity(value, what, "2.4 GHz")
    if not unit and 0 < number < _LOWEST_BARE_FREQUENCY:
        raise InputError(f"{what} {shown(value)} is ambiguous without a unit; write {number:f} GHz or {number:f} MHz")
    hertz = _scaled(number, unit, _HERTZ | _BARE, value, what, "Hz, kHz, MHz or GHz")
    return _not_negative(hertz, value, what, allow_zero)


def parse_length(value: object, what: str, allow_zero: bool = False) -> float:
    """Millimetres. Only zero may come without a unit."""
    return _length(value, what, allow_zero, _MILLIMETRES, "mm, um, mil or in")


def parse_copper(value: object, what: str = "copper", allow_zero: bool = True) -> float:
    """A copper thickness in mm, also given by weight (1 oz is 35 um). Zero is an ideal sheet."""
    return _length(value, what, allow_zero, _COPPER, "um, oz, mm or mil")


def parse_decibels(value: object, what: str) -> float:
    """A level as positive dB, since a loss is written with either sign."""
    return abs(_scaled(*split_quantity(value, what, "20 dB"), _DECIBELS, value, what, "dB"))


def parse_degrees(value: object, what: str) -> float:
    return _scaled(*split_quantity(value, what, "3 deg"), _DEGREES, value, what, "deg")


def parse_delay(value: object, what: str) -> float:
    """Nanoseconds."""
    number, unit = split_quantity(value, what, "2 ns")
    if not unit:
        raise InputError(f"{what} {shown(value)} is ambiguous without a unit; add ns or ps")
    return _scaled(number, unit, _NANOSECONDS, value, what, "ns, ps or us")


def parse_impedance(value: object, what: str) -> float:
    ohms = _scaled(*split_quantity(value, what, "50 ohm"), _OHMS, value, what, "ohm")
    return _not_negative(ohms, value, what, allow_zero=False)


def parse_number(value: object, what: str) -> float:
    """A finite number of either sign, without a unit."""
    return _scaled(*split_quantity(value, what, "2.2"), _BARE, value, what, "a number alone")


def parse_fraction(value: object, what: str) -> float:
    """0.015 from "1.5 %" or from 0.015."""
    return _scaled(*split_quantity(value, what, "1.5 %"), _FRACTIONS, value, what, "%")


def format_frequency(hertz: float, exact: bool = False) -> str:
    """Such as "2.4 GHz". With `exact`, the text parses back to the very same float."""
    for unit, power in (("GHz", 9), ("MHz", 6), ("kHz", 3)):
        if abs(hertz) >= 10**power:
            return f"{_digits(hertz, power, exact)} {unit}"
    return f"{_digits(hertz, 0, exact)} Hz"


def format_length(mm: float, exact: bool = False) -> str:
    """Such as "0.7874 mm" or "35 um"."""
    return f"{_digits(mm, -3, exact)} um" if 0 < abs(mm) < 0.1 else f"{_digits(mm, 0, exact)} mm"


def format_decibels(level: float, exact: bool = False) -> str:
    return f"{_digits(level, 0, exact)} dB"


def format_degrees(angle: float, exact: bool = False) -> str:
    return f"{_digits(angle, 0, exact)} deg"


def format_delay(ns: float, exact: bool = False) -> str:
    return f"{_digits(ns, 0, exact)} ns"


def format_impedance(ohms: float, exact: bool = False) -> str:
    return f"{_digits(ohms, 0, exact)} ohm"


def format_fraction(fraction: float, exact: bool = False) -> str:
    return f"{_digits(fraction, -2, exact)} %"


def format_number(number: float, exact: bool = False) -> str:
    return _digits(number, 0, exact)


def within(
    parse: Callable[[object, str], float], show: Callable[[float], str], lowest: float, highest: float
) -> Callable[[object, str], float]:
    """`parse` with a range check, whose message gives the limits as `show` writes them."""

    def parse_within(value: object, what: str) -> float:
        number = parse(value, what)
        if not lowest <= number <= highest:
            raise InputError(
                f"{what} {shown(value)} is out of range; it must be from {show(lowest)} to {show(highest)}"
            )
        return number

    return parse_within


def _length(value: object, what: str, allow_zero: bool, scales: Mapping[str, Decimal], units: str) -> float:
    number, unit = split_quantity(value, what, "0.8 mm")
    if not unit and number > 0:
        raise InputError(f"{what} {shown(value)} is ambiguous without a unit; add {units}")
    return _not_negative(_scaled(number, unit, _BARE | dict(scales), value, what, units), value, what, allow_zero)


def _scaled(number: Decimal, unit: str, scales: Mapping[str, Decimal], value: object, what: str, allowed: str) -> float:
    if unit not in scales:
        advice = "" if unit.isascii() else " (in plain letters, or save the file as UTF-8)"
        raise InputError(f"{what} {shown(value)} has an unknown unit; use {allowed}{advice}")
    # Decimal arithmetic makes 31 mil and 0.7874 mm the same float.
    scaled = float(number * scales[unit])
    if not math.isfinite(scaled):
        raise InputError(f"{what} {shown(value)} is too large; it must be a finite number")
    return scaled or 0.0


def _not_negative(number: float, value: object, what: str, allow_zero: bool) -> float:
    if number < 0 or (number == 0 and not allow_zero):
        raise InputError(f"{what} {shown(value)} must be {'zero or more' if allow_zero else 'above zero'}")
    return number


def _digits(number: float, power: int, exact: bool) -> str:
    decimal = Decimal(repr(float(number)) if exact else f"{number:.5g}").scaleb(-power).normalize()
    return f"{decimal:f}" if abs(decimal.adjusted()) < 12 else f"{decimal:e}"
