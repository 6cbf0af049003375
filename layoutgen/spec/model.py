"""The validated spec. Lengths are in mm, frequencies in Hz, levels in positive dB."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Self

from pydantic import Field, PrivateAttr, model_validator

from layoutgen.errors import InputError
from layoutgen.spec import names
from layoutgen.spec.bands import (
    Band,
    PassbandSpec,
    StopbandSpec,
    check_bands,
    in_words,
    nominal_hz,
    passing_bands,
    skirt_edges_hz,
)
from layoutgen.spec.board_table import BoardSpec, ToleranceSpec
from layoutgen.spec.fields import Spread, parse_spec_frequency, read_as
from layoutgen.spec.filter_table import FilterSpec
from layoutgen.spec.idle import idle_keys
from layoutgen.spec.keys import BAND_TABLES, check_known_keys, tables_of, with_filter_table
from layoutgen.spec.kinds import FILTERS, KINDS, WITH_PARTS
from layoutgen.spec.limit_table import LimitSpec, check_limits
from layoutgen.spec.parts_table import PartsSpec
from layoutgen.spec.stock import er_spread, height_spread, stock_warnings
from layoutgen.spec.substrate_table import SubstrateSpec
from layoutgen.spec.table import Table
from layoutgen.spec.units import format_frequency, format_length
from layoutgen.spec.words import parse_text

_STOPBAND_KEYS = {
    "from": 'from = "3 GHz" (--stopband-from)',
    "to": 'to = "6 GHz" (--stopband-to)',
    "rejection": 'rejection = "30 dB" (--rejection)',
}


@dataclass(frozen=True)
class Tolerances:
    """How far each figure may stray either way. `etch_mm` is on a line's width."""

    er: float
    height_mm: float
    etch_mm: float
    copper_mm: float


@dataclass(frozen=True)
class _ReadingNotes:
    """Remarks on how a spec was written, which do not make it a different spec."""

    lines: tuple[str, ...] = field(default=(), compare=False)


class Spec(Table):
    """A filter as the user asks for it. Make one with `load_spec` or `spec_from_table`."""

    name: Annotated[str, read_as("name", parse_text)]
    filter: FilterSpec
    passbands: Annotated[tuple[PassbandSpec, ...], Field(alias="passband")] = ()
    stopbands: Annotated[tuple[StopbandSpec, ...], Field(alias="stopband")] = ()
    limits: Annotated[tuple[LimitSpec, ...], Field(alias="limit")] = ()
    substrate: SubstrateSpec
    board: BoardSpec
    parts: PartsSpec | None = None
    tolerance: ToleranceSpec
    _notes: _ReadingNotes = PrivateAttr(default=_ReadingNotes())

    @property
    def file_stem(self) -> str:
        """The name as one path component that is safe on Linux and Windows."""
        return names.file_stem(self.name)

    @property
    def chips(self) -> PartsSpec:
        """What a layout that needs parts takes them from, whether or not the spec has a [parts]."""
        return self.parts or PartsSpec()

    @property
    def port_count(self) -> int:
        return self.filter.port_count

    @property
    def is_filter(self) -> bool:
        """Any other kind of circuit has passbands, but no skirts."""
        return self.filter.kind in FILTERS

    @property
    def noun(self) -> str:
        """What to call it in a sentence."""
        return "filter" if self.is_filter else self.filter.kind

    @property
    def port_roles(self) -> tuple[str, ...]:
        """What each port is for, in a word. A filter's are alike, and have none."""
        if self.filter.kind == "diplexer":
            second, third = (min(band.stop or 0 for band in self.passbands if band.port == port) for port in (2, 3))
            return ("common", *("low", "high")[:: 1 if second < third else -1])
        if self.filter.topology == "rat-race":
            return "sum", "output", "output", "difference"
        divider = ("input", *["output"] * (self.port_count - 1))
        return {"divider": divider, "coupler": ("input", "through", "coupled", "isolated")}.get(self.filter.kind, ())

    def ports_in_words(self) -> str:
        """Such as "1 input, 2 output, 3 output"."""
        return ", ".join(f"{number} {role}" for number, role in enumerate(self.port_roles, 1))

    @property
    def stopband(self) -> StopbandSpec | None:
        """The first of `stopbands`."""
        return self.stopbands[0] if self.stopbands else None

    @property
    def passband(self) -> PassbandSpec | None:
        """The first of `passbands`."""
        return self.passbands[0] if self.passbands else None

    @property
    def passing_hz(self) -> list[Band]:
        """What the filter as a whole passes: one band, or for a band-stop two."""
        return passing_bands(self.filter, self.passbands)

    @property
    def edges_hz(self) -> tuple[float, ...]:
        """The ends of those bands at which a skirt begins, from low to high."""
        return skirt_edges_hz(self.filter.kind, self.passing_hz)

    @property
    def nominal_hz(self) -> float:
        """The one frequency that the filter is known by: its edge, or its centre."""
        return nominal_hz(self.filter, self.passing_hz)

    def in_words(self) -> str:
        """Such as "50 ohm microstrip filter, cutoff 2 GHz"."""
        return f"{self.filter.impedance:g} ohm microstrip {self.noun}, {self.band_in_words()}"

    def band_in_words(self) -> str:
        """Such as "cutoff 2 GHz"."""
        if self.filter.edges_hz:
            return f"{'cutoff' if self.filter.cutoff else 'centre'} {format_frequency(self.nominal_hz)}"
        return f"passband {' and '.join(map(in_words, self.passing_hz))}"

    def band_in_brief(self) -> str:
        """For a board's legend, such as "fc 2 GHz"."""
        if self.filter.kind in ("divider", "coupler"):
            return " to ".join(map(format_frequency, self.edges_hz))
        has_a_cutoff = len(self.edges_hz) == 1 or self.filter.kind == "diplexer"
        return f"{'fc' if has_a_cutoff else 'f0'} {format_frequency(self.nominal_hz)}"

    def tolerances(self) -> Tolerances:
        """The user's tolerances where given, and else the laminate's and the fab's."""
        given, substrate, rules = self.tolerance, self.substrate, self.board.rules
        er = given.er or er_spread(substrate, rules)
        height = given.height or height_spread(substrate, rules)
        copper = given.copper or Spread(rules.copper_tolerance, relative=True)
        return Tolerances(
            er=er.around(substrate.er),
            height_mm=height.around(substrate.height),
            etch_mm=rules.etch_tolerance_mm if given.etch is None else given.etch,
            copper_mm=copper.around(substrate.copper) if substrate.copper else 0.0,
        )

    def warnings(self) -> list[str]:
        """What is allowed but probably not meant, one line each."""
        return [*self._notes.lines, *idle_keys(self), *stock_warnings(self.substrate, self.board)]

    def with_warning(self, line: str) -> Self:
        noted = self.model_copy()
        noted._notes = _ReadingNotes((*self._notes.lines, line))
        return noted

    def to_table(self) -> dict[str, Any]:
        """Plain values in the form of a spec file, from which `spec_from_table` makes an equal spec."""
        table = self.model_dump(mode="json", by_alias=True, exclude_none=True)
        table |= {name: table[name][0] for name in BAND_TABLES if len(table[name]) == 1}
        return {key: value for key, value in table.items() if value not in ({}, [])}

    @model_validator(mode="before")
    @classmethod
    def _fill_in_defaults(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        table = with_filter_table(_without_nones(given))
        check_known_keys(table)
        stated = _with_centre(table.get("filter", {}))
        if forbids_parts := table.get("parts") is False:
            del table["parts"]
        if "parts" in table and isinstance(stated, Mapping):  # or a low-pass with a cutoff would be of stubs
            stated = {"topology": "auto"} | dict(stated)
        wanted = FilterSpec.model_validate(stated)
        if forbids_parts and wanted.topology in WITH_PARTS:
            raise InputError(f"topology {wanted.topology} needs parts, and parts is false; drop one")
        passbands = [PassbandSpec.model_validate(band) for band in tables_of(table, "passband")]
        stopbands = [_stopband(band, wanted, passbands) for band in tables_of(table, "stopband")]
        check_bands(wanted, passbands, stopbands)
        limits = [LimitSpec.model_validate(limit) for limit in tables_of(table, "limit")]
        check_limits(limits, wanted)
        prefix = next(iter(KINDS[wanted.kind]), wanted.kind)
        name = names.default_name(nominal_hz(wanted, passing_bands(wanted, passbands)), prefix)
        bands = {"filter": wanted, "passband": passbands, "stopband": stopbands, "limit": limits}
        return {"name": name, "substrate": {}, "board": {}, "tolerance": {}} | table | bands

    @model_validator(mode="after")
    def _check_mask(self) -> Self:
        if self.substrate.mask and not self.board.solder_mask:
            raise InputError("substrate.mask is solder mask over the circuit, but board.solder_mask is false; drop one")
        return self

    @model_validator(mode="after")
    def _check_tolerances(self) -> Self:
        spreads, substrate = self.tolerances(), self.substrate
        if self.tolerance.er and spreads.er > substrate.er - 1:
            raise InputError(
                f"tolerance.er {spreads.er:g} takes er {substrate.er:g} below 1; "
                f"it must be at most {substrate.er - 1:g} (a percentage needs its % sign)"
            )
        for key, spread, limit in (
            ("height", spreads.height_mm, substrate.height / 2),
            ("copper", spreads.copper_mm, substrate.copper),
        ):
            if spread > limit:
                raise InputError(
                    f"tolerance.{key} {format_length(spread)} is too wide for this substrate; "
                    f"it must be at most {format_length(limit)}"
                )
        return self


def _with_centre(table: Any) -> Any:
    if not isinstance(table, Mapping) or "center" not in table:
        return table
    if "centre" in table:
        raise InputError("filter.centre and filter.center set the same thing; give only one")
    return {"centre" if key == "center" else key: value for key, value in table.items()}


def _stopband(table: Any, wanted: FilterSpec, passbands: list[PassbandSpec]) -> StopbandSpec:
    """A low-pass may leave out where its stopband ends, and a high-pass where it starts."""
    if isinstance(table, Mapping):
        table = ({"from": 0} if wanted.kind == "highpass" else {}) | dict(table)
        if wanted.kind == "lowpass" and "from" in table and "to" not in table:
            edge = wanted.cutoff or max((band.stop or 0 for band in passbands), default=0)
            table["to"] = max(3 * edge, 6 * parse_spec_frequency(table["from"], "stopband.from") / 5)
        for key, example in _STOPBAND_KEYS.items():
            if key not in table:
                raise InputError(f"stopband.{key} is missing; under [stopband], add a line such as {example}")
    return StopbandSpec.model_validate(table)


def _without_nones(spec: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: {key: value for key, value in table.items() if value is not None} if isinstance(table, Mapping) else table
        for name, table in spec.items()
        if table is not None
    }
