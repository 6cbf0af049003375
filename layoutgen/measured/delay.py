"""The variation of a measured group delay. It is a slope of the phase, so a little noise swamps it."""

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from layoutgen.network.limits import Limit
from layoutgen.network.notches import roughness
from layoutgen.network.response import Response

_SURE = 3.0  # standard deviations
_MOST_DEGREE, _POINTS_A_DEGREE, _SPARE_DEGREES = 30, 2, 4  # terms that noise hides may still matter at a band's ends
_FEWEST_POINTS = 10
_SLIGHT = 0.03  # of the variation
_ONLY_NOISE = 1.3  # what a fit may leave, over the noise


def delay_variation_ns(limit: Limit, response: Response) -> tuple[float, float]:
    """On the limit's one path, and how far noise may have moved it.

    The phase is smoothed by a polynomial of the terms that stand clear of the noise, if that leaves nothing but noise.
    """
    (to, source), (start, stop) = limit.traces(response.nports)[0], limit.band_hz
    hertz, value = response.frequencies_hz, limit.value(response) or 0.0
    aperture = float(np.diff(limit.own_sweep_hz)[0])
    inside = (hertz >= start - aperture) & (hertz <= stop + aperture)
    hertz, phase = hertz[inside], np.unwrap(np.angle(response.s[inside, to, source]))
    if len(hertz) < _FEWEST_POINTS:
        return value, 0.0
    noise = roughness(hertz / stop, phase) or 1e-12
    # The highest and the lowest reading are each off, and each is a difference of two phases.
    raw_doubt = 2 * _SURE * np.sqrt(2) * 1e9 * noise / (2 * np.pi * max(aperture, np.median(np.diff(hertz))))

    def terms(at_hz: np.ndarray) -> np.ndarray:
        return chebvander(
            (2 * at_hz - start - stop) / (stop - start), min(_MOST_DEGREE, len(hertz) // _POINTS_A_DEGREE)
        )

    basis, triangle = np.linalg.qr(terms(hertz))
    shares = basis.T @ phase
    left = np.sum((phase - basis @ shares) ** 2) + np.append(np.cumsum(shares[:0:-1] ** 2)[::-1], 0)
    kept = min(int(np.argmin(left / noise**2 + _SURE**2 * np.arange(len(left)))) + 1 + _SPARE_DEGREES, len(left))
    if raw_doubt < _SLIGHT * value or left[kept - 1] > len(hertz) * (_ONLY_NOISE * noise) ** 2:
        return value, raw_doubt
    at = np.linspace(max(start, hertz[0]), min(stop, hertz[-1]), 201)
    low, high = (np.clip(at + way * aperture / 2, hertz[0], hertz[-1]) for way in (-1, 1))
    slopes = 1e9 * (terms(low) - terms(high))[:, :kept] / (2 * np.pi * (high - low)[:, None])
    weights = np.linalg.solve(triangle[:kept, :kept].T, slopes.T).T
    delays, spreads = weights @ shares[:kept], _SURE * noise * np.linalg.norm(weights, axis=1)
    smooth = float(np.ptp(delays))
    doubt = float(np.hypot(max(delays + spreads) - delays.max(), delays.min() - min(delays - spreads)))
    doubt = max(doubt, _SURE * noise * float(np.linalg.norm(weights[delays.argmax()] - weights[delays.argmin()])))
    return (smooth, doubt) if doubt < raw_doubt else (value, raw_doubt)
