"""What no board of copper does, and so can only be a fault of the measurement."""

from itertools import combinations

import numpy as np

from layoutgen.measured.measurement import Measurement
from layoutgen.network.limits import path_name
from layoutgen.network.response import decibels_down
from layoutgen.network.verdict import Check

_DRIFT_DB = 1.0  # what a cheap analyser may add
_NOISE = 0.01  # in S
_FEWEST_POINTS = 3  # one or two may be a spur


def check_soundness(measured: Measurement) -> list[Check]:
    """Only the checks that fail."""
    views = [measured, *measured.files]
    pairs = [*combinations(range(measured.nports), 2)]
    gains = [fault for view in views for fault in _gain(view)]
    return gains[:1] + [fault for view in views for pair in pairs for fault in _reciprocity(view, *pair)][:1]


def _gain(measured: Measurement) -> list[Check]:
    """Outputs that are each below their input may still add up to more."""
    waves = measured.s if measured.nports == 2 else np.linalg.norm(measured.s * measured.sampled, axis=1)[:, None]
    gains = -decibels_down(waves).min(axis=(1, 2))
    if gains.max() <= _DRIFT_DB:
        return []
    found = f"{gains.max():.1f} dB of gain at {measured.frequencies_hz[np.argmax(gains)] / 1e9:.4g} GHz"
    return [Check("measured gain", False, f"the file shows {found}; check the calibration and the file's format line")]


def _reciprocity(measured: Measurement, first: int, second: int) -> list[Check]:
    both = measured.sampled[:, first, second] & measured.sampled[:, second, first]
    weaker, stronger = np.sort(np.abs(measured.s[:, [first, second], [second, first]]) * both[:, None], axis=1).T
    excess = stronger - 10 ** (_DRIFT_DB / 20) * weaker - _NOISE
    if (excess > 0).sum() < min(_FEWEST_POINTS, len(excess)):
        return []
    worst = int(excess.argmax())
    apart = float(decibels_down(weaker[worst]) - decibels_down(stronger[worst]))
    detail = (
        f"{path_name(second, first)} and {path_name(first, second)} are {apart:.1f} dB apart at"
        f" {measured.frequencies_hz[worst] / 1e9:.4g} GHz, and a passive board passes alike both ways; calibrate both"
        " directions, or save only the one that was measured"
    )
    return [Check("measured reciprocity", False, detail)]
