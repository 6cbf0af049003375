"""A maker's Touchstone file of a resistor, an inductor or a capacitor, as the part's own impedance."""

from pathlib import Path

import numpy as np

from layoutgen.arrays import Complexes
from layoutgen.board.makers_data import MakersData
from layoutgen.network.touchstone.read import Touchstone, blamed_on, read_touchstone
from layoutgen.network.touchstone.syntax import TouchstoneError

_MOST_POINTS = 2001
_MOST_MISFIT = 0.2  # in S, from a lone series or shunt element, over the lowest third of the sweep


def read_part(path: Path) -> MakersData:
    """A .s1p is the part to ground. A .s2p has it in series with the line, or from the line to ground."""
    file = read_touchstone(path, 1 if path.suffix.lower() == ".s1p" else 2)
    with blamed_on(path):
        with np.errstate(all="ignore"):
            ohms = file.reference_ohm * _normalised_impedance(file)
        usable = np.flatnonzero((file.frequencies_hz > 0) & (np.abs(ohms) < 1e12))
        if len(usable) < 2:
            raise TouchstoneError("a part needs an impedance at two or more frequencies above 0 Hz")
        if np.abs(file.s[usable]).max() > 1.2:
            raise TouchstoneError("|S| is well above 1, which no passive part gives; check its format")
    if len(usable) > _MOST_POINTS:
        usable = usable[np.unique(np.geomspace(1, len(usable), _MOST_POINTS).round().astype(int) - 1)]
    passive = ohms.real.clip(0) + 1j * ohms.imag
    return MakersData(path.name, tuple(file.frequencies_hz[usable].tolist()), tuple(passive[usable].tolist()))


def _normalised_impedance(file: Touchstone) -> Complexes:
    """The series arm of the equivalent pi, which drops the fixture's pads, or else the shunt arm of the tee."""
    s11 = file.s[:, 0, 0]
    if len(file.measured) == 1:
        return (1 + s11) / (1 - s11)
    if not file.measured[:, 0].all():
        raise TouchstoneError("a part needs both S11 and S21")
    s21 = file.s[:, 1, 0]
    s12, s22 = file.s[:, :, 1].T if file.measured.all() else (s21, s11)
    low = slice(max(len(s11) // 3, 1))
    series, shunt = (np.median(np.abs(s21 + sign * s11 - 1)[low]) for sign in (1, -1))
    if min(series, shunt) > _MOST_MISFIT:
        raise TouchstoneError("it is not one part in series or to ground, with its fixture's lines taken off")
    if series <= shunt:
        return ((1 + s11) * (1 + s22) - s12 * s21) / (s12 + s21)
    return (s12 + s21) / ((1 - s11) * (1 - s22) - s12 * s21)
