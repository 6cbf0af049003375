"""Real, orthonormal currents onto which the impedance matrix is projected.

Each new current is split into loops, which leave no charge, and the rest. That keeps the charge term
from swamping the loops, so the projection stays finite at 0 Hz.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from layoutgen.arrays import Complexes, Floats

# This much on the diagonal of the cells' Laplacian pins the potential of copper that no port reaches.
LAPLACIAN_SHIFT = 1e-11
_ESSENTIAL = 1e-4  # of the currents; what that leaves in S is about its square


@dataclass(eq=False)
class Basis:
    """`potential` solves with D D', where D is `divergence`."""

    divergence: sparse.csr_array
    currents: Floats
    charged: np.ndarray
    potential: Callable[[Floats], Floats] | None = None

    @classmethod
    def empty(cls, divergence: sparse.csr_array, potential: Callable[[Floats], Floats]) -> "Basis":
        return cls(divergence, np.empty((divergence.shape[1], 0)), np.empty(0, bool), potential)

    def __len__(self) -> int:
        return len(self.charged)

    def add(self, currents: Floats, least: float) -> None:
        """Take in each direction of the currents that has more than `least` outside the basis."""
        charging = self._charging_part(currents)
        for part, charged in ((currents - charging, False), (charging, True)):
            for _ in range(2):
                part = part - self.currents @ (self.currents.T @ part)
            squares, directions = np.linalg.eigh(part.T @ part)
            kept = squares > max(least**2, 1e-13 * squares[-1])
            fresh = part @ (directions[:, kept] / np.sqrt(squares[kept]))[:, ::-1]
            if not charged:
                fresh = fresh - self._charging_part(fresh)
            self.currents = np.concatenate([self.currents, fresh], axis=1)
            self.charged = np.append(self.charged, np.full(fresh.shape[1], charged))

    def essential(self, solved: Complexes) -> tuple["Basis", Floats]:
        """The fewer currents that make up some solutions [wavenumber, current, drive], and each as a mix of these."""
        columns = np.moveaxis(solved / np.linalg.norm(solved, axis=1, keepdims=True), 1, 0).reshape(len(self), -1)
        gram, mixes = (columns @ columns.conj().T).real, []
        for own in (~self.charged, self.charged):
            squares, directions = np.linalg.eigh(gram * np.outer(own, own))
            mixes.append(directions[:, squares > _ESSENTIAL**2 * squares[-1]] * own[:, None])
        mix = np.hstack(mixes)
        return Basis(self.divergence, self.currents @ mix, np.arange(mix.shape[1]) >= mixes[0].shape[1]), mix

    def outflows(self, first: int = 0) -> Floats:
        """What leaves each cell, for the currents from `first` on. It is exactly zero for a loop."""
        return np.asarray(self.divergence @ self.currents[:, first:] * self.charged[first:])

    def _charging_part(self, currents: Floats) -> Floats:
        assert self.potential
        return np.asarray(self.divergence.T @ self.potential(self.divergence @ currents))
