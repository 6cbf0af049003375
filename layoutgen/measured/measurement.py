"""What an analyser really measured, among the numbers that it saved."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.network.response import FROM_DC, SPURIOUS_DB, Response, Skirt, decibels_down
from layoutgen.network.touchstone import Touchstone

_PAST_ANY_ANALYSER_DB = 150.0
_PAST_ANY_CALIBRATION_DB = 80.0  # for a whole trace
_ABSORBED_DB = 40.0  # no filter of copper stops a wave and reflects less of it than this


class Measurement(Response):
    """`seen` marks the values of `s` that were measured. The others are the opposite direction's, or else zero.

    A figure that would rest on no measured value is None. One that is put together from several `files` has all their
    points, and `sampled` marks the values that are not interpolated.
    """

    def __init__(
        self,
        frequencies_hz: Floats,
        s: Complexes,
        seen: np.ndarray,
        notes: tuple[str, ...] = (),
        reference_ohm: float = 50.0,
    ) -> None:
        super().__init__(frequencies_hz, s, reference_ohm)
        self.seen, self.sampled, self.notes = seen, seen, notes
        self.files: list[Measurement] = []

    @classmethod
    def both_ways(
        cls, frequencies_hz: Floats, s: Complexes, seen: np.ndarray, notes: tuple[str, ...], reference_ohm: float
    ) -> "Measurement":
        known = np.where(seen, s, 0)
        opposite = known[:, ::-1, ::-1] if s.shape[1] == 2 else known.transpose(0, 2, 1)
        return cls(frequencies_hz, np.where(seen, known, opposite), seen, notes, reference_ohm)

    @classmethod
    def of(cls, data: Touchstone) -> "Measurement":
        blank = _blank_traces(data.s) & data.measured
        seen = data.measured & ~blank & ~_blank_points(data.s)
        notes = list(data.notes)
        if blank.any():
            notes.append(f"only a filler, so taken as not measured: {_names(blank)}")
        if (partly := seen.any(axis=0) & ~seen.all(axis=0)).any() and (~seen[:, partly]).sum(axis=0).max() > 2:
            notes.append(f"a filler in part of the sweep, and taken as not measured there: {_names(partly)}")
        return cls.both_ways(data.frequencies_hz, data.s, seen, tuple(notes), data.reference_ohm)

    @cached_property
    def traces(self) -> np.ndarray:
        """Which S-parameters were measured at all."""
        return np.asarray(self.seen.any(axis=0))

    @cached_property
    def has_reflection(self) -> np.ndarray:
        """At each frequency."""
        return np.asarray(self.seen.diagonal(axis1=1, axis2=2).any(axis=1))

    @cached_property
    def has_transmission(self) -> np.ndarray:
        """From port 1 to every other."""
        return self.has([(port, 0) for port in range(1, self.nports)])

    def at(self, points: np.ndarray) -> Response:
        return Response(self.frequencies_hz[points], self.s[points], self.reference_ohm)

    def within(self, band_hz: tuple[float, float]) -> "Measurement":
        kept = (self.frequencies_hz >= band_hz[0]) & (self.frequencies_hz <= band_hz[1])
        return Measurement(self.frequencies_hz[kept], self.s[kept], self.seen[kept], self.notes, self.reference_ohm)

    def half_power_hz(self, skirt: Skirt = FROM_DC) -> float | None:
        return self.at(self.has_transmission).half_power_hz(skirt)

    def knee_hz(self, skirt: Skirt = FROM_DC) -> float | None:
        return self.at(self.has_reflection & self.has_transmission).knee_hz(skirt)

    def ripple_edge_hz(self, return_loss_db: float, skirt: Skirt = FROM_DC) -> float | None:
        return self.at(self.has_reflection & self.has_transmission).ripple_edge_hz(return_loss_db, skirt)

    def worst_return_loss_db(self, up_to_hz: float, from_hz: float = 0) -> float | None:
        known = self.has_reflection
        return self.at(known).worst_return_loss_db(up_to_hz, from_hz) if known.any() else None

    def insertion_loss_db(self, up_to_hz: float, from_hz: float = 0) -> float | None:
        known = self.has_transmission
        return self.at(known).insertion_loss_db(up_to_hz, from_hz) if known.any() else None

    def rejection_db(self, start_hz: float, stop_hz: float) -> float | None:
        known = self.has_transmission
        return self.at(known).rejection_db(start_hz, stop_hz) if known.any() else None

    def has(self, places: Sequence[tuple[int, int]]) -> np.ndarray:
        """At each frequency. A transmission is the same both ways, but one port's match says nothing of another's."""
        return np.asarray(np.all([self.seen[:, to, source] | self.seen[:, source, to] for to, source in places], 0))

    def sampled_at(self, place: tuple[int, int]) -> np.ndarray:
        return np.asarray(self.sampled[:, *place] | self.sampled[:, *place[::-1]])

    def showing(self, places: Sequence[tuple[int, int]]) -> tuple[Floats, Complexes]:
        known = self.has(places)
        return self.frequencies_hz[known], self.s[known]

    def stopband_hz(self, level_db: float = SPURIOUS_DB, above_hz: float = 0) -> tuple[float | None, float | None]:
        return self.at(self.has_transmission).stopband_hz(level_db, above_hz)


def _blank_traces(s: np.ndarray) -> np.ndarray:
    """For a trace that is off, analysers save a constant such as -200 dB, 0 dB or 1, or else noise."""
    constant = (np.abs(s - s[0]) <= 1e-9 * np.abs(s[0])).all(axis=0)
    # Where nothing varies, nothing marks one trace as less real than another.
    blank = constant & ~constant.all()
    levels = decibels_down(s)
    least, reflections = levels.min(axis=0), np.eye(s.shape[1], dtype=bool)
    passed = levels[:, ~blank & ~reflections]
    filters = len(least) == 2 and passed.size and passed.min() < 10 and np.ptp(passed, axis=0).max() > SPURIOUS_DB
    blank |= reflections & (least > (_ABSORBED_DB if filters else _PAST_ANY_CALIBRATION_DB))
    # A port that was never driven leaves noise in all of its traces.
    undriven = blank.diagonal() & ((least > _PAST_ANY_CALIBRATION_DB) | reflections).all(axis=0)
    return np.asarray(blank | (undriven & ~undriven.all()))


def _blank_points(s: np.ndarray) -> np.ndarray:
    """A simulated stopband may be as deep as a filler, but it is not flat."""
    size = np.abs(s)
    flat = np.isclose(size[1:], size[:-1], rtol=1e-4, atol=0)
    in_a_run = np.pad(flat, ((1, 0), (0, 0), (0, 0))) | np.pad(flat, ((0, 1), (0, 0), (0, 0)))
    return np.asarray((decibels_down(s) >= _PAST_ANY_ANALYSER_DB) & (in_a_run | np.eye(s.shape[1], dtype=bool)))


def _names(traces: np.ndarray) -> str:
    return ", ".join(f"S{to + 1}{source + 1}" for to, source in np.argwhere(traces))
