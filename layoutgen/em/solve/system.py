"""The impedance matrix of a mesh, in units of the free-space impedance:

    Z(k) = j k L + j k^3 L3 + R + D' P D / (j k) + j k V

The unknowns are the currents through the contacts between cells, and D gives what leaves each cell.
L3 is the first term of tan(x)/x for a cell's length. With it, the phase and the impedance of a meshed
line are both right to fourth order in the cell length. V holds the vias' vertical currents.
A box's walls add the terms of `box`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np
from scipy import sparse

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Substrate
from layoutgen.board.constants import FREE_SPACE_IMPEDANCE
from layoutgen.em.kernels.greens import Remainder, permittivities
from layoutgen.em.kernels.images import Images, headroom, static_images
from layoutgen.em.kernels.integrals import moments
from layoutgen.em.lines.conductor import foil_impedance, plating_impedance, surface_impedance
from layoutgen.em.mesh.cells import Mesh
from layoutgen.em.ports.feed_extensions import ExtensionFields
from layoutgen.em.solve.box import BoxTerms
from layoutgen.em.solve.currents import Currents, scaled_rows
from layoutgen.em.solve.via_currents import ViaCurrents

TERMINATION_OHM = 50.0


class StaticKernel(Protocol):
    """A symmetric matrix between cells, with the mesh's bridges in it."""

    def __matmul__(self, fields: Floats, /) -> np.ndarray: ...

    def diagonal(self) -> np.ndarray: ...


@dataclass(frozen=True)
class StaticFactors:
    """What multiplies the terminations, L, L3, the real and the imaginary part of P, and each resistance."""

    substrate: Substrate
    er: complex  # that P is made for
    resistances: int

    def __call__(self, k: Floats) -> Complexes:
        jk = 1j * k
        return np.column_stack([np.ones(len(k)), jk, -(jk**3), 1 / jk, self.dielectric(k) / jk, *self.surfaces(k)])

    def dielectric(self, k: Floats) -> Complexes:
        """What multiplies Im P, which is j while the permittivity is constant.

        P is all but linear in 1 / (er + 1/2), so its imaginary part is also its slope against that.
        """
        reference, actual = 1 / (self.er + 0.5), 1 / (permittivities(self.substrate, k) + 0.5)
        return (actual - reference.real) / reference.imag if reference.imag else np.zeros(len(k))

    def surfaces(self, k: Floats) -> list[Complexes]:
        kinds = (partial(surface_impedance, plated_share=0.0), foil_impedance, plating_impedance)
        return [ohms(k, self.substrate) / FREE_SPACE_IMPEDANCE for ohms in kinds[: self.resistances]]


class System:
    """The parts of Z. `kernel` makes a static kernel from cells, images and the bridges' capacitances."""

    def __init__(
        self,
        mesh: Mesh,
        remainder: Remainder,
        kernel: Callable[[Floats, Images, sparse.csr_array], StaticKernel],
        extensions: bool,
    ) -> None:
        self.remainder, substrate = remainder, remainder.substrate
        self.centres, covariances = moments(mesh.cells)
        self.spread = covariances[:, 0, 0] + covariances[:, 1, 1]
        self._spots = np.vstack([self.centres, mesh.wires.points]).T, np.append(self.spread, mesh.wires.radii**2)
        self.currents = currents = Currents(mesh, self.centres)
        height, lid = substrate.height_mm, headroom(substrate)
        er = complex(permittivities(substrate, np.array(remainder.max_wavenumber / 3)))
        bridges = mesh.bridges
        of_current, of_charge = (
            sparse.csr_array((values, bridges.entries), (len(bridges.cells),) * 2)
            for values in (bridges.for_current, bridges.for_charge)
        )
        self.vector = kernel(mesh.current_cells, static_images(1, height, lid), of_current)
        self.scalar = kernel(mesh.charge_cells, static_images(er, height, lid), of_charge)
        self.spreading = currents.spreading(self.vector.diagonal())
        self.slopes = [slope for slope in currents.slopes if slope.nnz]

        areas = currents.areas[:, None]
        local_er = (self.vector @ areas) / (self.scalar @ areas).real
        lengths = _matrix_roots(covariances * local_er[..., None])
        x, y = currents.means
        self.cubic = [scaled_rows(x, lengths[:, a, 0]) + scaled_rows(y, lengths[:, a, 1]) for a in (0, 1)]
        self.via_currents = ViaCurrents(mesh, currents, self.centres, self.spread, remainder)
        per_square = [mesh.resistance_factors, np.ones(len(areas))] if substrate.copper_mm else []
        self.resistances = [currents.resistance(factors) + self.via_currents.squares for factors in per_square]
        if mesh.plated_shares.any():
            self.resistances.append(currents.resistance(mesh.resistance_factors * mesh.plated_shares))
        self.factors = StaticFactors(substrate, er, len(self.resistances))
        self.extension_fields = ExtensionFields(mesh, self.centres, self.spread, remainder, extensions)
        self.box = BoxTerms.of(mesh, currents, self.centres, remainder)

    def distances(self, rows: np.ndarray | slice, columns: np.ndarray | slice) -> Floats:
        """At which to sample the remainder between cells, and between the wires that are numbered after them.

        It has a kink at r = 0, so this is the mean distance between two cells' points.
        For a strip with itself that is a third of its length, which the factor 2/3 gives.
        """
        centres, spread = self._spots
        square = 2 / 3 * (spread[rows, None] + spread[columns])
        for axis in centres:
            square += (axis[rows, None] - axis[columns]) ** 2
        return np.sqrt(square, out=square)

    def potentials(self, k: Floats, outflows: Complexes) -> tuple[Complexes, Complexes]:
        """The quasi-static volts that go with outflows [cell, wavenumber], and the part due to the laminate's loss."""
        product = self.scalar @ np.ascontiguousarray(outflows).view(np.float64)
        kept, lost = (np.ascontiguousarray(part).view(np.complex128) for part in (product.real, product.imag))
        lost, scale = lost * self.factors.dielectric(k), FREE_SPACE_IMPEDANCE / (1j * k)
        return scale * (kept + lost), scale * lost


def _matrix_roots(matrices: Floats) -> Floats:
    """The square roots of positive 2 by 2 matrices."""
    root = np.sqrt(np.abs(np.linalg.det(matrices)))[:, None, None]
    return (matrices + root * np.eye(2)) / np.sqrt(matrices[:, :1, :1] + matrices[:, 1:, 1:] + 2 * root)
