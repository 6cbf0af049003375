"""A pair of transmission zeros: where to put it, and where a response has it. In the low-pass frequency."""

import math
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.circuit.coupling_matrix import Band, chebyshev_function
from layoutgen.network.response import Response
from layoutgen.spec.model import Spec
from layoutgen.topologies.resonators.loops import can_lean
from layoutgen.topologies.resonators.target import NEAREST_ZERO, Target

# The nearest, the usual and the furthest, by the order. Of six loops, the two ends couple enough to undo far ones.
_PLACES = {4: (1.4, 2.2, 4.5), 6: (1.25, 1.5, 1.6)}
_LEANS = (0.3, -0.2, 0.9, -1.4)  # in plain leans: those that the slit reaches, the easiest first
_ASKED_SLIP, _PLACED_SLIP = 0.002, 0.08  # of the frequency, and of the bandwidth


def plain_lean(band: Band) -> float:
    """The sum of the zeros' reciprocals, where the slits lie in the middle of their sides and the tap under the null.

    A tap at an angle t from the null is shorted by its shorter arm at w = 4 t / (pi FBW), and Qe makes t about
    sqrt(pi FBW / 2).
    """
    return math.sqrt(math.pi * band.fraction / 8)


def with_zeros(target: Target, spec: Spec, guard: float, unloaded_q: float) -> Target | None:
    """With those of the spec, and any other where the stopbands gain most. None if the band reaches one of them."""
    band, asked = target.band, spec.filter.zeros or ()
    given = band.normalised(np.array(asked))
    if (np.abs(given) < NEAREST_ZERO).any():
        return None
    if len(asked) == 2:
        return replace(target, zeros_hz=asked, zero_slip=_ASKED_SLIP)
    leans = _LEANS if can_lean(target.order) else (0.0,)
    nearest, usual, furthest = _PLACES[target.order]
    places = 1 / given if asked else 1 / np.geomspace(nearest, furthest, 25) if spec.stopbands else [1 / usual]
    inverses = np.array([(one, lean * plain_lean(band) - one) for lean, one in product(leans, places)])
    inverses = inverses[(inverses.prod(axis=1) < 0) & (np.abs(inverses).max(axis=1) < 1 / NEAREST_ZERO)]
    if not len(inverses):
        return None
    spare = np.full(len(inverses), math.inf)
    for stop in spec.stopbands:
        at = stopband_points(band, stop.start, stop.stop, guard) - 1j * max(1 / (unloaded_q * band.fraction), 1e-6)
        levels = np.abs(target.epsilon * chebyshev_function(at[:, None], target.order, inverses)).min(axis=0)
        spare = np.minimum(spare, 20 * np.log10(levels) - stop.rejection)
    placed = np.sort(band.hertz(1 / inverses[spare.argmax()])).tolist()
    return replace(target, zeros_hz=tuple(placed), zero_slip=_ASKED_SLIP if asked else _PLACED_SLIP * band.fraction)


def stopband_points(band: Band, start_hz: float, stop_hz: float, guard: float) -> Floats:
    """Across a stopband that is wider by `guard`, and closest near the passband, where the lobes are."""
    low, high = np.arcsinh(band.normalised(np.array([max(start_hz * (1 - guard), 1e3), stop_hz * (1 + guard)])))
    return np.asarray(np.sinh(np.linspace(low, high, 60)))


@dataclass(frozen=True, eq=False)
class Pair:
    """`factor` has the two zeros, in rising powers from 1. `notches` are where the least is passed.

    Loss makes a notch blunt, and the falling skirt then carries it outward from its zero.
    """

    factor: Floats
    notches: Floats

    @classmethod
    def of(cls, response: Response, frame: Band, target: Target) -> "Pair":
        """K P = F is linear in both polynomials (Cauchy's method), and with complex ones it holds despite loss."""
        at, s = frame.normalised(response.frequencies_hz), response.s
        found, wanted = 1j * (s[:, 0, 0] + s[:, 1, 1]) / (2 * s[:, 1, 0]), target.zeros
        powers = np.vander(at, target.order + 1)  # P has some to spare, for the taps' zeros and the stray couplings'
        system, zeros = np.hstack([powers, -found[:, None] * powers[:, :-1]]), np.poly(wanted) / wanted.prod()
        for _ in range(3):
            weights = 1 / np.hypot(np.abs(np.polyval(zeros, at)), np.abs(found * np.polyval(zeros, at)))
            both = np.linalg.lstsq(weights[:, None] * system, weights * found)[0]
            poles, zeros = both[: target.order + 1], np.append(both[target.order + 1 :], 1)
        pairs = (np.array(sorted(pair, key=np.real)) for pair in combinations(np.roots(zeros), 2))
        pair = min(pairs, key=lambda one: float(np.abs(1 / one - 1 / wanted).sum()))
        blunt, shifts = np.abs(pair.imag), np.zeros(2)
        for _ in range(4):
            here = pair.real + shifts + 1e-9
            fall = (_log_slope(poles, here) - _log_slope(zeros, here) + 1 / (here - pair)).real
            shifts = np.clip(fall * (shifts**2 + blunt**2), -blunt, blunt)
        return cls(np.poly(1 / (pair - 1j * pair.imag.mean())).real, pair.real + shifts)


def _log_slope(polynomial: Complexes, at: Floats) -> Complexes:
    return np.asarray(np.polyval(np.polyder(polynomial), at) / np.polyval(polynomial, at))
