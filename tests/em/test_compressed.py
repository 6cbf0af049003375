"""The solver for large meshes, against the dense one, which shares neither its kernels' storage nor its basis."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import shapely
import structures
from scipy import sparse
from varied import VARIED, coplanar

from layoutgen.board import Board, Port, Substrate
from layoutgen.em import extraction, solution
from layoutgen.em.extraction import Extractor
from layoutgen.em.solution import Solution
from layoutgen.em.solve.compressed import CompressedSystem, static, sweep
from layoutgen.em.solve.compressed.dissection import Dissection, Factors
from layoutgen.em.solve.compressed.preconditioner import Preconditioner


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


def bus_of_lines():
    """Eight ports, on lines that couple."""
    lines = [shapely.box(0, 1.6 * n - 0.5, 40, 1.6 * n + 0.5) for n in range(4)]
    ports = [Port(x, 1.6 * n, 1, angle) for x, angle in ((0, 180), (40, 0)) for n in range(4)]
    return Board(shapely.union_all(lines), Substrate(3.66, 0.508, 0.035, 0.004), ports)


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
    ("make", "top_hz", "density"),
    [
        (lambda: structures.in_a_row(3), 5e9, 0.8),
        (meander_between_pours, 4e9, 0.65),
        (bus_of_lines, 10e9, 1.0),
        pytest.param(lambda: structures.in_a_row(14), 3.5e9, 0.35, id="a crowd of narrow resonances"),
    ],
)
def test_a_large_board_agrees_with_the_dense_solution(monkeypatch, make, top_hz, density):
    fast, dense = both_ways(monkeypatch, make(), top_hz, density)
    assert np.abs(fast - dense).max() < 1e-3


@pytest.mark.solves
def test_proposals_that_lead_nowhere_are_not_taken_for_a_result(monkeypatch):
    """With each proposal the same few currents, the model stops changing while it is still wrong."""

    def stuck(self, wavenumber):
        return lambda volts: np.eye(len(volts))[:, 40:44] @ np.random.default_rng(1).normal(size=(4, volts.shape[1]))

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


@pytest.mark.long
def test_a_crowded_band_is_split_and_still_agrees(monkeypatch):
    monkeypatch.setattr(sweep, "_MOST_CURRENTS", 50)
    monkeypatch.setattr(sweep, "_CURRENTS_A_PORT", 0)
    board, told = structures.in_a_row(6), []
    monkeypatch.setattr(solution, "_LONG_SOLVE_UNKNOWNS", 0)
    monkeypatch.setattr(solution, "COMPRESS_ABOVE", 0)
    assert Solution(board, 5e9, 0.4, progress=told.append).sweep_error < sweep.TOLERANCE
    assert any("part 2" in step for step in told) and not any("dense" in step for step in told)
    fast, dense = both_ways(monkeypatch, board, 5e9, 0.4)
    assert np.abs(fast - dense).max() < 1e-3


@pytest.mark.solves
def test_meshes_solved_in_turn_give_what_they_do_side_by_side(monkeypatch):
    board, hz = structures.notch(), np.linspace(1e9, 5e9, 9)
    expected = Extractor(board, 5e9).scattering(hz)
    monkeypatch.setattr(extraction, "SIDE_BY_SIDE_UNKNOWNS", 0)
    assert Extractor(board, 5e9).scattering(hz) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("places", ["scattered", "in two islands", "along a line", "all in one spot"])
def test_the_sparse_factors_solve_an_indefinite_matrix(places):
    random = np.random.default_rng(1)
    points = random.uniform(size=(700, 2)) * {"along a line": [9, 0], "all in one spot": 0}.get(places, 1)
    points[:300] += 5 * (places == "in two islands")
    reaches = np.where(np.arange(700) % 100, 0.04, 0.3)  # a few are large cells, with many neighbours
    near = np.hypot(*(axis[:, None] - axis for axis in points.T)) < reaches[:, None] + reaches
    values = random.normal(size=near.shape) * near
    matrix, volts = sparse.csr_array(values + values.T), random.normal(size=(700, 3))
    dissection = Dissection(matrix, points)
    assert (len(dissection.fronts) > 4) == (places != "all in one spot")
    currents = Factors(dissection, dissection.arranged(matrix)).solve(volts)
    assert currents == pytest.approx(np.linalg.solve(matrix.toarray(), volts), rel=1e-6, abs=1e-7)


def test_threads_can_share_the_sparse_factors():
    random = np.random.default_rng(1)
    values, volts = random.normal(size=(120, 120)), random.normal(size=(120, 200))
    matrix = sparse.csr_array(values + values.T)
    dissection = Dissection(matrix, random.uniform(size=(120, 2)))
    factors = Factors(dissection, dissection.arranged(matrix))
    alone = factors.solve(volts)
    with ThreadPoolExecutor(4) as threads:
        assert all(np.array_equal(found, alone) for found in threads.map(factors.solve, [volts] * 200))
