"""Whether a sweep has points enough to speak for a band."""

import numpy as np

from layoutgen.arrays import Floats
from layoutgen.network.goal import Goal
from layoutgen.spec.bands import Band

# As shares of the span in which the response can change. At the first, a ripple of order 7 has two points.
BLIND_STEP, COARSE_STEP = 0.08, 0.02
_NEARLY_DC = 0.1  # of a band's top: no analyser starts at 0 Hz, and no filter has a ripple so low
_BROAD = 0.25  # of its frequency: a divider or a coupler changes no faster, however narrow the band that is asked of it
_ROUNDING = 1e-4


def span_hz(goal: Goal, frequency_hz: Floats | float) -> Floats:
    """The width of the band that the circuit passes or stops, or the distance from it if that is more."""
    bands = [(goal.skirts[0].edge_hz, goal.skirts[-1].edge_hz)] if goal.skirts else goal.passbands_hz
    least = _BROAD * bool(goal.on("balance") or goal.on("coupling"))
    spans = [
        np.maximum(
            max(high - low or high, least * high), np.abs(np.subtract.outer([low, high], frequency_hz)).min(axis=0)
        )
        for low, high in bands
    ]
    return np.asarray(np.min(spans, axis=0))


def holes(goal: Goal, frequencies_hz: Floats, band: Band, step: float = BLIND_STEP) -> list[Band]:
    """The parts of a band that lie outside the sweep, or between points that are too far apart."""
    start, stop = band
    below, above = np.append(0, frequencies_hz), np.append(frequencies_hz, np.inf)
    apart = above - below > step * span_hz(goal, np.minimum((below + above) / 2, stop)) * (1 + _ROUNDING)
    apart[0] = start > 0 or above[0] > _NEARLY_DC * stop * (1 + _ROUNDING)
    apart &= (above > start * (1 + _ROUNDING)) & (below < stop * (1 - _ROUNDING))
    found: list[Band] = []
    for low, high in zip(np.maximum(below[apart], start), np.minimum(above[apart], stop), strict=True):
        found.append((found.pop()[0] if found and found[-1][1] == low else float(low), float(high)))
    return found


def neighbours_hz(frequencies_hz: Floats, frequency_hz: float) -> Band:
    """The two points between which a value at that frequency is interpolated."""
    above = int(np.clip(np.searchsorted(frequencies_hz, frequency_hz), 1, len(frequencies_hz) - 1))
    return float(frequencies_hz[above - 1]), float(frequencies_hz[above])
