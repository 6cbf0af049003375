"""Everything that a report shows, as plain data. Lengths are in mm on the board, frequencies in Hz."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from shapely.geometry.base import BaseGeometry

from layoutgen.arrays import Floats
from layoutgen.network.goal import Goal
from layoutgen.network.response import Response
from layoutgen.network.verdict import Check, Verdict, verdict_of

if TYPE_CHECKING:
    from layoutgen.checks.rules import RuleReport
    from layoutgen.measured.fit import BoardFit
    from layoutgen.optimise.trials import Trials
    from layoutgen.optimise.tuning import TuningSummary
    from layoutgen.power.rating import Rating
    from layoutgen.store.record import Design

_STRAYED_REFLECTION = 0.05  # in |S|: from 20 dB to 16.5 dB


@dataclass(frozen=True, eq=False)
class SurfaceCurrent:
    """Peak current density in A/m for a 1 V wave into port 1, on cells indexed [cell, corner, axis]."""

    label: str
    frequency_hz: float
    cells: Floats
    density: Floats


@dataclass(frozen=True, eq=False)
class Content:
    """A build's review, or the comparison of a measurement with any artwork, which may have no design.

    `responses` may hold "ladder", "lossy", "circuit", "layout", "uncompensated" (textbook lengths, solved),
    "before" (tuning), "openems", "measured" and "fitted" (the layout on the fitted substrate), each on its own sweep.
    A measurement that lacks S12 and S22 has them as copies of S21 and S11.
    `layers` are by their names in the DXF, and may be only TOP_COPPER.
    """

    name: str
    checks: list[Check]
    responses: dict[str, Response]
    layers: dict[str, BaseGeometry]
    warnings: list[str]
    not_modelled: list[str]
    design: Design | None = None
    currents: tuple[SurfaceCurrent, ...] = ()
    rules: RuleReport | None = None
    trials: Trials | None = None
    fit: BoardFit | None = None
    power: Rating | None = None
    goal: Goal | None = None  # where there is no design to give it
    summary: str = "A measurement fitted to the artwork"
    tuning: TuningSummary | None = None

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.checks)

    @property
    def solution(self) -> Response | None:
        """The field solution that the limits were held against."""
        is_whole = self.design and self.design.board.ends and "board" in self.responses
        return self.responses.get("board" if is_whole else "layout")

    @property
    def strayed_match_db(self) -> float | None:
        """The circuit model's return loss, if that model is no check on the layout.

        Correction moves the dimensions to make up for fields that the model lacks. That detunes the model by as much,
        which a narrow band does not survive.
        """
        if not (self.design and {"circuit", "layout"} <= self.responses.keys()):
            return None
        model, layout = (
            self.design.goal.worst_return_loss_db(self.responses[key]) or 0 for key in ("circuit", "layout")
        )
        return model if 10 ** (-model / 20) > 10 ** (-layout / 20) + _STRAYED_REFLECTION else None
