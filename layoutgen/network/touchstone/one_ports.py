"""A two-port from two one-port files, as analysers save a reflection and a transmission trace by trace."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from layoutgen.errors import InputError
from layoutgen.network.touchstone.read import (
    Touchstone,
    blamed_on,
    network,
    port_impedances,
    renormalised,
    touchstone_file_text,
)
from layoutgen.network.touchstone.syntax import TouchstoneError, parse

_PARAMETER = re.compile(r"(?<![a-z])(?:re|im|db|mag|ang)?s[_(]?([12]),?([12])(?!\d)", re.IGNORECASE)
_WORDS = {(0, 0): r"refl|return|vswr", (1, 0): r"trans|thru|through|insertion"}
# A stopband: no reflection stays this low over this much of a sweep.
_STOPBAND_LEVEL, _STOPBAND_SHARE = 0.01, 0.2

Place = tuple[int, int]  # row and column of the S-matrix


@dataclass(frozen=True)
class _Trace:
    """As the file has it, at its own reference `ohms`. `named` and `headed` are what its name and comments call it."""

    name: str
    hertz: NDArray[np.float64]
    values: NDArray[np.complex128]
    ohms: float
    notes: tuple[str, ...]
    named: Place | None
    headed: Place | None


def join_one_ports(first: str | Path, second: str | Path, *, reference_ohm: float = 50.0) -> Touchstone:
    """The files may come in either order, and on different sweeps. What neither holds is not `measured`."""
    traces = _read_trace(Path(first)), _read_trace(Path(second))
    both = f"{traces[0].name!r} and {traces[1].name!r}"
    if traces[0].ohms != traces[1].ohms:
        raise InputError(f"{both} have different reference impedances; save both at one")
    hertz, values, sweep_notes = _on_one_sweep(traces, both)
    if np.array_equal(values[0], values[1]):
        raise InputError(f"{both} hold the same trace; give one reflection and one transmission")
    places, how = _places(traces, values, both)

    s, measured = np.zeros((len(hertz), 2, 2), complex), np.zeros((2, 2), bool)
    for (row, column), trace in zip(places, values, strict=True):
        s[:, row, column], measured[row, column] = trace, trace.any()
    roles = " and ".join(f"{trace.name} as S{i + 1}{j + 1}" for trace, (i, j) in zip(traces, places, strict=True))
    notes = [f"read {roles}, {how}", *(f"{t.name}: {note}" for t in traces for note in t.notes), *sweep_notes]
    if traces[0].ohms != reference_ohm:
        with blamed_on(first):
            ohms = np.full((len(hertz), 2), complex(traces[0].ohms))
            s, note = renormalised(s, measured, ohms, "traveling", reference_ohm)
        notes.append(note)
    return Touchstone(hertz, s, tuple(notes), measured, reference_ohm)


def _read_trace(path: Path) -> _Trace:
    text = touchstone_file_text(path)
    with blamed_on(path):
        contents = parse(text)
        if contents.options.parameter != "s" or contents.port_impedances:
            raise TouchstoneError("to be joined with another, it must hold S-parameters at one reference impedance")
        # A transmission must not be renormalised as if it were a reflection.
        ohms = float(port_impedances(contents, 1, 1)[0, 0].real)
        read = network(contents, 1, ohms)
    comments = " ".join(line.partition("!")[2] for line in text.split("\n", contents.rows[0].line)[:-1])
    worded = [place for place, words in _WORDS.items() if re.search(words, path.stem, re.IGNORECASE)]
    named = _parameter_in(path.stem) or (worded[0] if len(worded) == 1 else None)
    return _Trace(path.name, read.frequencies_hz, read.s[:, 0, 0], ohms, read.notes, named, _parameter_in(comments))


def _parameter_in(text: str) -> Place | None:
    places = {(int(row) - 1, int(column) - 1) for row, column in _PARAMETER.findall(text)}
    return places.pop() if len(places) == 1 else None


def _places(
    traces: tuple[_Trace, _Trace], values: list[NDArray[np.complex128]], both: str
) -> tuple[tuple[Place, Place], str]:
    """By the files' names, else their comments, else their values. Most tools head any one-port "S11"."""
    names = traces[0].named, traces[1].named
    headings = [None if trace.headed == (0, 0) else trace.headed for trace in traces]
    stops = [
        bool(np.mean((abs(one) < _STOPBAND_LEVEL) & (abs(other) > 0.5)) >= _STOPBAND_SHARE)
        for one, other in (values, values[::-1])
    ]
    by_values = [(1, 0) if stop and not all(stops) else None for stop in stops]
    for (first, second), how in (
        (names, "by their names"),
        (headings, "by their comments"),
        (by_values, "by which has a stopband"),
    ):
        if first or second:
            first, second = first or _partner(second), second or _partner(first)
            if (first[0] == first[1]) == (second[0] == second[1]):
                kind = "reflections" if first[0] == first[1] else "transmissions"
                raise InputError(f"{both} are both {kind}, {how}; give one reflection and one transmission")
            return (first, second), how
    raise InputError(f"cannot tell which of {both} is the reflection; put s11 and s21 in the files' names")


def _partner(place: Place | None) -> Place:
    """The other wave that leaves while the same port is driven."""
    row, column = place or (0, 0)
    return 1 - row, column


def _on_one_sweep(
    traces: tuple[_Trace, _Trace], both: str
) -> tuple[NDArray[np.float64], list[NDArray[np.complex128]], list[str]]:
    """The points of the coarser sweep, so that no detail is invented, where the finer has points close by."""
    from layoutgen.network.response import interpolated

    first, second = traces
    if len(first.hertz) == len(second.hertz) and np.allclose(first.hertz, second.hertz, rtol=1e-7, atol=0):
        return np.minimum(first.hertz, second.hertz), [first.values, second.values], []
    low, high = max(first.hertz[0], second.hertz[0]), min(first.hertz[-1], second.hertz[-1])
    shared = [trace.hertz[(trace.hertz >= low) & (trace.hertz <= high)] for trace in traces]
    coarse = int(len(shared[1]) < len(shared[0]))
    hertz, fine = shared[coarse], traces[1 - coarse]
    if len(hertz) >= 2:
        after = np.searchsorted(fine.hertz, hertz).clip(1)
        is_hit = (fine.hertz[after] == hertz) | (fine.hertz[after - 1] == hertz)
        hertz = hertz[is_hit | (fine.hertz[after] - fine.hertz[after - 1] <= 2 * np.gradient(hertz))]
    if len(hertz) < 2:
        spans = " and ".join(f"{trace.hertz[0] / 1e9:g} to {trace.hertz[-1] / 1e9:g} GHz" for trace in traces)
        raise InputError(f"{both} share too little of their sweeps, {spans}; measure both over one band")
    note = (
        f"the sweeps differ: {fine.name} is interpolated onto {len(hertz)} points of {traces[coarse].name}, "
        f"from {hertz[0] / 1e9:g} to {hertz[-1] / 1e9:g} GHz"
    )
    return hertz, [interpolated(trace.hertz, trace.values, hertz) for trace in traces], [note]
