"""Geometry with named ports. Lengths are in micrometres, on a grid of `GRID`."""

from collections.abc import Mapping
from dataclasses import dataclass

import gdstk

GRID = 1.0
PRECISION = 1e-3
TOP_COPPER = 1
_TURNS = {0: (1, 0), 90: (0, 1), 180: (-1, 0), 270: (0, -1)}


@dataclass(frozen=True)
class Port:
    """The middle of an edge where a part can be joined. `angle` points outward, in degrees."""

    x: float
    y: float
    width: float
    angle: int

    def moved(self, at: tuple[float, float], angle: int, flip: bool) -> "Port":
        """Where it lies once its part is flipped about its x axis, turned, and put at a point."""
        cos, sin = _TURNS[angle % 360]
        y, own_angle = (-self.y, -self.angle) if flip else (self.y, self.angle)
        return Port(
            at[0] + cos * self.x - sin * y, at[1] + sin * self.x + cos * y, self.width, (own_angle + angle) % 360
        )


@dataclass(frozen=True)
class Part:
    """A gdstk cell and its ports. Equal arguments give equal cell names, so cells can be shared."""

    cell: gdstk.Cell
    ports: Mapping[str, Port]


def snap(length: float) -> float:
    """The nearest length on the grid."""
    return round(length / GRID) * GRID


def snap_width(width: float) -> float:
    """The nearest width whose two edges lie on the grid when its centre line does."""
    return 2 * snap(width / 2)


def require_positive(**sizes: float) -> None:
    """Refuse a size that the grid cannot hold."""
    for name, size in sizes.items():
        if not GRID <= size < 2e6:
            raise ValueError(f"{name} is {size:g} um; it must be from {GRID:g} um to 2 m")


def cell_name(kind: str, *sizes: float) -> str:
    """A GDSII-safe name that tells a cell's kind and its sizes."""
    return "_".join([kind, *(f"{size:.0f}" for size in sizes)])
