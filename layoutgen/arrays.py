"""Array types, and plane geometry on arrays whose last axis is (x, y)."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

# These name what an array holds. NumPy's stubs cannot follow a dtype through mixed arithmetic.
Floats = NDArray[Any]
Complexes = NDArray[Any]
Indices = NDArray[np.intp]


def cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def dot(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def norm(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def unit(a: Floats) -> Floats:
    """Vectors scaled to length one. A zero vector stays zero."""
    return a / np.maximum(norm(a), 1e-300)[..., None]


def left_of(a: Floats) -> Floats:
    """Vectors turned a quarter turn anticlockwise: inward, for the side of an anticlockwise polygon."""
    return np.stack([-a[..., 1], a[..., 0]], axis=-1)


def following(polygons: Floats, step: int = 1) -> Floats:
    """What follows each vertex. Meshing does this too often for `np.roll`, which takes five times as long."""
    return np.concatenate([polygons[..., step:, :], polygons[..., :step, :]], axis=-2)


def sides(polygons: Floats) -> Floats:
    """The vector from each vertex to the next."""
    return following(polygons) - polygons


def turns(ring: Floats) -> Floats:
    """The change of direction at each vertex, in radians, positive to the left."""
    after = sides(ring)
    before = following(after, -1)
    return np.arctan2(cross(before, after), dot(before, after))


def area(polygons: Floats) -> Floats:
    local = polygons - polygons[..., :1, :]
    return cross(local, following(local)).sum(axis=-1) / 2


def ray_lengths(origins: Floats, directions: Floats, segments: Floats) -> Floats:
    """How far each ray runs before it meets one of the segments; infinite where it meets none."""
    along = segments[:, 1] - segments[:, 0]
    slack = 1e-6 / np.maximum(norm(along), 1e-6)
    lengths = np.empty(len(origins))
    for first in range(0, len(origins), 256):
        rows = slice(first, first + 256)
        offset = segments[None, :, 0] - origins[rows, None]
        direction = directions[rows, None]
        sine = cross(direction, along)
        sine = np.where(np.abs(sine) < 1e-12, np.nan, sine)
        distance, position = cross(offset, along) / sine, cross(offset, direction) / sine
        hit = (distance > 1e-5) & (np.abs(position - 0.5) < 0.5 + slack)
        lengths[rows] = np.where(hit, distance, np.inf).min(axis=1)
    return lengths


@cache
def gauss_legendre(order: int) -> tuple[Floats, Floats]:
    """Nodes and weights on -1..1."""
    return np.polynomial.legendre.leggauss(order)
