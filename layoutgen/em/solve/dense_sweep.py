"""One model from DC to the top frequency, from factorisations of the dense matrix.

The currents found at a few frequencies span a Galerkin basis, onto which the whole lossy matrix is
projected. They come from the real, lossless matrix, which factorises in a quarter of the time, with one
more step for the change that loss and radiation make, and a few for the change with frequency.
"""

import math
from functools import partial

import numpy as np
from scipy import linalg

from layoutgen.arrays import Floats
from layoutgen.em.solve.basis import LAPLACIAN_SHIFT, Basis
from layoutgen.em.solve.dense import DenseSystem
from layoutgen.em.solve.reduced import fences_for
from layoutgen.em.solve.sweep import Band, Sweep, change_in_s
from layoutgen.parallel import checkpoint, each

_TOLERANCE = 4e-3  # on the model without its last frequency, so the model itself is far better
_MAX_SOLUTIONS = 24
_SIDE_BY_SIDE_UNKNOWNS = range(400, 7000)  # fewer are not worth a thread, and more take too much memory


def dense_sweep(system: DenseSystem, drives: Floats, resonances: float, only_at: float | None = None) -> Sweep:
    """`drives` has a column of branch voltages for each port, then one for each probe of current.

    With `only_at`, the model holds at that wavenumber alone.
    """
    top, divergence = system.remainder.max_wavenumber, system.currents.divergence
    laplacian = (divergence @ divergence.T).toarray()
    laplacian[np.diag_indices_from(laplacian)] += LAPLACIAN_SHIFT
    factors = linalg.cho_factor(laplacian.T, overwrite_a=True, check_finite=False)
    basis = Basis.empty(divergence, partial(linalg.cho_solve, factors, check_finite=False))
    if only_at:
        basis.add(_currents(system, drives, 0, only_at), 2e-5)
        matrix = system.project(basis, drives, fences_for(0.0, top, resonances))
        return Sweep([Band.of(system, basis, matrix, 0.0)], system.extension_fields.extensions)

    # A derivative costs far less than a factorisation, so many resonances call mostly for more of those.
    count = 3 + math.floor(resonances / 16)
    solve = partial(_currents, system, drives, math.ceil(0.8 * resonances / count) if resonances > 2 else 0)
    wanted = list(top * np.sin(np.pi / 2 * (np.arange(count) + 0.6) / (count - 0.3)))
    wanted.append(wanted.pop(count // 2))
    even = top * np.linspace(0.005, 1, min(50, 10 + math.ceil(20 * resonances)) + 4 * math.ceil(resonances))
    solutions = 0
    while True:
        for currents in each(solve, wanted) if len(drives) in _SIDE_BY_SIDE_UNKNOWNS else map(solve, wanted):
            earlier, solutions = len(basis), solutions + 1
            basis.add(currents, 2e-5)
        matrix = system.project(basis, drives, fences_for(0.0, top, resonances))
        trial = np.sort(np.append(even, matrix.resonances()))
        errors = change_in_s(matrix, solved := matrix.sweep(trial), matrix.leading(earlier).solve(trial))
        if errors.max() < _TOLERANCE or solutions >= _MAX_SOLUTIONS:
            band = Band.of(system, basis, matrix, float(errors.max()), solved)
            return Sweep([band], system.extension_fields.extensions)
        peaks = np.flatnonzero((errors >= np.append(errors[1:], 0)) & (errors >= np.append(0, errors[:-1])))
        worst = peaks[np.argsort(-errors[peaks])][: 2 if errors.max() < 0.1 else 4]
        wanted = list(trial[worst] * (1 - 1e-3 * solutions / _MAX_SOLUTIONS))


def _currents(system: DenseSystem, drives: Floats, derivatives: int, wavenumber: float) -> Floats:
    checkpoint()
    matrix = system.reactance(wavenumber).T  # symmetric, and LAPACK then needs no copy
    factors = linalg.lu_factor(matrix, overwrite_a=True, check_finite=False)
    solve = partial(linalg.lu_solve, factors, check_finite=False)
    blocks = [np.linalg.qr(solve(drives))[0]]
    for _ in range(derivatives):
        derivative, known = solve(system.charge_voltages(blocks[-1])), np.concatenate(blocks, axis=1)
        blocks.append(np.linalg.qr(np.concatenate([known, derivative], axis=1))[0][:, known.shape[1] :])
    change = solve(system.dissipate(wavenumber, blocks[0])) / wavenumber
    return np.concatenate([*blocks, change], axis=1)
