"""Cells in compact groups, and for each group a few cells that stand for all of it when seen from afar.

This is the interpolative decomposition of Cheng, Gimbutas, Martinsson and Rokhlin, on one level.
"""

import math
from collections.abc import Callable
from copy import copy
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from layoutgen.arrays import Floats, Indices, norm
from layoutgen.parallel import each

_MOST_CELLS = 128
_APART = 0.3  # of the larger group's size, the gap from which two groups are far from each other
_SAMPLES = 200
_STRIP = 192  # skeleton cells


class Clusters:
    """`groups` holds each group's cells, and `near` those of all groups near it, its own first.

    Cells within `reach` of each other are always near.
    """

    def __init__(self, cells: Floats, reach: float) -> None:
        self.low, self.high, self.count = cells.min(axis=1), cells.max(axis=1), len(cells)
        self.groups = _divided(np.arange(len(cells)), cells.mean(axis=1))
        self._low = np.array([self.low[group].min(axis=0) for group in self.groups])
        self._high = np.array([self.high[group].max(axis=0) for group in self.groups])
        sizes = norm(self._high - self._low)
        apart = gaps(self._low[:, None], self._high[:, None], self._low, self._high)
        self.is_near = apart < np.maximum(reach, _APART * np.maximum(sizes[:, None], sizes))
        self.neighbours = [
            [own, *(other for other in np.flatnonzero(row).tolist() if other != own)]
            for own, row in enumerate(self.is_near)
        ]
        self.near = self._near()

    def with_points(self, points: Floats, cells: Indices) -> "Clusters":
        """With more members, numbered after the cells. Each joins the group of one of `cells`."""
        both = copy(self)
        both.low, both.high = np.vstack([self.low, points]), np.vstack([self.high, points])
        both.count += len(points)
        both.groups = [np.append(group, self.count + np.flatnonzero(np.isin(cells, group))) for group in self.groups]
        both.near = both._near()
        return both

    def _near(self) -> list[Indices]:
        return [np.concatenate([self.groups[other] for other in others]) for others in self.neighbours]

    def far_sample(self, number: int) -> Indices:
        """Cells that are far from a group: all of the closest, and ever fewer of the rest."""
        far = np.ones(self.count, bool)
        far[self.near[number]] = False
        cells = np.flatnonzero(far)
        cells = cells[np.argsort(gaps(self.low[cells], self.high[cells], self._low[number], self._high[number]))]
        if len(cells) <= _SAMPLES:
            return cells
        return cells[sorted({round(rank) - 20 for rank in np.geomspace(20, len(cells) + 19, _SAMPLES).tolist()})]


class Skeletons:
    """`seen` gives the fields of some cells (columns) at others, which the skeletons are to keep within `error`.

    `cells` are all the skeletons' cells, and `strips` divide them.
    """

    def __init__(self, clusters: Clusters, seen: Callable[[Indices, Indices], Floats], error: float) -> None:
        self._clusters = clusters

        def skeleton(number: int) -> tuple[Indices, Floats]:
            group, far = clusters.groups[number], clusters.far_sample(number)
            if not len(far):
                return group[:0], np.empty((0, len(group)), np.float32)
            chosen, weights = _decomposed(seen(group, far), error)
            return group[chosen], weights

        found = each(skeleton, range(len(clusters.groups)))
        self.cells, self._weights = np.concatenate([cells for cells, _ in found]), [weights for _, weights in found]
        counts = [len(weights) for weights in self._weights]
        self._places = [slice(*ends) for ends in pairwise(np.cumsum([0, *counts]).tolist())]
        self._owners = np.repeat(np.arange(len(counts)), counts)
        self.strips = [slice(first, first + _STRIP) for first in range(0, len(self.cells), _STRIP)]

    @cached_property
    def gathering(self) -> sparse.csr_array:
        """The matrix that `gathered` applies."""
        columns = [
            np.tile(group, len(weights)) for group, weights in zip(self._clusters.groups, self._weights, strict=True)
        ]
        starts = np.append(0, np.cumsum([len(self._clusters.groups[owner]) for owner in self._owners], dtype=int))
        values = np.concatenate([weights.ravel() for weights in self._weights], dtype=float)
        return sparse.csr_array((values, np.concatenate(columns), starts), (len(self.cells), self._clusters.count))

    def are_near(self, strip: slice | Indices) -> np.ndarray:
        """Between a strip's cells and all of `cells`."""
        return self._clusters.is_near[self._owners[strip]][:, self._owners]

    def gathered(self, fields: Floats) -> Floats:
        """The sources on the skeletons that stand for these, both indexed by cell first."""
        groups = self._clusters.groups
        return np.concatenate([weights @ fields[group] for weights, group in zip(self._weights, groups, strict=True)])

    def spread(self, potentials: Floats, number: int) -> Floats:
        """The potentials on a group's cells, from those on all skeletons."""
        return self._weights[number].T @ potentials[self._places[number]]


def gaps(low: Floats, high: Floats, other_low: Floats, other_high: Floats) -> Floats:
    """The distances between boxes."""
    x, y = (
        np.maximum(np.maximum(low[..., axis] - other_high[..., axis], other_low[..., axis] - high[..., axis]), 0)
        for axis in (0, 1)
    )
    return np.sqrt(x * x + y * y)


def _divided(cells: Indices, centres: Floats) -> list[Indices]:
    parts = math.ceil(len(cells) / _MOST_CELLS)
    if parts == 1:
        return [cells]
    points = centres[cells]
    order = cells[np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")]
    middle = len(cells) * (parts // 2) // parts
    return _divided(order[:middle], centres) + _divided(order[middle:], centres)


def _decomposed(matrix: Floats, error: float) -> tuple[Indices, Floats]:
    """Some columns, and the weights with which they make up all columns. By Cholesky's method with pivoting."""
    gram = matrix.T @ matrix
    factor, order, rank, _ = lapack.dpstrf(gram, tol=error**2 * gram.diagonal().max())
    weights = np.empty((rank, len(gram)), np.float32)
    upper = np.triu(factor[:rank])
    weights[:, order - 1] = lapack.dtrtrs(upper[:, :rank], upper)[0] if rank else 0
    return order[:rank] - 1, weights
