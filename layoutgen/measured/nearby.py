"""The response of boards that differ a little from one that was solved, without solving them.

Where one dielectric fills all space, Z(s er, f) = Z(er, f sqrt(s)) / sqrt(s). A microstrip obeys that with its
effective permittivity. Loss makes s complex, and a rational function carries the solution to those frequencies.
So a resonance moves and widens as it should, however sharp it is, which no linear model of S does.
The etch and the height follow the slopes. Parts keep their values, so a board with them slides less.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import AAA

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Board, Substrate
from layoutgen.board.dielectric import permittivity
from layoutgen.board.etch import widened
from layoutgen.measured.part_effects import PartEffects
from layoutgen.optimise.slopes import Slopes, resampled
from layoutgen.parallel import ignoring

_SAMPLES = 200


@dataclass(frozen=True)
class AsMade:
    """A board as it came out: its substrate, and how much wider than drawn its lines are."""

    substrate: Substrate
    etch_mm: float = 0.0

    def of(self, board: Board) -> Board:
        return widened(replace(board, substrate=self.substrate), self.etch_mm)

    def offsets_from(self, other: "AsMade") -> Floats:
        """Of the etch in mm, and of the logarithm of the height."""
        return np.array([self.etch_mm - other.etch_mm, np.log(self.substrate.height_mm / other.substrate.height_mm)])

    def moved(self, etch_mm: float, log_height: float) -> "AsMade":
        height = self.substrate.height_mm * float(np.exp(log_height))
        return AsMade(replace(self.substrate, height_mm=height), self.etch_mm + etch_mm)


class Solved:
    """One field solution. `band_hz` is its lowest frequency, that from which it is sampled closely, and its top."""

    def __init__(
        self,
        made: AsMade,
        band_hz: Floats,
        scattering: Callable[[Floats], Complexes],
        line_mm: float,
        parts: Callable[[Floats], PartEffects] | None = None,
    ) -> None:
        self.made, self._band = made, band_hz[[0, -1]]
        below = np.arange(band_hz[0], 0.99 * band_hz[1], 2 * band_hz[-1] / _SAMPLES)
        samples = np.append(below, np.linspace(band_hz[1], band_hz[-1], _SAMPLES))
        s = scattering(samples)
        with ignoring(RuntimeWarning):  # it stops at the solver's own roughness
            self._traces = [
                AAA(samples / band_hz[-1], trace, rtol=1e-4, max_terms=50, clean_up=False)
                for trace in (s[:, 0, 0], (s[:, 1, 0] + s[:, 0, 1]) / 2, s[:, 1, 1])
            ]
        self._filling = _filling(made.substrate, line_mm)
        self.parts = parts(samples) if parts else None

    @property
    def er_doubt_of_parts(self) -> float:
        """The share of er that the parts' tolerances could pass for."""
        er, filling = self.made.substrate.er, self._filling
        return 2 * self.parts.doubt * (1 + filling * (er - 1)) / (filling * er) if self.parts else 0.0

    def scattering(self, frequencies_hz: Floats, made: AsMade, slopes: Slopes | None = None) -> Complexes:
        """`slopes` are against `AsMade.offsets_from`. Without them, the etch and the height stay as solved."""
        own, other = (permittivity(one.substrate, frequencies_hz) for one in (self.made, made))
        scale = np.sqrt((1 + self._filling * (other - 1)) / (1 + self._filling * (own - 1)))
        unmoved_hz = frequencies_hz * scale ** (self.parts.slide if self.parts else 1)
        if slopes:
            offsets = made.offsets_from(self.made)
            unmoved_hz = unmoved_hz * np.exp(-slopes.slides @ offsets)
            change = np.tensordot(offsets, slopes.changes, 1)
            s = self.at(unmoved_hz) + resampled(change, slopes.frequencies_hz, unmoved_hz.real)
        else:
            s = self.at(unmoved_hz)
        if self.parts:
            return s + np.log(scale)[:, None, None] * resampled(self.parts.rest, self.parts.sweep_hz, unmoved_hz.real)
        echo = ((scale - 1) / (scale + 1))[:, None, None]
        return np.linalg.solve(np.eye(2) - echo * s, s - echo * np.eye(2))

    def at(self, frequencies_hz: Floats | Complexes) -> Complexes:
        inside = (np.clip(frequencies_hz.real, *self._band) + 1j * frequencies_hz.imag) / self._band[1]
        first, through, second = (trace(inside) for trace in self._traces)
        return np.array([[first, through], [through, second]]).transpose(2, 0, 1)


def _filling(substrate: Substrate, width_mm: float) -> float:
    """The share of a line's field in the laminate, after Schneider (1969). The next solution corrects it."""
    return float(1 + (1 + 10 * substrate.height_mm / width_mm) ** -0.5) / 2
