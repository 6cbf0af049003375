"""The solver for large meshes, against the dense one, which shares neither its kernels' storage nor its basis."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
import shapely
import structures
from varied import VARIED, coplanar

from layoutgen.board import Port, Substrate
from layoutgen.em import solution
from layoutgen.em.compressed import CompressedSystem, static
from layoutgen.em.compressed.preconditioner import Preconditioner
from layoutgen.em.extraction import Extractor
from layoutgen.em.reduced import ReducedMatrix, fences_for
from layoutgen.em.solution import Solution


def both_ways(monkeypatch, board, top_hz, density=1.0):
    """S from DC up, compressed and then dense."""
    hz = np.linspace(0, top_hz, 1201)
    monkeypatch.setattr(solution, "COMPRESS_ABOVE", 0)
    monkeypatch.setattr(static, "_FEW_CELLS", 0)
    fast = Solution(board, top_hz, density)
    assert isinstance(fast.system, CompressedSystem)
    monkeypatch.setattr(solution, "COMPRESS_ABOVE", np.inf)
    return fast.scattering(hz), Solution(board, top_hz, density).scattering(hz)


def meander_between_pours():
    """Its grounds have cells far larger than the height, with several vias in each."""
    path = [(0, 0), (6, 0), (6, 14), (11, 14), (11, 0), (17, 0)]
    line = shapely.LineString(path).buffer(0.5, cap_style="flat", join_style="mitre")
    ports = [Port(0, 0, 1, 180), Port(17, 0, 1, 0)]
    return coplanar(line, ports, 0.3, Substrate(3.66, 0.508, 0.035, 0.004), reach=5, pitch=1.5)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=pytest.mark.solves if name in ("hairpin", "interdigital") else pytest.mark.long)
        for name in VARIED
    ],
)
def test_every_kind_of_structure_agrees_with_the_dense_solution(monkeypatch, name):
    make, _, top_hz = VARIED[name]
    fast, dense = both_ways(monkeypatch, make(), top_hz)
    assert np.abs(fast - dense).max() < 1e-3


@pytest.mark.long
@pytest.mark.parametrize(
    ("make", "top_hz", "density"), [(lambda: structures.in_a_row(3), 5e9, 0.8), (meander_between_pours, 4e9, 0.65)]
)
def test_a_large_board_agrees_with_the_dense_solution(monkeypatch, make, top_hz, density):
    fast, dense = both_ways(monkeypatch, make(), top_hz, density)
    assert np.abs(fast - dense).max() < 1e-3


@pytest.mark.solves
def test_proposals_that_lead_nowhere_are_not_taken_for_a_result(monkeypatch):
    """With each proposal the same few currents, the model stops changing while it is still wrong."""

    def stuck(self, wavenumber):
        local = np.eye(self.elastance.shape[0])[:, 40:44]
        return nullcontext(lambda volts: local @ np.random.default_rng(1).normal(size=(4, volts.shape[1])))

    board, hz = structures.notch(), np.linspace(1e9, 5e9, 9)
    expected = Solution(board, 5e9).scattering(hz)
    monkeypatch.setattr(Preconditioner, "solver", stuck)
    monkeypatch.setattr(solution, "COMPRESS_ABOVE", 0)
    assert Solution(board, 5e9).scattering(hz) == pytest.approx(expected, abs=1e-9)
    monkeypatch.setattr(solution, "MAX_DENSE_UNKNOWNS", 0)
    assert Solution(board, 5e9).sweep_error > 0.02


@pytest.mark.solves
def test_a_long_solve_tells_of_each_band(monkeypatch):
    monkeypatch.setattr(solution, "_LONG_SOLVE_UNKNOWNS", 900)
    told = []
    unknowns = Extractor(structures.reference_filter(), 5e9, progress=told.append).solution.mesh.unknowns
    assert told == [f"Solving {unknowns} unknowns: {step}" for step in ("the kernels", "band 1 of 1")]


@pytest.mark.solves
def test_a_solution_is_used_again_only_for_the_same_board():
    board = structures.notch()
    extractor = Extractor(board, 5e9, "draft")
    nicked = replace(board, copper=board.copper.difference(board.copper.centroid.buffer(0.002)))
    assert extractor.solves(replace(board, copper=shapely.reverse(board.copper)), 5e9, 0.7)
    assert not extractor.solves(nicked, 5e9, "draft")
    assert not extractor.solves(replace(board, substrate=replace(board.substrate, er=2.21)), 5e9, "draft")
    assert not extractor.solves(replace(board, ports=board.ports[::-1]), 5e9, "draft")
    housed = replace(board, substrate=replace(board.substrate, lid_mm=3.0))
    assert not housed.has_the_fields_of(replace(housed, outline=board.copper.envelope.buffer(5)))
    assert not extractor.solves(board, 6e9, "draft") and not extractor.solves(board, 5e9, "normal")


def test_a_sweep_finds_resonances_far_narrower_than_its_nodes():
    """Three series circuits in parallel, of Q up to a million."""
    at, resistances = np.array([0.31, 0.6, 0.603]), np.array([1e-2, 1e-4, 1e-6])
    terms = np.array([np.diag(resistances), np.eye(3), np.diag(at**2)])
    matrix = ReducedMatrix(
        terms, lambda k: np.column_stack([k**0, 1j * k, 1 / (1j * k)]), np.ones((3, 1)), fences_for(0, 1, 3)
    )
    k = np.sort(np.append(np.linspace(0.001, 1, 500), at))
    expected = 1 / (resistances + 1j * (k[:, None] - at**2 / k[:, None])) / 376.730313
    assert matrix.sweep(k)[..., 0] == pytest.approx(expected, rel=1e-3)
    assert np.sort(matrix.resonances()) == pytest.approx(at, rel=1e-3)
