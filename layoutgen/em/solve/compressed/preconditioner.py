"""A sparse likeness of the reactance. The ground plane screens each cell from all but its neighbours."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from layoutgen.arrays import Floats, Indices, norm
from layoutgen.em.solve.compressed.clusters import Clusters, gaps
from layoutgen.em.solve.compressed.dissection import Dissection, Factors
from layoutgen.em.solve.compressed.static import CompressedKernel
from layoutgen.em.solve.compressed.system import REACH, CompressedSystem
from layoutgen.em.solve.currents import scaled_rows
from layoutgen.em.solve.system import System

_MOST_NEIGHBOURS = 100  # of a cell, on average, which bounds the factors' size where cells are far finer than that


class Preconditioner:
    """The static kernels, faded out within a few heights. It leaves out loss, dispersion and the bridges."""

    def __init__(self, system: CompressedSystem) -> None:
        currents, via_currents, clusters, vector = system.currents, system.via_currents, system.clusters, system.vector
        reach = REACH * system.remainder.substrate.height_mm
        rows, columns, apart, values = _near_pairs(clusters, reach, vector, system.scalar)
        if len(apart) > (most := _MOST_NEIGHBOURS * clusters.count):
            reach = max(float(np.partition(apart, most)[most]), 0.1 * reach)
        kept = apart < reach
        fade = np.cos(np.pi / 2 * apart[kept] / reach) ** 2
        inductance, potential = (
            sparse.csr_array((fade * part[kept], (rows[kept], columns[kept])), (clusters.count,) * 2) for part in values
        )
        del rows, columns, apart, values, kept, fade  # what follows is a large solve's peak of memory
        divergence = currents.divergence
        self._divergence, self._potential = divergence, potential
        inductance = system.spreading + sum(mean.T @ inductance @ mean for mean in currents.means)
        inductance += sum(slope.T @ scaled_rows(slope, vector.diagonal()) for slope in system.slopes)
        if via_currents.count:
            inductance += _vias(system, reach)
        # As one complex matrix, the two share their indices.
        both = (inductance + 1j * (divergence.T @ potential @ divergence)).tocsr()
        del inductance
        ends = abs(divergence).T
        self._dissection = Dissection(both, ends @ system.centres / ends.sum(axis=1)[:, None])
        self._both = self._dissection.arranged(both)

    def solver(self, wavenumber: float) -> Callable[[Floats], Floats]:
        return Factors(self._dissection, self._both.real - self._both.imag / wavenumber**2).solve

    def charge_voltages(self, currents: Floats) -> Floats:
        """The part of the reactance that changes most with frequency, times some currents."""
        return self._divergence.T @ (self._potential @ (self._divergence @ currents))


def _near_pairs(
    clusters: Clusters, reach: float, *kernels: CompressedKernel
) -> tuple[Indices, Indices, Floats, list[Floats]]:
    """The pairs of cells within reach, the gap between each, and the kernels there."""
    found = []
    for number, (group, near) in enumerate(zip(clusters.groups, clusters.near, strict=True)):
        apart = gaps(clusters.low[near, None], clusters.high[near, None], clusters.low[group], clusters.high[group])
        source, observer = np.nonzero(apart < reach)
        values = (kernel.near[number][source, observer].real for kernel in kernels)
        found.append((near[source], group[observer], apart[source, observer], *values))
    rows, columns, apart, *parts = (np.concatenate(part) for part in zip(*found, strict=True))
    return rows.astype(np.int32), columns.astype(np.int32), apart, [part.astype(float) for part in parts]


def _vias(system: System, reach: float) -> sparse.csr_array:
    """Wires that land in the same large cells are near each other, however far apart they stand."""
    via_currents, remainder = system.via_currents, system.remainder
    weights = remainder.polynomials(np.array([remainder.max_wavenumber / 2]))[0]
    between, reaches = (weights @ remainder.via_tables[1]).real, reach + 2 * np.sqrt(via_currents.blur)
    near = [
        np.flatnonzero(norm(via_currents.points - point) < (own + reaches) / 2)
        for point, own in zip(via_currents.points, reaches, strict=True)
    ]
    pairs = np.repeat(np.arange(len(near)), [len(others) for others in near]), np.concatenate(near)
    shares = (
        2
        * norm(via_currents.points[pairs[0]] - via_currents.points[pairs[1]])
        / (reaches[pairs[0]] + reaches[pairs[1]])
    )
    rows, logarithm = via_currents.between(*pairs)
    values = np.cos(np.pi / 2 * shares) ** 2 * (between[rows] + logarithm)
    first, size = via_currents.unknowns.start, via_currents.unknowns.stop
    return sparse.csr_array((values, (first + pairs[0], first + pairs[1])), (size, size))
