"""The impedance matrix between a few basis currents, as fixed terms times factors that depend on frequency.

By Cramer's rule each current is a ratio of two determinants, and neither of those has poles. So a sweep solves at a
few Chebyshev nodes and interpolates both by polynomials, which finds a resonance however narrow it is.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from scipy.linalg import lapack

from layoutgen.arrays import Complexes, Floats
from layoutgen.board.constants import FREE_SPACE_IMPEDANCE
from layoutgen.em.solve.box import BoxTerms

_AT_ONCE = 16  # frequencies, so that their matrices stay in the cache
_ANGLES = np.pi * (np.arange(14) + 0.5) / 14
_NODES, _WEIGHTS = np.cos(_ANGLES), (-1) ** np.arange(14) * np.sin(_ANGLES)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_RESONANCES_A_PIECE, _HALVINGS, _FEW = 3, 4, 3
_CLEAR = 100  # times its last two terms, under which a determinant's series is not taken to have converged
_TOLERANCE = 5e-7  # siemens, on the series' last two terms; those left out are some thirty times smaller


@dataclass(frozen=True, eq=False)
class _Piece:
    """The currents at the nodes of a stretch of wavenumbers, and the determinants there less their steep trend."""

    low: float
    high: float
    currents: Complexes
    determinants: Complexes

    def at(self, wavenumbers: Floats, drives: Floats) -> tuple[Complexes, np.ndarray]:
        """The currents, and where they can be trusted."""
        across = (2 * wavenumbers - self.low - self.high) / (self.high - self.low)
        weights = _WEIGHTS / (across[:, None] - _NODES + 1e-30)
        shares = weights / weights.sum(axis=1, keepdims=True) * self.determinants
        determinants = shares.sum(axis=1)
        shares /= determinants[:, None]
        # Each term counts by its own size. Their sum has a zero, where a wrong value would pass for a good one.
        seen, last = (drives.T @ self.currents).reshape(len(_NODES), -1), _TO_SERIES[-2:] * self.determinants
        misses = (last @ seen)[:, None] - last.sum(axis=1)[:, None, None] * (shares @ seen)
        least_determinants = np.abs(determinants) - _CLEAR * np.abs(last.sum(axis=1)).sum()
        trusted = np.abs(misses).sum(axis=0).max(axis=1) < _TOLERANCE * least_determinants
        return (shares @ self.currents.reshape(len(_NODES), -1)).reshape(-1, *drives.shape), trusted

    @property
    def is_crowded(self) -> bool:
        """With so many resonances that the determinant, where it is small, is lost in the series' error."""
        sizes = np.abs(self.determinants)
        return bool(np.abs(_TO_SERIES[-2:] @ self.determinants).sum() > 0.1 * (sizes[1:] + sizes[:-1]).min())

    def resonances(self) -> Floats:
        roots = chebyshev.chebroots(_TO_SERIES @ self.determinants)
        narrow = roots.real[(np.abs(roots.real) < 1) & (np.abs(roots.imag) < 0.1)]
        return (self.high + self.low + (self.high - self.low) * narrow) / 2


class ReducedMatrix:
    """`terms` are real and indexed [term, basis, basis]. `factors` of some wavenumbers gives [wavenumber, term].

    Solutions are amperes in each basis current for one volt of each drive, indexed [wavenumber, basis, drive].
    """

    def __init__(
        self,
        terms: Floats,
        factors: Callable[[Floats], Complexes],
        drives: Floats,
        fences: Floats,
        box: BoxTerms | None = None,
    ) -> None:
        self.terms, self.factors, self.drives, self.fences = np.ascontiguousarray(terms), factors, drives, fences
        self._box = box
        self._pieces: dict[tuple[float, float], _Piece] = {}

    def leading(self, size: int) -> "ReducedMatrix":
        """Between the first few basis currents alone."""
        box = self._box and self._box.leading(size)
        return ReducedMatrix(self.terms[:, :size, :size], self.factors, self.drives[:size], self.fences, box)

    def solve(self, wavenumbers: Floats) -> Complexes:
        return self._solved(wavenumbers)[0]

    def sweep(self, wavenumbers: Floats) -> Complexes:
        """As `solve`, but interpolated between the fences."""
        result = np.empty((len(wavenumbers), *self.drives.shape), complex)
        numbers = np.minimum(np.searchsorted(self.fences, wavenumbers), len(self.fences) - 1)
        fences = self.fences.tolist()
        for number in set(numbers.tolist()):
            some = wavenumbers[numbers == number]
            result[numbers == number] = (
                self._between(fences[number - 1], fences[number], some, _HALVINGS)
                if number and len(wavenumbers) > _FEW
                else self.solve(some)
            )
        return result

    def resonances(self) -> Floats:
        """The wavenumbers of those that are much narrower than the space between two fences."""
        return np.concatenate([self._resonances(*ends, _HALVINGS) for ends in pairwise(self.fences.tolist())])

    def _resonances(self, low: float, high: float, halvings: int) -> Floats:
        if not ((piece := self._piece(low, high)).is_crowded and halvings):
            return piece.resonances()
        middle = (low + high) / 2
        return np.append(self._resonances(low, middle, halvings - 1), self._resonances(middle, high, halvings - 1))

    def _between(self, low: float, high: float, wavenumbers: Floats, halvings: int) -> Complexes:
        currents, trusted = self._piece(low, high).at(wavenumbers, self.drives)
        middle = (low + high) / 2
        for ends, half in (((low, middle), wavenumbers <= middle), ((middle, high), wavenumbers > middle)):
            if len(again := wavenumbers[half & ~trusted]):
                worth_halving = halvings and len(again) > len(_NODES)
                currents[half & ~trusted] = (
                    self._between(*ends, again, halvings - 1) if worth_halving else self.solve(again)
                )
        return currents

    def _piece(self, low: float, high: float) -> _Piece:
        if (low, high) not in self._pieces:
            nodes = (high + low + (high - low) * _NODES) / 2
            (currents, logs), trend = self._solved(nodes), np.log(nodes) - np.log(nodes).mean()
            if self._box:
                logs += self._box.denominator_logs(nodes)
            logs -= logs.real.mean() + trend * (trend @ logs.real) / (trend @ trend)
            self._pieces[low, high] = _Piece(low, high, currents, np.exp(logs))
        return self._pieces[low, high]

    def _solved(self, wavenumbers: Floats) -> tuple[Complexes, Complexes]:
        """The solutions, and the logarithms of the determinants."""
        count, size = len(wavenumbers), len(self.drives)
        currents, diagonals = np.empty((count, *self.drives.shape), complex), np.empty((count, size), complex)
        swaps, drives = np.empty((count, size), int), np.asfortranarray(self.drives / FREE_SPACE_IMPEDANCE, complex)
        factors, flat = self.factors(wavenumbers), self.terms.reshape(len(self.terms), -1)
        for first in range(0, count, _AT_ONCE):
            some = factors[first : first + _AT_ONCE]
            matrices = np.empty((len(some), size * size), complex)
            matrices.real, matrices.imag = np.split(np.concatenate([some.real, some.imag]) @ flat, 2)
            if self._box:
                matrices += self._box.matrices(wavenumbers[first : first + _AT_ONCE]).reshape(matrices.shape)
            for number, matrix in enumerate(matrices.reshape(-1, size, size), first):
                lower_upper, swaps[number], currents[number], _ = lapack.zgesv(matrix.T, drives, overwrite_a=True)
                diagonals[number] = lower_upper.diagonal()
        signs = (swaps != np.arange(size)).sum(axis=1) % 2
        return currents, np.log(diagonals).sum(axis=1) + 1j * np.pi * signs


def fences_for(low: float, high: float, resonances: float) -> Floats:
    """Pieces of a band with few resonances each. They shrink toward DC, where the skin effect is not smooth."""
    fences = np.linspace(low, high, 1 + math.ceil(resonances / _RESONANCES_A_PIECE + 1e-9))
    return fences if low else np.append(fences[1] * 3.0 ** np.arange(-2.0, 0), fences[1:])
