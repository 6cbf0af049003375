"""One demand on a response: a path, a band, a quantity and a bound."""

import re
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

import numpy as np

from layoutgen.arrays import Complexes, Floats, Indices
from layoutgen.network.notches import LEAST_DEPTH_DB, REACH, noise_db, notch_near
from layoutgen.network.response import Response, Skirt, decibels_down, with_ends
from layoutgen.network.verdict import Check
from layoutgen.spec.bands import Band, in_words
from layoutgen.spec.units import format_frequency

Quantity = Literal[
    "return loss",
    "insertion loss",
    "rejection",
    "ripple edge",
    "-3 dB point",
    "isolation",
    "directivity",
    "coupling",
    "balance",
    "phase",
    "delay variation",
    "notch",
]
_Value = TypeVar("_Value", float, Floats)
_ABOUT_A_NOMINAL = ("coupling", "balance", "phase")
# Group delay is the slope of the phase over this share of the band, as with an analyser's aperture.
_APERTURE = 0.02


def path_name(to: int, source: int) -> str:
    """Of a place in S, which counts from 0."""
    return f"S{to + 1}{source + 1}"


def place_of(path: str) -> tuple[int, int]:
    """In S, as (to, from)."""
    return int(path[1]) - 1, int(path[2]) - 1


@dataclass(frozen=True)
class Limit:
    """A level holds throughout `band_hz`: insertion loss at most `bound_db`, and the other losses at least that.

    An edge is where its `skirt` crosses `bound_db`, and must lie within `band_hz`.
    Coupling, balance and phase lie within `bound_db` of `nominal`, and the group delay within a span that wide.
    For those two the bound is in degrees and in ns. The `nominal` of an insertion loss is what the split alone costs.
    A notch lies within `bound_db` per cent of the frequency `nominal`, which is the middle of its band.
    `allowance_db` is how far a level may fall short of its bound.

    `path` is that of a [[limit]], such as "S32". `paths` are those of a passband's or a stopband's limit. With neither,
    a match holds at every port and any other level from port 1 to each other. Balance, phase and directivity compare
    each path with its fellow in `against`.
    """

    name: str
    quantity: Quantity
    band_hz: Band
    bound_db: float
    allowance_db: float = 0.0
    skirt: Skirt | None = None
    path: str | None = None
    paths: tuple[str, ...] = ()
    against: tuple[str, ...] = ()
    nominal: float = 0.0
    is_default: bool = False  # the spec does not state it

    def __post_init__(self) -> None:
        for path in (*self._own_paths, *self.against):
            if not re.fullmatch(r"S[1-9][1-9]", path):
                raise ValueError(f'the path {path!r} must be such as "S21"')
        compares = self.quantity in ("balance", "phase", "directivity")
        if len(self.against) != compares * max(len(self._own_paths), 1):
            raise ValueError(f"the {self.quantity} needs {'one path' if compares else 'none'} against each of its own")

    @property
    def place(self) -> tuple[int, int] | None:
        """Of its path in S, as (to, from)."""
        return place_of(self.path) if self.path else None

    @property
    def places(self) -> list[tuple[int, int]]:
        """Of every path that it names."""
        return [*map(place_of, (*self._own_paths, *self.against))]

    def traces(self, ports: int) -> list[tuple[int, int]]:
        """The places in S, as (to, from), that it holds for."""
        if self._own_paths:
            return [*map(place_of, self._own_paths)]
        if self.quantity in ("return loss", "ripple edge"):
            return [(port, port) for port in range(ports)]
        return [(port, 0) for port in range(1, ports)]

    def each_path(self, ports: int) -> list["Limit"]:
        """As one limit for each of its traces."""
        return [
            replace(self, path=path_name(*trace), paths=(), against=self.against[number : number + 1])
            for number, trace in enumerate(self.traces(ports))
        ]

    @property
    def level_db(self) -> float:
        """The level that is judged."""
        return self.bound_db - self.allowance_db

    @property
    def is_window(self) -> bool:
        """Whether it bounds an error either way, and not a loss."""
        return self.quantity in (*_ABOUT_A_NOMINAL, "delay variation", "notch")

    @property
    def is_ceiling(self) -> bool:
        return self.is_window or self.quantity == "insertion loss"

    @property
    def unit(self) -> str:
        return {"phase": "deg", "delay variation": "ns", "notch": "%"}.get(self.quantity, "dB")

    @property
    def own_sweep_hz(self) -> Floats:
        """The points that a group delay or a notch is read from. No other quantity needs any."""
        if self.quantity == "notch":
            return np.asarray(self.nominal * (1 + REACH * np.sinh(np.linspace(-2, 2, 41)) / np.sinh(2)))
        start, stop = self.band_hz
        points = start + (stop - start) * np.arange(-_APERTURE / 2, 1 + _APERTURE, _APERTURE)
        return points[(points > 0) & (self.quantity == "delay variation")]

    def readings(self, frequencies_hz: Floats, s: Complexes, points: Indices) -> Floats:
        """Its quantity at those points of a sweep, indexed [point, trace]. A phase is apart whichever leads."""
        to, source = zip(*self.traces(s.shape[1]), strict=True)
        if self.quantity == "notch":
            return np.full((len(points), 1), self._notch_error(frequencies_hz, s[:, to[0], source[0]]))
        if self.quantity == "delay variation":
            half = _APERTURE * (self.band_hz[1] - self.band_hz[0]) / 2
            ends = np.clip(frequencies_hz[points] + [[-half], [half]], frequencies_hz[0], frequencies_hz[-1])
            phases = np.unwrap(np.angle(s[:, to, source]), axis=0)
            lags = np.transpose([np.subtract(*np.interp(ends, frequencies_hz, phase)) for phase in phases.T])
            return np.asarray(1e9 * lags / (2 * np.pi * np.maximum(ends[1] - ends[0], 1))[:, None])
        own = s[points[:, None], to, source]
        if not self.against:
            return decibels_down(own)
        to, source = zip(*map(place_of, self.against), strict=True)
        other = s[points[:, None], to, source]
        if self.quantity == "phase":
            return np.abs(np.angle(own * other.conj(), deg=True))
        return decibels_down(own) - decibels_down(other)

    def values(self, readings: Floats) -> Floats:
        """What is held against the bound, for the readings of the whole band."""
        if self.quantity == "delay variation" and len(readings):
            return np.asarray(np.abs(2 * readings - readings.max(axis=0) - readings.min(axis=0)))
        return np.abs(readings - self.nominal) if self.quantity in _ABOUT_A_NOMINAL else readings

    def value(self, response: Response) -> float | None:
        """The worst level or error, or the edge in Hz. None where the sweep does not show it."""
        start, stop = self.band_hz
        if self.skirt and self.quantity == "ripple edge":
            return response.ripple_edge_hz(self.bound_db, self.skirt)
        if self.skirt:
            return response.half_power_hz(self.skirt)
        if self._own_paths or self.is_window:
            values = self.values(self._across_the_band(response))
            return float(values.max() if self.is_ceiling else values.min()) if values.size else None
        if self.quantity == "rejection":
            return response.rejection_db(start, stop)
        worst = response.worst_return_loss_db if self.quantity == "return loss" else response.insertion_loss_db
        return worst(stop, start)

    def margin(self, value: _Value) -> _Value:
        """How far a value lies inside the limit: in its unit, and as a fraction for an edge."""
        if self.skirt:
            return min(value - self.band_hz[0], self.band_hz[1] - value) / self.skirt.edge_hz  # type: ignore[type-var]
        return self.level_db - value if self.is_ceiling else value - self.level_db

    def holds(self, response: Response) -> bool:
        value = self.value(response)
        return value is not None and self.margin(value) >= 0

    def judge(self, response: Response) -> Check:
        """A sweep that covers part of a band is judged on that part, and says so."""
        value, swept = self.value(response), (float(response.frequencies_hz[0]), float(response.frequencies_hz[-1]))
        if self.skirt:
            return self._judge_edge(self.skirt, value, *swept)
        if self.quantity == "notch":
            return self._judge_notch(response, *swept)
        return self._judge_level(value, response, *swept)

    def demand(self) -> str:
        """Such as "at least 20.00 dB"."""
        if self.quantity == "notch":
            return f"within {self.level_db:g} % of {format_frequency(self.nominal)}"
        if self.quantity in _ABOUT_A_NOMINAL:
            return f"within {self.level_db:.2f} {self.unit} of {self.nominal:.4g} {self.unit}"
        needs = f"{'at most' if self.is_ceiling else 'at least'} {self.level_db:.2f} {self.unit}"
        allowed = f" ({self.bound_db:.2f} {self.unit} less an allowance of {self.allowance_db:g} {self.unit})"
        return needs + allowed * bool(self.allowance_db)

    @property
    def _own_paths(self) -> tuple[str, ...]:
        return (self.path,) if self.path else self.paths

    def _across_the_band(self, response: Response) -> Floats:
        known = response.showing([*self.traces(response.nports), *map(place_of, self.against)])
        return self.readings(*with_ends(*known, self.band_hz))

    def _judge_level(self, value: float | None, response: Response, low: float, high: float) -> Check:
        start, stop = self.band_hz
        if value is None:
            return Check(self.name, None, f"{in_words(self.band_hz)} lies outside the sweep")
        seen = in_words((max(start, low if low > 0.01 * stop else 0), min(stop, high)))
        partly = "" if seen == in_words(self.band_hz) else ", the part that the sweep covers"
        found, where, each = f"{value:.2f}", "", self.each_path(response.nports)
        worst = min(each, key=lambda limit: limit.margin(limit.value(response) or 0.0))
        if not self.path and response.nports > 2:
            where = f", {'worst on' if len(each) > 1 else 'on'} {' against '.join((*worst._own_paths, *worst.against))}"
        if self.quantity in _ABOUT_A_NOMINAL:
            readings = worst._across_the_band(response)
            found = " to ".join(f"{round(end, 2) + 0:.2f}" for end in (readings.min(), readings.max()))
        return Check(self.name, self.margin(value) >= 0, f"{found} {self.unit} {seen}{partly}{where}; {self.demand()}")

    def _notch_error(self, frequencies_hz: Floats, passed: Complexes) -> float:
        """In per cent. One that fades counts as ever further off, so that the error has no step where it vanishes."""
        if not (notch := notch_near(frequencies_hz, passed, self.nominal)):
            return 100 * REACH
        fading = np.interp(notch.depth_db / LEAST_DEPTH_DB, [0, 1, 2], [100 * REACH, self.level_db, 0])
        return max(100 * abs(notch.at_hz / self.nominal - 1), float(fading))

    def _judge_notch(self, response: Response, low: float, high: float) -> Check:
        frequencies, s = response.showing([(1, 0)])
        notch, allowed = notch_near(frequencies, s[:, 1, 0], self.nominal), f"it must lie {self.demand()}"
        if notch and notch.depth_db >= LEAST_DEPTH_DB:
            found = f"{notch.at_hz / 1e9:.4f} GHz ({100 * (notch.at_hz / self.nominal - 1):+.2f} %)"
            found += f", {notch.loss_db:.1f} dB down and {notch.depth_db:.1f} dB under its lower rim"
            if (holds := self.holds(response)) or (low <= self.band_hz[0] and self.band_hz[1] <= high):
                return Check(self.name, holds, f"{found}; {self.demand()}")
        if low > (1 - REACH / 2) * self.nominal or high < (1 + REACH / 2) * self.nominal:
            return Check(self.name, None, f"the sweep ends too near the notch to show it; {allowed}")
        if (noise := noise_db(frequencies, s[:, 1, 0], self.nominal)) > LEAST_DEPTH_DB:
            return Check(self.name, None, f"noise of {noise:.1f} dB could hide the notch; {allowed}")
        return Check(self.name, False, f"no notch of {LEAST_DEPTH_DB:g} dB within {100 * REACH:g} %; {allowed}")

    def _judge_edge(self, skirt: Skirt, edge: float | None, low: float, high: float) -> Check:
        least, most = self.band_hz
        allowed = f"from {format_frequency(least)} to {format_frequency(most)}"
        stops_short, starts_late = (high < least, low > most)[:: 1 if skirt.upward else -1]
        # In a sweep that stops short of the edge, what looks like a ripple edge may be only a ripple.
        if edge is None or (stops_short and self.quantity == "ripple edge") or starts_late:
            covered = low <= least and high >= most
            detail = f"the sweep shows no {self.quantity}; it must lie {allowed}"
            return Check(self.name, False if covered else None, detail)
        found = f"{self.quantity} {edge / 1e9:.4f} GHz ({100 * (edge / skirt.edge_hz - 1):+.2f} %)"
        return Check(self.name, self.margin(edge) >= 0, f"{found}; {allowed}")


@dataclass(frozen=True)
class Reading(Check):
    """The check of a limit with the figure that was judged, which may be one file's, one direction's or smoothed."""

    limit: Limit
    value: float | None = None

    @classmethod
    def of(cls, limit: Limit, response: Response) -> "Reading":
        check = limit.judge(response)
        return cls(limit.name, check.passed, check.detail, limit, limit.value(response))
