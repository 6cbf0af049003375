"""The circuit model: dispersive lossy lines, open ends, and a star at each junction."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Substrate
from layoutgen.circuit.microstrip import Microstrip, microstrip
from layoutgen.circuit.response import Response, cascade, s_from_chain
from layoutgen.circuit.star import Star
from layoutgen.families.lowpass.layout import Layout, Section


@lru_cache(maxsize=64)
def _constants(line: Microstrip, frequencies: bytes) -> tuple[Complexes, Complexes]:
    """A tuner tries many lengths of the same lines at the same frequencies."""
    return line.constants(np.frombuffer(frequencies))


@dataclass(frozen=True)
class Circuit:
    """`stars` has one entry for each of a layout's stages: None where there is no junction."""

    substrate: Substrate
    impedance: float
    top_hz: float
    stars: tuple[Star | None, ...]

    def line(self, width_mm: float) -> Microstrip:
        return microstrip(width_mm, self.substrate, self.top_hz)

    def chain(self, layout: Layout, frequencies_hz: Floats) -> Complexes:
        """A, B, C and D between the reference planes, normalised to the port impedance."""
        widths = {layout.feed_width_mm, *(section.width_mm for section in layout.sections)}
        constants = {
            width: _constants(self.line(width), np.asarray(frequencies_hz, float).tobytes()) for width in widths
        }
        total = feed = self._through(constants[layout.feed_width_mm], layout.feed_length_mm)
        for (_, section), star in zip(layout.stages(), self.stars, strict=True):
            if star:
                stubs = self._stubs(section, constants[section.width_mm]) if section and section.sides else 0
                total = cascade(total, star.chain(frequencies_hz, stubs, self.impedance))
            if section and not section.sides:
                total = cascade(total, self._through(constants[section.width_mm], section.length_mm))
        return cascade(total, feed)

    def response(self, layout: Layout, frequencies_hz: Floats) -> Response:
        return Response(frequencies_hz, s_from_chain(self.chain(layout, frequencies_hz)))

    def zero_misses(self, layout: Layout, zeros_hz: list[float | None]) -> Iterator[float]:
        """For each branch that should block at a frequency: about the fraction by which it misses."""
        for (_, section), star, zero in zip(layout.stages(), self.stars, zeros_hz, strict=False):
            if zero and star and section:
                constants = self.line(section.width_mm).constants(np.array([zero]))
                reactance = star.zero_miss(zero, self._stubs(section, constants)[0])
                yield reactance * len(section.sides) / (constants[0][0].real * np.pi / 2)

    def _through(self, constants: tuple[Complexes, Complexes], length_mm: float) -> Complexes:
        impedance, angle = constants[0] / self.impedance, constants[1] * length_mm
        cosh, sinh = np.cosh(angle), np.sinh(angle)
        return np.array([cosh, sinh * impedance, sinh / impedance, cosh])

    def _stubs(self, section: Section, constants: tuple[Complexes, Complexes]) -> Complexes:
        length = section.length_mm + self.line(section.width_mm).open_end_mm
        return len(section.sides) * np.tanh(constants[1] * length) / constants[0]
