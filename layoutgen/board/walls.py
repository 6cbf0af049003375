"""The side walls of the box that holds a board."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from layoutgen.arrays import Floats
from layoutgen.board.model import Board, Port
from layoutgen.errors import InputError

_SQUARE = 1e-3  # radians by which a port may miss a right angle with its wall
_OVERHANG_MM = 0.01


@dataclass(frozen=True, eq=False)
class Walls:
    """A rectangle in mm. The rows of `axes` point from its `corner` along the two sides whose lengths are `size`."""

    corner: Floats
    axes: Floats
    size: Floats

    @classmethod
    def around(cls, board: Board) -> "Walls":
        """The least rectangle that holds the outline, or without one the copper, and is square to port 1."""
        angle = math.radians((board.ports[0].angle_deg + 45) % 90 - 45)
        axes = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
        points = shapely.get_coordinates(board.outline or board.copper) @ axes.T
        return cls(points.min(axis=0) @ axes, axes, np.ptp(points, axis=0))

    @classmethod
    def of(cls, board: Board) -> "Walls | None":
        """Those that its substrate asks for, if they can stand."""
        if not board.substrate.walls:
            return None
        if board.substrate.lid_mm is None:
            raise InputError("walls close a lid, and there is none; give lid_mm too")
        if not board.outline:
            raise InputError(
                "walls stand at the board's edges, and this artwork has no outline; give the whole board, as a KiCad"
                " file or as Gerber files with their outline, or leave the walls out"
            )
        walls = cls.around(board)
        for number, port in enumerate(board.ports, 1):
            if np.abs(walls.axes @ _direction(port)).min() > _SQUARE:
                raise InputError(f"port {number} is not square to port 1, so both cannot pass through a box's walls")
        places = walls.within(points := shapely.get_coordinates(board.copper))
        beyond = np.maximum(-places, places - walls.size).max(axis=1)
        if beyond.max() > _OVERHANG_MM:
            x, y = points[beyond.argmax()]
            raise InputError(f"the copper at ({x:.4g}, {y:.4g}) mm lies beyond the outline, where the walls stand")
        return walls

    def within(self, points: Floats) -> Floats:
        """How far points lie from the corner along each side."""
        return (points - self.corner) @ self.axes.T

    def hold(self, places: Floats) -> np.ndarray:
        """Whether each of some places, as `within` gives them, is inside."""
        return np.asarray(((places > 0) & (places < self.size)).all(axis=-1))

    def turned(self, angle: float) -> "Walls":
        """By so many radians about the origin."""
        turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
        return Walls(self.corner @ turn, self.axes @ turn, self.size)

    def towards(self, other: "Walls", share: float) -> "Walls":
        corner, size = self.corner + share * (other.corner - self.corner), self.size + share * (other.size - self.size)
        return Walls(corner, self.axes, size)

    def lead_mm(self, port: Port) -> float:
        """From a port to the wall that it faces."""
        place, heading = self.within(np.array([port.x_mm, port.y_mm])), self.axes @ _direction(port)
        axis = np.abs(heading).argmax()
        return max(float(self.size[axis] - place[axis] if heading[axis] > 0 else place[axis]), 0.0)


def _direction(port: Port) -> Floats:
    return np.array([math.cos(math.radians(port.angle_deg)), math.sin(math.radians(port.angle_deg))])
