"""One field solution of some copper on one mesh, good at any frequency up to its top."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Self

import numpy as np
import shapely

from layoutgen.arrays import Complexes, Floats, norm
from layoutgen.board import Board, Component
from layoutgen.board.constants import LIGHT_SPEED
from layoutgen.em.approximations import EXACT, Approximations
from layoutgen.em.kernels.box_modes import box_resonances_hz
from layoutgen.em.kernels.greens import Remainder
from layoutgen.em.mesh.cells import Mesh
from layoutgen.em.mesh.grading import Sizing
from layoutgen.em.mesh.meshed import Meshed
from layoutgen.em.ports.calibration import Standard, waves_at_planes
from layoutgen.em.ports.parts import AroundParts, impedances_of
from layoutgen.em.size_limits import MAX_DENSE_UNKNOWNS, check_extent
from layoutgen.em.solve.adjoint import adjoint_sweep
from layoutgen.em.solve.dense import DenseSystem
from layoutgen.em.solve.dense_sweep import dense_sweep
from layoutgen.em.solve.sweep import RESONANCES_A_BAND, Sweep
from layoutgen.em.solve.system import System

COMPRESS_ABOVE = 900  # unknowns; for fewer, the dense matrix is quicker, and for more if there are several bands
_LONG_SOLVE_UNKNOWNS = 2500
_LEAST_PHASE = 1.6  # radians over the reach, for which the shortest series in frequency is enough
_remainder = lru_cache(maxsize=6)(Remainder)
_standard = lru_cache(maxsize=24)(Standard)


class Solution:
    """Solves on construction. `density` scales the mesh; a `sizing` lets several solutions share one mesh.

    A mesh that has moved a little from that of a solution `like` it needs no factorisation.
    """

    def __init__(
        self,
        board: Board,
        max_hz: float,
        density: float = 1.0,
        sizing: Sizing | None = None,
        progress: Callable[[str], None] | None = None,
        approximations: Approximations = EXACT,
        meshed: Meshed | None = None,
        like: "Solution | None" = None,
    ) -> None:
        substrate, self.max_hz, self.parts = board.substrate, max_hz, tuple(board.parts)
        sizing = sizing or Sizing.of(substrate, max_hz, density)
        meshed = meshed or Meshed.of(board, sizing)
        scene, self.mesh = meshed.scene, meshed.mesh
        self.unstitched, self._angle = scene.unstitched, scene.angle
        self.box_hz = box_resonances_hz(substrate, *scene.walls.size, max_hz) if scene.walls else ()  # when empty

        extent = float(norm(np.ptp(self.mesh.cells.reshape(-1, 2), axis=0)))
        # On an electrically tiny layout the charge term would swamp the currents that the basis is made of.
        top = max(float(_wavenumbers(max_hz)), 2.0 ** math.ceil(math.log2(0.4 / (extent * math.sqrt(substrate.er)))))
        top = like.system.remainder.max_wavenumber if like else top
        check_extent(extent * top * math.sqrt(substrate.er) / (2 * math.pi))
        corners = [np.ptp(shapely.get_coordinates(feed.polygons), axis=0) for feed in scene.feeds]
        longest_standard = 2 * float(norm(np.array(corners)).max())
        # A reach in coarse steps lets a run of similar layouts share its tables and standards.
        reach = 1.25 ** math.ceil(math.log(1.01 * max(extent, longest_standard, _LEAST_PHASE / top), 1.25))
        box_mm = 1.25 ** math.floor(math.log(scene.walls.size.min(), 1.25)) if scene.walls else 0.0
        remainder = _remainder(substrate, top, reach, len(self.mesh.wires) > 0, box_mm)
        half_waves = (scene.circuit or scene.copper).length / 2 * top * math.sqrt(substrate.er) / math.pi
        resonances = 2 * half_waves / max(2, len(board.ports))
        extensions = approximations.needs_extensions(top, substrate.height_mm, substrate.lid_mm is not None)
        if scene.walls:  # nothing radiates
            extensions, resonances = False, resonances + len(self.box_hz)
        only_at = float(_wavenumbers(max_hz)) if approximations.at_one_frequency else None
        self.system: System
        self._sweep: Sweep
        self.system, self._sweep = (
            adjoint_sweep(
                self.mesh, remainder, extensions, like._sweep, like.system if like.mesh is self.mesh else None
            )
            if like
            else _solved(self.mesh, remainder, resonances, progress, extensions, only_at)
        )
        self._maps = self.system.currents
        self._standards = [
            _standard(feed.shape, sizing, remainder, extensions, only_at, meshed.moved_from) for feed in scene.feeds
        ]

    def __getstate__(self) -> dict[str, object]:
        """A copy, as for another process, gives S and currents, and leaves the large kernels behind."""
        return {name: value for name, value in vars(self).items() if name != "system"}

    @property
    def sweep_error(self) -> float:
        """A bound on the error in S that comes from solving at only a few frequencies."""
        return self._sweep.error

    @property
    def peaks_hz(self) -> Floats:
        """In a box, every sharp resonance: a sweep could step over one of the box's own and see no trace of it."""
        found = [band.matrix.resonances() for band in self._sweep.bands if self.mesh.walls]
        peaks_hz = np.concatenate([[], *found]) * LIGHT_SPEED / (2 * np.pi)
        return peaks_hz[peaks_hz < self.max_hz]

    def scattering(self, frequencies_hz: Floats, reference_ohm: float = 50.0) -> Complexes:
        """S at the ports' edges, indexed [frequency, to, from]."""
        around = self.around_parts(frequencies_hz, reference_ohm)
        return around.scattering(impedances_of(self.parts, frequencies_hz)) if self.parts else around.s

    def with_parts(self, parts: Sequence[Component]) -> Self:
        """The same fields, with other values on the same pads."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), parts=tuple(parts))
        return other

    def around_parts(self, frequencies_hz: Floats, reference_ohm: float = 50.0) -> AroundParts:
        return self._network(np.asarray(frequencies_hz, float), reference_ohm)[0]

    def surface_current(self, frequency_hz: float, reference_ohm: float = 50.0) -> tuple[Floats, Floats]:
        """The cells' corners in mm, and the peak current density in A/m for a 1 V wave into the first port."""
        currents = self.branch_currents(np.array([frequency_hz]), reference_ohm)[0, :, 0]
        density = 1e3 * np.hypot(*(np.abs(mean @ currents) for mean in self._maps.means)) / self._maps.areas
        body = slice(len(density) - self.mesh.feed_cells)
        return self.on_board(self.mesh.cells[body]), density[body]

    def branch_currents(self, frequencies_hz: Floats, reference_ohm: float = 50.0) -> Complexes:
        """Peak amperes for a 1 V wave into each port, indexed [frequency, branch, port]."""
        around, drives = self._network(frequencies_hz, reference_ohm)
        ports, returned = len(self._standards), around.returned(impedances_of(self.parts, frequencies_hz))
        drives = drives[..., :ports] + drives[..., ports:] @ returned
        return np.array([self._sweep.currents(float(k)) for k in _wavenumbers(frequencies_hz)]) @ drives

    def on_board(self, points: Floats) -> Floats:
        """Points of the mesh, in the board's axes."""
        cos, sin = math.cos(self._angle), math.sin(self._angle)
        return points @ np.array([[cos, sin], [-sin, cos]])

    def _network(self, frequencies_hz: Floats, reference_ohm: float) -> tuple[AroundParts, Complexes]:
        """With the drives that send a 1 V wave into each of its ports: [frequency, drive, port]."""
        incident, reflected = self._waves(frequencies_hz, reference_ohm)
        drives = np.linalg.inv(incident)
        around = AroundParts.of(reflected @ drives, frequencies_hz, reference_ohm, self.parts, self.mesh.body_cells)
        return around, drives

    def _waves(self, frequencies_hz: Floats, reference_ohm: float) -> tuple[Complexes, Complexes]:
        if frequencies_hz.max() > self.max_hz * (1 + 1e-9):
            raise ValueError(f"solved up to {self.max_hz:g} Hz, not {frequencies_hz.max():g} Hz")
        wavenumbers = _wavenumbers(frequencies_hz)
        chains = {standard: standard.chain(wavenumbers) for standard in set(self._standards)}
        direct = np.outer([1, 0, 0, 1], np.ones(len(wavenumbers)))
        by_port = np.array([chains[standard] for standard in self._standards] + [direct] * len(self.parts))
        return waves_at_planes(self._sweep.admittances(wavenumbers), by_port, reference_ohm)


def _solved(
    mesh: Mesh,
    remainder: Remainder,
    resonances: float,
    progress: Callable[[str], None] | None,
    extensions: bool,
    only_at: float | None,
) -> tuple[System, Sweep]:
    def say(step: str) -> None:
        if progress and mesh.unknowns > _LONG_SOLVE_UNKNOWNS:
            progress(f"Solving {mesh.unknowns} unknowns: {step}")

    if mesh.unknowns > COMPRESS_ABOVE * (1.4 if resonances > RESONANCES_A_BAND else 1):
        from layoutgen.em.solve.compressed import TOLERANCE, CompressedSystem, compressed_sweep

        say("the kernels")
        compressed = CompressedSystem(mesh, remainder, extensions)
        sweep = compressed_sweep(compressed, resonances, say)
        if sweep.error < TOLERANCE or mesh.unknowns > MAX_DENSE_UNKNOWNS:
            return compressed, sweep
        del compressed, sweep
    say("the dense matrix")
    dense = DenseSystem(mesh, remainder, extensions)
    return dense, dense_sweep(dense, dense.currents.ports, resonances, only_at)


def _wavenumbers(frequencies_hz: Floats | float) -> Floats:
    return 2 * np.pi * np.asarray(frequencies_hz) / LIGHT_SPEED
