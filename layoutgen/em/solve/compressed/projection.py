"""The compressed impedance matrix between the currents of a growing basis."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np
from numpy.polynomial import chebyshev
from scipy import sparse

from layoutgen.arrays import Complexes, Floats
from layoutgen.board.constants import FREE_SPACE_IMPEDANCE
from layoutgen.em.size_limits import THREADS_FROM_UNKNOWNS
from layoutgen.em.solve.basis import Basis
from layoutgen.em.solve.compressed.channels import Channel, Map, New, elastances, in_x_and_y, inductances
from layoutgen.em.solve.compressed.remainder import Blocks, Tables
from layoutgen.em.solve.compressed.system import CompressedSystem
from layoutgen.em.solve.reduced import ReducedMatrix
from layoutgen.em.solve.system import TERMINATION_OHM, StaticFactors
from layoutgen.parallel import each

# Where `StaticFactors` has each term.
_TERMINATIONS, _INDUCTANCE, _CUBIC, _ELASTANCE, _RESISTANCES = 0, 1, 2, (3, 4), 5


@dataclass(frozen=True, eq=False)
class BandFactors:
    """The static factors, and then j k times each of some series in k across a band. `series` is [degree, term]."""

    static: StaticFactors
    low: float
    high: float
    series: Complexes

    def __call__(self, k: Floats) -> Complexes:
        across = chebyshev.chebvander((2 * k - self.low - self.high) / (self.high - self.low), len(self.series) - 1)
        return np.column_stack([self.static(k), 1j * k[:, None] * (across @ self.series)])


class Projection:
    """Z times a growing basis, within a band of wavenumbers. There the remainder is a short series of real terms.

    What it keeps of each basis current sets the memory of a large solve. So the remainder's many terms between far
    cells are kept on the skeletons, and the sparse terms not at all.
    """

    def __init__(self, system: CompressedSystem, basis: Basis, low: float, high: float) -> None:
        self._ports, self._basis, remainder, currents = system.currents.ports, basis, system.remainder, system.currents
        count = 5 + math.ceil(len(remainder.wavenumbers) * (high - low) / remainder.max_wavenumber)
        nodes = chebyshev.chebpts1(count)
        k, pairs, vias = (high + low + (high - low) * nodes) / 2, system.pairs, system.via_currents
        mixings, ports = list[Complexes](), sparse.csr_array(currents.ports)
        self._sparse = dict(enumerate(system.resistances, _RESISTANCES))
        self._sparse[_TERMINATIONS] = TERMINATION_OHM / FREE_SPACE_IMPEDANCE * ports @ ports.T
        branches, cells = (sparse.eye_array(size, format="csr") for size in currents.divergence.shape[::-1])
        charges, rising = Map(cells, currents.divergence), Map(branches[vias.unknowns])
        self._channels = [
            Channel(Map(branches), [_INDUCTANCE, _CUBIC], partial(inductances, system)),
            Channel(charges, list(_ELASTANCE), partial(elastances, system)),
        ]

        def terms_of(table: Complexes, blocks: Blocks) -> tuple[list[int], Tables]:
            first, tables = _RESISTANCES + len(system.resistances), Tables(table, blocks.used)
            first += sum(mixing.shape[1] for mixing in mixings)
            mixings.append(tables.mixing)
            return list(range(first, first + tables.count)), tables

        def among(seen: Map, table: Complexes, blocks: Blocks, is_vector: bool = False) -> None:
            terms, tables = terms_of(table, blocks)
            kernel = partial(blocks.times, tables)
            self._channels.append(Channel(seen, terms, partial(in_x_and_y, kernel) if is_vector else kernel))

        def across(one: Map, other: Map, table: Complexes, to_one: Blocks, to_other: Blocks) -> None:
            terms, tables = terms_of(table, to_one)
            self._channels.append(Channel(one, terms, partial(to_one.times, tables), other))
            self._channels.append(Channel(other, terms, partial(to_other.times, tables), one))

        vector, scalar = remainder.weights(k) @ remainder.vector, -remainder.polynomials(k) @ remainder.scalar
        among(Map(sparse.vstack(currents.means, format="csr")), vector, pairs.near, True)
        among(charges, scalar, pairs.near)
        far_charges = Map(pairs.from_cells, currents.divergence)
        if has_far := pairs.from_cells.shape[0] > 0:
            moments = sparse.vstack([pairs.from_cells @ mean for mean in currents.means], format="csr")
            among(Map(moments), vector, pairs.far, True)
            among(far_charges, scalar, pairs.far)
        if vias.count:
            with_charge, between = (remainder.polynomials(k) @ table for table in remainder.via_tables)
            self._sparse[_INDUCTANCE] = pairs.logarithm
            across(charges, rising, with_charge, pairs.wires_to_cells, pairs.cells_to_wires)
            among(rising, between, pairs.wires)
            if has_far:
                far_rising = Map(pairs.from_wires @ rising.matrix)
                across(far_charges, far_rising, with_charge, pairs.far, pairs.far)
                among(far_rising, between + vias.far_logarithm(), pairs.far)
        series = np.linalg.solve(chebyshev.chebvander(nodes, count - 1), np.concatenate(mixings, axis=1))
        self._factors = BandFactors(system.factors, low, high, series)
        self._terms = np.zeros((_RESISTANCES + len(system.resistances) + series.shape[1], 0, 0))
        self._box = system.box

    def extended(self, fences: Floats) -> ReducedMatrix:
        """Z between all of the basis, with the ports terminated."""
        known, vectors = self._terms.shape[1], self._basis.currents
        terms, charged = np.zeros((len(self._terms), *[len(self._basis)] * 2)), self._basis.charged[known:]
        outflows = self._basis.outflows(known)[:, charged]
        new = New(known, np.ascontiguousarray(vectors[:, known:]), np.flatnonzero(charged), outflows)
        spread = each if len(vectors) > THREADS_FROM_UNKNOWNS else map
        for places, block in chain.from_iterable(spread(lambda channel: channel.extend(new), self._channels)):
            terms[places] += block
        for term, matrix in self._sparse.items():
            rows = np.flatnonzero(np.diff(matrix.indptr)) if term < _RESISTANCES else slice(None)
            terms[term, :, known:] += vectors[rows].T @ (matrix @ new.currents)[rows]
        terms[:, :known, :known], terms[:, known:, :known] = self._terms, terms[:, :known, known:].mT
        terms[:, known:, known:] = (terms[:, known:, known:] + terms[:, known:, known:].mT) / 2
        self._terms = terms
        return ReducedMatrix(
            terms, self._factors, vectors.T @ self._ports, fences, self._box and self._box.on(self._basis)
        )

    def voltages(self, wavenumbers: Floats, amounts: Complexes) -> Complexes:
        """Z times the basis currents in these amounts, a column at each wavenumber."""
        factors, currents = self._factors(wavenumbers), self._basis.currents @ np.ascontiguousarray(amounts).view(float)
        volts = sum(factors[:, term] * (matrix @ currents).view(complex) for term, matrix in self._sparse.items())
        for channel in self._channels:
            volts += channel.voltages(factors, amounts)
        if self._box:
            volts += self._box.times(wavenumbers, currents.view(complex))
        return FREE_SPACE_IMPEDANCE * np.asarray(volts)
