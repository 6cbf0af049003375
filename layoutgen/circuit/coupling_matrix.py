"""Coupled resonators, in the low-pass frequency w = (f/f0 - f0/f) / FBW, whose passband is -1 to 1.

In these units a coupling is k / FBW, a port's loading is 1 / (Qe FBW), and dissipation is 1 / (Qu FBW).
The model is that of a narrow band: it has no second passband, and without cross couplings its skirts are symmetric.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from layoutgen.arrays import Complexes, Floats


@dataclass(frozen=True)
class Band:
    """The edges that w = -1 and w = 1 stand for."""

    low_hz: float
    high_hz: float

    @property
    def centre_hz(self) -> float:
        return math.sqrt(self.low_hz * self.high_hz)

    @property
    def fraction(self) -> float:
        return (self.high_hz - self.low_hz) / self.centre_hz

    def normalised(self, frequencies_hz: Floats | float) -> Floats:
        ratio = np.maximum(np.asarray(frequencies_hz) / self.centre_hz, 1e-9)
        return np.asarray((ratio - 1 / ratio) / self.fraction)

    def hertz(self, normalised: Floats | float) -> Floats:
        half = np.asarray(normalised) * self.fraction / 2
        return np.asarray(self.centre_hz * (half + np.hypot(1, half)))


def chebyshev_function(at: Complexes, order: int, inverse_zeros: Complexes) -> Complexes:
    """The generalised one, which ripples between -1 and 1 across the band and is infinite at each zero (Cameron, 1999).

    The zeros' reciprocals lie along the last axis. Outside the band, `at` must lie off the real axis.
    """
    warped = (at[..., None] - inverse_zeros) / (1 - at[..., None] * inverse_zeros)
    return np.asarray(np.cos((order - inverse_zeros.shape[-1]) * np.arccos(at) + np.arccos(warped).sum(axis=-1)))


@dataclass(frozen=True, eq=False)
class CouplingMatrix:
    """Each resonator's own w, the couplings between neighbours, and the two ports' loadings.

    `cross` has any other couplings, by their two resonators, which count from 0. Without those, the arrays may have
    further axes after the first, which must broadcast against the frequencies.
    """

    detunings: Floats
    couplings: Floats
    loadings: Floats
    cross: Mapping[tuple[int, int], float] = field(default_factory=dict)

    @classmethod
    def prototype(cls, order: int, epsilon: float, equiripple: bool = True) -> "CouplingMatrix":
        """Chebyshev or Butterworth, with |S11 / S21| = `epsilon` at the band's edges.

        The couplings are 1 / sqrt(g_i g_(i+1)) and the loadings 1 / g_1, in Takahasi's closed form.
        """
        gamma = math.sinh(math.asinh(1 / epsilon) / order) if equiripple else epsilon ** (-1 / order)
        sines = np.sin((2 * np.arange(order) + 1) * np.pi / (2 * order))
        ripple = equiripple * np.sin(np.arange(1, order) * np.pi / order)
        couplings = np.hypot(gamma, ripple) / (2 * np.sqrt(sines[:-1] * sines[1:]))
        return cls(np.zeros(order), couplings, np.full(2, gamma / (2 * sines[0])))

    @classmethod
    def with_zeros(cls, order: int, epsilon: float, zeros: Floats) -> "CouplingMatrix":
        """Generalised Chebyshev, folded. The order is even, and at least two more than there are zeros."""
        nodes, factor = np.cos(np.pi * np.arange(order + 1) / order), np.poly(1 / zeros)[::-1]
        values = epsilon * chebyshev_function(nodes, order, 1 / zeros) * np.polyval(factor, nodes)
        return cls.with_characteristic(np.linalg.solve(np.vander(nodes), values), factor)

    @classmethod
    def with_characteristic(cls, polynomial: Floats, zeros: Floats | None = None) -> "CouplingMatrix":
        """The one symmetric filter that has it, over the polynomial of its `zeros`: a chain, or else one folded in two.

        The coefficients fall in power, and the first is positive. Where their ratio is j lie the poles of the even
        mode, and mirrored those of the odd mode. Each mode is half the filter, whose terms a continued fraction gives.
        """
        order = len(polynomial) - 1
        roots = np.roots(np.polysub(polynomial, [1j] if zeros is None else 1j * zeros))
        roots = roots[np.argsort(roots.imag)]
        split = order // 2 + (order % 2 and roots[order // 2].imag < 0)
        longer, shorter = sorted((roots[:split].conj(), roots[split:]), key=len, reverse=True)
        loading, detunings, couplings = _continued_fraction(longer)
        if order % 2:
            couplings[-1] /= math.sqrt(2)
            return cls(
                np.array(detunings + detunings[-2::-1]), np.array(couplings + couplings[::-1]), np.full(2, loading)
            )
        # A coupling across the fold adds to one mode's term, and takes from the other's.
        half, cross = order // 2, {}
        one, other = np.array(detunings + couplings), np.concatenate(_continued_fraction(shorter)[1:])
        shared, across = (one + other) / 2, (one - other) / 2 * np.sign(one - other)[half - 1]
        for k in range(half - 1 - (0 if zeros is None else len(zeros) // 2), half - 1):
            cross[k, order - 1 - k] = float(across[k])
            cross[k, order - 2 - k] = cross[k + 1, order - 1 - k] = float(across[half + k])
        own, between = shared[:half], shared[half:]
        main = np.concatenate([between, across[half - 1 : half], between[::-1]])
        return cls(np.append(own, own[::-1]), main, np.full(2, loading), cross)

    def scattering(self, normalised: Complexes) -> Complexes:
        """Indexed [..., to, from]. Dissipation enters as w - j / (Qu FBW)."""
        if self.cross:
            return self._cross_coupled(normalised)
        whole, without_first, without_last, inner = self._determinants(normalised)
        first, last = self.loadings
        even, odd = whole + first * last * inner, 1j * (first * without_first - last * without_last)
        loaded = whole - first * last * inner - 1j * (first * without_first + last * without_last)
        through = 2j * np.sqrt(first * last) * np.prod(self.couplings, axis=0) + 0 * loaded
        return np.moveaxis(np.array([[even + odd, through], [through, even - odd]]) / loaded, (0, 1), (-2, -1))

    def characteristic(self, normalised: Complexes) -> Complexes:
        """A chain's j (S11 + S22) / (2 S21): a polynomial, real without loss. A Chebyshev's is epsilon T_n(w)."""
        whole, inner = self._determinant(normalised, 0, 0), self._determinant(normalised, 1, 1)
        both = self.loadings[0] * self.loadings[1]
        return np.asarray((whole + both * inner) / (2 * np.sqrt(both) * np.prod(self.couplings, axis=0)))

    def _cross_coupled(self, normalised: Complexes) -> Complexes:
        upper, unit = np.diag(self.couplings, 1), np.eye(len(self.detunings))
        upper[tuple(np.transpose([*self.cross]))] = [*self.cross.values()]
        ports = unit[:, [0, -1]] * np.sqrt(self.loadings)
        loaded = normalised[..., None, None] * unit - np.diag(self.detunings) - upper - upper.T - 1j * ports @ ports.T
        return np.asarray(np.eye(2) + 2j * ports.T @ np.linalg.inv(loaded) @ ports)

    def _determinants(self, normalised: Complexes) -> list[Complexes]:
        return [self._determinant(normalised, *left_out) for left_out in ((0, 0), (1, 0), (0, 1), (1, 1))]

    def _determinant(self, normalised: Complexes, from_start: int, from_end: int) -> Complexes:
        """That of w - M, with so many resonators left out at each end."""
        before, now = np.zeros_like(normalised), np.ones_like(normalised)
        for index in range(from_start, len(self.detunings) - from_end):
            before, now = now, (normalised - self.detunings[index]) * now - self.couplings[index - 1] ** 2 * before
        return now


def _continued_fraction(poles: Complexes) -> tuple[float, list[float], list[float]]:
    """The loading, detunings and couplings of a chain with one port that has these poles."""
    loaded = np.poly(poles)
    loading, detunings, couplings = float(poles.imag.sum()), list[float](), list[float]()
    whole, rest = loaded.real, -loaded.imag[1:] / loading
    while True:
        padded = np.append(rest, 0)
        detunings.append(float(padded[1] - whole[1]))
        if len(rest) == 1:
            return loading, detunings, couplings
        remainder = (padded - whole)[2:] - detunings[-1] * rest[1:]
        couplings.append(math.sqrt(abs(remainder[0])))
        whole, rest = rest, remainder / remainder[0]
