"""S-parameters, and the figures that describe a filter. Levels are positive dB."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import skrf

from layoutgen.arrays import Complexes, Floats, Indices

HALF_POWER_DB = 10 * math.log10(2)
SPURIOUS_DB = 20.0


def decibels_down(amplitude: np.ndarray) -> Floats:
    return -20 * np.log10(np.maximum(np.abs(amplitude), 1e-10))


def chain_from_s(s: Complexes) -> Complexes:
    """A, B, C and D over frequency, with B and C normalised to the reference impedance."""
    s11, s22, s21 = s[:, 0, 0], s[:, 1, 1], s[:, 1, 0]
    through = s21 * s21
    return np.stack(
        [
            (1 + s11) * (1 - s22) + through,
            (1 + s11) * (1 + s22) - through,
            (1 - s11) * (1 - s22) - through,
            (1 - s11) * (1 + s22) + through,
        ]
    ) / (2 * s21)


def s_from_chain(chain: Complexes) -> Complexes:
    """The inverse of `chain_from_s`, for a reciprocal two-port."""
    a, b, c, d = chain
    two = np.full_like(a, 2)
    return (np.array([[a + b - c - d, two], [two, d + b - c - a]]) / (a + b + c + d)).transpose(2, 0, 1)


def embedded(s: Complexes, two_ports: Sequence[Complexes]) -> Complexes:
    """S as it is seen through a two-port at each of its ports. Port 2 of each faces inward."""
    for two_port in reversed(two_ports):
        # The new port comes first, so the ports are back in their order once each has had its turn.
        s = skrf.network.connect_s(two_port, 1, s, s.shape[1] - 1)
    return s


def cascade(first: Complexes, second: Complexes) -> Complexes:
    a, b, c, d = first
    e, f, g, h = second
    return np.array([a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h])


@dataclass(frozen=True)
class Skirt:
    """One flank of a passband, meant to begin at `edge_hz` and to fall away `upward` in frequency or downward.

    It is followed outward from the point of least loss within `from_hz`, or from DC if that band starts there.
    """

    edge_hz: float
    upward: bool = True
    from_hz: tuple[float, float] = (0.0, 0.0)


FROM_DC = Skirt(0.0)


class Response(skrf.Network):
    """A scikit-rf network of any number of ports. `s` is indexed [frequency, to, from].

    A figure that lies outside the sweep is None. scikit-rf's own methods return plain networks.
    """

    __hash__ = object.__hash__  # a Network has none, and what is read from one response is cached

    def __init__(self, frequencies_hz: Floats, s: Complexes, reference_ohm: float = 50.0) -> None:
        super().__init__(frequency=skrf.Frequency.from_f(frequencies_hz, unit="hz"), s=s, z0=reference_ohm)

    @property
    def frequencies_hz(self) -> Floats:
        return self.f

    @property
    def reference_ohm(self) -> float:
        return float(self.z0[0, 0].real) if len(self) else 50.0

    @property
    def reflection(self) -> Floats:
        """The largest of |S11|, |S22| and so on."""
        return reduce(np.maximum, (np.abs(self.s[:, port, port]) for port in range(self.nports)))

    @property
    def loss_db(self) -> Floats:
        """Of S21."""
        return decibels_down(self.s[:, 1, 0])

    def half_power_hz(self, skirt: Skirt = FROM_DC) -> float | None:
        """Where the loss is 3 dB more than the passband's least, which at DC counts as none."""
        points, least_db = self._outward(skirt)
        return self._last_rise(self.loss_db - least_db, HALF_POWER_DB, points, least_db)

    def knee_hz(self, skirt: Skirt = FROM_DC) -> float | None:
        """Where as much is reflected as passed: the -3 dB point that the filter would have without loss."""
        return self._last_rise(self.loss_db - decibels_down(self.reflection), 0, *self._outward(skirt))

    def ripple_edge_hz(self, return_loss_db: float, skirt: Skirt = FROM_DC) -> float | None:
        """Where the match leaves its ripple band for good. Unlike S21's edge, loss hardly moves it."""
        return self._last_rise(self.reflection, 10 ** (-return_loss_db / 20), *self._outward(skirt))

    def worst_return_loss_db(self, up_to_hz: float, from_hz: float = 0) -> float | None:
        band = self._within(self.reflection, from_hz, up_to_hz)
        return float(decibels_down(band.max())) if len(band) else None

    def insertion_loss_db(self, up_to_hz: float, from_hz: float = 0) -> float | None:
        """The most from port 1 to any other."""
        band = self._within(decibels_down(self.s[:, 1:, 0]).max(axis=1), from_hz, up_to_hz)
        return float(band.max()) if len(band) else None

    def rejection_db(self, start_hz: float, stop_hz: float) -> float | None:
        """The least from port 1 to any other."""
        band = self._within(decibels_down(self.s[:, 1:, 0]).min(axis=1), start_hz, stop_hz)
        return float(band.min()) if len(band) else None

    def showing(self, places: Sequence[tuple[int, int]]) -> tuple[Floats, Complexes]:
        """The frequencies at which all those places in S are known, and S there."""
        return self.frequencies_hz, self.s

    def loss_range_db(self, to: int, source: int, start_hz: float, stop_hz: float) -> tuple[float, float] | None:
        """The least and the most on one path. Ports count from 0."""
        _, s, points = with_ends(*self.showing([(to, source)]), (start_hz, stop_hz))
        band = decibels_down(s[points, to, source])
        return (float(band.min()), float(band.max())) if len(band) else None

    def stopband_hz(self, level_db: float = SPURIOUS_DB, above_hz: float = 0) -> tuple[float | None, float | None]:
        """Where the rejection first reaches a level, and where a spurious passband ends that."""
        deep = (self.loss_db >= level_db) & (self.frequencies_hz >= above_hz)
        if not deep.any():
            return None, None
        first = int(deep.argmax())
        back = np.flatnonzero(~deep[first:])

        def crossing(short: int, past: int) -> float:
            return float(np.interp(level_db, self.loss_db[[short, past]], self.frequencies_hz[[short, past]]))

        end = first + int(back[0]) if len(back) else None
        return crossing(max(first - 1, 0), first), None if end is None else crossing(end, end - 1)

    def _outward(self, skirt: Skirt) -> tuple[Indices, float]:
        """The points from the passband out along a skirt, and the loss at the first."""
        points, (low, high) = np.arange(len(self.frequencies_hz)), skirt.from_hz
        if not low:
            return points, 0.0
        inside = points[(self.frequencies_hz >= low) & (self.frequencies_hz <= high)]
        if not len(inside):
            return inside, 0.0
        start = inside[self.loss_db[inside].argmin()]
        return points[start:] if skirt.upward else points[start::-1], float(self.loss_db[start])

    def _last_rise(self, values: Floats, level: float, points: Indices, least_db: float) -> float | None:
        """The last upward crossing before the filter is 10 dB down, or as far down as it gets."""
        if not len(points):
            return None
        loss = self.loss_db[points] - least_db
        deep, cuts_off = loss > 10, loss.max() > HALF_POWER_DB
        end = int(deep.argmax() if deep.any() else loss.argmax() if cuts_off else len(deep) - 1)
        below = np.flatnonzero(values[points[: end + 1]] <= level)
        if not len(below) or below[-1] == end:
            return None
        pair = points[below[-1] : below[-1] + 2]
        return float(np.interp(level, values[pair], self.frequencies_hz[pair]))

    def _within(self, values: Floats, start_hz: float, stop_hz: float) -> Floats:
        frequencies = self.frequencies_hz
        start, stop = max(start_hz, frequencies[0]), min(stop_hz, frequencies[-1])
        if start > stop:
            return np.empty(0)
        inside = values[(frequencies > start) & (frequencies < stop)]
        return np.append(inside, np.interp([start, stop], frequencies, values))


def interpolated(frequencies_hz: Floats, s: Complexes, at_hz: Floats) -> Complexes:
    """In magnitude and phase, since a chord across a turning phasor would read as loss. Past its ends, it is theirs."""
    position = np.interp(at_hz, frequencies_hz, np.arange(len(s)))
    first, second = s[np.floor(position).astype(int)], s[np.ceil(position).astype(int)]
    share = (position % 1).reshape(-1, *[1] * (s.ndim - 1))
    phase = np.angle(first) + share * np.angle(second * first.conj())
    return np.asarray(((1 - share) * np.abs(first) + share * np.abs(second)) * np.exp(1j * phase))


def with_ends(frequencies_hz: Floats, s: Complexes, band_hz: tuple[float, float]) -> tuple[Floats, Complexes, Indices]:
    """The sweep and S with a point at each end of a band that they reach, and the points within that band."""
    for end in band_hz:
        if 0 < (above := int(np.searchsorted(frequencies_hz, end))) < len(s) and frequencies_hz[above] > end:
            between = interpolated(frequencies_hz[above - 1 : above + 1], s[above - 1 : above + 1], np.array([end]))[0]
            frequencies_hz, s = np.insert(frequencies_hz, above, end), np.insert(s, above, between, axis=0)
    return frequencies_hz, s, np.flatnonzero((frequencies_hz >= band_hz[0]) & (frequencies_hz <= band_hz[1]))


def resolved_sweep(
    scattering: Callable[[Floats], Complexes], frequencies_hz: Floats, paths: Sequence[tuple[int, int]] = ()
) -> Floats:
    """The sweep with more points around each sharp peak from port 1, and each peak or notch of the `paths`.

    Equal stubs resonate with the line between them, in spikes that an even sweep would understate.
    """

    def rounded(hz: Floats) -> Floats:
        return np.round(hz, -1).clip(max=frequencies_hz[-1])

    losses = decibels_down(scattering(rounded(frequencies_hz)))
    loss = np.column_stack([losses[:, 1:, 0], *(sign * losses[:, *path] for path in paths for sign in (1, -1))])
    before, here, after = loss[:-2], loss[1:-1], loss[2:]
    peaks = np.flatnonzero(((here < before) & (here <= after) & (before + after - 2 * here > 0.2)).any(axis=1))
    extra = [np.linspace(frequencies_hz[k], frequencies_hz[k + 2], 33)[1:-1] for k in peaks]
    return np.unique(rounded(np.concatenate([frequencies_hz, *extra])))
