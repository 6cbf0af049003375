"""A system whose impedance matrix is never made, but only applied to currents."""

from scipy import sparse

from layoutgen.arrays import Floats
from layoutgen.em.compressed.clusters import Clusters
from layoutgen.em.compressed.preconditioner import REACH, Preconditioner
from layoutgen.em.compressed.remainder import Distances
from layoutgen.em.compressed.static import CompressedKernel
from layoutgen.em.greens import Remainder
from layoutgen.em.images import Images
from layoutgen.em.mesh import Mesh
from layoutgen.em.system import System


class CompressedSystem(System):
    vector: CompressedKernel
    scalar: CompressedKernel

    def __init__(self, mesh: Mesh, remainder: Remainder, tails: bool) -> None:
        clusters = Clusters(mesh.cells, REACH * remainder.substrate.height_mm)

        def kernel(cells: Floats, images: Images, capacitances: sparse.csr_array) -> CompressedKernel:
            return CompressedKernel(clusters, cells, images, mesh.bridges.cells, capacitances)

        super().__init__(mesh, remainder, kernel, tails)
        self.pairs = Distances(self, clusters)
        self.preconditioner = Preconditioner(self, clusters, self.vector, self.scalar)
