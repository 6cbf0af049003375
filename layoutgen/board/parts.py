"""A part that is soldered between two pads, and what it adds to the copper."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from cells.chip import PACKAGES

if TYPE_CHECKING:
    from layoutgen.arrays import Complexes, Floats

Kind = Literal["R", "L", "C"]
Point = tuple[float, float]


@dataclass(frozen=True)
class Component:
    """`value` is in ohm, H or F. `pads_mm` has a point on each pad. Without a `package` it is an ideal element."""

    reference: str
    kind: Kind
    value: float
    package: str | None
    pads_mm: tuple[Point, Point]

    @property
    def body_width_mm(self) -> float | None:
        return PACKAGES[self.package].width / 1e3 if self.package in PACKAGES else None

    def impedance(self, frequencies_hz: Floats) -> Complexes:
        """Ohms between the inner edges of its pads, with the inductance of its own body. No frequency may be 0."""
        import numpy as np

        s = 2j * np.pi * np.asarray(frequencies_hz)
        return {"R": self.value + 0 * s, "L": s * self.value, "C": 1 / (s * max(self.value, 1e-30))}[self.kind]
