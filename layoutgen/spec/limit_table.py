"""A spec's [[limit]]: a bound on any path, or on how two paths compare."""

import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from layoutgen.errors import InputError
from layoutgen.spec import fields
from layoutgen.spec.bands import MAX_BANDS, parse_start
from layoutgen.spec.fields import decibels, frequency, read_as, write_frequency
from layoutgen.spec.filter_table import FilterSpec
from layoutgen.spec.kinds import in_full
from layoutgen.spec.numerals import shown
from layoutgen.spec.table import Table
from layoutgen.spec.units import format_decibels, format_frequency
from layoutgen.spec.words import folded

_EXAMPLES = {"path": 'path = "S21"', "from": 'from = "1 GHz"', "to": 'to = "2 GHz"'}
_COMPARISONS = ("balance", "phase_error", "directivity")
_NEEDS: dict[str, tuple[str, ...]] = {"split": ("balance",), "phase": ("phase_error",), "against": _COMPARISONS}
_NEEDS |= dict.fromkeys(_COMPARISONS, ("against",))


def _parse_path(value: object, what: str) -> str:
    if not re.fullmatch(r"s[1-9][1-9]", name := folded(str(value))):
        raise InputError(f'{what} {shown(value)} must be such as "S21", which is from port 1 to port 2')
    return name.upper()


class LimitSpec(Table):
    """A loss is how far the path's level lies below 0 dB. That of a reflection, such as S22, is its return loss.

    The path's loss is `split` more than that of the path it is held `against`, within `balance`, or else at least
    `directivity` more. Their phases lie `phase` apart, within `phase_error`.
    """

    path: Annotated[str, read_as("limit.path", _parse_path)]
    start: Annotated[float, read_as("limit.from", parse_start, write_frequency), Field(alias="from")]
    stop: Annotated[float, frequency("limit.to"), Field(alias="to")]
    min_loss: Annotated[float | None, decibels("limit.min_loss", 0.001, 120)] = None
    max_loss: Annotated[float | None, decibels("limit.max_loss", 0.001, 120)] = None
    delay_variation: Annotated[float | None, fields.delay("limit.delay_variation")] = None
    against: Annotated[str | None, read_as("limit.against", _parse_path)] = None
    split: Annotated[float | None, decibels("limit.split", 0, 60)] = None
    balance: Annotated[float | None, fields.level_error("limit.balance")] = None
    phase: Annotated[float | None, fields.degrees("limit.phase", 0, 180)] = None
    phase_error: Annotated[float | None, fields.phase_error("limit.phase_error")] = None
    directivity: Annotated[float | None, decibels("limit.directivity", 1, 60)] = None

    @model_validator(mode="before")
    @classmethod
    def _require_keys(cls, table: Any) -> Any:
        for key, example in _EXAMPLES.items():
            if isinstance(table, Mapping) and table.get(key) is None:
                raise InputError(f"limit.{key} is missing; under [[limit]], add a line such as {example}")
        return table

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        if self.stop <= self.start:
            start, stop = format_frequency(self.start), format_frequency(self.stop)
            raise InputError(f"limit.to {stop} must be above limit.from, {start}")
        for key, needed in _NEEDS.items():
            if getattr(self, key) is not None and not any(getattr(self, other) for other in needed):
                raise InputError(f"limit.{key} needs {' or '.join(f'limit.{other}' for other in needed)} beside it")
        if self.against == self.path:
            raise InputError(f"limit.against must be another path than {self.path}")
        if not (self.min_loss or self.max_loss or self.delay_variation or self.against):
            raise InputError(f'the [[limit]] on {self.path} has no bound; add min_loss = "20 dB" or max_loss = "1 dB"')
        if self.min_loss and self.max_loss and self.max_loss <= self.min_loss:
            least, most = format_decibels(self.min_loss), format_decibels(self.max_loss)
            raise InputError(f"limit.max_loss {most} must be above limit.min_loss, {least}")
        return self


def check_limits(limits: Sequence[LimitSpec], wanted: FilterSpec) -> None:
    if len(limits) > MAX_BANDS:
        raise InputError(f"there are {len(limits)} limits; a spec may have {MAX_BANDS}")
    for limit in limits:
        for key, path in (("path", limit.path), ("against", limit.against)):
            if path and (port := int(max(path[1:]))) > wanted.port_count:
                has = f"a {in_full(wanted.kind)} has {wanted.port_count} ports"
                raise InputError(f"limit.{key} {path} names port {port}, but {has}")
