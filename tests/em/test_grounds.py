"""Pours, coplanar lines, and the warnings about what is outside the model."""

from dataclasses import replace

import lines
import numpy as np
import pytest
import shapely
import structures
import varied
from scipy.special import ellipk
from shapely import Point, box

from layoutgen.board import Board, Port, Substrate, Via
from layoutgen.board.etch import widened
from layoutgen.em.mesh import scene
from layoutgen.em.mesh.cells import mesh_scene
from layoutgen.em.mesh.grading import Sizing
from layoutgen.em.solution import Solution
from layoutgen.em.validity import model_warnings


def coplanar_line(width, gap, substrate):
    ports = [Port(0, 0, width, 180), Port(12, 0, width, 0)]
    return varied.coplanar(box(0, -width / 2, 12, width / 2), ports, gap, substrate)


def scene_of(board, max_hz):
    return scene.Scene.of(board, Sizing.of(board.substrate, max_hz, 1))


def conformal_impedance(width, gap, substrate):
    """Ghione and Naldi's conductor-backed coplanar line of thin copper, which takes the slots as magnetic walls."""
    halves = np.array([width / 2, width / 2 + gap])
    above, below = (
        ellipk((inner / outer) ** 2) / ellipk(1 - (inner / outer) ** 2)
        for inner, outer in (halves, np.tanh(np.pi * halves / (2 * substrate.height_mm)))
    )
    return lines.ETA0 / 2 / np.sqrt((above + below) * (above + substrate.er * below))


@pytest.mark.solves
@pytest.mark.parametrize("setback", [0, 0.1])
def test_a_coplanar_line_against_conformal_mapping(setback):
    substrate = Substrate(4.4, 1.6)
    board = coplanar_line(1.2, 0.2, substrate)
    board = replace(
        board, copper=board.copper.intersection(box(setback, -9, 12 - setback, 9).union(box(0, -0.7, 12, 0.7)))
    )
    _, b, c, _ = lines.chain_from_s(Solution(board, 2e9).scattering([1e9]))[:, 0]
    assert 50 * np.sqrt(b / c).real == pytest.approx(conformal_impedance(1.2, 0.2, substrate), rel=0.015)


@pytest.mark.solves
def test_a_large_pour_costs_fewer_unknowns_than_the_filter():
    bare = structures.reference_filter()
    poured = varied.coplanar(bare.copper, bare.ports, 1, bare.substrate, reach=30, pitch=2)
    sizing = Sizing.of(bare.substrate, 5e9, 1)
    with_pour, without = (mesh_scene(scene_of(each, 5e9), bare.substrate, sizing).unknowns for each in (poured, bare))
    assert len(poured.vias) > 900
    assert without < with_pour < 2 * without


@pytest.mark.long
def test_a_stub_that_ends_in_a_pour_is_solved_as_if_the_whole_pour_were_meshed(monkeypatch):
    vias = [Via(x, y, 0.4) for x in (-3, -1.5, 0, 1.5, 3) for y in (10.6, 12.1, 13.6)]
    board = replace(varied.STUB, copper=varied.STUB.copper.union(box(-4, 10, 4, 14.5)), vias=vias)
    frequencies = np.linspace(1e9, 10e9, 19)
    assert scene_of(board, 10e9).circuit.area < 0.7 * board.copper.area
    found = Solution(board, 10e9).scattering(frequencies)
    monkeypatch.setattr(scene, "find_grounds", lambda copper, *_: (copper, []))
    assert found == pytest.approx(Solution(board, 10e9).scattering(frequencies), abs=0.02)


def test_a_shorted_resonator_is_no_ground():
    assert scene_of(varied.interdigital(), 5e9).circuit is None


def test_etching_narrows_line_and_pour_alike_and_moves_no_hole_or_opening():
    board = replace(coplanar_line(0.9, 0.25, varied.LAMINATE), mask_openings=box(0, -1, 3, 1))
    etched = widened(board, -0.04)
    (feed, _) = scene_of(etched, 5e9).feeds
    assert (feed.shape.width, feed.shape.sides[0].gap) == pytest.approx((0.86, 0.29))
    assert etched.vias == board.vias and etched.mask_openings is board.mask_openings


def test_ground_far_from_its_vias_is_named():
    board = replace(varied.LINE, copper=varied.LINE.copper.union(box(-8, 1, 8, 17)), vias=[Via(-1, 2, 0.4)])
    (warning,) = model_warnings(board, 10e9, scene_of(board, 10e9).unstitched)
    assert "(8, 17) mm is up to 17.3 mm from a via's wall" in warning
    assert not scene_of(board, 0.5e9).unstitched


def test_floating_copper_and_stray_vias_are_named():
    copper = shapely.union_all([varied.STUB.copper, Point(5, 5).buffer(1), Point(-5, 5).buffer(1)])
    stray, floating = model_warnings(
        replace(varied.STUB, copper=copper, vias=[Via(-5, 5, 0.4), Via(3, 8, 0.4)]), 1e9, []
    )
    assert stray.startswith("1 via(s)") and "(3, 8) mm" in stray
    assert floating.startswith("1 copper island(s)") and "(5, " in floating


def test_a_housing_that_would_resonate_and_a_low_lid_are_named():
    def warnings(lid_mm, max_hz):
        board = Board(
            varied.LINE.copper, Substrate(3.66, 0.508, lid_mm=lid_mm), varied.LINE.ports, outline=box(0, 0, 40, 30)
        )
        return model_warnings(board, max_hz, [])

    assert not warnings(5, 5e9)
    assert "40 by 30 mm resonates from 6.03 GHz" in warnings(5, 7e9)[0] and "--walls true" in warnings(5, 7e9)[0]
    assert "leak" in warnings(0.3, 1e9)[0]
