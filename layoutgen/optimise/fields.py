"""Field solutions of the layouts that a search considers."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Board, Port
from layoutgen.board.etch import widened
from layoutgen.em.extraction import Extractor
from layoutgen.em.mesh.grading import COARSE
from layoutgen.em.size_limits import MAX_DENSE_UNKNOWNS, TooLargeError
from layoutgen.em.solution import Solution
from layoutgen.errors import UnbuildableError
from layoutgen.fab.board import outline_about
from layoutgen.fab.grid import etch_allowance
from layoutgen.fab.mounting import mounted
from layoutgen.network.response import Response
from layoutgen.spec.units import format_frequency
from layoutgen.topologies.layout import Layout


@dataclass(frozen=True, eq=False)
class Fields:
    """A layout's board as it was solved, with its reference `planes`.

    `launch_phases` gives the phase that each port's launch adds, as [frequency, port].
    """

    layout: Layout
    board: Board
    planes: Sequence[Port]
    solution: Extractor | Solution
    launch_phases: Callable[[Floats], Floats] | None = None

    @cached_property
    def response(self) -> Response:
        """As it is judged: on the goal's sweep, with every peak resolved."""
        sweep = self.layout.goal.resolved_sweep(self._scattering, self.solution.peaks_hz)
        return Response(sweep, self._scattering(sweep), self.layout.spec.filter.impedance)

    def with_values(self, layout: Layout) -> "Fields":
        """Of a layout that differs only in its parts' values, which takes no new solution."""
        values = {part.reference: part.value for part in layout.board().parts}
        parts = [replace(part, value=values[part.reference]) for part in self.board.parts]
        board, solution = replace(self.board, parts=parts), self.solution.with_parts(parts)
        return replace(self, layout=layout, board=board, solution=solution)

    def at_the_planes(self, frequencies_hz: Floats) -> Response:
        """With the launches' delay taken out, so that their mismatch looks like a fault of the circuit.

        Where phases are judged, what one feed is longer than another stays in.
        """
        solved_hz = np.minimum(frequencies_hz, self.layout.goal.top_hz)
        s = self._scattering(solved_hz)
        if self.launch_phases:
            phases = self.launch_phases(solved_hz)
            undone = np.exp(-1j * (phases[:, :1] if self.layout.goal.judges_phase else phases))
            s = undone[:, :, None] * s * undone[:, None, :]
        return Response(frequencies_hz, s, self.layout.spec.filter.impedance)

    def _scattering(self, frequencies_hz: Floats) -> Complexes:
        return self.solution.scattering(frequencies_hz, self.layout.spec.filter.impedance)


def previewed(layout: Layout) -> Fields:
    """Between the reference planes, on one coarse mesh."""
    board = layout.board()
    with _within_limits(layout):
        return Fields(layout, board, board.ports, Solution(board, layout.goal.top_hz, COARSE))


def as_drawn(layout: Layout, density: float) -> Fields:
    """Someone's board, which has its own launches."""
    board = layout.board()
    return Fields(layout, board, board.ports, Extractor(board, layout.goal.top_hz, density))


def as_judged(layout: Layout, density: float) -> Fields:
    """What verification will judge, on the same meshes: the board once etched, or without connectors its circuit."""
    # A step of the correction may pass a limit on the size that the finished design keeps.
    unbounded = layout.spec.board.model_copy(update={"max_length": None, "max_width": None})
    spec, top_hz = layout.spec.model_copy(update={"board": unbounded}), layout.goal.top_hz
    drawing = layout.draw(etch_allowance(spec))
    launch, whole = mounted(drawing.part, spec, top_hz)
    alone = drawing.board(whole.board.substrate, outline_about(drawing.part, spec) if spec.substrate.walls else None)
    board = layout.with_makers_data(widened(whole.board if whole.connector else alone, -etch_allowance(spec)))
    with _within_limits(layout):
        extractor = Extractor(board, top_hz, density, most_unknowns=MAX_DENSE_UNKNOWNS)
    if not whole.connector:
        return Fields(layout, board, board.ports, extractor)
    # A launch that is continued by more line delays by that much more.
    runs = [
        np.hypot(end.x_mm - plane.x_mm, end.y_mm - plane.y_mm)
        for end, plane in zip(board.ports, whole.ports, strict=True)
    ]
    shares, known_hz = (
        1e3 * np.array(runs) / (launch.plan.length - launch.plan.setback),
        np.linspace(1e-3, 1, 60) * top_hz,
    )
    phase = np.unwrap(np.angle(launch.scattering(known_hz)[:, 1, 0]))
    return Fields(
        layout, board, whole.ports, extractor, lambda at_hz: np.outer(np.interp(at_hz, known_hz, phase), shares)
    )


@contextmanager
def _within_limits(layout: Layout) -> Iterator[None]:
    try:
        yield
    except TooLargeError:
        raise UnbuildableError(
            f"the layout is too large to solve up to {format_frequency(layout.goal.top_hz)};"
            " lower the order, the accuracy or stopband.to"
        ) from None
