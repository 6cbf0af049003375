"""Tuning a launch's widths on the field solver, with its ground pads and vias, for the least reflection.

A chain of lines proposes widths and the solver tries them. What the chain missed is carried into its next proposal,
with the slope that the trials so far show (output space mapping, with Broyden's update).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
import shapely

from layoutgen.arrays import Complexes, Floats
from layoutgen.artwork.write.shapes import cell_area
from layoutgen.board import Board, Substrate
from layoutgen.board.etch import widened
from layoutgen.em.solution import Solution
from layoutgen.fab import layers
from layoutgen.fab.board import cell_vias, port_in_mm
from layoutgen.fab.grid import etch_allowance
from layoutgen.fab.launch import LaunchPlan
from layoutgen.fab.launch_lines import LaunchLines
from layoutgen.fab.plain_launch import Launch, connector_notes, connector_warnings, plain_launch
from layoutgen.network.response import decibels_down, embedded
from layoutgen.spec.model import Spec

Bands = Sequence[tuple[float, float]]

GOOD_ENOUGH_DB = 36.0
POOR_DB = 25.0  # two such launches can take a filter from 20 dB to 13 dB
_MOST_SOLUTIONS = 5
_POINTS_A_BAND = 9
# Doubling or halving a width must gain about this much in reflection: plain lines are the more tolerant.
_RELUCTANCE = 0.006
_SAME_WIDTH = 0.015


@dataclass(frozen=True)
class MatchedLaunch(Launch):
    """`return_loss_db` is the launch's own, at its worst in the passbands. `board` is what was solved."""

    return_loss_db: float
    impedance: float
    board: Board = field(compare=False, repr=False)
    solution: Solution = field(compare=False, repr=False)

    def scattering(self, frequencies_hz: Floats) -> Complexes:
        """S, indexed [frequency, to, from], with port 1 at the board's edge and port 2 at the reference plane."""
        return self.solution.scattering(frequencies_hz, self.impedance)

    def around(self, filter_s: Complexes, frequencies_hz: Floats) -> Complexes:
        """The whole board's S, from the filter's between its reference planes."""
        return embedded(filter_s, [self.scattering(frequencies_hz)] * filter_s.shape[1])


@dataclass(frozen=True)
class _Problem:
    """All that a launch's fields depend on. `allowance_mm` is what the etch takes from each drawn width."""

    plan: LaunchPlan
    substrate: Substrate
    allowance_mm: float

    def board(self, widths: Sequence[int]) -> Board:
        part, (end, reach) = self.plan.part(widths), self.plan.opening
        drawn = Board(
            cell_area(part.cell, layers.TOP_COPPER.number),
            replace(self.substrate, walls=False),
            [port_in_mm(part.ports[name]) for name in ("in", "out")],
            cell_vias(part.cell),
            mask_openings=shapely.box(0, -reach / 1e3, end / 1e3, reach / 1e3),
        )
        return widened(drawn, -self.allowance_mm)


_Task = tuple[_Problem, tuple[int, ...], Bands, float]


def matched_launch(
    spec: Spec, feed_width_mm: float, passbands_hz: Bands, top_hz: float, density: float = 1.0
) -> MatchedLaunch:
    """The launch for a feed of this finished width, solved up to `top_hz`.

    `density` is that of the mesh that gives its S. The widths depend on neither it nor `top_hz`.
    """
    problem, _, bands, impedance = task = _task(spec, feed_width_mm, passbands_hz)
    plan, frequencies = problem.plan, _frequencies(bands)
    widths, solution = _solved(task, top_hz, density)
    return_loss = _worst_db(solution.scattering(frequencies, impedance)[:, 0, 0])

    warnings = connector_warnings(plan, spec)
    if plan.connector is None:
        notes = ["connectors are not modelled: the board's response is that between the ends of its feeds"]
    else:
        own = f"each launch, with its ground pads and vias, has a return loss of {min(return_loss, 50):.0f} dB or more"
        notes = [
            f"{own} in the passband",
            "the connector's body, its pin and the solder are not modelled, nor is the "
            f"{plan.setback / 1e3:g} mm that the pin bridges between the board's edge and the line",
        ]
        if return_loss < POOR_DB:
            warnings += (
                f"the launch for {plan.connector.name} cannot be matched to better than {return_loss:.0f} dB in the "
                "passband, so the board's match depends on how the connectors are fitted",
            )
    notes += connector_notes(plan, spec)
    return MatchedLaunch(plan, widths, tuple(notes), warnings, return_loss, impedance, problem.board(widths), solution)


def _task(spec: Spec, feed_width_mm: float, passbands_hz: Bands) -> _Task:
    allowance = etch_allowance(spec)
    plain = plain_launch(spec, feed_width_mm + allowance)
    bands = tuple((float(low), float(high)) for low, high in passbands_hz)
    return _Problem(plain.plan, spec.substrate.physical(), allowance), plain.widths, bands, spec.filter.impedance


def _solved(task: _Task, top_hz: float, density: float) -> tuple[tuple[int, ...], Solution]:
    problem, _, bands, _ = task
    widths = _tuned(*task)
    return widths, _solution(problem, widths, max(top_hz, float(_frequencies(bands).max())), density)


@lru_cache(maxsize=8)
def _solution(problem: _Problem, widths: tuple[int, ...], top_hz: float, density: float) -> Solution:
    return Solution(problem.board(widths), top_hz, density)


@lru_cache(maxsize=16)
def _tuned(problem: _Problem, plain: tuple[int, ...], bands: Bands, impedance: float) -> tuple[int, ...]:
    if not problem.plan.pads:
        return plain
    frequencies = _frequencies(bands)
    lines = LaunchLines(problem.plan, problem.substrate, frequencies)
    missed, slope = np.zeros(len(frequencies), complex), np.zeros((len(frequencies), len(plain)), complex)
    widths, tried = plain, dict[tuple[int, ...], float]()
    while len(tried) < _MOST_SOLUTIONS and max(tried.values(), default=0) < GOOD_ENOUGH_DB:
        last = widths
        if tried or _worst_db(lines.reflection(np.array(plain, float))) < GOOD_ENOUGH_DB:
            widths = _proposal(problem.plan, lines, plain, last, missed, slope)
        if any(np.allclose(widths, earlier, rtol=_SAME_WIDTH / 5) for earlier in tried):
            break
        solution = _solution(problem, widths, float(frequencies.max()), 1.0)
        reflection = solution.scattering(frequencies, impedance)[:, 0, 0]
        now, step = reflection - lines.reflection(np.array(widths, float)), np.log(widths) - np.log(last)
        if tried:
            slope = slope + np.outer(now - missed - slope @ step, step) / (step @ step)
        missed, tried[widths] = now, _worst_db(reflection)
    return max(tried, key=tried.__getitem__)


def _proposal(
    plan: LaunchPlan, lines: LaunchLines, plain: Sequence[int], last: Sequence[int], missed: Complexes, slope: Complexes
) -> tuple[int, ...]:
    from scipy.optimize import least_squares

    def residuals(logs: Floats) -> Floats:
        reflection = (lines.reflection(np.exp(logs)) + missed + slope @ (logs - np.log(last))) / np.sqrt(len(missed))
        return np.concatenate([reflection.real, reflection.imag, _RELUCTANCE * (logs - np.log(plain))])

    low, high = np.log([(stretch.narrowest - 0.1, stretch.widest + 0.1) for stretch in plan.stretches]).T
    best = np.exp(least_squares(residuals, np.log(last), bounds=(low, high), diff_step=1e-4).x)
    # From the feed outwards, a step too small to matter is left out.
    widths = [plan.feed]
    for width, stretch in zip(best[::-1], plan.stretches[::-1], strict=True):
        widths.append(stretch.nearest(widths[-1] if abs(width / widths[-1] - 1) < _SAME_WIDTH else float(width)))
    return tuple(widths[:0:-1])


def _frequencies(bands: Bands) -> Floats:
    return np.concatenate([np.linspace(max(low, high / _POINTS_A_BAND), high, _POINTS_A_BAND) for low, high in bands])


def _worst_db(reflection: Complexes) -> float:
    return float(decibels_down(reflection).min())
