"""Green's functions of a grounded slab, open or under a lid, in millimetres.

With u0 = sqrt(l^2 - k^2) and u = sqrt(l^2 - er k^2), a sheet on the slab sees the TE and TM impedances

    A = 1 / (u0 coth(u0 d) + u coth(u h))    and    M = 1 / (coth(u0 d) / u0 + er coth(u h) / u)

where coth(u0 d) is 1 without a lid. Each kernel is 1/(2 pi) Int J0(l r) l G dl of a spectrum G:

    vector potential over mu0      A
    scalar potential times eps0    (M + k^2 A) / l^2
    a via's current with charge    (er M / u^2 - A) / l^2
    a via's current with another   h / u^2 - (er^2 k^2 M / u^4 + A) / l^2

The first two are the mixed-potential kernels of Mosig and Gardiol, each split into static images and a
smooth remainder that vanishes as k^2. The others follow from writing the field of a uniform vertical
current as that between two plates, less the field of the sheet current that the upper plate would carry.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import chebyshev

from layoutgen.arrays import Complexes, Floats, gauss_legendre
from layoutgen.board import Substrate
from layoutgen.board.constants import LIGHT_SPEED
from layoutgen.board.dielectric import permittivity
from layoutgen.em.kernels.images import headroom
from layoutgen.em.kernels.special import complex_j0, real_j0

TAIL_PHASE = 15  # radians by which a fading line must fall behind the waves that it could radiate
TABLE_SIZE = 8192


def permittivities(substrate: Substrate, wavenumbers: Floats) -> Complexes:
    return permittivity(substrate, wavenumbers * LIGHT_SPEED / (2 * np.pi))


def via_logarithm(distances: Floats, height: float) -> Floats:
    """The singular part of the kernel between vias, which the table leaves out."""
    return height / (2 * np.pi) * np.arcsinh(height / distances)


@dataclass(frozen=True)
class Series:
    """Chebyshev polynomials in k, up to `top`. A wave under a lid spreads in a plane, and needs a logarithm."""

    top: float
    count: int
    logarithmic: bool

    def __call__(self, wavenumbers: Floats) -> Floats:
        series = chebyshev.chebvander(2 * wavenumbers / self.top - 1, self.count - 1)
        if self.logarithmic:
            series[:, -1] = np.log(wavenumbers / self.top)
        return series


class Remainder:
    """The kernels' smooth parts, tabulated in distance and as a series in k.

    `vector` and `scalar` are (g - g_static) / k^2. With `vias`, `via_tables` holds the other two kernels.
    In a box whose shorter side is `box_mm`, the tables lack the `long_waves`, which are left to its modes.
    """

    def __init__(
        self, substrate: Substrate, max_wavenumber: float, max_distance: float, vias: bool = False, box_mm: float = 0.0
    ) -> None:
        self.substrate, self.max_wavenumber, self.max_distance = substrate, max_wavenumber, max_distance
        self._lid, self._vias = headroom(substrate), vias
        # A extension's terms nearly cancel, most of all under a lid, so its tables are finer.
        self._far_size = TABLE_SIZE * (2 if self._lid is None else 8)
        height = substrate.height_mm
        self.wave_index = float(min(math.sqrt(substrate.er), 0.1 + surface_wave_index(substrate, max_wavenumber)))
        phase = 0.0 if box_mm else max_wavenumber * max_distance * self.wave_index
        nodes = chebyshev.chebpts1((6 if self._lid is None else 8) + math.ceil(0.6 * phase))
        self.wavenumbers = max_wavenumber * (nodes + 1) / 2
        self.polynomials = Series(max_wavenumber, len(nodes), self._lid is not None)
        self.series_from_samples = np.linalg.inv(self.polynomials(self.wavenumbers))
        count = 8 + math.ceil(max(6 * math.sqrt(max_distance / min(height, self._lid or height)), 3 * phase))
        # The wider the stretch over which the long waves fade, the sooner the rest dies away with distance.
        self._long_from = self._landing(height, self.wavenumbers[-1])
        self.long_until = max(2.5 * self._long_from, 4 * math.pi / box_mm) if box_mm else 0.0
        count = max(count, math.ceil(10 * math.sqrt(self.long_until * max_distance)))
        step, count, further = _sampling(count, TABLE_SIZE)
        samples = self._sommerfeld(np.ones(1), self.wavenumbers, further * max_distance, count)
        self.vector, self.scalar, *self.via_tables = _upsample(self.series_from_samples @ samples, step, TABLE_SIZE)

    def rows(self, distances: Floats) -> np.ndarray:
        """Where in the tables each distance lies."""
        return (np.sqrt(distances / self.max_distance) * (TABLE_SIZE - 1) + 0.5).astype(np.uint16)

    def weights(self, wavenumbers: Floats) -> Floats:
        """The factor of each table at each wavenumber, k^2 included."""
        return self.polynomials(wavenumbers) * wavenumbers[:, None] ** 2

    def long_waves(self, radial: Floats, k: Complexes, er: Complexes) -> Complexes:
        """The spectra G that the tables lack, indexed as `_spectra` is. The first two are over k^2."""
        spectra = _spectra(radial + 0j, k, er, np.array(self.substrate.height_mm), np.array(self._lid), self._vias)
        return self._long_part(spectra, radial) * (2 * np.pi / radial)

    def _long_part(self, spectra: Complexes, radial: np.ndarray) -> Complexes:
        height, whole = self.substrate.height_mm, spectra.copy()
        whole[3:] -= height * np.expm1(-radial * height) / (2 * np.pi * radial)  # with `via_logarithm`
        left = np.clip((self.long_until - radial.real) / (self.long_until - self._long_from), 0, 1)
        return whole * (left**3 * (10 - 15 * left + 6 * left**2))

    def _landing(self, height: float, top: float) -> float:
        """A radial wavenumber beyond every pole. Slow surface waves exist only on a thick slab."""
        most = permittivities(self.substrate, self.wavenumbers).real.max()
        slowest = 1.3 * surface_wave_index(self.substrate, 0) + most * (top * height) ** 2
        # In coarse steps, so that the laminates of a yield estimate or a fit share their Bessel functions.
        return _step_up(top * min(1.2 * math.sqrt(most), slowest))

    @cached_property
    def principal(self) -> list[tuple[Floats, Complexes]]:
        """Of `vector`, `scalar` and any `via_tables`."""
        return [principal_tables(tables, 1e-6) for tables in (self.vector, self.scalar, *self.via_tables)]

    def far(self, node: int, squares: Floats, kernels: tuple[int, ...] = (0, 1)) -> list[Complexes]:
        """The remainders over k, to about 1 %, at one of `wavenumbers`, out to two of the longest extensions.

        `squares` are of distances, and are overwritten.
        """
        fractions = np.sqrt(np.sqrt(squares, out=squares), out=squares)
        fractions *= math.sqrt(self.wavenumbers[node] / self._far_phase) * (self._far_size - 1)
        fractions += 0.5
        rows = fractions.astype(np.int32).astype(np.intp)  # quicker than in one step
        return [self._far_tables[kernel, node].take(rows) for kernel in kernels]

    @cached_property
    def longest_tail(self) -> float:
        """k times the length of line that fades out without radiating, if its wave is as fast as can be."""
        return min(TAIL_PHASE / max(math.sqrt((self.substrate.er + 1) / 2) - 1, 1e-9), 45)

    @cached_property
    def _far_phase(self) -> float:
        return _step_up(2 * self.longest_tail + self.max_wavenumber * self.max_distance)

    @cached_property
    def _far_tables(self) -> Complexes:
        # In units of 1/k only the height changes with frequency, so one set of Bessel functions serves.
        count = 40 + math.ceil(1.5 * self._far_phase * _step_up(self.wave_index))
        step, count, further = _sampling(count, self._far_size)
        samples = self._sommerfeld(self.wavenumbers, np.ones(1), further * self._far_phase, count)
        return _upsample(samples.astype(np.complex64), step, self._far_size)

    def _sommerfeld(self, scales: Floats, wavenumbers: Floats, reach: float, count: int) -> Complexes:
        """The tabulated parts, indexed [kernel, node, distance], with the stack's thicknesses times `scales`."""
        er = permittivities(self.substrate, self.wavenumbers)[:, None]
        heights = self.substrate.height_mm * scales[:, None]
        lids = None if self._lid is None else self._lid * scales[:, None]
        landing = self._landing(heights.max(), wavenumbers[-1])
        radial, weights, bessels = _path(landing, wavenumbers[0], 1 / _step_up(1 / heights.max()), reach, count)
        spectra = _spectra(radial, wavenumbers[:, None], er, heights, lids, self._vias)
        spectra = (spectra - self._long_part(spectra, radial) if self.long_until else spectra) * weights
        arch = len(bessels[0])
        extension = spectra[..., arch:]
        return (
            spectra[..., :arch] @ bessels[0]
            + extension.real.copy() @ bessels[1]
            + 1j * (extension.imag.copy() @ bessels[1])
        )


def surface_wave_index(substrate: Substrate, wavenumber: float) -> float:
    """The TM0 wave's wavenumber over that of free space, to first order in (k h)^2. A lid slows it."""
    height, lid = substrate.height_mm, headroom(substrate)
    in_the_open = 1 + (wavenumber * height * (1 - 1 / substrate.er)) ** 2 / 2
    return in_the_open if lid is None else max(in_the_open, math.sqrt((height + lid) / (height / substrate.er + lid)))


def principal_tables(tables: Complexes, error: float) -> tuple[Floats, Complexes]:
    """A few real tables [distance, table] in single precision, and the mixing of them that gives each of `tables`."""
    parts = np.concatenate([tables.real, tables.imag])
    squares, directions = np.linalg.eigh(parts[:, ::4] @ parts[:, ::4].T)
    kept = directions[:, squares >= error**2 * squares[-1]]
    return (parts.T @ kept).astype(np.float32), kept[: len(tables)] + 1j * kept[len(tables) :]


def _step_up(value: float) -> float:
    return float(1.15 ** math.ceil(math.log(value, 1.15)))


def _spectra(
    radial: Complexes, k: np.ndarray, er: Complexes, height: Floats, lid: Floats | None, vias: bool
) -> Complexes:
    """l G / (2 pi) for each kernel, less what is not tabulated."""
    u0, u = np.sqrt(radial**2 - k**2), np.sqrt(radial**2 - er * k**2)
    below, static_below = 1 / np.tanh(u * height), 1 / np.tanh(radial * height)
    above, static_above = (1, 1) if lid is None else (1 / np.tanh(u0 * lid), 1 / np.tanh(radial * lid))
    te, tm = 1 / (u0 * above + u * below), 1 / (above / u0 + er * below / u)
    spectra = [
        (radial * te - 1 / (static_above + static_below)) / k**2,
        ((tm + k**2 * te) / radial - 1 / (static_above + er * static_below)) / k**2,
    ]
    if vias:
        logarithm = -height * np.expm1(-radial * height)
        spectra.append((er * tm / u**2 - te) / radial)
        spectra.append(radial * height / u**2 - ((er * k / u**2) ** 2 * tm + te + logarithm) / radial)
    return np.stack(spectra) / (2 * np.pi)


@lru_cache(maxsize=6)
def _path(
    landing: float, lowest: float, height: float, reach: float, count: int
) -> tuple[Complexes, Complexes, tuple[Complexes, Floats]]:
    """Nodes and weights of the integrals, and J0 at each distance on the arch and on the real extension."""
    # Even steps in sqrt(r) resolve both the height near the source and the wavelength far from it.
    distances = reach * np.linspace(0, 1, count) ** 2
    # The path arches over the branch point and the poles, low enough that J0 does not grow.
    lift = min(1.5 / reach, landing / 8)
    steps_up = max(1, math.ceil(math.log(2 * lift / lowest, 2.5)))
    rise = lift * (1 + 1j) * np.append(0, 0.4 ** np.arange(steps_up, 0, -1))
    level = np.linspace(lift, landing, 1 + math.ceil(landing / (2 * lift))) + 1j * lift
    arch, arch_weights = _gauss(np.concatenate([rise, level, [landing]]), 6)
    breaks = [landing]
    while breaks[-1] < landing + 200 / height:
        breaks.append(breaks[-1] + max(min(8 / reach, breaks[-1] / 5), (breaks[-1] - landing) / 5))
    extension, tail_weights = _gauss(np.array(breaks), 10)
    # A smooth window sums the oscillating extension in a few dozen periods.
    fading = np.outer(extension - landing, distances) / 22
    alive = fading < 2.2
    windowed = np.zeros_like(fading)
    windowed[alive] = real_j0(np.outer(extension, distances)[alive]) * np.exp(-np.square(fading[alive] ** 2))
    bessels = complex_j0(np.outer(arch, distances)), windowed
    return np.concatenate([arch, extension]), np.concatenate([arch_weights, tail_weights]), bessels


def _gauss(breaks: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = gauss_legendre(order)
    half = np.diff(breaks)[:, None] / 2
    return (breaks[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()


def _sampling(count: int, size: int) -> tuple[int, int, float]:
    """At least `count` samples, a whole number of a table's entries apart: that number, the samples, and how far
    they reach over how far the table does."""
    step = max((size - 1) // (count - 1), 1)
    intervals = math.ceil((size - 1) / step)
    return step, intervals + 1, (intervals * step / (size - 1)) ** 2


def _upsample(samples: Complexes, step: int, size: int) -> Complexes:
    """Cubic interpolation along the last axis, onto a table so dense that the nearest entry will do."""
    beyond, s = np.array([4, -6, 4, -1], samples.real.dtype), np.arange(step) / step
    ends = (samples[..., :4] @ beyond)[..., None], (samples[..., :-5:-1] @ beyond)[..., None]
    windows = sliding_window_view(np.concatenate([ends[0], samples, ends[1], ends[1]], axis=-1), 4, axis=-1)
    lagrange = [
        -s * (s - 1) * (s - 2) / 6,
        (s + 1) * (s - 1) * (s - 2) / 2,
        -(s + 1) * s * (s - 2) / 2,
        (s + 1) * s * (s - 1) / 6,
    ]
    table = windows.reshape(-1, 4).view(beyond.dtype) @ np.kron(lagrange, np.eye(2)).astype(beyond.dtype)
    return table.view(samples.dtype).reshape(*samples.shape[:-1], -1)[..., :size]
