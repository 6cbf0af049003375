"""Small models of a system that together hold from DC to the top frequency."""

from dataclasses import dataclass, replace

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.em.ports.feed_extensions import FeedExtensions
from layoutgen.em.solve.basis import Basis
from layoutgen.em.solve.reduced import ReducedMatrix
from layoutgen.em.solve.system import TERMINATION_OHM, System

RESONANCES_A_BAND = 10  # of a compressed solution
_NEARLY_DC = 1e-7


@dataclass(frozen=True, eq=False)
class Band:
    """A model that holds up to its matrix's last fence. `error` bounds what its basis leaves in S.

    Of that basis it keeps the currents that its solutions are made of. Each is a `mix` of the matrix's own.
    """

    basis: Basis
    mix: Floats
    matrix: ReducedMatrix
    extension_coupling: Complexes
    error: float

    @classmethod
    def of(
        cls, system: System, basis: Basis, matrix: ReducedMatrix, error: float, solved: Complexes | None = None
    ) -> "Band":
        """`solved` are solutions across the band. Without them the whole basis is kept."""
        flows = [mean @ basis.currents for mean in system.currents.means]
        coupling = system.extension_fields.coupling(
            basis.outflows(), flows, basis.currents[system.via_currents.unknowns]
        )
        kept, mix = (replace(basis, potential=None), np.eye(len(basis))) if solved is None else basis.essential(solved)
        return cls(kept, mix, matrix, coupling, error)


@dataclass(frozen=True, eq=False)
class Sweep:
    """The bands, from the lowest up. The drives are each port's, and then any probes of current."""

    bands: list[Band]
    extensions: FeedExtensions

    @property
    def error(self) -> float:
        return max(band.error for band in self.bands)

    def admittances(self, wavenumbers: Floats) -> Complexes:
        """The current seen by each drive, in amperes for one volt of each drive: [frequency, seen, driven]."""
        wavenumbers = np.maximum(wavenumbers, _NEARLY_DC * self.bands[-1].matrix.fences[-1])
        numbers, drives = self._band_numbers(wavenumbers), self.bands[0].matrix.drives.shape[1]
        result = np.empty((len(wavenumbers), drives, drives), complex)
        for number in set(numbers.tolist()):
            inside = np.flatnonzero(numbers == number)
            for chunk in np.array_split(inside, 1 + len(inside) // 4096):
                result[chunk] = self._admittances(self.bands[number], wavenumbers[chunk])
        return result

    def currents(self, wavenumber: float) -> Complexes:
        """The branch currents in amperes for one volt of each drive."""
        band = self.bands[self._band_numbers(np.array([wavenumber]))[0]]
        return (band.basis.currents @ (band.mix.T @ band.matrix.solve(np.array([wavenumber]))[0].view(float))).view(
            complex
        )

    def _band_numbers(self, wavenumbers: Floats) -> np.ndarray:
        return np.searchsorted([band.matrix.fences[-1] for band in self.bands[:-1]], wavenumbers)

    def _admittances(self, band: Band, wavenumbers: Floats) -> Complexes:
        reduced = band.matrix.sweep(wavenumbers)
        seen, ports = np.tensordot(reduced, band.matrix.drives, (1, 0)).mT, len(self.extensions.impedances)
        voltages = np.eye(ports, seen.shape[2]) - TERMINATION_OHM * seen[:, :ports]
        return seen + self.extensions.correction(
            wavenumbers, band.extension_coupling, reduced, seen[:, :ports], voltages
        )


def change_in_s(matrix: ReducedMatrix, currents: Complexes, earlier: Complexes) -> Floats:
    """At each wavenumber, between the solution in a basis and that in its first few currents."""
    change = matrix.drives.T @ currents - matrix.drives[: earlier.shape[1]].T @ earlier
    return np.asarray(2 * TERMINATION_OHM * np.abs(change).max(axis=(1, 2)))
