"""A part that is soldered between two pads, and what it adds to the copper."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from layoutgen.board import chips
from layoutgen.board.chips import Kind, buyable_range, format_value
from layoutgen.board.makers_data import MakersData

if TYPE_CHECKING:
    from layoutgen.arrays import Complexes, Floats

__all__ = ["Component", "Kind", "Point", "buyable_range", "format_value"]

Point = tuple[float, float]


@dataclass(frozen=True)
class Component:
    """`value` is in ohm, H or F. `pads_mm` has a point on each pad.

    Its `data` replace the generic model of its `package`. With neither, it is an ideal element.
    """

    reference: str
    kind: Kind
    value: float
    package: str | None
    pads_mm: tuple[Point, Point]
    data: MakersData | None = None

    @property
    def is_ideal(self) -> bool:
        """False for any model or measurement of a real part, which has its body's own inductance in it."""
        return self.package is None and self.data is None

    @property
    def model(self) -> str:
        """Where its impedance comes from: "ideal", "generic", or the name of a maker's file."""
        return self.data.name if self.data else "ideal" if self.is_ideal else "generic"

    @property
    def body_width_mm(self) -> float | None:
        from cells.chip import PACKAGES  # which loads gdstk

        return PACKAGES[self.package].width / 1e3 if self.package in PACKAGES else None

    @property
    def marking(self) -> str:
        """Its value as people write it."""
        return format_value(self.kind, self.value)

    @property
    def tolerance(self) -> float:
        """The most that its value is off, as a fraction of it."""
        return min(chips.tolerance_of(self.kind, self.value) / self.value, 1.0) if self.value else 0.0

    @property
    def rated_volts(self) -> float:
        """The peak across it. Like each rating, it is infinite where makers give none."""
        if self.package not in chips.RESISTORS or self.kind == "L":
            return math.inf
        return chips.C0G_VOLTS if self.kind == "C" else math.sqrt(2) * chips.RESISTORS[self.package].volts_rms

    @property
    def rated_amperes(self) -> float:
        """Rms, at 0 Hz. At radio frequencies `rated_watts` is reached first."""
        import numpy as np

        if self.package not in chips.RESISTORS or self.kind != "L" or not self.value:
            return math.inf
        return math.sqrt(self.rated_watts / chips.winding_ohm(chips.INDUCTORS[self.package], np.array(self.value)))

    @property
    def rated_watts(self) -> float:
        """The heat that it may give off. A capacitor's is taken as that of a resistor of its size."""
        if self.package not in chips.RESISTORS:
            return math.inf
        return chips.INDUCTORS[self.package].watts if self.kind == "L" else chips.RESISTORS[self.package].watts

    def impedance(self, frequencies_hz: Floats, values: Floats | float | None = None) -> Complexes:
        """Ohms between the inner edges of its pads, with the inductance of its own body. No frequency may be 0.

        With `values[...]` in place of its own, the result is `[..., frequency]`.
        """
        import numpy as np

        hertz = np.asarray(frequencies_hz, dtype=float)
        value = np.asarray(self.value if values is None else values, dtype=float)
        value = value.reshape(value.shape + (1,) * hertz.ndim)
        if self.data:  # another value, as in the yield, is the same part a little off
            ratio = value / self.value if self.value else np.ones_like(value)
            return self.data.impedance(hertz) * ratio ** (-1 if self.kind == "C" else 1)
        if self.package not in chips.RESISTORS:
            return chips.ideal(self.kind, value, hertz)
        return chips.generic(self.kind, self.package, value, hertz)
