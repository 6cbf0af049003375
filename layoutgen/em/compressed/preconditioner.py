"""A sparse likeness of the reactance. The ground plane screens each cell from all but its neighbours."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from layoutgen.arrays import Floats, Indices
from layoutgen.em.compressed.clusters import Clusters, gaps
from layoutgen.em.compressed.static import CompressedKernel
from layoutgen.em.currents import scaled_rows
from layoutgen.em.system import System
from layoutgen.parallel import made_interruptibly

_SLOW_ENTRIES = 2_000_000
REACH = 3.0  # heights
_MOST_NEIGHBOURS = 100  # of a cell, on average, which bounds the factors' size where cells are far finer than that


class Preconditioner:
    """The static kernels, faded out within a few heights. It leaves out loss, dispersion and the bridges."""

    def __init__(self, system: System, clusters: Clusters, vector: CompressedKernel, scalar: CompressedKernel) -> None:
        currents, risers = system.currents, system.risers
        reach = REACH * system.remainder.substrate.height_mm
        rows, columns, apart, values = _near_pairs(clusters, reach, vector, scalar)
        if len(apart) > (most := _MOST_NEIGHBOURS * clusters.count):
            reach = max(float(np.partition(apart, most)[most]), 0.1 * reach)
        kept = apart < reach
        fade = np.cos(np.pi / 2 * apart[kept] / reach) ** 2
        inductance, potential = (
            sparse.csr_array((fade * part[kept], (rows[kept], columns[kept])), (clusters.count,) * 2) for part in values
        )
        self.elastance = (currents.divergence.T @ potential @ currents.divergence).tocsr()
        self._inductance = system.spreading + sum(mean.T @ inductance @ mean for mean in currents.means)
        self._inductance += sum(slope.T @ scaled_rows(slope, vector.diagonal()) for slope in system.slopes)
        if risers.count:
            self._inductance += _vias(system, reach)

    def solver(self, wavenumber: float) -> AbstractContextManager[Callable[[Floats], Floats]]:
        return symmetric_solver(self._inductance - self.elastance / wavenumber**2)


@contextmanager
def symmetric_solver(matrix: sparse.csr_array) -> Iterator[Callable[[Floats], Floats]]:
    """Pivots stay on the diagonal, which keeps the factors sparse. They are good enough to propose currents."""
    factorise = partial(splu, matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    with made_interruptibly(factorise) if matrix.nnz > _SLOW_ENTRIES else nullcontext([factorise()]) as factors:
        yield lambda volts: factors[0].solve(volts)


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
    return rows, columns, apart, [part.astype(float) for part in parts]


def _vias(system: System, reach: float) -> sparse.csr_array:
    """Wires that land in the same large cells are near each other, however far apart they stand."""
    risers, remainder = system.risers, system.remainder
    weights = remainder.polynomials(np.array([remainder.max_wavenumber / 2]))[0]
    between, reaches = (weights @ remainder.via_tables[1]).real, reach + 2 * np.sqrt(risers.blur)
    shares = np.hypot(*(axis[:, None] - axis for axis in risers.points.T)) / ((reaches[:, None] + reaches) / 2)
    pairs = np.nonzero(shares < 1)
    values = np.cos(np.pi / 2 * shares[pairs]) ** 2 * (between[risers.wire_rows[pairs]] + risers.logarithm[pairs])
    first, size = risers.unknowns.start, risers.unknowns.stop
    return sparse.csr_array((values, (first + pairs[0], first + pairs[1])), (size, size))
