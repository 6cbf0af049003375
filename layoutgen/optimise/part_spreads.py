"""What the parts' tolerances do to a solved board. The values are connected exactly, so nothing is taken as linear."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import CubicSpline

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Component
from layoutgen.em.extraction import Extractor
from layoutgen.em.solution import Solution
from layoutgen.network.response import Response

_POINTS = 120  # at which the circuit is solved; a spline gives the rest of the sweep


class PartSpreads:
    def __init__(
        self, parts: Sequence[Component], solution: Extractor | Solution, nominal: Response, ohm: float
    ) -> None:
        self._parts, self._sweep_hz, self._few_hz = parts, nominal.frequencies_hz, _telling_hz(nominal)
        self._around = solution.around_parts(self._few_hz, ohm)
        self._nominal = self._scattering(np.zeros((1, len(parts))))

    def changes(self, deviations: Floats) -> Complexes:
        """Of S on the nominal sweep, as [board, frequency, to, from]. A deviation of 1 is a part's tolerance."""
        spline = CubicSpline(self._few_hz, self._scattering(deviations) - self._nominal, axis=1)
        return np.asarray(spline(self._sweep_hz))

    def _scattering(self, deviations: Floats) -> Complexes:
        impedances = [
            part.impedance(self._few_hz, part.value * (1 + part.tolerance * own))
            for part, own in zip(self._parts, deviations.T, strict=True)
        ]
        return self._around.scattering(np.stack(impedances, axis=-1))


def _telling_hz(response: Response) -> Floats:
    """Half of them are spread by how fast S turns, and the rest evenly and by octaves."""
    hertz = response.frequencies_hz
    turned = np.append(0, np.cumsum(np.abs(np.diff(response.s, axis=0)).max(axis=(1, 2))))
    way = 2 * turned / max(turned[-1], 1e-9) + sum((x - x[0]) / np.ptp(x) for x in (hertz, np.log(hertz)))
    return np.interp(np.linspace(0, way[-1], _POINTS), way, hertz)
