"""A model for each band of frequency, grown by Davidson's method.

The sparse likeness of the matrix, factorised in the middle of the band, proposes currents. The true matrix is
projected onto them. The voltages that the projection's solutions leave unexplained give the next proposals.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from layoutgen.arrays import Complexes, Floats, Indices
from layoutgen.em.size_limits import SIDE_BY_SIDE_UNKNOWNS
from layoutgen.em.solve.basis import LAPLACIAN_SHIFT, Basis
from layoutgen.em.solve.compressed.dissection import Dissection, Factors
from layoutgen.em.solve.compressed.preconditioner import Preconditioner
from layoutgen.em.solve.compressed.projection import Projection
from layoutgen.em.solve.compressed.system import CompressedSystem
from layoutgen.em.solve.reduced import fences_for
from layoutgen.em.solve.sweep import RESONANCES_A_BAND, Band, Sweep, change_in_s
from layoutgen.parallel import checkpoint, each

TOLERANCE = 1.5e-3  # in S, on the model before its last round, which as a rule gains a factor of thirty
_MOST_UNEXPLAINED_V = 0.05  # on any branch, for a drive of one volt, before the last round
_MOST_DERIVATIVES, _MOST_ROUNDS = 8, 16
# A band with more currents is split, as its memory and time grow fast. Many ports need more, where there is room.
_MOST_CURRENTS, _CURRENTS_A_PORT, _MOST_ENTRIES, _MOST_SPLITS = 200, 100, 10_000_000, 4
_DISTINCT = 0.06  # the share of a solution that those chosen before it must lack
_LEAST_NEW = 0.03  # of a proposal, the share that is worth a basis current


@dataclass(frozen=True, eq=False)
class _Span:
    """Wavenumbers, and about how many resonances lie among them. `seeds` are currents found for a wider span."""

    low: float
    high: float
    resonances: float
    seeds: Floats | None = None
    splits_left: int = _MOST_SPLITS


def compressed_sweep(system: CompressedSystem, resonances: float, progress: Callable[[str], None]) -> Sweep:
    count, divergence = math.ceil(resonances / RESONANCES_A_BAND), system.currents.divergence
    edges = np.linspace(0, system.remainder.max_wavenumber, count + 1).tolist()
    laplacian = (divergence @ divergence.T + LAPLACIAN_SHIFT * sparse.eye_array(divergence.shape[0])).tocsr()
    of_cells = Dissection(laplacian, system.centres)
    potential, preconditioner = Factors(of_cells, of_cells.arranged(laplacian)).solve, Preconditioner(system)

    def bands(number: int) -> list[Band]:
        step, done = f"band {count - number} of {count}", list[Band]()
        spans = [_Span(edges[number], edges[number + 1], resonances / count)]
        while spans:
            progress(step if (span := spans.pop()).seeds is None else f"{step}, part {len(done) + 1}")
            found = _band(system, preconditioner, Basis.empty(divergence, potential), span)
            if isinstance(found, Band):
                done.append(found)
            else:
                spans += found
        return done

    # The upper bands have more resonances, and take longest.
    spread = each if divergence.shape[1] < SIDE_BY_SIDE_UNKNOWNS else map
    downward = [band for some in spread(bands, range(count)[::-1]) for band in some]
    return Sweep(downward[::-1], system.extension_fields.extensions)


def _band(system: CompressedSystem, preconditioner: Preconditioner, basis: Basis, span: _Span) -> Band | list[_Span]:
    """Its model, or where that would grow too large, its lower and its upper part."""
    low, high, ports = span.low, span.high, system.currents.ports
    solve = preconditioner.solver(aim := math.sqrt((low**2 + high**2) / 2))
    projection = Projection(system, basis, low, high)
    even = np.linspace(max(low, 0.005 * high), high, 24 + 4 * math.ceil(span.resonances))
    if span.seeds is None:
        basis.add(_first_currents(solve, ports, preconditioner.charge_voltages, span.resonances), 1e-3)
    else:
        basis.add(span.seeds, 1e-3)
    matrix = projection.extended(fences_for(low, high, span.resonances))
    trial = np.append(even, matrix.resonances())
    solved, errors, error = matrix.sweep(trial), np.ones(len(trial)), 1.0
    most = max(_MOST_CURRENTS, min(_CURRENTS_A_PORT * ports.shape[1], _MOST_ENTRIES // len(ports)))
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        at, port = np.divmod(_distinct(solved, errors), ports.shape[1])
        unexplained = ports[:, port] - projection.voltages(trial[at], solved[at, :, port].T)
        # At a sharp resonance the currents are large, and so is what rounding leaves of their voltages.
        sizes = np.linalg.norm(solved, axis=1)
        swollen = np.maximum(sizes[at, port] / np.median(sizes[: len(even)]), 1)
        volts = float((np.abs(unexplained).max(axis=0) / swollen).max())
        if not _grow(basis, solve(np.ascontiguousarray(unexplained).view(float))):
            break
        matrix, earlier = projection.extended(matrix.fences), matrix
        trial = np.append(even, matrix.resonances())
        solved = matrix.sweep(trial)
        errors = change_in_s(matrix, solved, earlier.sweep(trial))
        # Poor proposals would change nothing either, so the voltages must bear the change out.
        if (error := max(float(errors.max()), volts * (volts > _MOST_UNEXPLAINED_V))) < TOLERANCE:
            break
        if span.splits_left and len(basis) > most * (1.5 if error < 10 * TOLERANCE else 1):
            return _parts(span, basis, trial, solved, trial[len(even) :])
        # A crowd of resonances is found sooner from within it.
        worst = float(np.average(trial, weights=errors**2 + 1e-30))
        if error > 10 * TOLERANCE and abs(worst - aim) > 0.1 * (high - low):
            del solve  # or two sets of factors would be held at once
            solve = preconditioner.solver(aim := worst)
    del projection, solve
    band = Band.of(system, basis, matrix, error, solved)
    band.basis.currents = band.basis.currents.astype(np.float32)
    return band


def _grow(basis: Basis, proposed: Floats) -> bool:
    """Take in what is new in some complex currents, given as pairs of real ones. False if nothing is."""
    known = len(basis)
    for _ in range(2):
        proposed -= basis.currents @ (basis.currents.T @ proposed)
    sizes = np.linalg.norm(proposed.reshape(len(proposed), -1, 2), axis=(0, 2))
    basis.add(proposed / np.repeat(sizes + 1e-300, 2), _LEAST_NEW)
    return len(basis) > known


def _parts(span: _Span, basis: Basis, trial: Floats, solved: Complexes, resonances: Floats) -> list[_Span]:
    """Two spans with half of the resonances each, and the solutions so far to start from."""
    middle, parts = float(np.median([*resonances, (span.low + span.high) / 2])), []
    for low, high in ((span.low, middle), (middle, span.high)):
        inside = solved[(trial >= low) & (trial <= high)]
        at, port = np.divmod(_distinct(inside, np.ones(len(inside))), solved.shape[2])
        amounts = inside[at, :, port].T / np.linalg.norm(inside[at, :, port], axis=1)
        seeds = basis.currents @ np.ascontiguousarray(amounts).view(float)
        parts.append(_Span(low, high, max(span.resonances, len(resonances)) / 2, seeds, span.splits_left - 1))
    return parts


def _first_currents(
    solve: Callable[[Floats], Floats], ports: Floats, charge_voltages: Callable[[Floats], Floats], resonances: float
) -> Floats:
    """What the ports drive in the middle of the band, and its derivatives against frequency."""
    known = block = np.linalg.qr(solve(ports))[0]
    for _ in range(min(2 + math.ceil(resonances), _MOST_DERIVATIVES)):
        checkpoint()
        block = solve(charge_voltages(block))
        for _ in range(2):
            block -= known @ (known.T @ block)
        block = np.linalg.qr(block)[0]
        known = np.concatenate([known, block], axis=1)
    return known


def _distinct(solved: Complexes, errors: Floats) -> Indices:
    """Those of the solutions, counted by wavenumber and then by port, that the rest are nearly made of."""
    columns = solved.transpose(1, 0, 2).reshape(solved.shape[1], -1)
    weights = np.repeat(np.clip(errors / errors.max(), 1e-2, 1) ** 0.5, solved.shape[2]) / np.linalg.norm(
        columns, axis=0
    )
    upper, order = linalg.qr(columns * weights, mode="r", pivoting=True, check_finite=False)
    return order[: np.count_nonzero(np.abs(upper.diagonal()) > _DISTINCT)]
