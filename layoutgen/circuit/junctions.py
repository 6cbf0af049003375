"""Tees, crosses and steps, each solved alone."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np
import shapely

from layoutgen.arrays import Complexes
from layoutgen.board import Board, Port, Substrate
from layoutgen.circuit.microstrip import Microstrip, microstrip
from layoutgen.circuit.star import Star, impedance_matrix, move_planes
from layoutgen.em.approximations import Approximations
from layoutgen.em.mesh.grading import Sizing
from layoutgen.em.solution import Solution
from layoutgen.network.response import chain_from_s

REFERENCE_OHM = 50.0
JunctionKind = Literal["tee", "cross", "step"]


@dataclass(frozen=True)
class JunctionShape:
    kind: JunctionKind
    width_in_mm: float
    width_out_mm: float
    stub_width_mm: float = 0.0

    @property
    def half_height_mm(self) -> float:
        return max(self.width_in_mm, self.width_out_mm) / 2

    def mirrored(self) -> "JunctionShape":
        return replace(self, width_in_mm=self.width_out_mm, width_out_mm=self.width_in_mm)

    def wide_end_first(self) -> "JunctionShape":
        return self.mirrored() if self.width_in_mm < self.width_out_mm else self


def solve_junction(
    shape: JunctionShape, substrate: Substrate, frequency_hz: float, density: float = 1.0, rough: bool = False
) -> tuple[Complexes, list[Microstrip]]:
    """S at the junction's own edges, and the line at each port: in, out, then the stubs."""
    half, top = shape.stub_width_mm / 2, shape.half_height_mm
    arm = max(3 * substrate.height_mm, top, half)  # long enough for the junction's near field
    ports = [Port(-half - arm, 0, shape.width_in_mm, 180), Port(half + arm, 0, shape.width_out_mm, 0)]
    boxes = [
        shapely.box(-half - arm, -shape.width_in_mm / 2, -half, shape.width_in_mm / 2),
        shapely.box(half, -shape.width_out_mm / 2, half + arm, shape.width_out_mm / 2),
    ]
    for side in {"step": (), "tee": (1,), "cross": (1, -1)}[shape.kind]:
        ports.append(Port(0, side * (top + arm), shape.stub_width_mm, 90 * side))
        boxes.append(shapely.box(-half, -side * top, half, side * (top + arm)))
    sizing = Sizing.of(substrate, 2 * frequency_hz, density)
    approximations = Approximations(at_one_frequency=True, rough=rough)
    board = Board(shapely.union_all(boxes), replace(substrate, walls=False), ports)
    s = Solution(board, frequency_hz, sizing=sizing, approximations=approximations).scattering(np.array([frequency_hz]))
    lines = [microstrip(port.width_mm, substrate, frequency_hz) for port in ports]
    return move_planes(s[0], REFERENCE_OHM, lines, [arm] * len(ports), frequency_hz), lines


@lru_cache(maxsize=512)
def junction_star(
    shape: JunctionShape, substrate: Substrate, frequency_hz: float, density: float = 1.0, rough: bool = False
) -> Star:
    """The star with its planes on the junction's edges, where it is smallest and so holds widest."""
    if shape.width_in_mm < shape.width_out_mm:
        return junction_star(shape.mirrored(), substrate, frequency_hz, density, rough).mirrored()
    s, _ = solve_junction(shape, substrate, frequency_hz, density, rough)
    if shape.kind == "step":
        _, b, c, _ = chain_from_s(s[None])[:, 0].imag / (2 * np.pi * frequency_hz)
        return Star(float(c / REFERENCE_OHM), float(b * REFERENCE_OHM / 2), float(b * REFERENCE_OHM / 2))
    z = impedance_matrix(s, REFERENCE_OHM)
    if shape.kind == "cross":  # its two stubs carry equal currents, and act as one of twice the admittance
        joined = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0.5, 0.5]])
        z = joined @ z @ joined.T
    return Star.from_impedances(z, frequency_hz)
