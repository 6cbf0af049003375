"""The parts' ratings against closed forms, and their heat against the power that a solved board absorbs."""

import math

import numpy as np
import pytest
from with_parts import low_pass

from layoutgen.board import Component
from layoutgen.em.ports.parts import AroundParts
from layoutgen.em.solution import Solution
from layoutgen.power.assess import rate
from layoutgen.power.parts import rate_parts
from layoutgen.spec.load import load_spec
from layoutgen.topologies.drawing import Drawing

HERTZ, PADS = np.array([1e6]), ((0, 0), (1.55, 0))


def around(admittances, ports):
    """Of nodes with this matrix of admittances. Each row of `ports` has 1 at its node, and -1 at any other end."""
    ports = np.array(ports)
    s = 2 * ports @ np.linalg.solve(50 * np.array(admittances) + ports.T @ ports, ports.T) - np.eye(len(ports))
    return AroundParts(s[None], 50.0, np.zeros((1, 1)))


@pytest.mark.parametrize(("ambient", "watts"), [(40, 0.1), (97.5, 0.05)])
def test_a_wilkinson_s_resistor_takes_half_of_what_enters_an_output(ambient, watts):
    y = 1j / (50 * math.sqrt(2))
    divider = around([[0, y, y], [y, 0, 0], [y, 0, 0]], [*np.eye(3), [0, 1, -1]])
    rating = rate_parts([Component("R1", "R", 100, "0603", PADS)], divider, HERTZ, ambient, True)
    # Each load returns a hundredth of its half, and in antiphase all of that reaches the resistor.
    assert rating.weakest.max_w == pytest.approx(100 * watts, rel=1e-3)
    assert (rating.combining_w, rating.mismatched_w) == pytest.approx((2 * watts, 4 * watts), rel=1e-3)


def test_a_series_capacitor_is_limited_by_its_voltage():
    part, reactance = Component("C7", "C", 1e-9, "0603", PADS), 1 / (2 * math.pi * 1e-3)
    (load,) = rate_parts([part], around(np.zeros((2, 2)), [*np.eye(2), [1, -1]]), HERTZ, 40, False).loads
    volts = 2 * math.sqrt(2 * 50) * reactance / math.hypot(100, reactance)
    assert (load.peak_v, load.rms_a) == pytest.approx((volts, volts / reactance / math.sqrt(2)), rel=2e-3)
    assert load.max_w == pytest.approx((50 / volts) ** 2, rel=4e-3) and load.limited_by == "the voltage across C7"


@pytest.mark.solves
def test_the_weakest_part_is_named_and_its_heat_is_the_board_s():
    keys = {"substrate.laminate": "RO4350B", "substrate.height": "1.524 mm", "filter.cooling": "heatsink"}
    spec, (whole, ports), hertz = load_spec(None, keys | {"filter.power": "5 W"}), low_pass(), np.array([3e8])
    board = Drawing(whole.finish(ports), [], []).board(spec.substrate.physical())
    solution = Solution(board, 1e9, 0.5)
    rating = rate(spec, board, solution, hertz)
    absorbed = 1 - (np.abs(solution.scattering(hertz)[0]) ** 2).sum(axis=0)
    assert rating.hottest.dissipated_w == pytest.approx(5 * absorbed[rating.hottest.place.port - 1], rel=0.04)
    (check,) = rating.checks()
    assert rating.max_w == min(load.max_w for load in rating.parts.loads)
    assert not check.passed and "limited by the heat in" in check.detail and 'set package = "1206"' in check.detail
