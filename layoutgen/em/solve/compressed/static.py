"""A static kernel that is exact between near cells, and goes through skeletons between far ones."""

import numpy as np
from scipy import linalg, sparse

from layoutgen.arrays import Floats, Indices
from layoutgen.em.kernels.images import Images
from layoutgen.em.kernels.integrals import mean_kernel
from layoutgen.em.solve.compressed.clusters import Clusters, Skeletons
from layoutgen.parallel import each

_FEW_CELLS = 1600
_ERROR = 3e-4  # of the far field, which is itself about a hundredth of the whole


class CompressedKernel:
    """In single precision. `capacitances` join the cells `bridged`, and turn the kernel P into 1 / (1 / P + C)."""

    def __init__(
        self, clusters: Clusters, cells: Floats, images: Images, bridged: Indices, capacitances: sparse.csr_array
    ) -> None:
        self._clusters, self._cells, self._images = clusters, cells, images
        self._dtype = np.complex64 if images.weights.imag.any() else np.float32
        # For few cells, the whole kernel at once is quicker than its parts.
        self._whole = mean_kernel(cells, images).astype(self._dtype) if len(cells) < _FEW_CELLS else None
        # Each is indexed [source, observer], so that a complex one is a real one with twice the observers.
        self.near = self._near_blocks()
        self._skeletons = Skeletons(clusters, self._seen, _ERROR)
        self._far = self._far_matrix()
        self._whole = None
        self._diagonal = np.empty(len(cells), complex if self._dtype is np.complex64 else float)
        for group, block in zip(clusters.groups, self.near, strict=True):
            self._diagonal[group] = block.diagonal()
        self._bridges = self._bridge_blocks(bridged, capacitances) if len(bridged) else []

    def diagonal(self) -> np.ndarray:
        return self._diagonal

    def __matmul__(self, fields: Floats, /) -> np.ndarray:
        potentials = self._times(fields.astype(np.float32, copy=False))
        if self._bridges:
            drawn = np.zeros_like(potentials)
            for own, near, block in self._bridges:
                drawn[own] = block @ potentials[near]
            back = self._times(drawn.view(np.float32))
            potentials -= back[:, ::2] + 1j * back[:, 1::2] if self._dtype is np.complex64 else back
        return potentials.astype(self._diagonal.dtype)

    def _times(self, fields: Floats) -> np.ndarray:
        clusters, skeletons = self._clusters, self._skeletons
        parts = 1 + (self._dtype is np.complex64)
        far = (self._far.view(np.float32).T @ skeletons.gathered(fields)).reshape(-1, parts * fields.shape[1])
        result = np.empty((len(fields), parts, fields.shape[1]), np.float32)
        for number, (group, near, block) in enumerate(zip(clusters.groups, clusters.near, self.near, strict=True)):
            own = (block.view(np.float32).T @ fields[near]).reshape(len(group), -1)
            own += skeletons.spread(far, number)
            result[group] = own.reshape(len(group), parts, -1)
        return np.ascontiguousarray(result.mT).view(self._dtype)[..., 0]

    def _between(self, rows: Indices, columns: Indices) -> np.ndarray:
        if self._whole is not None:
            return self._whole[rows].take(columns, axis=1)
        return mean_kernel(self._cells[rows], self._images, self._cells[columns]).astype(self._dtype)

    def _seen(self, group: Indices, far: Indices) -> Floats:
        kernel = self._between(group, far).T.astype(np.result_type(self._dtype, float))
        # The distant cells are few in the sample, but many on the board.
        kernel = kernel / np.sqrt(np.abs(kernel).max(axis=1, keepdims=True) + 1e-30)
        return np.concatenate([kernel.real, kernel.imag]) if np.iscomplexobj(kernel) else kernel

    def _near_blocks(self) -> list[np.ndarray]:
        groups, neighbours = self._clusters.groups, self._clusters.neighbours

        def with_later(own: int) -> dict[int, np.ndarray]:
            later = [other for other in neighbours[own] if other >= own]
            block = self._between(groups[own], np.concatenate([groups[other] for other in later]))
            ends = np.cumsum([len(groups[other]) for other in later])
            return dict(zip(later, np.split(block, ends[:-1], axis=1), strict=True))

        halves = each(with_later, range(len(groups)))
        return [
            np.ascontiguousarray(
                np.concatenate([halves[own][other].T if other >= own else halves[other][own] for other in others])
            )
            for own, others in enumerate(neighbours)
        ]

    def _far_matrix(self) -> np.ndarray:
        skeletons = self._skeletons
        matrix = np.empty((len(skeletons.cells),) * 2, self._dtype)

        def fill(strip: slice) -> None:
            block = self._between(skeletons.cells[strip], skeletons.cells[strip.start :])
            block[skeletons.are_near(strip)[:, strip.start :]] = 0
            matrix[strip, strip.start :], matrix[strip.start :, strip] = block, block.T

        each(fill, skeletons.strips)
        return matrix

    def _bridge_blocks(
        self, bridged: Indices, capacitances: sparse.csr_array
    ) -> list[tuple[Indices, Indices, np.ndarray]]:
        """Each group's rows of 1 / (1 / C + P), as in Woodbury's identity. They fade within the group's neighbours."""
        clusters, place = self._clusters, np.full(len(self._cells), -1)
        place[bridged] = np.arange(len(bridged))
        own, near = ([np.flatnonzero(place[cells] >= 0) for cells in sets] for sets in (clusters.groups, clusters.near))

        def rows_of(number: int) -> tuple[Indices, Indices, np.ndarray]:
            cells, columns = clusters.near[number][near[number]], []
            for other in clusters.neighbours[number]:
                whole = np.zeros((len(bridged), len(own[other])), self._dtype)
                whole[place[clusters.near[other][near[other]]]] = self.near[other][np.ix_(near[other], own[other])]
                columns.append(whole[place[cells]])
            joining = capacitances[place[cells]][:, place[cells]].astype(np.float32)
            loaded = np.eye(len(cells), dtype=np.float32) + joining @ np.concatenate(columns, axis=1)
            block = linalg.lu_solve(linalg.lu_factor(loaded), joining[:, : len(own[number])].toarray()).T
            return cells[: len(own[number])], cells, block.astype(self._dtype)

        return each(rows_of, [number for number, cells in enumerate(own) if len(cells)])
