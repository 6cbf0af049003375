"""The sweep of a mesh that has moved a little, from the currents that the ports drove before it moved.

Z is symmetric, so each port's solution is its own adjoint, and the admittances move by dY = -I' dZ I. Solving the
moved Z between those currents gives just that to first order, and follows a resonance further than a line would.
"""

from dataclasses import replace

from scipy import sparse

from layoutgen.em.kernels.greens import Remainder
from layoutgen.em.mesh.cells import Mesh
from layoutgen.em.solve.basis import LAPLACIAN_SHIFT, Basis
from layoutgen.em.solve.dense import DenseSystem
from layoutgen.em.solve.sweep import Band, Sweep
from layoutgen.em.solve.system import System

_MOST_DENSE_CELLS = 1600


def adjoint_sweep(
    mesh: Mesh, remainder: Remainder, extensions: bool, before: Sweep, system: System | None
) -> tuple[System, Sweep]:
    """`system` is the mesh's own, if that is at hand."""
    from layoutgen.em.solve.compressed import CompressedSystem, Projection

    kind = CompressedSystem if len(mesh.cells) > _MOST_DENSE_CELLS else DenseSystem
    moved, bands, low = system if isinstance(system, kind) else kind(mesh, remainder, extensions), [], 0.0
    for band in before.bands:
        basis, fences = _with_the_same_charges(band.basis, moved.currents.divergence), band.matrix.fences
        if isinstance(moved, DenseSystem):
            matrix = moved.project(basis, moved.currents.ports, fences)
        else:
            matrix = Projection(moved, basis, low, fences[-1]).extended(fences)
        bands.append(Band.of(moved, basis, matrix, band.error))
        low = fences[-1]
    return moved, Sweep(bands, moved.extension_fields.extensions)


def _with_the_same_charges(basis: Basis, divergence: sparse.csr_array) -> Basis:
    """A via that moves shares its current otherwise among the cells, and a loop through it must stay a loop."""
    currents, change = basis.currents.astype(float), divergence - basis.divergence
    if change.count_nonzero():
        from scipy.sparse.linalg import splu

        laplacian = divergence @ divergence.T + LAPLACIAN_SHIFT * sparse.eye_array(divergence.shape[0])
        currents -= divergence.T @ splu(laplacian.tocsc()).solve(change @ currents)
    return replace(basis, divergence=divergence, currents=currents)
