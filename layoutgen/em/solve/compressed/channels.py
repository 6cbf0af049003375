"""Parts of the compressed impedance matrix, each applied to the currents of a basis as they come."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from layoutgen.arrays import Complexes, Floats, Indices
from layoutgen.em.solve.compressed.system import CompressedSystem

Kernel = Callable[[Floats], Floats]  # from sources [row, current] to potentials [row, term, current]


class New(NamedTuple):
    """Currents that join a basis of `known` ones. Only those `charged` have outflows."""

    known: int
    currents: Floats
    charged: Indices
    outflows: Floats


class Map(NamedTuple):
    """From the branches' currents to a kernel's rows: `matrix`, times `divergence` if that is given."""

    matrix: sparse.csr_array
    divergence: sparse.csr_array | None = None

    def of(self, new: New) -> tuple[Indices, Floats]:
        """The numbers in the basis of the currents that it does not take to zero, and where it takes them."""
        if self.divergence is None:
            return new.known + np.arange(new.currents.shape[1]), (self.matrix @ new.currents).astype(np.float32)
        return new.known + new.charged, (self.matrix @ new.outflows).astype(np.float32)


class Channel:
    """Some terms of Z, as S' K T. S is `seen`, and T is `driven` or else the same."""

    def __init__(self, seen: Map, terms: list[int], kernel: Kernel, driven: Map | None = None) -> None:
        self._seen, self._terms, self._kernel, self._driven = seen, np.array(terms), kernel, driven
        self._fields, self._potentials = list[tuple[Indices, Floats]](), list[tuple[Indices, Floats]]()

    def extend(self, new: New) -> list[tuple[tuple[Indices, ...], Floats]]:
        """Take in some new currents, and give their terms with all so far, as blocks of [term, current, current]."""
        self._fields.append(self._seen.of(new))
        columns, sources = self._driven.of(new) if self._driven else self._fields[-1]
        if not len(columns):
            return []
        potentials = np.ascontiguousarray(self._kernel(sources), np.float32).reshape(len(self._fields[-1][1]), -1)
        self._potentials.append((columns, potentials))
        shape = len(self._terms), len(columns)
        return [
            (np.ix_(self._terms, rows, columns), (fields.T @ potentials).reshape(len(rows), *shape).swapaxes(0, 1))
            for rows, fields in self._fields
        ]

    def voltages(self, factors: Complexes, amounts: Complexes) -> Complexes:
        """On the branches, for cases with these `factors` [case, term] and basis currents [current, case]."""
        matrix, divergence = self._seen
        total = np.zeros((matrix.shape[0], 2 * len(factors)), np.float32)
        for columns, potentials in self._potentials:
            weights = (factors.T[self._terms, None] * amounts[columns]).reshape(-1, len(factors))
            total += potentials @ weights.astype(np.complex64, order="C").view(np.float32)
        volts = matrix.T @ total.astype(float)
        return (volts if divergence is None else divergence.T @ volts).view(complex)


def inductances(system: CompressedSystem, currents: Floats) -> Floats:
    """The kernel takes all shapes at once, as its blocks are slower to fetch than to use."""
    terms = [*system.currents.means, *system.slopes], system.cubic
    fields = np.hstack([(shape @ currents).astype(np.float32) for shapes in terms for shape in shapes])
    potentials = iter(np.hsplit(system.vector @ fields, sum(map(len, terms))))
    own, cubic = (sum(shape.T @ next(potentials) for shape in shapes) for shapes in terms)
    return np.stack([own + system.spreading @ currents, cubic], axis=1, dtype=np.float32)


def elastances(system: CompressedSystem, outflows: Floats) -> Floats:
    static = system.scalar @ outflows
    return np.stack([static.real, static.imag], axis=1, dtype=np.float32)


def in_x_and_y(kernel: Kernel, moments: Floats) -> Floats:
    """For the rows of x, and then those of y."""
    return np.concatenate(np.split(kernel(np.hstack(np.split(moments, 2))), 2, axis=2))
