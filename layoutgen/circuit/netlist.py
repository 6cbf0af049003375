"""A circuit model as a SPICE subcircuit, in the dialect of ngspice, which is the simulator that Qucs-S runs.

SPICE's own lines have neither dispersion nor a skin effect. So a line is its exact pi network, whose values follow
the frequency of an AC or S-parameter analysis.
"""

import re
from collections.abc import Sequence
from dataclasses import asdict
from itertools import count, product
from string import Template

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Component
from layoutgen.board.chips import CAPACITORS, INDUCTORS
from layoutgen.board.constants import LIGHT_SPEED
from layoutgen.circuit.star import Star

_DECIBELS = 20 / np.log(10)  # in a neper
Constants = tuple[Complexes, Complexes]  # the impedance in ohms and the propagation constant per mm

# A current into 1 ohm of inductance at f0 gives j x times itself, which is how a real source gets a reactance.
_PARTS = """\
* A line of len mm. At f0 it has z0 ohms and the effective permittivity eeff, and loses copper + laminate dB/mm.
* Each of the four changes with x = f / f0 by a factor 1 + k1 (sqrt(x) - 1) + k2 (x - 1) + k3 (x^2 - 1).
.subckt @_line a b len=1 z0=50 eeff=1 copper=0 laminate=0 z1=0 z2=0 z3=0 e1=0 e2=0 e3=0 c1=0 c2=0 c3=0 d1=0 d2=0 d3=0
.func x() {max(hertz/$f0, 1e-6)}
.func by(k1, k2, k3) {(1 + k1*(sqrt(x()) - 1) + k2*(x() - 1) + k3*(x()*x() - 1))}
.func z() {(z0*by(z1, z2, z3))}
.func beta() {($k0*x()*sqrt(eeff*abs(by(e1, e2, e3))))}
.func alphac() {(copper/8.68589*sqrt(x())*by(c1, c2, c3))}
.func alphad() {(laminate/8.68589*x()*by(d1, d2, d3))}
.func q() {((alphad() - alphac())/beta())}
.func al() {(len*(alphac() + alphad()))}
.func bl() {(len*beta())}
.func shunt() {(1/(z()*(1 + q()*q())*(cosh(al()) + cos(bl()))))}
.func cond() {(1e-10 + shunt()*(sinh(al()) + q()*sin(bl())))}
.func susc() {(shunt()*(sin(bl()) - q()*sinh(al()))/x())}
Vi a m 0
Fi 0 ji Vi 1
Li ji 0 $unit
Bs m b V = i(Vi)*(1e-7 + z()*(sinh(al())*cos(bl()) - q()*cosh(al())*sin(bl())))
+ + v(ji)*z()*(cosh(al())*sin(bl()) + q()*sinh(al())*cos(bl()))/x()
Ga 0 ja a 0 1
La ja 0 $unit
Ba a 0 I = v(a)*cond() + v(ja)*susc()
Gb 0 jb b 0 1
Lb jb 0 $unit
Bb b 0 I = v(b)*cond() + v(jb)*susc()
.ends

* A junction: l1, l2 and l3 from its ports to cp, in H and F. m13 and m23 are mutual inductances.
* Any of them may be negative.
.subckt @_star p1 p2 p3 cp=0 l1=0 l2=0 l3=0 m13=0 m23=0
V1 p1 a1 0
V2 p2 a2 0
V3 p3 a3 0
F1 0 d1 V1 1
F2 0 d2 V2 1
F3 0 d3 V3 1
L1 d1 0 1n
L2 d2 0 1n
L3 d3 0 1n
B1 a1 c V = 1e9*({l1}*v(d1) + {m13}*v(d3))
B2 a2 c V = 1e9*({l2}*v(d2) + {m23}*v(d3))
B3 a3 c V = 1e9*({l3}*v(d3) + {m13}*v(d1) + {m23}*v(d2))
Cp c 0 {cp}
.ends
"""


class Netlist:
    """Parts between named nodes. Constants are over `frequencies_hz`, and are stated at `nominal_hz`."""

    def __init__(self, frequencies_hz: Floats, nominal_hz: float) -> None:
        self.frequencies_hz, self._nominal_hz = np.maximum(frequencies_hz, 1.0), nominal_hz
        self._numbers, self._nodes = count(1), count(1)
        self._parts: list[str] = []
        self._kinds: dict[str, str] = {}  # each kind of line or bundle, by its definition

    def node(self) -> str:
        return f"n{next(self._nodes)}"

    def remark(self, text: str) -> None:
        self._parts.append(f"* {text}")

    def line(self, start: str, end: str | None, length_mm: float, width_mm: float, constants: Constants) -> str:
        """Gives its end, which is a new node unless one is named."""
        end = end or self.node()
        kind = self._kind("strip", f"{width_mm:.3f} mm wide", "a b", [f"X1 a b @_line {self._figures(constants)}"])
        self._parts.append(f"X{next(self._numbers)} {start} {end} {kind} len={length_mm:.6g}")
        return end

    def coupled(
        self,
        starts: Sequence[str],
        ends: Sequence[str],
        length_mm: float,
        width_mm: float,
        gaps_mm: Sequence[float],
        modes: Sequence[tuple[Floats, Constants]],
    ) -> None:
        """Strips side by side. A mode's voltage is the sum of theirs, by weights whose squares add up to 1."""
        strips, body = range(1, len(starts) + 1), []
        for mode, (weights, constants) in enumerate(modes, 1):
            body.append(f"X{mode} ma{mode} mb{mode} @_line {self._figures(constants)}")
            for end in "ab":
                terms = " ".join(f"{weight:+.7f}*v({end}{k})" for k, weight in zip(strips, weights, strict=True))
                body += [f"B{end}{mode} s{end}{mode} 0 V = 0 {terms}", f"V{end}{mode} s{end}{mode} m{end}{mode} 0"]
        for end, strip in product("ab", strips):
            terms = " ".join(f"{mode[0][strip - 1]:+.7f}*i(V{end}{k})" for k, mode in enumerate(modes, 1))
            body.append(f"Bi{end}{strip} {end}{strip} 0 I = 0 {terms}")
        pins = " ".join(f"{end}{strip}" for end, strip in product("ab", strips))
        sizes = f"{width_mm:.3f} mm wide and {', '.join(f'{gap:.3f}' for gap in gaps_mm)} mm apart"
        kind = self._kind("coupled", f"{sizes}, as one line for each mode", pins, body)
        self._parts.append(f"X{next(self._numbers)} {' '.join([*starts, *ends])} {kind} len={length_mm:.6g}")

    def star(self, start: str, star: Star) -> tuple[str, str]:
        """Gives the nodes of its ports 2 and 3."""
        values = asdict(star)
        if not any(values.values()):
            return start, start
        end, branch = self.node(), self.node()
        figures = " ".join(f"{name}={value:.6g}" for name, value in values.items() if value)
        self._parts.append(f"X{next(self._numbers)} {start} {end} {branch} @_star {figures}")
        return end, branch

    def via(self, node: str, henries: float) -> None:
        self._parts.append(f"Lvia{next(self._numbers)} {node} 0 {henries:.6g}")

    def part(self, start: str, end: str, part: Component) -> None:
        """As plain elements that have its impedance at f0. An inductor's resistance follows the skin effect."""
        name, s, package = part.reference, 2j * np.pi * self._nominal_hz, str(part.package)
        z, first, second = part.impedance(np.array([self._nominal_hz]))[0], self.node(), self.node()
        self.remark(f"{name}: {part.marking}, {package}")
        if part.kind == "L":
            across = INDUCTORS[package].winding_farads
            z = 1 / (1 / z - s * across)
            self._parts += [
                f"{name} {start} {first} {(z / s).real:.6g}",
                f"R{name} {first} {end} r='{z.real:.6g}*sqrt(hertz/{self._nominal_hz:.9g}+1e-4)'",
                f"C{name} {start} {end} {across:.6g}",
            ]
            return
        body = CAPACITORS[package].body_henries
        self._parts += [f"L{name} {start} {first} {body:.6g}"]
        if part.kind == "C":
            farads = 1 / (s.imag * (s.imag * body - z.imag))
            self._parts += [f"{name} {first} {second} {farads:.6g}", f"R{name} {second} {end} {z.real:.6g}"]
            self._parts += [f"Rleak{name} {first} {second} 1e12"]  # for the operating point
        else:
            self._parts += [f"{name} {first} {end} {z.real:.6g}"]

    def text(self, name: str, ports: Sequence[str], comments: Sequence[str]) -> str:
        """A library for `.include`. Its first subcircuit is the whole, and has a pin for each port."""
        pins = {node: f"p{number}" for number, node in enumerate(ports, 1)}
        parts = [" ".join(pins.get(word, word) for word in part.split(" ")) for part in self._parts]
        omega = 2 * np.pi * self._nominal_hz
        library = Template(_PARTS).substitute(
            f0=f"{self._nominal_hz:.9g}", k0=f"{omega / LIGHT_SPEED:.9g}", unit=f"{1 / omega:.9g}"
        )
        kinds = [definition.replace("#", kind) for definition, kind in self._kinds.items()]
        body = "\n".join([f".subckt @ {' '.join(pins.values())}", *parts, ".ends", "", *kinds, library])
        notes = [*comments, f"Lengths are in mm, and f0 is {self._nominal_hz / 1e9:g} GHz."]
        return "".join(f"* {note}\n" for note in notes) + "\n" + body.replace("@", subcircuit_name(name))

    def _kind(self, word: str, remark: str, pins: str, body: list[str]) -> str:
        definition = "\n".join([f"* {remark}", f".subckt # {pins} len=1", *body, ".ends", ""])
        return self._kinds.setdefault(definition, f"@_{word}{len(self._kinds) + 1}")

    def _figures(self, constants: Constants) -> str:
        """The line's parameters, fitted by least squares. A miss counts by the phase or loss that it costs."""
        (ohms, propagation), x = constants, self.frequencies_hz / self._nominal_hz
        loss, beta = propagation.real, propagation.imag
        excess = beta * ohms.imag / ohms.real  # of the laminate's loss over the copper's
        free = 2 * np.pi * self.frequencies_hz / LIGHT_SPEED
        curves = {
            ("z0", "z"): ohms.real,
            ("eeff", "e"): (beta / free) ** 2,
            ("copper", "c"): _DECIBELS * (loss - excess) / 2 / np.sqrt(x),
            ("laminate", "d"): _DECIBELS * (loss + excess) / 2 / x,
        }
        weights = np.minimum(x, 1)[:, None]
        basis = np.column_stack([np.ones_like(x), np.sqrt(x) - 1, x - 1, x * x - 1])
        fits = np.linalg.lstsq(weights * basis, weights * np.column_stack([*curves.values()]))[0].T
        used = [(names, fit) for names, fit in zip(curves, fits, strict=True) if abs(fit[0]) > 1e-9]
        stated = " ".join(f"{name}={fit[0]:.7g}" for (name, _), fit in used)
        slopes = (" ".join(f"{key}{k}={fit[k] / fit[0]:.5g}" for k in (1, 2, 3)) for (_, key), fit in used)
        return "\n+ ".join([f"len={{len}} {stated}", *slopes])


def subcircuit_name(name: str) -> str:
    plain = re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")
    return plain if plain[:1].isalpha() else f"circuit_{plain}".rstrip("_")
