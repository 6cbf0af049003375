"""A board of more than two ports, from each hookup of the analyser to some of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, permutations
from pathlib import Path

import numpy as np

from layoutgen.arrays import Floats
from layoutgen.errors import InputError
from layoutgen.measured.measurement import Measurement
from layoutgen.measured.port_names import Named
from layoutgen.network.goal import Goal
from layoutgen.network.limits import path_name
from layoutgen.network.response import Response, decibels_down, interpolated
from layoutgen.network.touchstone import read_touchstone
from layoutgen.network.touchstone.read import ports_in
from layoutgen.network.verdict import Check

_UNPLUGGED_DB = 80.0  # no two ports of one microstrip board are so far apart over a whole sweep
# In |S|. A load of 20 dB on an idle output of a divider changes the input's by the first, either way.
_LOADS_APART, _FAULTS_APART = 0.05, 0.1
# Levels are compared as logarithms, down to where connectors and leakage set them.
_REFLECTION_FLOOR, _TRANSMISSION_FLOOR = 0.2, 0.01
_FAIR_MISFIT, _CLEARLY_LESS = 0.6, 0.15


@dataclass(frozen=True, eq=False)
class Hookup:
    named: Named
    data: Measurement

    def on_board(self, count: int) -> Measurement:
        data, ports = self.data, np.array(self.named.ports)
        s, seen = (np.zeros((len(data.s), count, count), kind) for kind in (complex, bool))
        s[:, ports[:, None], ports], seen[:, ports[:, None], ports] = data.s, data.seen
        return Measurement.both_ways(data.frequencies_hz, s, seen, (), data.reference_ohm)

    def at(self, ports: tuple[int, ...]) -> "Hookup":
        return replace(self, named=self.named._replace(ports=ports))

    def misfit(self, expected: Response) -> float:
        """The RMS difference from the board's own levels, in nepers."""
        hertz, ports = self.data.frequencies_hz, list(self.named.ports)
        shared = np.flatnonzero(hertz <= expected.frequencies_hz[-1])[:: len(hertz) // 200 + 1]
        own = np.abs(interpolated(expected.frequencies_hz, expected.s[:, ports][:, :, ports], hertz[shared]))
        floor = np.where(np.eye(len(ports)), _REFLECTION_FLOOR, _TRANSMISSION_FLOOR)
        errors = np.log((np.abs(self.data.s[shared]) + floor) / (own + floor))[self.data.seen[shared]]
        return float(np.sqrt(np.mean(errors**2))) if errors.size else 0.0

    def fits_better(self, other: "Hookup", expected: Response) -> bool:
        misfit, others = self.misfit(expected), other.misfit(expected)
        return misfit < min(_FAIR_MISFIT, others / 2, others - _CLEARLY_LESS)


def read_hookups(paths: Sequence[Path], count: int, impedance: float) -> list[Hookup]:
    """One file of all `count` ports, or several of fewer."""
    hookups = [_read(Named.of(path), count, impedance) for path in paths]
    for one, other in combinations((hookup.named for hookup in hookups), 2):
        if one.path.samefile(other.path):
            raise InputError(f"{one.path} is given twice; each pair of ports takes a measurement of its own")
    if any(np.ptp(np.abs(hookup.data.s), axis=0).any() for hookup in hookups):
        hookups = [hookup if np.diff(hookup.data.s, axis=0).any() else _as_filler(hookup) for hookup in hookups]
    if not any(np.triu(hookup.data.traces | hookup.data.traces.T, 1).any() for hookup in hookups):
        raise InputError(f"{' with '.join(map(str, paths))} has no transmission data, only zeros, fillers or noise")
    # S13 and S31 are both names for ports 1 and 3, and tell which was driven only if there is one of each.
    named = [hookup.named.ports for hookup in hookups]
    return [
        hookup.at(tuple(sorted(ports))) if hookup.named.known == "pair" and ports[::-1] not in named else hookup
        for hookup, ports in zip(hookups, named, strict=True)
    ]


def _read(named: Named, count: int, impedance: float) -> Hookup:
    ports = ports_in(named.path)
    if ports == 1 or ports > count or (2 < ports < count and not named.ports):
        some = f", or say which they are, as in {named._replace(ports=tuple(range(ports))).flag()}"
        raise InputError(
            f"{named.path} has {ports} port{'s' * (ports > 1)} and the board has {count}; give a .s{count}p, or a .s2p"
            f" for each pair of ports{some * (2 < ports < count)}"
        )
    if not named.ports:
        named = named._replace(ports=tuple(range(count))) if ports == count else named.by_its_name(count)
    if len(named.ports) != ports or len(set(named.ports) & set(range(count))) != ports:
        raise InputError(f"{named.flag()} must name {ports} different ports, each from 1 to {count}")
    data = Measurement.of(read_touchstone(named.path, ports, reference_ohm=impedance))
    hookup = Hookup(named, data)
    silent = data.traces & ((decibels_down(data.s) > _UNPLUGGED_DB) | ~data.seen).all(axis=0)
    return _as_filler(hookup, silent) if silent.any() else hookup


def _as_filler(hookup: Hookup, traces: np.ndarray | None = None) -> Hookup:
    data = hookup.data
    traces = data.traces if traces is None else traces
    names = ", ".join(path_name(*place) for place in np.argwhere(traces))
    notes = (*data.notes, *[f"only a filler or noise, so taken as not measured: {names}"] * bool(names))
    return replace(
        hookup, data=Measurement(data.frequencies_hz, data.s, data.seen & ~traces, notes, data.reference_ohm)
    )


def assemble(hookups: list[Hookup], goal: Goal, expected: Response) -> tuple[Measurement, list[Check], list[str]]:
    """The board's measurement, and the checks and warnings on whether the files belong together as they are named."""
    hookups = [_turned(hookup, expected) for hookup in hookups]
    checks, warnings = _check_ports(hookups, expected)
    if repeats := [*_repeats(hookups, goal, expected.nports)]:
        apart, found = max(repeats)
        doubt = f"{found}; put a good load on each idle port, and check which ports each file is of"
        checks.append(Check("measured twice", apart <= _FAULTS_APART, found if apart <= _FAULTS_APART else doubt))
        warnings += [doubt] * (_LOADS_APART < apart <= _FAULTS_APART)
    for one, other in combinations(hookups, 2):
        if np.array_equal(one.data.s, other.data.s):
            names = f"{one.named.path.name} and {other.named.path.name}"
            warnings.append(f"{names} hold the same numbers; if one is a copy, its path was never measured")
    return merged(hookups, expected.nports), checks, warnings


def _turned(hookup: Hookup, expected: Response) -> Hookup:
    other = hookup.at(hookup.named.ports[::-1])
    return other if hookup.named.known == "pair" and other.fits_better(hookup, expected) else hookup


def _check_ports(hookups: list[Hookup], expected: Response) -> tuple[list[Check], list[str]]:
    """A file is judged as it is named, even where its levels are those of other ports: the board may be at fault."""
    taken, likelier = [set(hookup.named.ports) for hookup in hookups], []
    options = []
    for number, hookup in enumerate(hookups):
        others = map(hookup.at, permutations(range(expected.nports), len(hookup.named.ports)))
        options.append([other for other in others if other.fits_better(hookup, expected)])
        taken[number] = set() if options[-1] else taken[number]
    for hookup, better in zip(hookups, options, strict=True):
        if better:
            # A symmetric board fits in several ways. Then a pair that no other file has, and the least change.
            least = min(other.misfit(expected) for other in better) + _CLEARLY_LESS / 3
            named = min(
                (other.named for other in better if other.misfit(expected) <= least),
                key=lambda one: (set(one.ports) in taken, np.not_equal(one.ports, hookup.named.ports).sum()),
            )
            taken.append(set(named.ports))
            likelier.append((hookup.named, named))
    if not likelier:
        read = ", ".join(f"{hookup.named.path.name} at {_in_words(hookup.named)}" for hookup in hookups)
        return [Check("measured ports", True, f"read {read}")], []
    found = "; ".join(
        f"{old.path.name} is read at {_in_words(old)}, and looks like {_in_words(new)}" for old, new in likelier
    )
    flags = " ".join(new.flag() for _, new in likelier)
    doubt = f"the ports seem swapped: {found}. If the cables were so, give {flags}"
    # Ports that the user has given stand, or a board that is merely odd could never be judged.
    return (
        ([], [doubt])
        if all(old.known == "given" for old, _ in likelier)
        else ([Check("measured ports", None, doubt)], [])
    )


def _in_words(named: Named) -> str:
    return f"ports {'-'.join(str(port + 1) for port in named.ports)}"


def _repeats(hookups: list[Hookup], goal: Goal, count: int) -> Iterator[tuple[float, str]]:
    """How far apart two files have a reflection within the limits' bands, but for a spur of a point or two."""
    views = [(hookup.named.path.name, hookup.on_board(count)) for hookup in hookups]
    for port in range(count):
        traces = [(name, *view.showing([(port, port)])) for name, view in views if view.traces[port, port]]
        for (name, hertz, s), (other, fine_hz, fine) in combinations(sorted(traces, key=lambda one: -_step(one[1])), 2):
            shared = (hertz >= fine_hz[0]) & (hertz <= fine_hz[-1])
            shared &= np.any([(hertz >= one.band_hz[0]) & (hertz <= one.band_hz[1]) for one in goal.limits], axis=0)
            sizes = np.abs([s[shared, port, port], interpolated(fine_hz, fine[:, port, port], hertz[shared])])
            if len(order := np.argsort(apart := np.abs(sizes[0] - sizes[1]))):
                worst = order[-3:][0]
                first, second = decibels_down(sizes[:, worst])
                yield (
                    float(apart[worst]),
                    f"{path_name(port, port)} is {first:.1f} dB in {name} and {second:.1f} dB in {other} at"
                    f" {hertz[shared][worst] / 1e9:.4g} GHz, {apart[worst]:.3f} apart",
                )


def _step(frequencies_hz: Floats) -> float:
    return float(f"{np.ptp(frequencies_hz) / len(frequencies_hz):.3g}") or np.inf


def merged(hookups: list[Hookup], count: int) -> Measurement:
    """On all their points. Where several have a trace, it is the finest sweep's, and of those the highest."""
    files = [hookup.on_board(count) for hookup in hookups]
    hertz = np.unique(np.concatenate([file.frequencies_hz for file in files]))
    notes = tuple(f"{hookup.named.path.name}: {note}" for hookup in hookups for note in hookup.data.notes)
    s, seen, sampled = (np.zeros((len(hertz), count, count), kind) for kind in (complex, bool, bool))
    for to, source in np.ndindex(count, count):
        traces = [
            (file.frequencies_hz[own], file.s[own, to, source])
            for file in files
            if (own := file.seen[:, to, source]).any()
        ]
        for own_hz, trace in sorted(traces, key=lambda one: (-_step(one[0]), np.abs(one[1]).mean())):
            span = (hertz >= own_hz[0]) & (hertz <= own_hz[-1])
            s[span, to, source], seen[span, to, source] = interpolated(own_hz, trace, hertz[span]), True
            sampled[span, to, source] = np.isin(hertz[span], own_hz)
    whole = Measurement.both_ways(hertz, s, seen, notes, files[0].reference_ohm)
    whole.sampled, whole.files = sampled, files * (len(files) > 1)
    return whole
