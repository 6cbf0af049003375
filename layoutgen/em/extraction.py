"""S-parameters with an estimate of their error."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np
import shapely

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Board, Component, Port
from layoutgen.board.constants import LIGHT_SPEED
from layoutgen.em.mesh.grading import DENSITIES, Sizing, density_of
from layoutgen.em.mesh.meshed import Meshed
from layoutgen.em.mesh_limit import COARSER, MeshError, MeshLimit, extrapolated
from layoutgen.em.ports.parts import AroundParts
from layoutgen.em.size_limits import (
    MAX_UNKNOWNS,
    SIDE_BY_SIDE_UNKNOWNS,
    THREADS_FROM_UNKNOWNS,
    TooLargeError,
    check_extent,
)
from layoutgen.em.solution import Solution
from layoutgen.em.validity import model_warnings
from layoutgen.parallel import each

if TYPE_CHECKING:
    import skrf

__all__ = ["COARSER", "DENSITIES", "Extraction", "Extractor", "MeshError", "density_of", "passive"]


@dataclass(frozen=True)
class Extraction:
    """`s` is indexed [frequency, to, from], with the ports' edges as reference planes."""

    frequencies_hz: Floats
    s: Complexes
    reference_ohm: float
    ports: tuple[Port, ...]
    unknowns: int
    mesh_error: MeshError
    warnings: tuple[str, ...]
    open_circuit: bool = False  # a hairline gap parts the ports

    @property
    def network(self) -> skrf.Network:
        import skrf

        return skrf.Network(
            frequency=skrf.Frequency.from_f(self.frequencies_hz, unit="hz"), s=self.s, z0=self.reference_ohm
        )


class Extractor:
    """Solves the copper on two meshes. Their difference gives the limit of ever finer ones, and its error."""

    def __init__(
        self,
        board: Board,
        max_hz: float,
        accuracy: str | float = "normal",
        *,
        mesh_hz: float | None = None,
        progress: Callable[[str], None] | None = None,
        most_unknowns: int = MAX_UNKNOWNS,
    ) -> None:
        """`accuracy` is a name or a density. The meshes are sized for `mesh_hz`, by default the top frequency."""
        self.ports, self.density = tuple(board.ports), density_of(accuracy)
        self._board, self._tops_hz = board, (max_hz, mesh_hz or max_hz)
        self._limits: dict[float, MeshLimit] = {}

        def sizing(scale: float) -> Sizing:
            return replace(
                Sizing.of(board.substrate, mesh_hz or max_hz, scale * self.density), most_unknowns=most_unknowns
            )

        finer = _meshed(board, sizing(1), self._tops_hz)

        def solution(scale: float) -> Solution:
            return Solution(
                board, max_hz, sizing=sizing(scale), progress=progress, meshed=finer if scale == 1 else None
            )

        if finer.mesh.unknowns <= SIDE_BY_SIDE_UNKNOWNS:
            self.solution, self.coarser = each(solution, (1, COARSER))
        else:
            self.coarser = copy(solution(COARSER))  # which leaves its kernels behind
            self.solution = solution(1)
        self._warnings = model_warnings(board, max_hz, self.solution.unstitched)

    def solves(self, board: Board, max_hz: float, accuracy: str | float) -> bool:
        """Whether an extractor with these arguments would solve the same fields. See `with_parts` for the values."""
        alike = self._tops_hz == (max_hz, max_hz) and self.density == density_of(accuracy)
        return alike and self._board.has_the_fields_of(board)

    def with_parts(self, parts: Sequence[Component]) -> Self:
        """The same fields, with other values on the same pads."""
        if tuple(parts) == self.solution.parts:
            return self
        other = copy(self)
        other._board, other._limits = replace(self._board, parts=tuple(parts)), {}
        other.solution, other.coarser = self.solution.with_parts(parts), self.coarser.with_parts(parts)
        return other

    def around_parts(self, frequencies_hz: Floats, reference_ohm: float = 50.0) -> AroundParts:
        """In the limit of the mesh, as long as the copper alone has no sharp resonance."""
        fine, coarse = (one.around_parts(frequencies_hz, reference_ohm) for one in (self.solution, self.coarser))
        return replace(fine, s=extrapolated(fine.s, coarse.s))

    def scattering(self, frequencies_hz: Floats, reference_ohm: float = 50.0) -> Complexes:
        """S in the limit of the mesh, passive and reciprocal, indexed [frequency, to, from]."""
        return passive(self._limit(reference_ohm).scattering(np.asarray(frequencies_hz, float)))[0]

    def extract(self, frequencies_hz: Floats, reference_ohm: float = 50.0) -> Extraction:
        s, excess = passive(self._limit(reference_ohm).scattering(frequencies_hz))
        warnings = list(self._warnings)
        if excess.max() > 0.01:
            warnings.append(
                f"from {frequencies_hz[(excess > 0.01).argmax()] / 1e9:.3g} GHz the error of the ports and the"
                f" mesh gave a gain of up to {100 * excess.max():.0f} %, which was removed; expect an error"
                " of that size"
            )
        if max(self.solution.sweep_error, self.coarser.sweep_error) > 0.02:
            warnings.append("the sweep has too many resonances to follow them all; lower the top frequency")
        error = self.mesh_error(frequencies_hz.min(), frequencies_hz.max(), reference_ohm)
        return Extraction(
            frequencies_hz, s, reference_ohm, self.ports, self.solution.mesh.unknowns, error, tuple(warnings)
        )

    @property
    def peaks_hz(self) -> Floats:
        """As `Solution.peaks_hz`, in the limit of the mesh."""
        return self._limit(50.0).peaks_hz if self._board.substrate.walls else np.empty(0)

    def mesh_error(self, low_hz: float, high_hz: float, reference_ohm: float) -> MeshError:
        return self._limit(reference_ohm).error(min(low_hz, 0.9 * high_hz), high_hz)

    def _limit(self, reference_ohm: float) -> MeshLimit:
        if reference_ohm not in self._limits:
            is_large = self.solution.mesh.unknowns > THREADS_FROM_UNKNOWNS
            self._limits[reference_ohm] = MeshLimit(self.solution, self.coarser, self.density, reference_ohm, is_large)
        return self._limits[reference_ohm]


def _meshed(board: Board, sizing: Sizing, tops_hz: tuple[float, float]) -> Meshed:
    """A board that is too large is tried on a draft mesh, which is advised only if it would do."""
    try:
        return Meshed.of(board, sizing)
    except TooLargeError as error:
        (max_hz, mesh_hz), substrate = tops_hz, board.substrate
        span_mm = 2 * shapely.minimum_bounding_radius(board.copper)
        check_extent(span_mm * max_hz * math.sqrt(substrate.er) / LIGHT_SPEED)
        draft = replace(Sizing.of(substrate, mesh_hz, DENSITIES["draft"]), most_unknowns=sizing.most_unknowns)
        try:
            Meshed.of(board, draft)
        except TooLargeError:
            raise error from None
        raise TooLargeError(f"{error}, or use --accuracy draft") from None


def passive(s: Complexes) -> tuple[Complexes, Floats]:
    """The nearest S that gives no gain, and the gain that was taken out at each frequency."""
    left, gains, right = np.linalg.svd(s)
    clipped = left * np.minimum(gains, 1)[:, None] @ right
    return (clipped + clipped.mT) / 2, gains[:, 0] - 1
