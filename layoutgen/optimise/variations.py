"""A board's response within its tolerances, from the slopes to the limits of each, over every limit's band."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np
import shapely

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Board, Port
from layoutgen.board.etch import widened
from layoutgen.em.extraction import Extractor
from layoutgen.em.mesh.grading import COARSE, DENSITIES
from layoutgen.em.solution import Solution
from layoutgen.errors import InputError
from layoutgen.network.goal import Goal
from layoutgen.network.limits import Limit
from layoutgen.network.response import Response
from layoutgen.optimise.part_spreads import PartSpreads
from layoutgen.optimise.slopes import MOST_SLIDE, Slopes, slopes_of
from layoutgen.spec.model import Tolerances

PARAMETERS = ("er", "height", "etch", "copper")
_LOGARITHMIC_WITHIN = {"er": 0.025, "copper": 0.31}  # shares of the value; a wider tolerance is solved at both limits
_MOST_MISS = 0.3  # of the amplitude that a stopband allows: 3 dB at the limit
_BATCH = 25  # boards whose parts are connected at once
_PAST_THE_LIMITS = 1.08  # in frequency, so that a response that slides down still covers them


@dataclass(frozen=True)
class Sample:
    """A board and its tolerances.

    A deviation has one figure for each of `PARAMETERS` and then for each part, in units of its tolerance.
    """

    board: Board
    impedance: float
    tolerances: Tolerances
    planes: Sequence[Port] = ()  # the reference planes, if the board has launches beyond them

    @property
    def names(self) -> list[str]:
        return [*PARAMETERS, *(part.reference for part in self.board.parts)]

    @property
    def spreads(self) -> Floats:
        """A part's is a share of its value."""
        given, parts = self.tolerances, (part.tolerance for part in self.board.parts)
        return np.array([given.er, given.height_mm, given.etch_mm, given.copper_mm, *parts])

    def limits(self) -> tuple[Floats, Floats]:
        """The deviations to solve, and the steps along those that reach each upper limit and then each lower one.

        Where an effect goes as the parameter's logarithm, the upper limit gives the lower too.
        """
        substrate, given = self.board.substrate, self.tolerances
        shares = {"er": given.er / substrate.er, "copper": given.copper_mm / (substrate.copper_mm or math.inf)}
        axes, steps = np.eye(len(PARAMETERS)), np.diag(np.tile(self.spreads[: len(PARAMETERS)] > 0, 2) * 1.0)
        for name, share in shares.items():
            if 0 < share < _LOGARITHMIC_WITHIN[name]:
                upper = PARAMETERS.index(name)
                steps[upper + len(PARAMETERS)] = steps[upper] * math.log1p(-share) / math.log1p(share)
        solved = steps.any(axis=0)
        return np.concatenate([axes, -axes])[solved], steps[:, solved]

    def deviating(self, deviation: Floats) -> Board:
        """The parts keep their values if the deviation leaves them out."""
        er, height, etch, copper, *shares = (deviation * self.spreads[: len(deviation)]).tolist()
        pairs = zip(self.board.parts, shares or repeat(0.0), strict=False)
        parts = [replace(part, value=part.value * (1 + share)) for part, share in pairs]
        nominal = self.board.substrate
        substrate = replace(
            nominal,
            er=nominal.er + er,
            height_mm=nominal.height_mm + height,
            copper_mm=max(nominal.copper_mm + copper, 0),
        )
        etched = widened(replace(self.board, substrate=substrate, parts=parts), etch)
        if shapely.get_num_geometries(etched.copper) != shapely.get_num_geometries(self.board.copper):
            raise InputError(f"an etch tolerance of {abs(etch):g} mm cuts a line or closes a gap; it must be smaller")
        return etched


def without_launch_pads(board: Board, planes: Sequence[Port]) -> Board:
    """The circuit and its lines from edge to edge. The grounds beside them hardly change what a tolerance does."""

    def lies_beyond(piece: shapely.Polygon, plane: Port) -> bool:
        outward = np.array([math.cos(math.radians(plane.angle_deg)), math.sin(math.radians(plane.angle_deg))])
        return bool(((shapely.get_coordinates(piece) - (plane.x_mm, plane.y_mm)) @ outward).min() > -1e-6)

    signal = shapely.MultiPolygon(
        [piece for piece in shapely.get_parts(board.copper) if not any(lies_beyond(piece, plane) for plane in planes)]
    )
    vias = [via for via in board.vias if signal.intersects(shapely.Point(via.x_mm, via.y_mm))]
    return replace(board, copper=signal, vias=vias)


class Variations:
    """`nominal` keeps its own finer mesh, and is cut off past the goal's limits and skirts.

    A board with parts needs the `solution` that gave it.
    """

    def __init__(
        self, sample: Sample, nominal: Response, goal: Goal, solution: Extractor | Solution | None = None
    ) -> None:
        self.sample, self.goal, self.density = sample, goal, COARSE
        self.nominal = self._judged_part(nominal)
        self._parts = None
        if sample.board.parts:
            assert solution
            self._parts = PartSpreads(sample.board.parts, solution, self.nominal, sample.impedance)
        deviations, self._steps_to_limits = sample.limits()
        self._slopes = self._slopes_to(deviations)
        if any(self._misses_a_spike(limit) for limit in goal.limits if limit.quantity == "rejection"):
            self.density = DENSITIES["normal"]
            self._slopes = self._slopes_to(deviations)

    def response(self, deviation: Floats) -> Response:
        return next(self.responses(deviation[None]))

    def responses(self, deviations: Floats) -> Iterator[Response]:
        for batch in np.array_split(deviations, 1 + len(deviations) // _BATCH):
            for deviation, change in zip(batch, self._changes_by_parts(batch), strict=True):
                yield Response(*self._slopes.applied(self.nominal.s + change, self._steps(deviation)))

    def slopes_along(self, deviations: Floats) -> Slopes:
        """With each of these deviations as a move."""
        steps = np.array([*map(self._steps, deviations)])
        own = self._slopes
        turns = None if own.turns is None else np.tensordot(steps, own.turns, 1)
        changes = np.tensordot(steps, own.changes, 1) + self._changes_by_parts(deviations)
        return replace(own, slides=steps @ own.slides, changes=changes, turns=turns)

    def solved(self, deviation: Floats, density: float) -> Response:
        """The whole board, solved as verification would solve it."""
        goal, impedance = replace(self.goal, top_hz=float(self.nominal.frequencies_hz[-1])), self.sample.impedance
        extractor = Extractor(self.sample.deviating(deviation), goal.top_hz, density, mesh_hz=self.goal.top_hz)
        sweep = goal.resolved_sweep(
            lambda frequencies_hz: extractor.scattering(frequencies_hz, impedance), extractor.peaks_hz
        )
        return Response(sweep, extractor.scattering(sweep, impedance), impedance)

    def _changes_by_parts(self, deviations: Floats) -> Complexes:
        none = np.zeros((len(deviations), 1, 1, 1), complex)
        return self._parts.changes(deviations[:, len(PARAMETERS) :]) if self._parts else none

    def _steps(self, deviation: Floats) -> Floats:
        """On the parabola through the nominal board and those at the two limits of each tolerance."""
        deviation = deviation[: len(PARAMETERS)]
        return np.asarray(
            np.append(deviation * (deviation + 1), deviation * (deviation - 1)) / 2 @ self._steps_to_limits
        )

    def _slopes_to(self, deviations: Floats) -> Slopes:
        sample = replace(self.sample, board=without_launch_pads(self.sample.board, self.sample.planes))
        sweep = self.nominal.frequencies_hz
        boards = [sample.deviating(deviation) for deviation in deviations]
        # A response slides by less than half the change in log er.
        most_slide = MOST_SLIDE + sample.tolerances.er / sample.board.substrate.er / 2
        slopes = slopes_of(sample.board, boards, sweep, sample.impedance, self.density, most_slide=most_slide)
        return slopes.about(self.nominal).of_levels(self.goal.judges_phase)

    def _misses_a_spike(self, limit: Limit) -> bool:
        """Whether the slopes' mesh is so far off in a stopband that it cannot tell how a near miss there moves."""
        sweep, level = self.nominal.frequencies_hz, 10 ** (-limit.level_db / 20)
        band = (sweep >= limit.band_hz[0]) & (sweep <= limit.band_hz[1])
        to, source = np.transpose(limit.traces(self.nominal.s.shape[1]))
        coarse, true = (np.abs(s[band][:, to, source]) for s in (self._slopes.s, self.nominal.s))
        return bool((true - coarse > np.maximum(level - true, _MOST_MISS * level)).any())

    def _judged_part(self, response: Response) -> Response:
        top = max([*(limit.band_hz[1] for limit in self.goal.limits), *self._knees_hz(response)])
        kept = response.frequencies_hz <= _PAST_THE_LIMITS * top
        return Response(response.frequencies_hz[kept], response.s[kept])

    def _knees_hz(self, response: Response) -> list[float]:
        return [knee for skirt in self.goal.skirts if (knee := response.knee_hz(skirt))]
