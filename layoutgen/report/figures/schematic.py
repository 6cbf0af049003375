"""The ladder, and a junction's star, as circuit diagrams."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from string import ascii_uppercase

import numpy as np

from layoutgen.arrays import Complexes
from layoutgen.report.scene import BLUE, INK, WHITE, Area, Label, Pen, Scene, circle
from layoutgen.topologies.explanation import LadderDiagram, Rung

# Places are complex numbers, x + jy. A symbol is its strokes along the real axis, about the origin.
Symbol = list[Complexes]
_WIRE = Pen(INK, 1.4)
_TURNS = np.linspace(0, np.pi, 9)
_COIL: Symbol = [np.concatenate([x - 5 * np.cos(_TURNS) - 7j * np.sin(_TURNS) for x in (-15, -5, 5, 15)])]
_PLATES: Symbol = [np.array([x, x - 12j, x + 12j, x]) for x in (-3.5, 3.5)]
_RAIL_Y, _ABREAST = 72, 30
_RUNGS_ON_A_PHONE = 4


def draw_ladder(ladder: LadderDiagram) -> Scene:
    return _row(ladder.rungs, float(np.clip(820 / len(ladder.rungs), 70, 110)), 40, ("P1", "P2"))


def draw_ladder_in_rows(ladder: LadderDiagram) -> list[Scene]:
    """For a phone. A letter marks where one row goes on in the next."""
    count = math.ceil(len(ladder.rungs) / _RUNGS_ON_A_PHONE)
    ends = [round(number * len(ladder.rungs) / count) for number in range(count + 1)]
    names = ["P1", *ascii_uppercase[: count - 1], "P2"]
    return [
        _row(ladder.rungs[slice(*part)], 72, 24, marks)
        for part, marks in zip(pairwise(ends), pairwise(names), strict=True)
    ]


def _row(rungs: Sequence[Rung], pitch: float, margin: float, terminals: tuple[str, str]) -> Scene:
    def lines(rung: Rung) -> list[tuple[str, str]]:
        plain = [(text, INK) for text in (rung.label, *rung.values) if text]
        return plain + [(text, BLUE) for text in rung.remark.splitlines()]

    def most(in_series: bool, figure: Callable[[Rung], int]) -> int:
        return max((figure(rung) for rung in rungs if rung.in_series == in_series), default=0)

    above, below = (most(in_series, lambda rung: len(lines(rung))) for in_series in (True, False))
    level = max(_RAIL_Y, 16 * above + 24)
    drop = max(64, 56 * most(False, lambda rung: len(_symbols(rung))), _ABREAST * most(True, _most_abreast))
    scene = Scene(pitch * len(rungs) + 2 * margin, level + drop + 22 + 16 * max(below, 3))
    rail = complex(14, level)
    for number, rung in enumerate(rungs):
        node, symbols = complex(margin + pitch * (number + 0.5), level), _symbols(rung)
        if rung.in_series:
            _wire(scene, rail, node - 24 * len(symbols))
            _chain(scene, symbols, node - 24 * len(symbols), rail := node + 24 * len(symbols))
            top = level - 6 - 16 * len(lines(rung))
        else:
            _branch(scene, node, node + 1j * drop, symbols)
            top = level + drop + 24
        for row, (text, colour) in enumerate(lines(rung)):
            scene.add(Label(node.real, top + 16 * row, text, colour=colour, bold=bool(row == 0 and rung.label)))
    end = complex(scene.width - 14, level)
    _wire(scene, rail, end)
    _terminal(scene, complex(14, level), terminals[0], -16j)
    _terminal(scene, end, terminals[1], -16j)
    return scene


def _symbols(rung: Rung) -> Sequence[str]:
    return rung.symbols or ("L" if rung.in_series else "LC" if rung.resonant else "C")


def _most_abreast(rung: Rung) -> int:
    return max(map(len, _symbols(rung)))


def draw_star(has_stub: bool) -> Scene:
    scene, centre = Scene(300, 190 if has_stub else 110), complex(150, 104 if has_stub else 36)
    arms = [(-110, "L1", "in", -18j), (110, "L2", "out", -18j), (-84j, "L3", "stub", 24)]
    for reach, name, port, aside in arms[: 3 if has_stub else 2]:
        _part(scene, _COIL, *sorted((centre, centre + reach), key=lambda place: place.real))
        _terminal(scene, centre + reach, port, aside)
        place = centre + reach / 2 + aside
        scene.add(Label(place.real - 6 * (aside == 24), place.imag, name, colour=INK, bold=True))
    _branch(scene, centre, centre + 60j, "C")
    scene.add(Label(centre.real + 28, centre.imag + 30, "Cp", colour=INK, bold=True))
    return scene


def _chain(scene: Scene, symbols: Sequence[str], start: complex, end: complex) -> None:
    """Parts in parallel hang below the line, or stand about a branch's axis."""
    step = (end - start) / len(symbols)
    for number, kinds in enumerate(symbols):
        first, last = start + number * step, start + (number + 1) * step
        if len(kinds) > 1 and step.imag:
            _wire(scene, first, first + 8j)
            _wire(scene, last - 8j, last)
            first, last = first + 8j, last - 8j
        for place, kind in enumerate(kinds):
            aside = _ABREAST * (place - (len(kinds) - 1) / 2 if step.imag else 1j * place)
            _part(scene, _COIL if kind == "L" else _PLATES, first + aside, last + aside)
            for node in (first, last) if aside else ():
                _wire(scene, node, node + aside)


def _branch(scene: Scene, node: complex, ground: complex, symbols: Sequence[str]) -> None:
    _chain(scene, symbols, node, ground)
    for depth, half in ((0, 10), (4j, 6), (8j, 2)):
        _wire(scene, ground + depth - half, ground + depth + half)
    scene.add(Area([[circle(node.real, node.imag, 3)]], INK))


def _part(scene: Scene, symbol: Symbol, start: complex, end: complex) -> None:
    strokes = [(start + end) / 2 + stroke * (end - start) / abs(end - start) for stroke in symbol]
    _wire(scene, start, strokes[0][0])
    _wire(scene, strokes[-1][-1], end)
    for stroke in strokes:
        _wire(scene, *stroke)


def _wire(scene: Scene, *places: complex) -> None:
    scene.line(_WIRE, [(place.real, place.imag) for place in places])


def _terminal(scene: Scene, place: complex, name: str, aside: complex) -> None:
    label = place + aside
    scene.add(Area([[circle(place.real, place.imag, 4)]], WHITE, _WIRE), Label(label.real, label.imag, name))
