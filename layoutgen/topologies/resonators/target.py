"""The response that a design aims at."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from layoutgen.arrays import Floats
from layoutgen.circuit.coupling_matrix import Band, CouplingMatrix, chebyshev_function
from layoutgen.network.response import Response

ORDERS = range(2, 10)
NEAREST_ZERO = 1.2  # in the low-pass frequency


@dataclass(frozen=True)
class Edges:
    """Where the lossy filter's edges must be: those of a match of `return_loss_db`, or without it the -3 dB points."""

    low_hz: float
    high_hz: float
    return_loss_db: float | None


@dataclass(frozen=True)
class Target:
    """Without loss the filter has `return_loss_db` from `low_hz` to `high_hz`.

    Loss rounds that band's corners, so `edges` overrule it. The correction may stop once the band is within `slip`
    of its place, as a fraction of the frequency, and the match within `slack_db`. A textbook's edges must be met
    from both sides, and those of a spec by its limits only covered. It may have a transmission zero on each side, which
    must lie within `zero_slip` of its place.
    """

    order: int
    equiripple: bool
    low_hz: float
    high_hz: float
    return_loss_db: float
    slip: float
    slack_db: float
    edges: Edges | None = None
    is_textbook: bool = False
    zeros_hz: tuple[float, ...] = ()
    zero_slip: float = 0.0

    def __post_init__(self) -> None:
        if self.order not in ORDERS or not (0 < self.low_hz < self.high_hz and 0 < self.return_loss_db < 200):
            raise ValueError("the order must be from 2 to 9, the edges in order, and the return loss above zero")
        zeros = self.zeros_hz
        if zeros and not (len(zeros) == 2 and 0 < zeros[0] < self.low_hz < self.high_hz < zeros[1] and self.zero_slip):
            raise ValueError("there must be a zero on each side of the band, or none")

    @cached_property
    def band(self) -> Band:
        return Band(self.low_hz, self.high_hz)

    @property
    def epsilon(self) -> float:
        """|S11 / S21| at the band's edges."""
        return 1 / math.sqrt(10 ** (self.return_loss_db / 10) - 1)

    @property
    def ripple_db(self) -> float:
        return 10 * math.log10(1 + self.epsilon**2)

    @cached_property
    def zeros(self) -> Floats:
        return self.band.normalised(np.array(self.zeros_hz))

    @cached_property
    def prototype(self) -> CouplingMatrix:
        if self.zeros_hz:
            return CouplingMatrix.with_zeros(self.order, self.epsilon, self.zeros)
        return CouplingMatrix.prototype(self.order, self.epsilon, self.equiripple)

    @cached_property
    def half_power(self) -> float:
        """The low-pass frequency of the -3 dB point without loss. Of two that differ, their mean."""
        steepness = max(1 / self.epsilon, 1)
        if self.zeros_hz:
            skirts = (np.sign(zero) * np.linspace(1, 0.99 * abs(zero), 60) for zero in self.zeros)
            levels = ((abs(chebyshev_function(at - 1e-9j, self.order, 1 / self.zeros)), abs(at)) for at in skirts)
            return float(np.mean([np.interp(steepness, *level) for level in levels]))
        return math.cosh(math.acosh(steepness) / self.order) if self.equiripple else steepness ** (1 / self.order)

    @property
    def couplings(self) -> Floats:
        return np.asarray(self.prototype.couplings * self.band.fraction)

    @property
    def external_q(self) -> float:
        return float(1 / (self.prototype.loadings[0] * self.band.fraction))

    def response(self, frequencies_hz: Floats, unloaded_q: float = math.inf) -> Response:
        dissipation = 1 / (unloaded_q * self.band.fraction)
        return Response(
            frequencies_hz, self.prototype.scattering(self.band.normalised(frequencies_hz) - 1j * dissipation)
        )
