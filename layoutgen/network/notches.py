"""Where a transmission has a notch: a dip that it rises from on both sides."""

from typing import NamedTuple

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.network.response import decibels_down

REACH = 0.04  # how far from its place one is looked for, as a fraction
LEAST_DEPTH_DB = 0.3  # loss makes a notch blunt, and at last leaves only a shoulder on the skirt
_UNDER_THE_PASSBAND_DB = 10.0


class Notch(NamedTuple):
    """`depth_db` is by how much the transmission rises again, on the side where that is less."""

    at_hz: float
    loss_db: float
    depth_db: float


def roughness(at: Floats, values: Floats) -> float:
    """The standard deviation of their noise, from the fourth differences, which a smooth curve hardly has."""
    points = np.arange(len(values) - 4)[:, None] + np.arange(5)
    weights = 1 / (at[points][:, :, None] - at[points][:, None] + np.eye(5)).prod(axis=2)
    rough = (weights * values[points]).sum(axis=1) / np.linalg.norm(weights, axis=1)
    return 1.5 * float(np.median(np.abs(rough))) if len(rough) else 0.0


def noise_db(frequencies_hz: Floats, passed: Complexes, near_hz: float) -> float:
    """Eight standard deviations."""
    middle = int(np.searchsorted(frequencies_hz, near_hz))
    near = slice(max(middle - 12, 0), middle + 12)
    return 8 * roughness(frequencies_hz[near] / near_hz, decibels_down(passed[near]))


def notch_near(frequencies_hz: Floats, passed: Complexes, near_hz: float) -> Notch | None:
    """The nearest dip that is deep enough, or else the deepest. One that may be noise is none."""
    loss, found = decibels_down(passed), []
    is_dip = (loss[1:-1] > loss[:-2]) & (loss[1:-1] >= loss[2:]) & (loss[1:-1] > loss.min() + _UNDER_THE_PASSBAND_DB)
    for k in 1 + np.flatnonzero(is_dip & (np.abs(frequencies_hz[1:-1] / near_hz - 1) <= REACH)):
        sides = (side[np.maximum.accumulate(side) <= loss[k]] for side in (loss[k::-1], loss[k:]))
        depth = float(loss[k] - max(side.min() for side in sides))
        if depth > noise_db(frequencies_hz, passed, frequencies_hz[k]):
            # About a zero, the power is a parabola.
            steps = np.diff(frequencies_hz[k - 1 : k + 2])
            fall, rise = np.diff(np.abs(passed[k - 1 : k + 2]) ** 2) / steps
            at_hz = frequencies_hz[k] - steps[0] / 2 + steps.mean() * fall / (fall - rise)
            found.append(Notch(float(at_hz), float(loss[k]), depth))
    return min(found, key=lambda one: (-min(one.depth_db, LEAST_DEPTH_DB), abs(one.at_hz - near_hz)), default=None)
