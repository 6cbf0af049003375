"""How a board's response moves with its dimensions and its substrate.

A sharp response is far from linear in S, because a move mostly slides it along the frequency axis. So each move
is split into that slide and the small change that is left, and only the change is taken as linear.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Board
from layoutgen.em.approximations import Approximations
from layoutgen.em.mesh.grading import COARSE, Sizing
from layoutgen.em.mesh.moving import MovingMesh
from layoutgen.em.solution import Solution
from layoutgen.network.response import Response
from layoutgen.parallel import each

MOST_SLIDE = 0.05  # in log frequency
_SHARES = (1.0, 1 / 4, 1 / 16)  # where a whole move would crush a thin cell, a part of it is solved and scaled up
_WINDOW = 0.05  # in log frequency, either way: a delay is all but constant over it, and a null does not fill it
_NUDGE = 1e-4  # in log frequency, for the slope along the sweep
_TRIAL_SLIDES = np.sinh(np.linspace(-5, 5, 41)) / np.sinh(5)  # of the most, and closest about zero
_FLAT = 1e-2  # the mean square slope of |S| against log frequency, under which there is nothing to slide


@dataclass(frozen=True, eq=False)
class Slopes:
    """For each of several moves: how far it slides the response in log frequency, and what it changes besides.

    `changes` is indexed [move, frequency, to, from]. A step of one is the move that was solved. `s` is the
    response before any move, on the slopes' own mesh, and `along` its slope against log frequency.
    `remeshed` marks the moves that the mesh could not follow, whose slopes are rougher.
    `turns` are the radians by which each move then turns S, where those were taken out of its changes.
    """

    frequencies_hz: Floats
    slides: Floats
    changes: Complexes
    s: Complexes
    along: Complexes
    remeshed: tuple[bool, ...]
    turns: Floats | None = None

    @property
    def derivatives(self) -> Complexes:
        """dS/dp at fixed frequencies, for a step of one, indexed as `changes`."""
        return self.changes - np.multiply.outer(self.slides, self.along)

    def moved(self, nominal: Response, steps: Floats) -> Response:
        """The response after these steps, on a sweep that has slid with it. `nominal` is on `frequencies_hz`."""
        return Response(*self.applied(nominal.s, steps))

    def applied(self, s: Complexes, steps: Floats) -> tuple[Floats, Complexes]:
        """As `moved`, for the bare sweep and S."""
        s = s + np.tensordot(steps, self.changes, 1)
        turned = s if self.turns is None else s * np.exp(1j * np.tensordot(steps, self.turns, 1))
        return self.frequencies_hz * np.exp(self.slides @ steps), turned

    def about(self, nominal: Response, most_slide: float = MOST_SLIDE) -> "Slopes":
        """The slopes on the sweep of a better response of the same board, slid and turned to match it.

        A coarse mesh may be a per cent off, which is much of a narrow passband. The reference planes may differ too.
        """
        own, sweep = self.frequencies_hz, nominal.frequencies_hz
        slide = _best_slide(sweep, nominal.s, own, self.s, most_slide)
        at = partial(resampled, known_hz=own, wanted_hz=sweep * np.exp(slide))
        turn = _turn(sweep, at(self.s), nominal.s)
        changes, s, along = (turn * at(values) for values in (self.changes, self.s, self.along))
        turns = None if self.turns is None else at(self.turns).real
        return replace(self, frequencies_hz=sweep, changes=changes, s=s, along=along, turns=turns)

    def of_levels(self, with_phases: bool = False) -> "Slopes":
        """Each move's delay is taken out, as steps that add up linearly would turn it into gain. `turns` keeps it."""
        after = self.s + self.changes
        back = _turn(self.frequencies_hz, after, self.s)
        return replace(self, changes=after * back - self.s, turns=-np.angle(back) if with_phases else None)


def slopes_of(
    board: Board,
    moved: Sequence[Board],
    frequencies_hz: Floats,
    impedance: float,
    density: float = COARSE,
    *,
    mesh_hz: float | None = None,
    most_slide: float = MOST_SLIDE,
) -> Slopes:
    """Each of `moved` is `board` after one small move: of its edges, its vias, its ports, substrate or values.

    The mesh is sized for `mesh_hz`, by default the top of the sweep. No move is taken to slide the response by
    more than `most_slide`.
    """
    top = float(np.exp(most_slide + _NUDGE) * frequencies_hz[-1])
    sizing = Sizing.of(board.substrate, mesh_hz or top, density)
    mesh = MovingMesh(board, sizing)
    solve = partial(Solution, max_hz=top, sizing=sizing, approximations=Approximations(rough=True))
    still = mesh.onto(board)
    factorised = solve(board, meshed=still)

    def follow(one: Board) -> tuple[Solution, float | None]:
        """The solution without its kernels, and the share of the move that the mesh made. None for a fresh mesh."""
        for share in _SHARES if one.substrate == board.substrate else _SHARES[:1]:
            if meshed := still if one is board else mesh.onto(one, share):
                return copy(solve(one, meshed=meshed, like=factorised)), share
        return copy(solve(one)), None

    anew = [one for one in moved if not (board.parts and one.has_the_fields_of(board))]
    (nominal, _), *followed = each(follow, [board, *anew])
    known = dict(zip(anew, followed, strict=True))
    solved = [known.get(one) or (nominal.with_parts(one.parts), 1.0) for one in moved]
    base = partial(nominal.scattering, reference_ohm=impedance)
    s, remeshed = base(frequencies_hz), tuple(share is None for _, share in solved)
    fresh = solve(board, meshed=mesh.fresh).scattering(frequencies_hz, impedance) if any(remeshed) else s
    along = (base(frequencies_hz * np.exp(_NUDGE)) - base(frequencies_hz * np.exp(-_NUDGE))) / (2 * _NUDGE)
    slides, changes = np.zeros(len(moved)), np.zeros((len(moved), *s.shape), complex)
    for number, (solution, share) in enumerate(solved):
        before, after = s if share else fresh, partial(solution.scattering, reference_ohm=impedance)
        slide = _best_slide(frequencies_hz, before, frequencies_hz, after(frequencies_hz), most_slide)
        slides[number] = slide / (share or 1)
        changes[number] = (after(frequencies_hz * np.exp(slide)) - before) / (share or 1)
    return Slopes(frequencies_hz, slides, changes, s, along, remeshed)


def resampled(values: Complexes, known_hz: Floats, wanted_hz: Floats) -> Complexes:
    """Arrays indexed [..., frequency, to, from], on straight lines between their samples and level beyond them."""
    places = np.interp(wanted_hz, known_hz, np.arange(len(known_hz)))
    below, above = np.floor(places).astype(int), np.ceil(places).astype(int)
    share = (places - below)[:, None, None]
    return (1 - share) * values[..., below, :, :] + share * values[..., above, :, :]


def _turn(sweep_hz: Floats, s: Complexes, other: Complexes) -> Complexes:
    """The phase factor that brings each entry of `s` nearest to `other`'s, over a window about each frequency."""
    sums = np.cumsum(other * s.conj() * np.gradient(sweep_hz)[:, None, None], axis=-3)
    above, below = (resampled(sums, sweep_hz, sweep_hz * np.exp(way * _WINDOW)) for way in (1, -1))
    return np.exp(1j * np.angle(above - below))


def _best_slide(sweep_hz: Floats, s: Complexes, other_hz: Floats, other: Complexes, most: float) -> float:
    """How much higher in log frequency `other` has the magnitudes of `s`. Phases would tell of the feeds' lengths."""
    shared = (sweep_hz >= other_hz[0]) & (sweep_hz <= other_hz[-1])
    sweep_hz, levels, other_levels = sweep_hz[shared], np.abs(s[shared]), np.abs(other)
    if len(sweep_hz) < 2:
        return 0.0
    # Each frequency counts for the stretch of sweep that it stands for. Where the response is flat, no slide is wanted.
    weights = np.gradient(sweep_hz) / np.ptp(sweep_hz)

    def misfit(slide: float) -> float:
        misses = resampled(other_levels, other_hz, sweep_hz * np.exp(slide)) - levels
        return float(weights @ np.sum(misses**2, axis=(1, 2)) + _FLAT * slide**2)

    trials = most * _TRIAL_SLIDES
    for _ in range(3):
        best = int(np.clip(np.argmin([misfit(slide) for slide in trials]), 1, len(trials) - 2))
        trials = np.linspace(trials[best - 1], trials[best + 1], 9)
    return float(trials[4])
