"""Limits that a box's resonance lies in or beside."""

from collections.abc import Sequence
from dataclasses import replace

from layoutgen.board import Board
from layoutgen.board.walls import Walls
from layoutgen.fab.housing import box_in_words, resonance_near
from layoutgen.network.limits import Limit
from layoutgen.network.verdict import Check

_SOLVED_DOUBT, _UNSOLVED_DOUBT = 0.03, 0.05  # of a resonance: a box is a little larger than its board


def box_warnings(limits: Sequence[Limit], board: Board) -> list[str]:
    size, near = Walls.around(board).size.tolist(), dict[float, str]()
    for limit in limits:
        if hz := resonance_near(limit.band_hz, size, board.substrate, _SOLVED_DOUBT):
            near.setdefault(float(f"{hz:.3g}"), limit.name)
    return [
        f"the {box_in_words(size, hz)}, in or beside the band of the {name}; a box that is a little larger, or a"
        " lid that is poorly seated, changes the response there"
        for hz, name in near.items()
    ]


def if_boxed(limit: Limit, check: Check, board: Board) -> Check:
    """A lid most likely comes with walls. So where the spec is silent on them, a pass that they could undo is none."""
    if board.substrate.lid_mm is None or not check.passed:
        return check
    size = Walls.around(board).size.tolist()
    if not (hz := resonance_near(limit.band_hz, size, replace(board.substrate, walls=True), _UNSOLVED_DOUBT)):
        return check
    advice = "give --walls true to solve it, or --walls false if the sides are open or lined with absorber"
    return Check(check.name, None, f"a {box_in_words(size, hz)}; {advice}. Under the lid alone, {check.detail}")
