"""What a user asks of `tune`, for a build or for a board."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from layoutgen.errors import InputError
from layoutgen.optimise.tuning import Freedom
from layoutgen.topologies.layout import Layout
from layoutgen.workflows.fit import Files


@dataclass(frozen=True)
class TuneRequest:
    """`limits` is a spec file, whole or in part, and `keys` are dotted keys of the spec that override it.

    `sizes_mm` are dimensions set by hand; then only those of `vary` move. With neither, all are free.
    `units` are those in which any of them were typed, by name: "mm", "ohm", "nH" or "pF".
    """

    limits: Path | None = None
    keys: Mapping[str, object] = field(default_factory=dict)
    sizes_mm: Mapping[str, float] = field(default_factory=dict)
    vary: Freedom = field(default_factory=dict)
    measured: Files | None = None
    accuracy: str | None = None
    units: Sequence[tuple[str, str]] = ()
    parts: Mapping[str | tuple[float, ...], str | Path] = field(default_factory=dict)  # of a build, as --part has them

    def check_units(self, layout: Layout) -> None:
        for name, unit in self.units:
            if (own := layout.parameters.get(name)) and own.unit != unit:
                raise InputError(f"{name} is given in {unit}; it must be like {name}={own.value:g}{own.unit}")

    @property
    def freedom(self) -> Freedom | None:
        return self.vary if self.vary or self.sizes_mm else None
