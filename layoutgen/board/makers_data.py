"""A part's impedance as its maker measured it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from math import pi
from typing import TYPE_CHECKING, Any

from layoutgen.board.chips import Kind

if TYPE_CHECKING:
    from layoutgen.arrays import Complexes, Floats

_REFERENCE_OHM = 50.0


@dataclass(frozen=True)
class MakersData:
    """`name` is the file's. Its frequencies rise from above 0 Hz, and no resistance is negative."""

    name: str
    frequencies_hz: tuple[float, ...] = field(repr=False)
    ohms: tuple[complex, ...] = field(repr=False)

    @cached_property
    def kind_and_value(self) -> tuple[Kind, float]:
        """What it is at its lowest frequencies, where a coil's resistance may still hide its reactance."""
        first = self.ohms[0]
        reactive = [(f, ohm.imag) for f, ohm in zip(self.frequencies_hz, self.ohms, strict=True) if _q(ohm) > 3]
        if not reactive or (_q(first) < 0.3 and first.real > 5):
            return "R", first.real
        hertz, reactance = reactive[0]
        if reactance > 0:  # skin effect lowers a coil's value, so makers measure it high up, but well below resonance
            peak_hz = max(reactive, key=lambda point: point[1])[0]
            hertz, reactance = max([reactive[0], *(point for point in reactive if point[0] < min(peak_hz / 8, 2.5e8))])
        return ("L", reactance / (2 * pi * hertz)) if reactance > 0 else ("C", -1 / (2 * pi * hertz * reactance))

    def is_of(self, kind: Kind, value: float) -> bool:
        """Whether it is nearer to that value than to its neighbours in the E24 series."""
        return kind == self.kind_and_value[0] and abs(self.kind_and_value[1] - value) <= 0.045 * value

    def impedance(self, frequencies_hz: Floats) -> Complexes:
        """Beyond either end the resistance stays, and the reactance goes on as a coil's or a capacitor's."""
        import numpy as np

        inside = np.clip(frequencies_hz, self.frequencies_hz[0], self.frequencies_hz[-1])
        lost, angle = np.moveaxis(self._reflection(inside), -1, 0)
        reflection = np.sqrt(np.clip(1 - lost, 0, 1)) * np.exp(1j * angle)
        ohm = _REFERENCE_OHM * (1 + reflection) / (1 - reflection)
        is_a_capacitor = (ohm.imag < 0) & ((frequencies_hz > inside) | (self.kind_and_value[0] == "C"))
        return ohm.real.clip(0) + 1j * ohm.imag * (frequencies_hz / inside) ** np.where(is_a_capacitor, -1, 1)

    @cached_property
    def _reflection(self) -> Any:
        """Its lost power and its angle are smooth through a resonance, which the impedance is not."""
        import numpy as np
        from scipy.interpolate import PchipInterpolator

        ohms = np.array(self.ohms)
        reflection = (ohms - _REFERENCE_OHM) / (ohms + _REFERENCE_OHM)
        curves = np.column_stack([1 - np.abs(reflection) ** 2, np.unwrap(np.angle(reflection))])
        return PchipInterpolator(self.frequencies_hz, curves)


def _q(ohm: complex) -> float:
    return abs(ohm.imag) / max(ohm.real, 1e-9)
