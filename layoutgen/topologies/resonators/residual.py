"""How far a response's coupling matrix is from the aim.

Lengths move detunings, gaps move couplings, and the tap moves the external Q, each nearly linearly.
The cross coupling's gap moves two notches apart, and a loop's slit moves them together.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from layoutgen.arrays import Floats
from layoutgen.network.response import Response
from layoutgen.topologies.layout import Layout, Solve
from layoutgen.topologies.resonators.extraction import Extraction, extract, frame_of, nudged, polynomial_slopes, window
from layoutgen.topologies.resonators.loops import can_lean
from layoutgen.topologies.resonators.reading import Reading, plain_error, read
from layoutgen.topologies.resonators.target import Target

_IN_PLACE = 0.35  # an error in the terms, within which it is only loss that makes the band look another
_NOTCH_WEIGHT = 0.15
_LET_BE = 0.5  # of the zeros' slip


@dataclass(frozen=True, eq=False)
class MatrixErrors:
    reading: Reading
    target: Target

    @classmethod
    def of(cls, target: Target, solve: Solve, earlier: "MatrixErrors | None", is_near: bool) -> "MatrixErrors":
        like = earlier.reading if earlier else None
        frame = target.band if is_near else frame_of(solve(search_sweep_hz(target, 12)), target)
        for band in dict.fromkeys((frame, target.band)):
            response = solve(window(target, band, 20 + 3 * target.order))
            like = read(extract(response, target, band, like.extraction if like else None), target, like)
            if np.abs(like.error).max() >= _IN_PLACE:
                break
        assert like
        return cls(like, target)

    @property
    def errors(self) -> Floats:
        """The slit moves the notches only a little, and much else besides. So it lets be what is near enough."""
        notches, target = self._notch_errors(self.reading.extraction), self.target
        if len(notches) > 1:
            enough = _LET_BE * 2 * target.zero_slip / target.band.fraction / np.ptp(target.zeros)
            notches[0] -= np.clip(notches[0], -enough, enough)
        return np.append(self.reading.error, notches)

    @property
    def miss(self) -> float:
        fit, target = self.reading.extraction, self.target
        slips = np.abs(fit.frame.hertz(fit.pair.notches) / target.zeros_hz - 1) / target.zero_slip if fit.pair else ()
        return float(max([self.reading.miss, *slips]))

    @property
    def steady_errors(self) -> Floats:
        return np.append(self.reading.plain_error, self._notch_errors(self.reading.extraction))

    @property
    def weights(self) -> Floats:
        """Each term counts by what it does to the passband."""
        count = len(self.reading.error)
        effects = polynomial_slopes(self.reading.aimed, np.linspace(-0.95, 0.95, 4 * count))
        notches = _NOTCH_WEIGHT * np.eye(len(self.errors) - count)
        return np.asarray(block_diag(np.vstack([effects, 0.15 * np.eye(count)]), notches))

    def on_circuit(self, layout: Layout) -> Floats:
        fit = self.reading.extraction
        sweep = window(self.target, fit.frame, 8 + 2 * self.target.order)
        s = layout.circuit(sweep)
        assert s is not None
        fit = nudged(fit, Response(sweep, s), self.target)
        return np.append(plain_error(fit, self.target), self._notch_errors(fit))

    def _notch_errors(self, fit: Extraction) -> Floats:
        """Those of their middle, if that can be moved, and of their distance, each over that distance."""
        if not fit.pair:
            return np.empty(0)
        found, wanted = self.target.band.normalised(fit.frame.hertz(fit.pair.notches)), self.target.zeros
        middle, apart = (found - wanted).mean() / np.ptp(wanted), np.log(max(np.ptp(found) / np.ptp(wanted), 0.1))
        return np.array([middle, apart] if can_lean(self.target.order) else [apart])


def search_sweep_hz(target: Target, points_across: int) -> Floats:
    """Wide enough to find a passband that is some per cent off."""
    band = target.band
    reach = 1.5 * target.half_power + 0.12 / band.fraction
    return band.hertz(np.linspace(-reach, reach, min(int(points_across * reach), 12 * points_across)))
