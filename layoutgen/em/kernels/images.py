"""The static kernels of the stack, as sums over images: g = Sum c[n] / (4 pi sqrt(r^2 + z[n]^2))."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from layoutgen.arrays import Complexes, Floats
from layoutgen.board import Substrate

VECTOR_IMAGES = np.array([1.0, -1.0])
_SERIES_DEGREE = 5


@dataclass(frozen=True)
class Images:
    weights: Complexes
    depths: Floats


def scalar_images(er: complex) -> Complexes:
    """The weights for the scalar potential of an open slab, at depths of 0, 2, 4... heights.

    The exact series is 2/(er+1) (1-x)/(1+eta x) in powers of x = exp(-2 l h), and converges slowly
    for a high er. Interpolating 1/(1+eta x) on 0..1 needs seven images for 1e-4 at any er.
    """
    eta = (er - 1) / (er + 1)
    x = (1 - np.cos(np.pi * np.arange(_SERIES_DEGREE + 1) / _SERIES_DEGREE)) / 2
    series = np.linalg.solve(np.vander(x, increasing=True), 1 / (1 + eta * x))
    return np.asarray(2 / (er + 1) * np.convolve(series, [1, -1]), dtype=complex)


@lru_cache(maxsize=256)
def static_images(er: complex, height: float, lid: float | None = None) -> Images:
    """The scalar kernel, which for er = 1 is also the vector one.

    Under a lid at a distance d its spectrum is 2 / (er coth(l h) + coth(l d)). The true images of two
    planes fall off too slowly to sum, so a dozen or two are fitted to that by least squares.
    """
    if lid is None:
        weights = VECTOR_IMAGES if er == 1 else scalar_images(er)
        return Images(weights if complex(er).imag else weights.real, 2 * height * np.arange(len(weights)))
    er = er if er.imag else er.real  # the cache takes both for one
    near, far = min(height, lid), max(height, lid)
    depths = np.geomspace(1.6 * near, 16 * far, math.ceil(math.log(10 * far / near, 1.35)))
    radial = np.geomspace(0.01 / far, 8 / near, 12 * len(depths))
    own = 2 / (er + 1)
    wanted = 2 / (er / np.tanh(radial * height) + 1 / np.tanh(radial * lid)) - own * -np.expm1(-radial * depths[-1])
    # Pairing each image with the deepest keeps the weights' sum at zero, and so the far field.
    shapes = np.exp(-np.outer(radial, depths[:-1])) - np.exp(-radial * depths[-1])[:, None]
    scale = 1 / np.tanh(radial * near)
    fitted = np.linalg.pinv(shapes * scale[:, None], 1e-7) @ (wanted * scale)
    return Images(np.concatenate([[own], fitted, [-own - fitted.sum()]]), np.append(0, depths))


def headroom(substrate: Substrate) -> float | None:
    """The distance from the sheet to the lid. The lid sees the copper's top face, so the sheet lies there."""
    if substrate.lid_mm is None:
        return None
    return max(substrate.lid_mm - substrate.copper_mm, 0.1 * substrate.lid_mm)
