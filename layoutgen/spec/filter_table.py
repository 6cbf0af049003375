"""A spec's [filter]."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from layoutgen.errors import InputError
from layoutgen.spec import fields, units
from layoutgen.spec.fields import Spread, decibels, frequency, length, ohms, one_of, read_as
from layoutgen.spec.kinds import FILTERS, KINDS, PORTS, in_full, parse_topology
from layoutgen.spec.numerals import shown, split_quantity
from layoutgen.spec.power import COOLINGS, format_power, format_temperature, parse_ambient, parse_power
from layoutgen.spec.table import Table
from layoutgen.spec.words import choose, folded, parse_switch, spellings

DEFAULT_RIPPLE_DB = 0.05
# Two ways to say one thing, of which a filter takes at most one.
RIVAL_KEYS = (("ripple", "return_loss"), ("line_width", "line_impedance"), ("stub_width", "stub_impedance"))
# The keys of [filter] that mean something only to some layouts.
SHAPING_KEYS = (
    "response",
    "attenuation",
    "stub_side",
    "fold",
    "line_width",
    "line_impedance",
    "stub_width",
    "stub_impedance",
)

_RESPONSES: dict[str, tuple[str, ...]] = {
    "chebyshev": (
        *("chebychev", "chebysheff", "chebycheff", "chebyshov", "cheby", "cheby1", "chebyshev 1"),
        *("chebyshev I", "tchebycheff", "tchebychev", "tchebyshev", "tchebysheff", "tschebyscheff"),
        *("tschebyschow", "equiripple", "equal ripple"),
    ),
    "butterworth": ("butter", "maximally flat", "max flat"),
    "elliptic": ("elliptical", "ellip", "cauer"),
}
_EDGES: dict[str, tuple[str, ...]] = {"ripple": ("ripple edge",), "3db": ("3", "half power")}
_SIDES: dict[str, tuple[str, ...]] = {"auto": (), "same": ("one side",), "alternate": ("alternating",)}


_write_fraction = partial(units.format_fraction, exact=True)
_write_power = partial(format_power, exact=True)
_write_temperature = partial(format_temperature, exact=True)
_parse_yield = units.within(units.parse_fraction, units.format_fraction, 0.01, 1)


def parse_kind(table: Mapping[str, Any]) -> str:
    return choose(table.get("kind") or "lowpass", "filter.kind", spellings(KINDS))


def _parse_fold(value: object, what: str) -> bool | str:
    return "auto" if folded(str(value)) == "auto" else parse_switch(value, what)


def _parse_bandwidth(value: object, what: str) -> Spread:
    number, unit = split_quantity(value, what, "8 %")
    if unit in ("%", "percent"):
        return Spread(float(number / 100), relative=True)
    if not unit and number < 1e3:
        raise InputError(f"{what} {shown(value)} needs a unit, such as 8 % or 200 MHz")
    return Spread(units.parse_frequency(value, what))


def _write_bandwidth(width: Spread) -> str:
    return _write_fraction(width.amount) if width.relative else fields.write_frequency(width.amount)


def _parse_zeros(value: object, what: str) -> tuple[float, ...] | None:
    """A list, or as a flag has it, one text with commas. "none" takes them out of a spec that has some."""
    if isinstance(value, str):
        value = [] if folded(value) == "none" else value.split(";" if ";" in value else ",")
    given = value if isinstance(value, list | tuple) else [value]
    return tuple(sorted(fields.parse_spec_frequency(one, what) for one in given)) or None


def _write_zeros(zeros: tuple[float, ...]) -> list[str]:
    return [fields.write_frequency(zero) for zero in zeros]


class FilterSpec(Table):
    """`line_*` pin the narrow lines, and `stub_*` the stubs or wide sections.

    `attenuation` is an elliptic response's stopband level. `guard_band` is the fraction by which
    the design's passband is widened at each edge. `bandwidth` lies between the edges, about `centre`,
    which is their geometric mean. `power` is in watts, and `ambient` in °C.
    """

    kind: Annotated[str, read_as("filter.kind", lambda value, _: parse_kind({"kind": value}))] = "lowpass"
    response: Annotated[Literal["chebyshev", "butterworth", "elliptic"], one_of("filter.response", _RESPONSES)] = (
        "chebyshev"
    )
    order: Annotated[int | None, read_as("filter.order", partial(fields.parse_order, least=1))] = None
    cutoff: Annotated[float | None, frequency("filter.cutoff")] = None
    centre: Annotated[float | None, frequency("filter.centre")] = None
    bandwidth: Annotated[Spread | None, read_as("filter.bandwidth", _parse_bandwidth, _write_bandwidth)] = None
    zeros: Annotated[tuple[float, ...] | None, read_as("filter.zeros", _parse_zeros, _write_zeros)] = None
    cutoff_at: Annotated[Literal["ripple", "3db"], one_of("filter.cutoff_at", _EDGES)] = "ripple"
    ripple: Annotated[float | None, decibels("filter.ripple", 0.0001, 3)] = None
    return_loss: Annotated[float | None, decibels("filter.return_loss", 3.1, 46)] = None
    attenuation: Annotated[float | None, decibels("filter.attenuation", 10, 120)] = None
    impedance: Annotated[float, ohms("filter.impedance", 10, 200)] = 50.0
    topology: str = "auto"
    ways: Annotated[int | None, read_as("filter.ways", fields.parse_ways)] = None
    split: Annotated[float | None, decibels("filter.split", 0, 20)] = None
    coupling: Annotated[float | None, decibels("filter.coupling", 3, 40)] = None
    stub_side: Annotated[Literal["auto", "same", "alternate"], one_of("filter.stub_side", _SIDES)] = "auto"
    fold: Annotated[bool | Literal["auto"], read_as("filter.fold", _parse_fold)] = "auto"
    line_width: Annotated[float | None, length("filter.line_width", 0.01, 100)] = None
    line_impedance: Annotated[float | None, ohms("filter.line_impedance", 2, 400)] = None
    stub_width: Annotated[float | None, length("filter.stub_width", 0.01, 100)] = None
    stub_impedance: Annotated[float | None, ohms("filter.stub_impedance", 2, 400)] = None
    guard_band: Annotated[
        float | Literal["auto"],
        read_as("filter.guard_band", fields.parse_guard_band, fields.write_guard_band),
    ] = 0.0
    min_yield: Annotated[float | None, read_as("filter.min_yield", _parse_yield, _write_fraction)] = None
    power: Annotated[float | None, read_as("filter.power", parse_power, _write_power)] = None
    ambient: Annotated[float | None, read_as("filter.ambient", parse_ambient, _write_temperature)] = None
    cooling: Annotated[Literal["air", "heatsink"] | None, one_of("filter.cooling", COOLINGS)] = None

    @property
    def edges_hz(self) -> tuple[float, ...]:
        """The band's edges as a textbook gives them, from low to high. A spec by its limits has none."""
        if self.centre is None or self.bandwidth is None:
            return () if self.cutoff is None else (self.cutoff,)
        half = self.bandwidth.around(self.centre) / 2
        middle = math.hypot(self.centre, half)
        return middle - half, middle + half

    @property
    def port_count(self) -> int:
        return self.ways + 1 if self.ways else PORTS[self.kind]

    @property
    def split_db(self) -> float:
        """How much more the first half of the outputs get than the second. A coupling of "3 dB" is an equal split."""
        if self.coupling and self.coupling > 3.02:
            return round(10 * math.log10(10 ** (self.coupling / 10) - 1), 4)
        return self.split or 0.0

    @property
    def split_loss_db(self) -> float:
        """What the split alone costs a divider's weakest output, or a coupler's through path."""
        if self.kind == "divider":
            return 10 * math.log10((1 + 10 ** (self.split_db / 10)) * (self.port_count - 1) / 2)
        return 10 * math.log10(1 + 10 ** (-self.split_db / 10)) if self.kind == "coupler" else 0.0

    @property
    def by_half_power(self) -> bool:
        """Whether those edges are the -3 dB points, and not the ripple's."""
        return bool(self.edges_hz) and (self.response == "butterworth" or self.cutoff_at == "3db")

    @property
    def return_loss_db(self) -> float:
        """The match that goes with the ripple."""
        return -10 * math.log10(1 - 10 ** (-self.ripple_db / 10))

    @property
    def ripple_db(self) -> float:
        """The passband ripple, whether it was given as such, as a return loss, or not at all."""
        if self.return_loss is not None:
            return -10 * math.log10(1 - 10 ** (-self.return_loss / 10))
        return DEFAULT_RIPPLE_DB if self.ripple is None else self.ripple

    @model_validator(mode="before")
    @classmethod
    def _resolve_topology(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        kind = parse_kind(table)
        if kind in FILTERS and table.get("order") is not None:
            fields.parse_order(table["order"], "filter.order")
        for key, owner in (("ways", "divider"), ("split", "divider"), ("coupling", "coupler")):
            if kind != owner and table.get(key) is not None:
                raise InputError(f'filter.{key} does not apply to a {in_full(kind)}; it is for kind = "{owner}"')
        usual = "stub" if kind == "lowpass" and table.get("cutoff") is not None else "auto"
        return {**table, "topology": parse_topology(table.get("topology") or usual, kind)}

    @model_validator(mode="after")
    def _check_edges(self) -> Self:
        own, other = ["cutoff"], ["centre", "bandwidth"]
        if self.kind in ("bandpass", "bandstop"):
            own, other = other, own
        elif self.kind not in FILTERS:
            own, other = ["a [passband]"], own + other
        for key in other:
            if getattr(self, key) is not None:
                raise InputError(f"filter.{key} does not apply to a {in_full(self.kind)}; give {' and '.join(own)}")
        if (self.centre is None) != (self.bandwidth is None):
            raise InputError("filter.centre and filter.bandwidth go together; give both, or a [passband]")
        if self.centre and self.bandwidth and not 0.002 <= self.bandwidth.around(self.centre) / self.centre <= 2:
            raise InputError("filter.bandwidth must be from 0.2 % to 200 % of filter.centre")
        return self

    @model_validator(mode="after")
    def _one_of_each_pair(self) -> Self:
        for first, second in RIVAL_KEYS:
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise InputError(f"filter.{first} and filter.{second} set the same thing; give only one")
        return self
