"""The kernels' remainders between all cells and wires, at a few wavenumbers, without a matrix of them."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from layoutgen.arrays import Complexes, Floats, Indices
from layoutgen.em.kernels.greens import TABLE_SIZE, principal_tables
from layoutgen.em.solve.compressed.clusters import Clusters, Skeletons
from layoutgen.em.solve.system import System
from layoutgen.parallel import checkpoint

_SKELETON_ERROR, _TABLE_ERROR = 1e-3, 2e-5  # of a part of Z that is itself a few hundredths at most


class Blocks:
    """Rows of the remainder's tables between some sources and some observers, in blocks of [source, observer]."""

    def __init__(
        self, sources: Sequence[Indices], observers: Sequence[Indices], rows: Callable[[Indices, Indices], np.ndarray]
    ) -> None:
        self._count = sum(map(len, observers))
        self._blocks = [(*pair, rows(*pair)) for pair in zip(sources, observers, strict=True) if all(map(len, pair))]
        held = [rows[rows < TABLE_SIZE] for *_, rows in self._blocks]
        ends = [int(end(rows)) for rows in held if rows.size for end in (np.min, np.max)] or [0]
        self.used = slice(min(ends), max(ends) + 1)

    def times(self, tables: "Tables", fields: Floats) -> Floats:
        """The potentials [observer, table, field]."""
        result = np.zeros((self._count, tables.count, fields.shape[1]), np.float32)
        for sources, observers, rows in self._blocks:
            checkpoint()
            kernels = tables.principal.take(rows, axis=0).reshape(len(rows), -1)
            result[observers] = (kernels.T @ fields[sources]).reshape(len(observers), tables.count, -1)
        return result


class Distances:
    """Near cells and wires meet directly, and far ones through the skeletons that they share.

    Each wire joins the group of a cell that it lands in. `from_cells` and `from_wires` lead onto the skeletons.
    """

    def __init__(self, system: System, clusters: Clusters) -> None:
        remainder, vias, cells = system.remainder, system.via_currents, clusters.count
        fastest, landings = remainder.max_wavenumber * remainder.wave_index, system.currents.landings
        landed = np.empty(vias.count, np.intp)
        landed[landings.wires] = landings.cells
        both = clusters.with_points(vias.points, landed)

        def seen(group: Indices, far: Indices) -> Floats:
            """Any remainder is made of waves no shorter than these."""
            distances = system.distances(far, group)
            phases = fastest * np.resize([1.0, 0.6, 0.2], (len(far), 1)) * distances
            return np.concatenate([np.cos(phases), np.sin(phases)]) * np.tile(
                distances.min(1)[:, None] / distances, (2, 1)
            )

        def rows(sources: Indices, observers: Indices) -> np.ndarray:
            return remainder.rows(system.distances(sources, observers))

        def far_rows(_: Indices, strip: Indices) -> np.ndarray:
            """Near skeletons get a row past the end."""
            return np.where(skeletons.are_near(strip).T, TABLE_SIZE, rows(skeletons.cells, skeletons.cells[strip]))

        skeletons = Skeletons(both, seen, _SKELETON_ERROR)
        self.from_cells, self.from_wires = skeletons.gathering[:, :cells], skeletons.gathering[:, cells:]
        every = np.arange(len(skeletons.cells))
        self.far = Blocks([every] * len(skeletons.strips), [every[strip] for strip in skeletons.strips], far_rows)
        self.near = Blocks(clusters.near, clusters.groups, rows)
        near, own = ([some[some >= cells] - cells for some in sets] for sets in (both.near, both.groups))
        self.wires_to_cells = Blocks(near, clusters.groups, lambda wires, cells: vias.cell_rows(cells, wires).T.copy())
        self.cells_to_wires = Blocks(clusters.near, own, vias.cell_rows)
        self.wires = Blocks(near, own, lambda one, other: vias.between(one[:, None], other)[0])
        # The singular part between near wires. Between far ones it is smooth, and joins their tables.
        one, other = np.hstack([np.reshape(np.meshgrid(*pair), (2, -1)) for pair in zip(near, own, strict=True)])
        first, size = vias.unknowns.start, vias.unknowns.stop
        self.logarithm = sparse.csr_array((vias.between(one, other)[1], (first + one, first + other)), (size, size))


class Tables:
    """Complex tables [node, distance], as mixtures of fewer real ones that hold for the distances `used`."""

    def __init__(self, tables: Complexes, used: slice) -> None:
        share = np.abs(tables[:, used]).max() / np.abs(tables).max()
        principal, self.mixing = principal_tables(tables[:, used], min(_TABLE_ERROR / share, 1e-2))
        self.count = principal.shape[1]
        self.principal = np.zeros((TABLE_SIZE + 1, self.count), np.float32)
        self.principal[:-1][used] = principal
