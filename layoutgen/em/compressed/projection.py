"""The compressed impedance matrix between the currents of a growing basis."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from scipy import sparse

from layoutgen.arrays import Complexes, Floats
from layoutgen.board.constants import FREE_SPACE_IMPEDANCE
from layoutgen.em.basis import Basis
from layoutgen.em.compressed.remainder import CellRemainder, Tables, in_strips
from layoutgen.em.compressed.system import CompressedSystem
from layoutgen.em.reduced import ReducedMatrix
from layoutgen.em.system import TERMINATION_OHM, StaticFactors
from layoutgen.parallel import checkpoint, each

# Where `StaticFactors` has each term.
_TERMINATIONS, _INDUCTANCE, _CUBIC, _ELASTANCE, _RESISTANCES = 0, 1, 2, (3, 4), 5
_THREADS_FROM_UNKNOWNS = 4000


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


class _Channel:
    """Some terms of Z, as S' K S. `potentials` holds K S times each run of basis currents, [row, term, current]."""

    def __init__(self, sources: sparse.csr_array, terms: list[int]) -> None:
        self.sources, self.terms, self.potentials = sources, terms, list[Floats]()
        self._fields = np.empty((0, sources.shape[0]), np.float32)

    def extend(self, fields: Floats, potentials: Floats) -> Floats:
        """Take in S and K S times some new currents, and give their terms with all so far: [term, current, new]."""
        self._fields = np.concatenate([self._fields, fields.T], dtype=np.float32)
        self.potentials.append(np.ascontiguousarray(potentials, np.float32))
        product = self._fields @ self.potentials[-1].reshape(len(potentials), -1)
        return product.reshape(len(product), len(self.terms), -1).swapaxes(0, 1)

    def voltages(self, factors: Complexes, amounts: Complexes) -> Complexes:
        """On the branches, for cases with these `factors` [case, term] and basis currents [current, case]."""
        total, first = np.zeros((self.sources.shape[0], 2 * len(factors)), np.float32), 0
        for potentials in self.potentials:
            weights = factors.T[self.terms, None] * amounts[first : first + potentials.shape[2]]
            flat = weights.reshape(-1, len(factors)).astype(np.complex64, order="C").view(np.float32)
            total += potentials.reshape(len(potentials), -1) @ flat
            first += potentials.shape[2]
        return (self.sources.T @ total.astype(float)).view(complex)


class Projection:
    """Z times a growing basis, within a band of wavenumbers. There the remainder is a short series of real terms."""

    def __init__(self, system: CompressedSystem, basis: Basis, low: float, high: float) -> None:
        self._system, self._basis, remainder, currents = system, basis, system.remainder, system.currents
        count = 5 + math.ceil(len(remainder.wavenumbers) * (high - low) / remainder.max_wavenumber)
        nodes = chebyshev.chebpts1(count)
        k = (high + low + (high - low) * nodes) / 2
        self._vector = CellRemainder(system.pairs, remainder.weights(k) @ remainder.vector)
        self._scalar = CellRemainder(system.pairs, -remainder.polynomials(k) @ remainder.scalar)
        self._vias = [Tables(remainder.polynomials(k) @ table) for table in remainder.via_tables]
        mixings = [self._vector.mixing, self._scalar.mixing, *(tables.mixing for tables in self._vias)]
        series = np.linalg.solve(chebyshev.chebvander(nodes, count - 1), np.concatenate(mixings, axis=1))
        self._factors = BandFactors(system.factors, low, high, series)

        ends = np.cumsum([_RESISTANCES + len(system.resistances), *(mixing.shape[1] for mixing in mixings)]).tolist()
        vector, scalar, *vias = (list(range(*span)) for span in pairwise(ends))
        every = sparse.eye_array(len(currents.ports), format="csr")
        self._channels = [
            _Channel(every, [_TERMINATIONS, _INDUCTANCE, *range(_RESISTANCES, ends[0])]),
            _Channel(sparse.vstack(currents.means, format="csr"), [_INDUCTANCE, *vector]),
            _Channel(sparse.vstack(system.slopes, format="csr"), [_INDUCTANCE]),
            _Channel(sparse.vstack(system.cubic, format="csr"), [_CUBIC]),
            _Channel(currents.divergence, [*_ELASTANCE, *scalar, *(vias[0] if vias else ())]),
            *([_Channel(every[system.risers.unknowns], [_INDUCTANCE, *vias[0], *vias[1]])] if vias else ()),
        ]
        self._terms = np.zeros((ends[-1], 0, 0))

    def extended(self, fences: Floats) -> ReducedMatrix:
        """Z between all of the basis, with the ports terminated."""
        known, size = self._terms.shape[1], len(self._basis)
        terms = np.zeros((len(self._terms), size, size))
        fresh = self._basis.currents[:, known:], self._basis.outflows(known)
        # Each gives S and K S times the new currents, for one of the channels in turn.
        appliers: list[Callable[[Floats, Floats], tuple[Floats, Floats]]] = [
            self._of_branches,
            *(partial(self._of_currents, channel) for channel in self._channels[1:4]),
            self._of_charges,
            self._of_wires,
        ]
        # On a small mesh, threads would spend their time waiting for each other.
        spread = each if len(fresh[0]) > _THREADS_FROM_UNKNOWNS else map
        found = spread(lambda n: self._channels[n].extend(*appliers[n](*fresh)), range(len(self._channels)))
        for channel, part in zip(self._channels, found, strict=True):
            terms[channel.terms, :, known:] += part
        terms[:, :known, :known], terms[:, known:, :known] = self._terms, terms[:, :known, known:].mT
        self._terms = (terms + terms.mT) / 2
        return ReducedMatrix(self._terms, self._factors, self._basis.currents.T @ self._system.currents.ports, fences)

    def voltages(self, wavenumbers: Floats, amounts: Complexes) -> Complexes:
        """Z times the basis currents in these amounts, a column at each wavenumber."""
        factors = self._factors(wavenumbers)
        return FREE_SPACE_IMPEDANCE * np.sum([channel.voltages(factors, amounts) for channel in self._channels], axis=0)

    def _of_branches(self, vectors: Floats, outflows: Floats) -> tuple[Floats, Floats]:
        system, ports = self._system, self._system.currents.ports
        terminated = TERMINATION_OHM / FREE_SPACE_IMPEDANCE * ports @ (ports.T @ vectors)
        local = [terminated, *(matrix @ vectors for matrix in (system.spreading, *system.resistances))]
        return vectors, np.stack(local, axis=1, dtype=np.float32)

    def _of_currents(self, channel: _Channel, vectors: Floats, outflows: Floats) -> tuple[Floats, Floats]:
        fields = channel.sources @ vectors
        potentials = np.empty((len(fields), len(channel.terms), vectors.shape[1]), np.float32)
        for first in range(0, len(fields), len(outflows)):
            checkpoint()
            part = slice(first, first + len(outflows))
            potentials[part, 0] = self._system.vector @ fields[part]
            if len(channel.terms) > 1:
                potentials[part, 1:] = self._vector.times(fields[part])
        return fields, potentials

    def _of_charges(self, vectors: Floats, outflows: Floats) -> tuple[Floats, Floats]:
        static, risers = (self._system.scalar @ outflows)[:, None], self._system.risers
        potentials = [static.real, static.imag, self._scalar.times(outflows)]
        potentials += [in_strips(tables, risers.cell_rows.T, vectors[risers.unknowns]) for tables in self._vias[:1]]
        return outflows, np.concatenate(potentials, axis=1, dtype=np.float32)

    def _of_wires(self, vectors: Floats, outflows: Floats) -> tuple[Floats, Floats]:
        risers, (with_charge, between) = self._system.risers, self._vias
        rising = vectors[risers.unknowns]
        potentials = [
            (risers.logarithm @ rising)[:, None],
            in_strips(with_charge, risers.cell_rows, outflows),
            in_strips(between, risers.wire_rows, rising),
        ]
        return rising, np.concatenate(potentials, axis=1, dtype=np.float32)
