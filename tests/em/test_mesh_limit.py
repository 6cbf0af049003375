"""The extrapolation to the limit of the mesh, and its stated error."""

from dataclasses import dataclass

import numpy as np
import pytest
import varied
from unseen import UNSEEN

from layoutgen.em.mesh_limit import COARSER, MeshLimit

STRUCTURES = varied.VARIED | UNSEEN


@dataclass
class Resonators:
    """Stands for a solution: two series resonators of Q 300 in parallel, each off its frequency by a share."""

    errors: np.ndarray
    max_hz: float = 10e9
    box_hz = peaks_hz = ()

    def scattering(self, frequencies_hz, reference_ohm):
        ratios = frequencies_hz[:, None] / (np.array([3e9, 8e9]) * (1 + self.errors))
        admittance = (1 / (600j * (ratios - 1 / ratios) + 1e-9)).sum(axis=1)
        through = 2 * admittance / (1 + 2 * admittance)
        return np.array([[1 - through, through], [through, 1 - through]]).transpose(2, 0, 1)


def test_resonances_that_move_by_more_than_their_width_are_followed_each_on_its_own():
    errors = np.array([-0.004, 0.002])
    fine, coarse, exact = Resonators(errors), Resonators(errors / COARSER**2.7), Resonators(0 * errors)
    frequencies = np.outer([3e9, 8e9], np.linspace(0.98, 1.02, 201)).ravel()
    limit, true = MeshLimit(fine, coarse, 1, 50), exact.scattering(frequencies, 50)
    assert np.abs(fine.scattering(frequencies, 50) - true).max() > 0.9
    assert limit.scattering(frequencies) == pytest.approx(true, abs=0.05)
    assert limit.error(2e9, 4e9).frequency > limit.error(7e9, 9e9).frequency > 0.002


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=pytest.mark.long if name in ("hairpin", "interdigital", *UNSEEN) else pytest.mark.slow)
        for name in STRUCTURES
    ],
)
def test_the_stated_error_covers_the_true_one(name):
    _, stated, true, stated_s, true_s = varied.mesh_errors(*STRUCTURES[name])
    assert true < stated < 0.01
    assert true_s < stated_s
