"""Generic chip parts: film resistors, wire-wound ceramic inductors and C0G capacitors. Values are in ohm, H and F.

Each model is a smooth curve through one maker's tables, and no one part's data. Its arguments broadcast.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from layoutgen.arrays import Complexes, Floats

Kind = Literal["R", "L", "C"]
UNITS: dict[Kind, str] = {"R": "ohm", "L": "H", "C": "F"}


class Capacitors(NamedTuple):
    least: float
    most: float
    body_henries: float
    esr_ohm: float  # of the smallest values, at their self-resonance
    esr_knee: float  # the value above which more electrodes bring the ESR down


class Inductors(NamedTuple):
    least: float
    most: float
    winding_farads: float
    skin_q: float  # of the winding alone at 1 GHz, for a value between the few turns and the fine wire
    few_turns: float  # the value at which the terminals lose as much as the winding
    fine_wire: float  # the value at which finer wire has doubled the resistance at 0 Hz
    dc_ohm: float  # of 1 nH
    watts: float


class Resistors(NamedTuple):
    farads: float
    watts: float
    volts_rms: float


# ESL and ESR: the NP0 parts of Würth Elektronik's WCAP-CSGP 50 V and WCAP-CSRF SPICE libraries, which also give the
# range of 0402. That of 0603 is Murata's GRM1885C1H. The ranges of 0805 and 1206 are unconfirmed.
CAPACITORS = {
    "0402": Capacitors(0.2e-12, 1e-9, 0.40e-9, 0.52, 4e-12),
    "0603": Capacitors(0.5e-12, 10e-9, 0.55e-9, 0.50, 12e-12),
    "0805": Capacitors(0.5e-12, 10e-9, 0.50e-9, 0.50, 10e-12),
    "1206": Capacitors(1e-12, 10e-9, 0.55e-9, 0.38, 15e-12),
}
# Coilcraft's 0402CS, 0603CS and 0805CS (documents 198, 195 and 100). The watts are their Irms² × DCR, for a rise of
# 15 K. The row of 1206 is unconfirmed.
INDUCTORS = {
    "0402": Inductors(1e-9, 120e-9, 0.07e-12, 66, 0.3e-9, 60e-9, 0.040, 0.048),
    "0603": Inductors(1.6e-9, 390e-9, 0.09e-12, 100, 2.5e-9, 150e-9, 0.038, 0.08),
    "0805": Inductors(2.8e-9, 820e-9, 0.15e-12, 120, 4e-9, 900e-9, 0.040, 0.075),
    "1206": Inductors(3.3e-9, 1200e-9, 0.18e-12, 140, 4e-9, 900e-9, 0.028, 0.2),
}
# Ratings: Vishay's TNPW e3. Capacitance: its note "Frequency Response of Thin Film Chip Resistors", up to 0603.
RESISTORS = {
    "0402": Resistors(0.039e-12, 0.063, 50),
    "0603": Resistors(0.040e-12, 0.1, 75),
    "0805": Resistors(0.05e-12, 0.125, 150),
    "1206": Resistors(0.05e-12, 0.25, 200),
}
C0G_VOLTS = 50.0
_C0G_LOSS_TANGENT = 2e-4  # unconfirmed; Murata promises under 1e-3
_WINDING_LOSS_TANGENT = 0.01  # of the enamel and the core, fitted to the fall of Q at 1.7 GHz


def buyable_range(kind: Kind, package: str) -> tuple[float, float]:
    """The least and the most that is sold in a package as an RF part."""
    if kind == "R":
        return 1.0, 1e6
    figures = CAPACITORS[package] if kind == "C" else INDUCTORS[package]
    return figures.least, figures.most


def tolerance_of(kind: Kind, value: float) -> float:
    """The most that a part of the usual close grade is off, in its own unit.

    Murata's grades W, B, G and J for C0G; 2 % or 0.1 nH for an inductor; 1 % for a resistor.
    """
    if kind == "C":
        picofarads = round(value * 1e12, 6)
        if picofarads < 10:
            return 0.05e-12 if picofarads < 1 else 0.1e-12
        return value * (0.02 if picofarads < 1000 else 0.05)
    return max(0.02 * value, 0.1e-9) if kind == "L" else 0.01 * value


def format_value(kind: Kind, value: float) -> str:
    """As people write it: "2.2 pF", "0.5 pF", "100 nH", "4.7 kohm"."""
    prefixes = {"R": {"M": 1e6, "k": 1e3, "": 1.0}, "L": {"m": 1e-3, "u": 1e-6, "n": 1e-9}}.get(
        kind, {"u": 1e-6, "n": 1e-9, "p": 1e-12}
    )
    rounded = float(f"{value:.4g}")
    prefix = next((name for name, scale in prefixes.items() if rounded >= scale), list(prefixes)[-1])
    return f"{rounded / prefixes[prefix]:.6g} {prefix}{UNITS[kind]}"


def ideal(kind: Kind, value: Floats, hertz: Floats) -> Complexes:
    s = 2j * math.pi * hertz
    return value + 0 * s if kind == "R" else s * value if kind == "L" else 1 / (s * value.clip(1e-30))


def generic(kind: Kind, package: str, value: Floats, hertz: Floats) -> Complexes:
    """Ohms between the inner edges of the pads. Good to somewhat beyond the first self-resonance."""
    s = 2j * math.pi * hertz
    if kind == "R":
        return value / (1 + s * value * RESISTORS[package].farads) + s * CAPACITORS[package].body_henries
    if kind == "L":
        return _inductor(INDUCTORS[package], value.clip(1e-12), hertz)
    return _capacitor(CAPACITORS[package], value.clip(1e-30), s)


def winding_ohm(figures: Inductors, henries: Floats) -> Floats:
    """At 0 Hz. The wire's length goes as the root of the value."""
    return figures.dc_ohm * (henries / 1e-9) ** 0.5 * (1 + henries / figures.fine_wire)


def _capacitor(figures: Capacitors, farads: Floats, s: Complexes) -> Complexes:
    """A series RLC. Half of the ESR at self-resonance is taken to be skin effect, which is unconfirmed."""
    esr = figures.esr_ohm / (1 + farads / figures.esr_knee) ** 0.45 + 0.005
    skin = (2 * s * (figures.body_henries * farads) ** 0.5) ** 0.5
    return 1 / (s * farads * (1 - 1j * _C0G_LOSS_TANGENT)) + s * figures.body_henries + esr * (1 + skin) / 2


def _inductor(figures: Inductors, henries: Floats, hertz: Floats) -> Complexes:
    """A winding with skin effect, across its own capacitance.

    Its marked value is what an analyser reads at the maker's test frequency: 250 MHz, and lower for large values.
    """
    dc = winding_ohm(figures, henries)
    skin_at_1_ghz = 2e9 * math.pi * (henries + figures.few_turns) / figures.skin_q
    skin_at_1_ghz = skin_at_1_ghz * (1 + henries / figures.fine_wire) ** 0.25

    def wire(at_hz: Floats) -> Complexes:
        return (dc**2 + 2j * skin_at_1_ghz**2 * at_hz / 1e9) ** 0.5

    test_hz = 250e6 / (1 + henries / 200e-9)
    omega = 2 * math.pi * test_hz
    outer = henries / (1 + omega**2 * henries * figures.winding_farads) - wire(test_hz).imag / omega
    s = 2j * math.pi * hertz
    across = s * figures.winding_farads * (1 - 1j * _WINDING_LOSS_TANGENT)
    return 1 / (1 / (wire(hertz) + s * outer.clip(0)) + across)
