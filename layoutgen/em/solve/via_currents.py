"""What the vias' vertical currents add to the impedance matrix, beyond the charge that they deliver."""

from functools import cached_property

import numpy as np
from scipy import sparse

from layoutgen.arrays import Complexes, Floats, Indices, norm
from layoutgen.em.kernels.greens import TABLE_SIZE, Remainder, via_logarithm
from layoutgen.em.mesh.cells import Mesh
from layoutgen.em.solve.basis import Basis
from layoutgen.em.solve.currents import Currents


class ViaCurrents:
    """The term j k (J' W J + J' C D + D' C J), where J picks the wires' currents and D gives the cells' outflow."""

    def __init__(self, mesh: Mesh, currents: Currents, centres: Floats, spread: Floats, remainder: Remainder) -> None:
        wires, height = mesh.wires, remainder.substrate.height_mm
        self._remainder, self._divergence, self.count = remainder, currents.divergence, len(wires)
        self.unknowns = slice(mesh.unknowns - len(wires), mesh.unknowns)
        self.points, self.blur = wires.points, currents.landings.blur(wires, centres, spread)
        self._radii, self._centres, self._spread = wires.radii, centres, spread
        # A wire stands for as much of the barrel's surface as its own circumference.
        squares = np.append(np.zeros(self.unknowns.start), height / (2 * np.pi * wires.radii))
        self.squares = sparse.diags_array(squares)

    def between(self, one: Indices, other: Indices) -> tuple[np.ndarray, Floats]:
        """For pairs of wires: the rows of the remainder's table, and the singular part of W that it leaves out."""
        height = self._remainder.substrate.height_mm
        apart = np.where(one == other, self._radii[one], norm(self.points[one] - self.points[other]))
        # The sheet takes up a wire's current over whole cells, as from a thicker wire. The flux between the
        # two radii is that of a coaxial line. `blurred` is the geometric mean distance of two Gaussian spots.
        overlap, blurred = apart**2 / (self.blur[one] + self.blur[other]), apart.copy()
        if self.count:
            from scipy.special import exp1  # slow to load, and wanted only with vias

            blurred[overlap < 40] *= np.exp(exp1(overlap[overlap < 40]) / 2)
        logarithm = via_logarithm(blurred, height) + height / (2 * np.pi) * np.log(blurred / apart)
        return self._remainder.rows(blurred), logarithm

    def far_logarithm(self) -> Floats:
        """That singular part at each row of the table, for wires that are over a height apart."""
        height, distances = self._remainder.substrate.height_mm, np.linspace(0, 1, TABLE_SIZE) ** 2
        return via_logarithm(np.maximum(distances * self._remainder.max_distance, height), height)

    def cell_rows(self, cells: Indices, wires: Indices) -> np.ndarray:
        """Those of C, indexed [cell, wire]."""
        squares = norm(self._centres[cells, None] - self.points[wires]) ** 2
        return self._remainder.rows(np.sqrt(squares + self._spread[cells, None] + self._radii[wires] ** 2))

    @cached_property
    def _whole(self) -> tuple[np.ndarray, np.ndarray, Floats]:
        """The rows of C, and the two parts of W."""
        cells, wires = np.arange(len(self._centres)), np.arange(self.count)
        return self.cell_rows(cells, wires), *self.between(wires[:, None], wires)

    @property
    def logarithm(self) -> Floats:
        return self._whole[2]

    def add_reactance(self, matrix: Floats, k: float) -> None:
        if self.count:
            with_all, between = (part.real for part in self._kernels(k))
            matrix[:, self.unknowns] += with_all
            matrix[self.unknowns] += with_all.T
            matrix[self.unknowns, self.unknowns] += between + self.logarithm

    def dissipate(self, k: float, vectors: Floats) -> Floats:
        """The part of Re Z that is the vias' radiation, times some currents."""
        if not self.count:
            return np.zeros_like(vectors)
        with_all, between = (part.imag for part in self._kernels(k))
        result = with_all @ vectors[self.unknowns]
        result[self.unknowns] += with_all.T @ vectors + between @ vectors[self.unknowns]
        return -k * result

    def project(self, basis: Basis) -> list[Floats]:
        """One term for each of the remainder's principal tables for vias, of which the symmetric part counts."""
        if not self.count:
            return []
        rising, (with_charge, _), (between, _) = basis.currents[self.unknowns], *self._remainder.principal[2:]
        outflows = basis.outflows().astype(np.float32)
        return [
            *(2 * (outflows.T @ table.take(self._whole[0])) @ rising for table in with_charge.T),
            *(rising.T @ table.take(self._whole[1]) @ rising for table in between.T),
        ]

    def _kernels(self, k: float) -> tuple[Complexes, Complexes]:
        weights = self._remainder.polynomials(np.array([k]))[0]
        with_charge, between = (weights @ table for table in self._remainder.via_tables)
        return self._divergence.T @ with_charge.take(self._whole[0]), between.take(self._whole[1])
