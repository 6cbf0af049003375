"""The coupling matrix that a symmetric filter's response shows.

What is fitted is the characteristic function K = j S11 / S21, which no delay at the ports changes. A chain of
resonators gives a polynomial F. Stray couplings, the taps and the lines' own dispersion add transmission zeros
outside the band, so K = F / P, where P is a power of a quadratic. Unlike a matrix with cross couplings, that has
one best fit. Only P and the loss need a search: F follows by linear least squares, and the matrix from F exactly.
A pair of zeros that is meant is found first, and is a further factor of P. F then still stands for a chain.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyadd, polymul, polypow, polyval, polyvander
from scipy.optimize import least_squares

from layoutgen.arrays import Complexes, Floats
from layoutgen.circuit.coupling_matrix import Band, CouplingMatrix
from layoutgen.network.response import Response
from layoutgen.topologies.resonators.sizes import mirrored
from layoutgen.topologies.resonators.target import Target
from layoutgen.topologies.resonators.zeros import Pair

_POINTS = 48
_WINDOW = 1.12  # of the -3 dB bandwidth
_CENTRED = 0.3  # a passband that is off by less than this, in half bandwidths, is read where it should be
_SAME_WIDTH = 0.15  # and so is one whose width is off by less than this share
_GOOD_FIT, _FINE_FIT = 0.03, 0.008
_PAST_A_ZERO, _SKIRT_POINTS = 1.4, 8  # in its own low-pass frequency
_PENALTY = 5e-3  # on the terms that a plain chain has not


def terms_of(matrix: CouplingMatrix) -> Floats:
    """A symmetric matrix's free terms, in the order of the sizes that set them."""
    order = len(matrix.detunings)
    logs = np.log(np.maximum([*matrix.couplings[: order // 2], matrix.loadings[0]], 1e-6))
    return np.concatenate([matrix.detunings[: (order + 1) // 2], logs])


def matrix_of(terms: Floats) -> CouplingMatrix:
    order = len(terms) - 1
    half = (order + 1) // 2
    rest = np.exp(np.clip(terms[half:], -8, 8))
    return CouplingMatrix(mirrored(terms[:half], order), mirrored(rest[:-1], order - 1), rest[[-1, -1]])


def polynomial_slopes(terms: Floats, normalised: Complexes) -> Complexes:
    """How F changes with each term: [frequency, term]."""
    step = 1e-6
    moved = terms[:, None] + step * np.eye(len(terms), len(terms) + 1, 1)
    values = matrix_of(moved).characteristic(normalised[:, None])
    return np.asarray((values[:, 1:] - values[:, :1]) / step)


@dataclass(frozen=True, eq=False)
class Extraction:
    """Its frequencies are normalised to `frame`. `tilt` holds P's free terms, and `at` the fitted points,
    `leftover` is K P - F and `passed` is |S21|.

    The dissipation is a quadratic too, because some of the filter's modes radiate far more than others.
    """

    terms: Floats
    dissipation: Floats
    tilt: Floats
    frame: Band
    at: Floats
    leftover: Complexes
    passed: Floats
    misfit: float
    pair: Pair | None = None

    def lossy(self, normalised: Floats, terms: Floats | None = None) -> Complexes:
        own = normalised if terms is None else self._carried(terms, normalised)
        return np.asarray(normalised - 1j * np.maximum(polyval(own.clip(*self.at[[0, -1]]), self.dissipation), 0))

    def _carried(self, terms: Floats, normalised: Floats) -> Floats:
        """The like places in the fit's own band. Radiation belongs to the modes, and moves with them."""
        half = len(terms) // 2
        stretch = np.exp(np.clip(np.mean(self.terms[half:-1] - terms[half:-1]), -1, 1))
        return np.asarray(self.terms[:half].mean() + (normalised - terms[:half].mean()) * stretch)

    @cached_property
    def zero_polynomial(self) -> Floats:
        """P's coefficients, in rising powers."""
        power = polypow(np.array([1, *self.tilt[:2]]), _multiplicity(len(self.terms) - 1, self.pair))
        return np.asarray(
            polymul(polyadd(power, [0, 0, 0, *self.tilt[2:]]), self.pair.factor if self.pair else np.ones(1))
        )

    def zeros(self, normalised: Complexes) -> Complexes:
        return np.asarray(polyval(normalised, self.zero_polynomial))

    def scattering(self, terms: Floats, normalised: Floats) -> Complexes:
        """The S, but for its phase, that the same layout would have with other terms."""
        lossy, own = self.lossy(normalised, terms), self._carried(terms, normalised)
        scale = np.interp(own, self.at, self._gain) / self._denominator(terms, normalised)
        back = (matrix_of(terms).characteristic(lossy) + self.leftover_at(own)) * scale
        through = self.zeros(lossy) * scale
        return np.array([[back, through], [through, back]]).transpose(2, 0, 1)

    @cached_property
    def _gain(self) -> Floats:
        """The loss that the resonators do not explain: that of the feeds, and what they radiate."""
        return np.asarray(
            self.passed * self._denominator(self.terms, self.at) / np.abs(self.zeros(self.lossy(self.at)))
        )

    def _denominator(self, terms: Floats, normalised: Floats) -> Floats:
        """|E|, from the poles that |E|^2 = F^2 + P^2 gives."""
        nodes = np.cos(np.pi * np.arange(len(terms)) / (len(terms) - 1))
        values = matrix_of(terms).characteristic(nodes) + 1j * self.zeros(nodes)
        both = np.linalg.solve(np.vander(nodes), values)
        roots = np.roots(both)
        return np.abs(
            both[0] * np.prod(self.lossy(normalised, terms)[:, None] - roots.real - 1j * np.abs(roots.imag), axis=1)
        )

    def leftover_at(self, normalised: Floats) -> Complexes:
        return np.asarray(np.interp(normalised, self.at, self.leftover))


def _multiplicity(order: int, pair: Pair | None) -> int:
    """Each resonator that couples past its neighbour brings a zero, and all lie on one side."""
    return order // 2 - bool(pair)


def window(target: Target, frame: Band, points: int = _POINTS) -> Floats:
    """The frequencies in Hz that a fit wants, crowded toward the edges like the ripples, and out past any zeros."""
    angles = np.linspace(-1.25, 1.25, points)
    inner = _WINDOW * target.half_power * np.sin(angles) / np.sin(1.25)
    outer = (np.geomspace(np.sign(zero) * inner[-1], _PAST_A_ZERO * zero, _SKIRT_POINTS + 1) for zero in target.zeros)
    return frame.hertz(np.unique(np.concatenate([inner, *(skirt[1:] for skirt in outer)])))


def frame_of(response: Response, target: Target) -> Band:
    """The band in which the response looks most like the target's. That is the target's own, unless it is far off."""
    at = target.band.normalised(response.frequencies_hz)
    floor = 0.45 if target.zeros_hz else 0.1  # above the lobes that lie beyond any zeros

    def centre_and_width(seen: Response) -> tuple[float, float]:
        passed = np.abs(seen.s[:, 1, 0])
        weights = np.clip(passed / passed.max() - floor, 0, 0.2) * np.gradient(at)
        return float(weights @ at / weights.sum()), float(weights.sum())

    (centre, width), (_, wanted) = map(centre_and_width, (response, target.response(response.frequencies_hz)))
    shift, stretch = (
        value - float(np.clip(value, -near, near))
        for value, near in ((centre, _CENTRED), (np.log(width / wanted), _SAME_WIDTH))
    )
    if not (shift or stretch):
        return target.band
    return Band(*target.band.hertz(centre + width / wanted * np.array([-1, 1])).tolist())


def extract(response: Response, target: Target, frame: Band, like: Extraction | None = None) -> Extraction:
    """`like` is the fit of a similar layout, to start from."""
    frequencies = response.frequencies_hz
    chosen = np.unique(np.abs(frequencies[:, None] - window(target, frame)).argmin(axis=0))
    seen = Response(frequencies[chosen], response.s[chosen])
    starts = [np.array([0.05, 0, 0, tilt, 0.6 * tilt**2]) for tilt in np.array([0, -0.6, 0.4]) / target.half_power]
    fits = []
    for start in [_unknowns(like), *starts] if like and like.misfit < _GOOD_FIT else starts:
        fits.append(_fit(seen, target, frame, start))
        if fits[-1].misfit < _GOOD_FIT:
            break
    best = min(fits, key=lambda fit: fit.misfit)
    if best.misfit > _FINE_FIT and len(best.tilt) == 2 and (multiplicity := _multiplicity(target.order, best.pair)) > 1:
        # A zero of its own close to the band needs more than a power of one quadratic.
        start = np.append(_unknowns(best), np.zeros(2 * multiplicity - 2))
        freer = _fit(seen, target, frame, start)
        best = freer if freer.misfit < 0.5 * best.misfit else best
    return best


def nudged(like: Extraction, response: Response, target: Target) -> Extraction:
    """The fit of a response on a `window` of the same frame that differs very little, to first order."""
    return _fit(response, target, like.frame, _unknowns(like), linear=True)


def _unknowns(fit: Extraction) -> Floats:
    return np.array([*fit.dissipation, *fit.tilt])


def _fit(response: Response, target: Target, frame: Band, start: Floats, linear: bool = False) -> Extraction:
    at, s, order, pair = frame.normalised(response.frequencies_hz), response.s, target.order, None
    if target.zeros_hz:
        pair, inner = Pair.of(response, frame, target), np.abs(at) < 1.01 * _WINDOW * target.half_power
        at, s = at[inner], s[inner]
    found = 1j * (s[:, 0, 0] + s[:, 1, 1]) / (2 * s[:, 1, 0])
    weights = 1 / np.hypot(1, np.abs(found))
    wanted = np.concatenate([(weights * found).real, (weights * found).imag])

    def solved(unknowns: Floats) -> tuple[Floats, Floats, Complexes]:
        """The errors, F and P for each column of `unknowns`, which becomes their first axis."""
        level, slope, curve, first, second, *higher = unknowns[..., None]
        lossy = at - 1j * (level + slope * at + curve * at**2)
        zeros = (1 + first * lossy + second * lossy**2) ** _multiplicity(order, pair)
        zeros += sum(term * lossy**power for power, term in enumerate(higher, 3))
        zeros *= polyval(lossy, pair.factor) if pair else 1
        powers = polyvander(lossy, order) * (weights / zeros)[..., None]
        basis, triangle = np.linalg.qr(np.concatenate([powers.real, powers.imag], axis=1))
        parts = (wanted @ basis)[..., None]
        errors = np.concatenate([wanted - (basis @ parts)[..., 0], _PENALTY * unknowns[1:].T], axis=1)
        return errors, np.linalg.solve(triangle, parts)[..., 0], zeros

    def error(unknowns: Floats) -> Floats:
        return np.asarray(solved(unknowns[:, None])[0][0])

    def slopes(unknowns: Floats) -> Floats:
        errors = solved(unknowns[:, None] + 1e-6 * np.eye(len(unknowns), len(unknowns) + 1, 1))[0]
        return np.asarray((errors[1:] - errors[0]).T / 1e-6)

    if linear:
        best = start - np.linalg.lstsq(slopes(start), error(start))[0]
    else:
        best = least_squares(error, start, slopes, method="lm", xtol=1e-4, ftol=1e-4, max_nfev=40).x
    errors, polynomial, zeros = (part[0] for part in solved(best[:, None]))
    # Its sign is that of the couplings, which no magnitude depends on.
    sign, lossy = np.sign(polynomial[-1]), at - 1j * polyval(at, best[:3])
    terms = terms_of(CouplingMatrix.with_characteristic(sign * polynomial[::-1]))
    leftover = sign * (found * zeros - polyval(lossy, polynomial))
    misfit = float(np.linalg.norm(errors) / np.sqrt(len(at)))
    return Extraction(terms, best[:3], best[3:], frame, at, leftover, np.abs(s[:, 1, 0]), misfit, pair)
