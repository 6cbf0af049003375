"""The response that ever finer meshes tend to, from two of them.

A mesh's error is mostly a shift in frequency. Richardson's step on S itself fails once that shift is a good
share of a resonance's width. So the shift between the meshes is measured along the sweep and extrapolated
as a shift, and only what is left of the difference is extrapolated in S.
"""

import math
from dataclasses import dataclass

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.em.solution import Solution
from layoutgen.parallel import each

COARSER = 0.65
_ORDER = 2.7  # the error falls as this power of the density: cells shrink as its first power, and faster at edges
_STEP = 1 / (COARSER**-_ORDER - 1)
_SHARE_OF_CHANGE = 0.75  # of the change between the meshes, the most that the step is taken to miss by
_CHANCE_SHIFT, _CHANCE_S = 2e-3, 1e-3  # at a density of 1, what two meshes may both be wrong by and still agree
_TRIAL_SHIFTS = 0.04 * np.sinh(np.linspace(-3, 3, 61)) / np.sinh(3)
_WINDOW = 0.07  # the relative bandwidth over which the shift is taken as one
_HELD_WITHIN = 0.01  # and that about a box's resonance, over which its own shift holds
_LARGEST_BEND = 0.02  # in S, of a sample from the line through its neighbours


@dataclass(frozen=True)
class MeshError:
    """An estimate from above of what the mesh leaves in the extrapolated response.

    `s` is the largest error of any S-parameter, and `frequency` the largest relative shift of the response.
    """

    s: float
    frequency: float

    def describe(self) -> str:
        return f"{100 * self.frequency:.2f} % in frequency, {self.s:.4f} in S"

    def in_words(self) -> str:
        return f"a finer mesh could move the response by up to {100 * self.frequency:.2f} % in frequency"


class MeshLimit:
    """`coarse` has `COARSER` times the `density` of `fine`. Large ones are worth sweeping `in_threads`."""

    def __init__(
        self, fine: Solution, coarse: Solution, density: float, reference_ohm: float, in_threads: bool = False
    ) -> None:
        self._spread = each if in_threads else map
        self._solutions, self._reference_ohm = (fine, coarse), reference_ohm
        # Below a density of 1 the coarse mesh has few cells left to lose, and tells ever less.
        self._chance = density ** (-1 if density > 1 else -3)
        self._sampled_hz, self._samples = self._resolved()
        self._centres_hz = fine.max_hz * np.geomspace(0.05, 1, 60)
        self._shifts, self._evidence = self._measured_shifts()
        self._held = self._box_shifts()
        ports = math.isqrt(self._samples.shape[-1])
        self._last = np.array([np.nan]), np.zeros((1, ports, ports), complex)

    def scattering(self, frequencies_hz: Floats) -> Complexes:
        """A sweep is mostly asked for again with some points added, so the last one is kept."""
        known_hz, known = self._last
        places = np.minimum(np.searchsorted(known_hz, frequencies_hz), len(known_hz) - 1)
        s, new = known[places], known_hz[places] != frequencies_hz
        if new.any():
            s[new] = self._extrapolated(frequencies_hz[new])
        self._last = np.sort(frequencies_hz), s[np.argsort(frequencies_hz)]
        return s

    @property
    def peaks_hz(self) -> Floats:
        peaks = self._solutions[0].peaks_hz
        return peaks / (1 + _STEP * self._shifts_at(peaks / (1 + _STEP * self._shifts_at(peaks))))

    def _shifts_at(self, frequencies_hz: Floats) -> Floats:
        held_hz, held = self._held
        weights = 1 / (((frequencies_hz[:, None] / held_hz - 1) / _HELD_WITHIN) ** 4 + 1e-12)
        return (np.interp(frequencies_hz, self._centres_hz, self._shifts) + weights @ held) / (1 + weights.sum(axis=1))

    def _box_shifts(self) -> tuple[Floats, Floats]:
        """A box's resonances hardly move with the mesh, and must not slide with the copper's. So each has its own."""
        peaks, (fine, coarse) = np.array(self._solutions[0].box_hz), (one.peaks_hz for one in self._solutions)
        if not (len(peaks) and len(fine) and len(coarse)):
            return np.empty(0), np.empty(0)
        peaks = fine[np.abs(fine[:, None] - peaks).argmin(axis=0)]
        shifts = coarse[np.abs(coarse[:, None] - peaks).argmin(axis=0)] / peaks - 1
        stay = np.abs(shifts) < np.maximum(np.abs(np.interp(peaks, self._centres_hz, self._shifts)) / 2, 1e-3)
        return (peaks / (1 + _STEP * shifts))[stay], shifts[stay]

    def _extrapolated(self, frequencies_hz: Floats) -> Complexes:
        headroom = np.maximum(self._solutions[0].max_hz / np.maximum(frequencies_hz, 1e-3) - 1, 0) / (1 + _STEP)
        shifts = np.minimum(self._shifts_at(frequencies_hz), headroom)
        near, far = self._both(frequencies_hz * (1 + _STEP * shifts), frequencies_hz * (1 + (1 + _STEP) * shifts))
        return extrapolated(near, far)

    def _both(self, *sweeps_hz: Floats) -> list[Complexes]:
        """S of the fine mesh on one sweep, and of the coarse mesh on another."""
        return list(self._spread(lambda n: self._solutions[n].scattering(sweeps_hz[n], self._reference_ohm), (0, 1)))

    def error(self, low_hz: float, high_hz: float) -> MeshError:
        hz, (fine, coarse) = self._sampled_hz, self._samples
        band, centres = _covering(hz, low_hz, high_hz), _covering(self._centres_hz, low_hz, high_hz)
        slope = np.gradient(fine, hz, axis=0) * hz[:, None]
        chance = (_CHANCE_SHIFT * np.abs(slope) + _CHANCE_S) * self._chance
        # No mesh makes S on a box's peak any surer: the least change of the box moves that by more than its width.
        is_clear = (np.abs(hz[:, None] / self._held[0] - 1) > _HELD_WITHIN).all(axis=1, keepdims=True)
        s = (np.hypot(_SHARE_OF_CHANGE * np.abs(coarse - fine), chance) * is_clear)[band].max()
        telling = self._evidence[centres] >= 0.3 * self._evidence[centres].max()
        shift = np.abs(self._shifts[centres][telling]).max()
        return MeshError(min(float(s), 2.0), float(np.hypot(_SHARE_OF_CHANGE * shift, _CHANCE_SHIFT * self._chance)))

    def _resolved(self) -> tuple[Floats, Complexes]:
        """Frequencies that follow every resonance of both meshes, and S at them: [mesh, frequency, entry]."""

        def sampled(hz: Floats) -> Complexes:
            return np.array(self._both(hz, hz)).reshape(2, len(hz), -1)

        hz = self._solutions[0].max_hz * np.linspace(0.01, 1, 80)
        samples = sampled(hz)
        for _ in range(6):
            steps = np.diff(hz)
            bends = np.abs(np.diff(np.diff(samples, axis=1) / steps[:, None], axis=1)).max(axis=(0, 2))
            bent = np.flatnonzero(bends * steps[1:] * steps[:-1] / (steps[1:] + steps[:-1]) > _LARGEST_BEND)
            wide = np.flatnonzero(np.bincount([*bent, *(bent + 1)])) if len(bent) else bent
            if not len(wide):
                break
            middles = (hz[wide] + hz[wide + 1]) / 2
            hz, samples = np.insert(hz, wide + 1, middles), np.insert(samples, wide + 1, sampled(middles), axis=1)
        return hz, samples

    def _measured_shifts(self) -> tuple[Floats, Floats]:
        """About each centre: how much higher the coarse mesh puts the response, and how much slope there is to tell."""
        hz, (fine, coarse) = self._sampled_hz, self._samples
        # Each mesh moves half way, so that interpolation blurs both alike.
        down, up = (np.outer((1 + _TRIAL_SHIFTS) ** power, hz) for power in (-0.5, 0.5))
        misfit = sum(
            np.abs(np.interp(down, hz, near) - np.interp(up, hz, far)) ** 2
            for near, far in zip(fine.T, coarse.T, strict=True)
        )
        slopes = (np.abs(np.gradient(fine, hz, axis=0) * hz[:, None]) ** 2).sum(axis=1)
        windows = np.exp(-0.5 * (np.log(hz[:, None] / self._centres_hz) / _WINDOW) ** 2) * np.gradient(hz)[:, None]
        windows /= windows.sum(axis=0)
        # Where the response is flat any shift fits, and none is wanted.
        costs = misfit @ windows + _TRIAL_SHIFTS[:, None] ** 2
        best = np.clip(costs.argmin(axis=0), 1, len(costs) - 2) + np.arange(-1, 2)[:, None]
        x, y = _TRIAL_SHIFTS[best], np.take_along_axis(costs, best, axis=0)
        (left, right), middles = np.diff(y, axis=0) / np.diff(x, axis=0), (x[1:] + x[:-1]) / 2
        between = np.clip(left / np.minimum(left - right, -1e-300), 0, 1)
        return middles[0] + between * (middles[1] - middles[0]), slopes @ windows


def extrapolated(fine: Complexes, coarse: Complexes) -> Complexes:
    return fine + _STEP * (fine - coarse)


def _covering(hz: Floats, low_hz: float, high_hz: float) -> slice:
    """The samples within a band, and one beyond each end."""
    return slice(max(int(np.searchsorted(hz, low_hz, "right")) - 1, 0), int(np.searchsorted(hz, high_hz)) + 1)
