"""A model for each band of frequency, grown by Davidson's method.

The sparse likeness of the matrix, factorised in the middle of the band, proposes currents. The true matrix is
projected onto them. The voltages that the projection's solutions leave unexplained give the next proposals.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import linalg, sparse

from layoutgen.arrays import Complexes, Floats, Indices
from layoutgen.em.basis import LAPLACIAN_SHIFT, Basis
from layoutgen.em.compressed.preconditioner import symmetric_solver
from layoutgen.em.compressed.projection import Projection
from layoutgen.em.compressed.system import CompressedSystem
from layoutgen.em.reduced import fences_for
from layoutgen.em.sweep import Band, Sweep, change_in_s
from layoutgen.parallel import checkpoint, each

_RESONANCES_A_BAND = 10
TOLERANCE = 1.5e-3  # in S, on the model before its last round, which as a rule gains a factor of thirty
_MOST_UNEXPLAINED_V = 0.05  # on any branch, for a drive of one volt
_MOST_ROUNDS = 16
_SIDE_BY_SIDE_UNKNOWNS = 33_000  # past this, two bands at once take too much memory
_DISTINCT = 0.03  # the share of a solution that those chosen before it must lack
_LEAST_NEW = 0.03  # of a proposal, the share that is worth a basis current


def compressed_sweep(system: CompressedSystem, resonances: float, progress: Callable[[str], None]) -> Sweep:
    count, divergence = math.ceil(resonances / _RESONANCES_A_BAND), system.currents.divergence
    edges = np.linspace(0, system.remainder.max_wavenumber, count + 1).tolist()
    laplacian = divergence @ divergence.T + LAPLACIAN_SHIFT * sparse.eye_array(divergence.shape[0])

    def band(number: int) -> Band:
        progress(f"band {count - number} of {count}")
        low, high = edges[number : number + 2]
        with system.preconditioner.solver(math.sqrt((low**2 + high**2) / 2)) as solve:
            return _band(system, Basis(divergence, potential), solve, low, high, resonances / count)

    # The upper bands have more resonances, and take longest.
    numbers = range(count)[::-1]
    with symmetric_solver(laplacian) as potential:
        bands = each(band, numbers) if divergence.shape[1] < _SIDE_BY_SIDE_UNKNOWNS else list(map(band, numbers))
    return Sweep(bands[::-1], system.tail_fields.tails)


def _band(
    system: CompressedSystem,
    basis: Basis,
    solve: Callable[[Floats], Floats],
    low: float,
    high: float,
    resonances: float,
) -> Band:
    ports, projection = system.currents.ports, Projection(system, basis, low, high)
    even = np.linspace(max(low, 0.005 * high), high, 24 + 4 * math.ceil(resonances))
    basis.add(_first_currents(solve, ports, system.preconditioner.elastance, resonances), 1e-3)
    matrix = projection.extended(fences_for(low, high, resonances))
    trial = np.append(even, matrix.resonances())
    solved, errors, error = matrix.sweep(trial), np.ones(len(trial)), 1.0
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        at, port = np.divmod(_distinct(solved, errors), ports.shape[1])
        unexplained = ports[:, port] - projection.voltages(trial[at], solved[at, :, port].T)
        proposed = solve(np.ascontiguousarray(unexplained).view(float))
        known = len(basis)
        for _ in range(2):
            proposed -= basis.currents @ (basis.currents.T @ proposed)
        sizes = np.linalg.norm(proposed.reshape(len(ports), -1, 2), axis=(0, 2))
        basis.add(proposed / np.repeat(sizes + 1e-300, 2), _LEAST_NEW)
        if len(basis) == known:
            break
        matrix, earlier = projection.extended(matrix.fences), matrix
        trial = np.append(even, matrix.resonances())
        solved = matrix.sweep(trial)
        errors = change_in_s(matrix, solved, earlier.sweep(trial))
        # Poor proposals would change nothing either, so the voltages must bear the change out.
        volts = float(np.abs(unexplained).max())
        if (error := max(float(errors.max()), volts * (volts > _MOST_UNEXPLAINED_V))) < TOLERANCE:
            break
    band = Band.of(system, basis, matrix, error)
    return replace(band, basis=band.basis.astype(np.float32))


def _first_currents(
    solve: Callable[[Floats], Floats], ports: Floats, elastance: sparse.csr_array, resonances: float
) -> Floats:
    """What the ports drive in the middle of the band, and its derivatives against frequency."""
    known = block = np.linalg.qr(solve(ports))[0]
    for _ in range(2 + math.ceil(resonances)):
        checkpoint()
        block = solve(elastance @ block)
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
