"""A system with every pair of cells in its kernels, which can be assembled and factorised as it is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from layoutgen.arrays import Complexes, Floats
from layoutgen.board.constants import FREE_SPACE_IMPEDANCE
from layoutgen.em.kernels.assembly import Assembly, mirror
from layoutgen.em.kernels.greens import Remainder, Series
from layoutgen.em.kernels.images import Images
from layoutgen.em.kernels.integrals import mean_kernel
from layoutgen.em.mesh.cells import Mesh
from layoutgen.em.solve.basis import Basis
from layoutgen.em.solve.reduced import ReducedMatrix
from layoutgen.em.solve.system import TERMINATION_OHM, StaticFactors, System

_STRIP = 48  # cells, so that their share of the remainder stays in the cache


@dataclass(frozen=True, eq=False)
class _Factors:
    """The mixings, indexed [polynomial, term], are of the vector potential's tables and of all others."""

    static: StaticFactors
    series: Series
    of_vector: Complexes
    of_others: Complexes

    def __call__(self, k: Floats) -> Complexes:
        jk, series = 1j * k[:, None], self.series(k)
        return np.column_stack([self.static(k), -(jk**3) * (series @ self.of_vector), jk * (series @ self.of_others)])


class DenseSystem(System):
    vector: Floats
    scalar: np.ndarray

    def __init__(self, mesh: Mesh, remainder: Remainder, extensions: bool = True) -> None:
        def kernel(cells: Floats, images: Images, capacitances: sparse.csr_array) -> np.ndarray:
            """The bridges turn a matrix of potentials P into 1 / (1 / P + C), by Woodbury's identity."""
            matrix, bridged = mean_kernel(cells, images), mesh.bridges.cells
            if len(bridged):
                rows = matrix[bridged].astype(np.complex64 if np.iscomplexobj(matrix) else np.float32)
                drawn = capacitances.astype(np.float32) @ rows  # single precision will do for a correction
                factors = linalg.lu_factor(np.eye(len(rows), dtype=np.float32) + drawn[:, bridged], check_finite=False)
                matrix -= rows.T @ linalg.lu_solve(factors, drawn, check_finite=False)
            return matrix

        super().__init__(mesh, remainder, kernel, extensions)
        self._table_rows = remainder.rows(self.distances(*[slice(len(mesh.cells))] * 2))
        self._rows_used = int(self._table_rows.max()) + 1
        self._single_vector, self._spreading = self.vector.astype(np.float32), self.spreading.tocoo()

    @cached_property
    def _assemblies(self) -> tuple[Assembly, Assembly]:
        shapes = [*self.currents.means, *self.cubic, *self.slopes]
        return Assembly([self.currents.divergence], np.float64), Assembly(shapes, np.float32)

    def reactance(self, k: float) -> Floats:
        """Im Z / k: the matrix without loss, radiation or terminations."""
        vector, scalar = (table.real for table in self._tables(k))
        potential = scalar.take(self._table_rows)
        potential += self.scalar.real
        potential /= -(k**2)
        # The charge term is huge and must cancel around each loop. The rest needs only single precision.
        static = self._single_vector
        whole = vector.astype(np.float32).take(self._table_rows)
        whole += static
        cubic = static * np.float32(k**2)
        matrix, (of_charges, of_currents) = np.zeros((len(self.currents.ports),) * 2), self._assemblies
        of_charges.add_below_diagonal(matrix, [potential])
        of_currents.add_below_diagonal(matrix, [whole, whole, cubic, cubic, *[static] * len(self.slopes)])
        mirror(matrix)
        matrix[self._spreading.row, self._spreading.col] += self._spreading.data
        self.via_currents.add_reactance(matrix, k)
        if self.box:
            matrix += self.box.reactance(k)
        return matrix

    def charge_voltages(self, vectors: Floats) -> Floats:
        """D' P D times some currents: the part of the reactance that changes most with frequency."""
        divergence = self.currents.divergence
        return divergence.T @ self._scalar_times(divergence @ vectors).real

    def dissipate(self, k: float, vectors: Floats) -> Floats:
        """Re Z times some currents: what loss and radiation add to the reactance."""
        currents, outflows = self.currents, self.currents.divergence @ vectors
        vector, scalar = (table.imag.astype(np.float32).take(self._table_rows) for table in self._tables(k))
        potentials = scalar @ outflows.astype(np.float32) + self._scalar_times(outflows).imag
        result = currents.divergence.T @ potentials / k
        for mean in currents.means:
            result -= k * (mean.T @ (vector @ (mean @ vectors).astype(np.float32)))
        for impedance, resistance in zip(self.factors.surfaces(np.array([k])), self.resistances, strict=True):
            result += impedance.real * (resistance @ vectors)
        return result + self.via_currents.dissipate(k, vectors)

    def project(self, basis: Basis, drives: Floats, fences: Floats) -> ReducedMatrix:
        """Z between the basis currents, with the ports terminated."""
        vectors, charged = basis.currents, basis.charged
        charges = basis.outflows()[:, charged]
        flows, ports = [mean @ vectors for mean in self.currents.means], self.currents.ports.T @ vectors
        static = charges.T @ self._scalar_times(charges)
        (vector, of_vector), (scalar, of_scalar) = self.remainder.principal[:2]
        of_charges = np.zeros((2 + scalar.shape[1], len(basis), len(basis)))
        rows, columns = np.ix_(charged, charged)
        of_charges[:, rows, columns] = np.concatenate(
            [[static.real, static.imag], self._remainder_between([charges], scalar)]
        )
        inductance = _between(flows, self.vector)
        inductance += _between([slope @ vectors for slope in self.slopes], self._single_vector) if self.slopes else 0
        rising = vectors[self.via_currents.unknowns]
        inductance += vectors.T @ (self.spreading @ vectors) + rising.T @ self.via_currents.logarithm @ rising
        terms = np.array(
            [
                TERMINATION_OHM / FREE_SPACE_IMPEDANCE * ports.T @ ports,
                inductance,
                _between([cubic @ vectors for cubic in self.cubic], self._single_vector),
                *of_charges[:2],
                *(vectors.T @ (resistance @ vectors) for resistance in self.resistances),
                *self._remainder_between(flows, vector),
                *of_charges[2:],
                *self.via_currents.project(basis),
            ]
        )
        of_vias = [mixing for _, mixing in self.remainder.principal[2:]] if self.via_currents.count else []
        factors = _Factors(self.factors, self.remainder.polynomials, of_vector, np.hstack([-of_scalar, *of_vias]))
        return ReducedMatrix(
            (terms + terms.mT) / 2, factors, vectors.T @ drives, fences, self.box and self.box.on(basis)
        )

    def _tables(self, k: float) -> list[Complexes]:
        weights, tables = self.remainder.weights(np.array([k]))[0], (self.remainder.vector, self.remainder.scalar)
        return [(weights @ table[:, : self._rows_used].view(float)).view(complex) for table in tables]

    def _scalar_times(self, fields: Floats) -> np.ndarray:
        """Real fields make a complex kernel cost two real products, not four."""
        return (fields.T @ self.scalar.view(float)).view(self.scalar.dtype).T

    def _remainder_between(self, fields: list[Floats], principal: Floats) -> Floats:
        """For each table, a matrix whose symmetric part is the sum of F' K F.

        The remainder is a small part of Z, so single precision will do.
        """
        stacked, size = np.stack(fields, axis=1, dtype=np.float32), fields[0].shape[1]
        flat, total = stacked.reshape(len(stacked), -1), np.zeros((principal.shape[1], size, size))
        for first in range(0, len(flat), _STRIP):
            own = stacked[first : first + _STRIP]
            kernels = principal.take(self._table_rows[first:, first : first + _STRIP], axis=0)
            # Below the strip's own square, each pair stands for its mirror image too.
            kernels[: len(own)] /= 2
            half = (
                (kernels.reshape(len(kernels), -1).T @ flat[first:])
                .reshape(len(own), -1, len(fields), size)
                .swapaxes(0, 1)
            )
            total += own.reshape(-1, size).T @ half.reshape(len(half), -1, size)
        return 2 * total


def _between(fields: list[Floats], kernel: Floats) -> Floats:
    """The sum of F' K F, in the kernel's precision."""
    stacked = np.stack(fields, axis=1, dtype=kernel.dtype)
    product = kernel @ stacked.reshape(len(stacked), -1)
    return stacked.reshape(-1, stacked.shape[2]).T @ product.reshape(-1, stacked.shape[2])
