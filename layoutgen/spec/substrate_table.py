"""A spec's [substrate]."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import ValidationInfo, model_validator

from layoutgen.board import Substrate
from layoutgen.errors import InputError
from layoutgen.spec import substrate
from layoutgen.spec.fields import read_as, write_frequency, write_length
from layoutgen.spec.finishes import parse_finish
from layoutgen.spec.stackups import Stackup, find_stackup
from layoutgen.spec.substrate_values import PARSERS
from layoutgen.spec.table import Table


def key_name(key: str) -> str:
    return f"substrate.{key}"


def _figure(key: str, write: Callable[[Any], object] = float) -> Any:
    return read_as(key_name(key), PARSERS[key], write)


class SubstrateSpec(Table):
    """Every figure is resolved: `laminate`, `stackup` and `foil` name what to order, and change no figure here.

    `height` is always the dielectric between the filter and its ground. `thickness` is the finished board, where it
    was ordered by that. `finish` is the plating whose loss is modelled: a new build takes it from [board].
    """

    laminate: str | None = None
    stackup: str | None = None
    er: Annotated[float, _figure("er")]
    er_at: Annotated[float | None, _figure("er_at", write_frequency)] = None
    height: Annotated[float, _figure("height", write_length)]
    thickness: Annotated[float | None, _figure("thickness", write_length)] = None
    copper: Annotated[float, _figure("copper", write_length)] = substrate.ONE_OUNCE_MM
    loss_tangent: Annotated[float, _figure("loss_tangent")] = 0.0
    foil: str | None = None
    roughness: Annotated[float, _figure("roughness", write_length)] = 0.0
    mask: Annotated[float, _figure("mask", write_length)] = 0.0
    mask_er: Annotated[float, _figure("mask_er")] = Substrate.mask_er
    lid: Annotated[float | None, _figure("lid", write_length)] = None
    walls: Annotated[bool | None, _figure("walls", bool)] = None
    finish: Annotated[str | None, read_as("substrate.finish", parse_finish)] = None

    def physical(self) -> Substrate:
        return Substrate(
            self.er,
            self.height,
            self.copper,
            self.loss_tangent,
            self.roughness,
            er_at_hz=self.er_at,
            mask_mm=self.mask,
            mask_er=self.mask_er,
            lid_mm=self.lid,
            finish=self.finish,
            walls=bool(self.walls),
        )

    def copper_in_words(self) -> str:
        return substrate.copper_in_words(self.physical(), self.foil)

    @property
    def stack(self) -> Stackup | None:
        """None for a two-layer board."""
        return find_stackup(self.stackup) if self.stackup else None

    @property
    def stack_to_order(self) -> str | None:
        """The stack's name on the fab's form."""
        return self.stack.order_name(self.finished_mm, self.copper) if self.stack else None

    @property
    def finished_mm(self) -> float:
        """The whole board with its copper, as a connector and an order form have it."""
        if self.thickness is None or self.thickness < self.height + self.copper:
            return round(self.height + 2 * self.copper, 6)
        return self.thickness

    @model_validator(mode="before")
    @classmethod
    def _complete(cls, table: Any, info: ValidationInfo) -> Any:
        if not isinstance(table, Mapping):
            return table
        given = {key: value for key, value in table.items() if value is not None}
        keys = substrate.completed(given, key_name, (info.context or {}).get("folder", Path()))
        if "height" not in keys:
            raise InputError(
                'substrate.height is missing; under [substrate], add a line such as height = "0.8 mm" for the '
                'dielectric, thickness = "1.6 mm" for the finished board, or stackup = "JLC7628"'
            )
        if "er" not in keys:
            raise InputError('substrate.er is missing; under [substrate], add er = 2.2 or laminate = "RO4350B"')
        return keys

    @model_validator(mode="after")
    def _in_proportion(self) -> Self:
        substrate.check_proportions(self.physical())
        if (stack := self.stack) and 2 * (self.copper + self.height + stack.inner_copper_mm) >= self.finished_mm:
            raise InputError(
                f"substrate.stackup {stack.name} with substrate.height {self.height:g} mm leaves no core in a board "
                f"{self.thickness:g} mm thick; leave out the height and thickness, or the stackup"
            )
        return self
