"""A board's field solution on a goal's sweep."""

from dataclasses import dataclass
from functools import partial

from layoutgen.board import Board
from layoutgen.checks.convergence import check_convergence, narrow_passes
from layoutgen.checks.housing import box_warnings, if_boxed
from layoutgen.em.extraction import Extraction, Extractor
from layoutgen.em.size_limits import MAX_DENSE_UNKNOWNS
from layoutgen.em.validity import UNSTITCHED, stitching_warnings
from layoutgen.network.goal import Goal
from layoutgen.network.response import Response
from layoutgen.network.verdict import Check


@dataclass(frozen=True, eq=False)
class Solved:
    """`board` is the copper as it will be once etched."""

    board: Board
    extractor: Extractor
    extraction: Extraction

    @classmethod
    def on_sweep(
        cls, board: Board, goal: Goal, impedance: float, accuracy: str, known: Extractor | None = None
    ) -> "Solved":
        """`known` is used if it is of this very board."""
        # A verdict keeps to meshes that the dense solver can take over, if the compressed one does not converge.
        reusable = known and known.solves(board, goal.top_hz, accuracy)
        extractor = (
            known.with_parts(board.parts)
            if known and reusable
            else Extractor(board, goal.top_hz, accuracy, most_unknowns=MAX_DENSE_UNKNOWNS)
        )
        sweep = goal.resolved_sweep(partial(extractor.scattering, reference_ohm=impedance), extractor.peaks_hz)
        return cls(board, extractor, extractor.extract(sweep, impedance))

    @property
    def response(self) -> Response:
        return Response(self.extraction.frequencies_hz, self.extraction.s, self.extraction.reference_ohm)

    def judge(self, goal: Goal, unstated_walls: Board | None = None) -> tuple[list[Check], list[str]]:
        """Each limit and whether the mesh is fine enough to tell, and warnings about the solution.

        `unstated_walls` is the whole board, if its spec does not say whether a lid has any.
        """
        response, impedance = self.response, self.extraction.reference_ohm
        knees = [response.knee_hz(skirt) or skirt.edge_hz for skirt in goal.skirts]
        low, high = min([goal.passbands_hz[0][0], *knees]), min(max([goal.passbands_hz[-1][1], *knees]), goal.top_hz)
        meshed = Response(goal.sweep_hz, self.extractor.solution.scattering(goal.sweep_hz, impedance), impedance)
        error = self.extractor.mesh_error(low, high, impedance)
        # Resonators float by design, and copper that is not the design's fails a check of its own.
        warnings = [line for line in self.extraction.warnings if "solved as floating" not in line]
        # A sweep runs on far past the limits, and no drill stitches a launch's pads for all of that.
        warnings = [line for line in warnings if not line.startswith(UNSTITCHED)]
        warnings += stitching_warnings(self.board.substrate, goal.highest_limit_hz, self.extractor.solution.unstitched)
        checks = goal.judge(response)
        if unstated_walls:
            checks = [if_boxed(*pair, unstated_walls) for pair in zip(goal.limits, checks, strict=True)]
        warnings += narrow_passes(goal, response, error) + box_warnings(goal.limits, self.board)
        return [*checks, check_convergence(goal, response, meshed, error)], warnings
