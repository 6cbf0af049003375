"""A junction as a star of three inductors with a capacitor from its centre to ground.

The method is that of Dorjsuren, Choi and Ahn, "A design of Low Pass Filter using the equivalent circuit
of T-junction microstrip line". Ports 1 and 2 are the through arms and 3 is the stub. Values are in SI.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from skrf.network import a2s, s2z

from layoutgen.arrays import Complexes, Floats
from layoutgen.circuit.microstrip import Microstrip
from layoutgen.network.response import embedded


@dataclass(frozen=True)
class Star:
    """A reciprocal tee has six values and the star four. `m13` and `m23` are the two that it misses:

    Im Zk3 = Im Z12 + w mk3
    """

    cp: float
    l1: float
    l2: float
    l3: float = 0.0
    m13: float = 0.0
    m23: float = 0.0

    @classmethod
    def from_impedances(cls, z: np.ndarray, frequency_hz: float) -> "Star":
        """The paper's equations 6 to 9: Lk = (Im Zkk - Im Z12) / w and Cp = -1 / (w Im Z12)."""
        omega, x = 2 * math.pi * frequency_hz, (z.imag + z.imag.T) / 2
        excess = (x - x[0, 1]) / omega
        return cls(float(-1 / (omega * x[0, 1])), *np.diagonal(excess).tolist(), *excess[:2, 2].tolist())

    def mirrored(self) -> "Star":
        return Star(self.cp, self.l2, self.l1, self.l3, self.m23, self.m13)

    def misfit(self, frequency_hz: float) -> float:
        """The largest difference of Z13 or Z23 from Z12, as a fraction of Z12."""
        return max(abs(self.m13), abs(self.m23)) * abs(self.cp) * (2 * math.pi * frequency_hz) ** 2

    def chain(self, frequencies_hz: Floats, stub_admittance: Complexes | float, impedance: float) -> Complexes:
        """A, B, C and D from port 1 to port 2, normalised to `impedance`, with port 3 loaded."""
        jw = 2j * np.pi * frequencies_hz
        # Eliminating port 3 leaves a T of two series arms and one shunt admittance.
        centre, one, other = jw * self.cp, jw * self.m13, jw * self.m23
        shunt = centre + stub_admittance * (1 + centre * jw * self.l3)
        loading = stub_admittance / np.where(shunt == 0, 1, shunt)
        transfer = 1 + stub_admittance * (jw * self.l3 - one - other - centre * one * other)
        left = jw * self.l1 - loading * (one - other) * (1 + centre * one)
        right = jw * self.l2 - loading * (other - one) * (1 + centre * other)
        y = shunt / transfer
        return np.array([1 + left * y, (left + right + left * right * y) / impedance, y * impedance, 1 + right * y])

    def scattering(self, frequencies_hz: Floats, impedance: float) -> Complexes:
        """Of all three ports. It holds without a capacitor too, which has no impedance matrix."""
        jw = 2j * np.pi * frequencies_hz[:, None, None]
        henries = np.array([[self.l1, 0, self.m13], [0, self.l2, self.m23], [self.m13, self.m23, self.l3]])
        arms = np.linalg.inv(impedance * np.eye(3) + jw * henries)
        to_centre = arms.sum(axis=2, keepdims=True)
        loop = arms - to_centre * to_centre.swapaxes(1, 2) / (jw * self.cp + to_centre.sum(axis=1, keepdims=True))
        return np.asarray(np.eye(3) - 2 * impedance * loop)

    def zero_miss(self, frequency_hz: float, stub_admittance: complex) -> float:
        """The branch's reactance in ohms, which vanishes at its transmission zero."""
        omega = 2 * math.pi * frequency_hz
        return (1 / stub_admittance).imag + omega * (
            self.l3 - self.m13 - self.m23 + omega**2 * self.cp * self.m13 * self.m23
        )


def compensated_capacitance(capacitance: float, star: Star, frequency_hz: float) -> float:
    """The paper's equation 10: what is left for the stub, so that the branch's susceptance is unchanged."""
    rest = capacitance - star.cp
    return rest / (1 + rest * (2 * math.pi * frequency_hz) ** 2 * star.l3)


def impedance_matrix(s: Complexes, reference_ohm: float) -> Complexes:
    return s2z(s[None], reference_ohm)[0]


def move_planes(
    s: Complexes,
    reference_ohm: float,
    lines: Sequence[Microstrip],
    lengths_mm: Sequence[float] | Floats,
    frequency_hz: float,
) -> Complexes:
    """S with a length of line taken off each port. A negative length adds line."""
    impedances, propagation = np.array([line.constants(np.array([frequency_hz])) for line in lines])[..., 0].T
    cosh, sinh = (part(-propagation * np.array(lengths_mm)) for part in (np.cosh, np.sinh))
    chains = np.array([[cosh, sinh * impedances], [sinh / impedances, cosh]]).transpose(2, 0, 1)
    return embedded(s[None], list(a2s(chains, reference_ohm)[:, None]))[0]


def search_planes(
    s: Complexes,
    reference_ohm: float,
    lines: Sequence[Microstrip],
    frequency_hz: float,
    most_mm: Sequence[float],
) -> Floats:
    """The lengths to take off, each at most `most_mm`, that bring every Im Z closest to Im Z12.

    That keeps the star's inductors and its misfit small together. Of equal answers it takes the nearest.
    """
    beta = np.array([line.phase_constant(frequency_hz) for line in lines])
    least, most = -np.pi / 4 / beta, np.minimum(most_mm, np.pi / beta)

    def star_at(lengths: Floats) -> Star:
        moved = move_planes(s, reference_ohm, lines, lengths, frequency_hz)
        return Star.from_impedances(impedance_matrix(moved, reference_ohm), frequency_hz)

    def reactances(lengths: Floats) -> Floats:
        star = star_at(lengths)
        return np.array([star.l1, star.l2, star.l3, star.m13, star.m23]) * 2 * np.pi * frequency_hz / reference_ohm

    starts = [np.minimum(angle / beta, most - 1e-6) for angle in np.linspace(0, np.pi, 9)]
    fits = [least_squares(reactances, start, bounds=(least, most)) for start in starts]
    return min(fits, key=lambda fit: (star_at(fit.x).cp <= 0, round(fit.cost, 8), np.abs(fit.x * beta).sum())).x
