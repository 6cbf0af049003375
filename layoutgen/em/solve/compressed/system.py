"""A system whose impedance matrix is never made, but only applied to currents."""

from scipy import sparse

from layoutgen.arrays import Floats
from layoutgen.em.kernels.greens import Remainder
from layoutgen.em.kernels.images import Images
from layoutgen.em.mesh.cells import Mesh
from layoutgen.em.solve.compressed.clusters import Clusters
from layoutgen.em.solve.compressed.remainder import Distances
from layoutgen.em.solve.compressed.static import CompressedKernel
from layoutgen.em.solve.system import System

REACH = 3.0  # heights, within which cells are always near


class CompressedSystem(System):
    vector: CompressedKernel
    scalar: CompressedKernel

    def __init__(self, mesh: Mesh, remainder: Remainder, extensions: bool) -> None:
        self.clusters = clusters = Clusters(mesh.cells, REACH * remainder.substrate.height_mm)

        def kernel(cells: Floats, images: Images, capacitances: sparse.csr_array) -> CompressedKernel:
            return CompressedKernel(clusters, cells, images, mesh.bridges.cells, capacitances)

        super().__init__(mesh, remainder, kernel, extensions)
        self.pairs = Distances(self, clusters)
