"""The matrix that would give the target's passband despite a layout's strays, and how far the layout is from it."""

from dataclasses import dataclass

import numpy as np

from layoutgen.arrays import Floats
from layoutgen.circuit.coupling_matrix import CouplingMatrix, chebyshev_function
from layoutgen.network.response import Response, Skirt
from layoutgen.topologies.resonators.extraction import (
    Extraction,
    matrix_of,
    terms_of,
)
from layoutgen.topologies.resonators.target import Edges, Target

_NEAREST_ZERO = 0.85  # the reciprocal of its low-pass frequency
_SKIRT_SLACK_DB = 0.7
_NEAR = 0.7  # an error in the terms, beyond which a fit cannot tell where the edges would be
_MOST_STRETCH = 0.4  # of half the band, at each edge


@dataclass(frozen=True, eq=False)
class Reading:
    """What one response shows. `miss` is under 1 when it is close enough.

    `span` is the aim's band without loss. `plain_error` is the error against an aim that ignores the loss.
    """

    extraction: Extraction
    achieved: Floats
    aimed: Floats
    plain_error: Floats
    miss: float
    span: Floats

    @property
    def error(self) -> Floats:
        return np.asarray(self.achieved - self.aimed)

    @property
    def unloaded_q(self) -> float:
        return 1 / max(float(self.extraction.dissipation[0]) * self.extraction.frame.fraction, 1e-6)


def read(fit: Extraction, target: Target, like: Reading | None = None) -> Reading:
    achieved = _achieved(fit, target)
    span = np.array([-1.0, 1.0])
    aimed = plain = _aimed_terms(fit, target, span, target.epsilon)
    if target.edges and np.abs(achieved - plain).max() < _NEAR * target.half_power:
        span, epsilon = _fit_to_edges(fit, target, target.edges, like.span if like else span)
        aimed = _aimed_terms(fit, target, span, epsilon)
    miss = _miss(fit, achieved, aimed, target, span)
    if target.edges and not target.is_textbook and fit.frame == target.band:
        levels = _miss_of_levels(fit, aimed, target, target.edges)
        miss = min(miss, levels) if levels < 3 else miss
    return Reading(fit, achieved, aimed, achieved - plain, miss, span)


def plain_error(fit: Extraction, target: Target) -> Floats:
    return np.asarray(_achieved(fit, target) - _aimed_terms(fit, target, np.array([-1.0, 1.0]), target.epsilon))


def _achieved(fit: Extraction, target: Target) -> Floats:
    """The fit's terms, normalised to the target's band."""
    detunings, logs = np.split(fit.terms, [len(fit.terms) // 2])
    stretch = np.log(fit.frame.fraction / target.band.fraction)
    return np.concatenate([target.band.normalised(fit.frame.hertz(detunings)), logs + stretch])


def _aimed_terms(fit: Extraction, target: Target, span: Floats, epsilon: float) -> Floats:
    """The terms whose F / P is equiripple or maximally flat across `span`: a generalised Chebyshev function."""
    order, middle, half = target.order, span.mean(), np.ptp(span) / 2
    nodes = np.cos(np.pi * np.arange(order + 1) / order)
    at = middle + half * nodes
    if target.equiripple:
        # The zeros' reciprocals, since the coefficients are reversed.
        inverse = np.roots(fit.zero_polynomial).astype(complex)
        inverse = half * inverse / (1 - middle * inverse)
        inverse *= _NEAREST_ZERO / np.maximum(np.abs(inverse), _NEAREST_ZERO)
        wanted = chebyshev_function(nodes, order, inverse).real * fit.zeros(at)
    else:
        # The flat point lies where it gives both edges the same match.
        low, high = np.abs(fit.zeros(span)) ** (1 / order)
        wanted = ((high + low) / 2 * nodes + (high - low) / 2) ** order
    wanted = epsilon * wanted - fit.leftover_at(at).real
    polynomial = np.linalg.solve(np.vander(at), wanted)
    if polynomial[0] <= 0:  # a fit so poor that its leftover swamps the ripple
        return terms_of(target.prototype)
    return terms_of(CouplingMatrix.with_characteristic(polynomial))


def _miss(fit: Extraction, achieved: Floats, aimed: Floats, target: Target, span: Floats) -> float:
    """The largest change in S11 that reaching the aim would make, over what the target lets pass."""
    at = np.linspace(span[0], span[1], 101)
    lossy = fit.lossy(at)
    wanted = matrix_of(aimed).characteristic(lossy)
    change = np.abs(matrix_of(achieved).characteristic(lossy) - wanted)
    allowed = target.epsilon * (10 ** (target.slack_db / 20) - 1)
    sliding = np.abs(np.gradient(wanted, at)) * 2 * target.slip / target.band.fraction
    passed = np.abs(fit.scattering(aimed, at)[:, 1, 0] / fit.zeros(lossy))
    return float((change * passed / (allowed + sliding * passed)).max())


def _miss_of_levels(fit: Extraction, aimed: Floats, target: Target, edges: Edges) -> float:
    """Limits ask for no one shape: only for the match between the edges, and for skirts as steep as the aim's."""
    inside = np.linspace(edges.low_hz * (1 + target.slip), edges.high_hz * (1 - target.slip), 101)
    worst = np.abs(fit.scattering(fit.terms, target.band.normalised(inside))[:, 0, 0]).max()
    skirts = fit.lossy(2 * target.half_power * np.array([-1, 1]))
    found, wanted = (np.abs(matrix_of(terms).characteristic(skirts)) for terms in (fit.terms, aimed))
    unmatched_db = (edges.return_loss_db or 0) + 20 * np.log10(worst)
    return float(max(unmatched_db / target.slack_db, 20 * np.log10((wanted / found).max()) / _SKIRT_SLACK_DB, 0))


def edges_found(response: Response, target: Target, edges: Edges) -> Floats | None:
    """In the low-pass frequency."""
    around = (float(response.frequencies_hz[0]), float(response.frequencies_hz[-1]))
    skirts = (Skirt(0, upward, around) for upward in (False, True))
    level = edges.return_loss_db
    found = [response.ripple_edge_hz(level, skirt) if level else response.half_power_hz(skirt) for skirt in skirts]
    return None if None in found else target.band.normalised(np.array(found))


def _fit_to_edges(fit: Extraction, target: Target, edges: Edges, span: Floats) -> tuple[Floats, float]:
    """The band and the ripple without loss that give, with loss, the wanted edges and the match between them."""
    at = np.linspace(-1, 1, 301) * (1.6 * target.half_power + abs(fit.dissipation[0]))
    wanted = target.band.normalised(np.array([edges.low_hz, edges.high_hz]))
    reach = float(np.abs(wanted).max()) if target.is_textbook else 1.0
    epsilon, ripple = target.epsilon, 10 ** (-target.return_loss_db / 20)
    for _ in range(10):
        aimed = Response(target.band.hertz(at), fit.scattering(_aimed_terms(fit, target, span, epsilon), at))
        back = aimed.reflection
        peaks = (back[1:-1] > back[:-2]) & (back[1:-1] > back[2:]) & (at[1:-1] > span[0]) & (at[1:-1] < span[1])
        excess = back[1:-1][peaks].max(initial=ripple) / ripple
        found = edges_found(aimed, target, edges)
        if found is None:
            break
        epsilon = max(epsilon / excess, target.epsilon / 2)
        moved = span + (wanted - found) * np.ptp(span) / np.ptp(found)
        # Where radiation softens a skirt, its edge hardly follows the band, which must not be chased without end.
        moved = np.clip(moved, *(np.array([-1.0, 1.0]) + way * _MOST_STRETCH * max(reach, 1) for way in (-1, 1)))
        if np.abs(moved - span).max() < 1e-3 and (excess < 1.01 or epsilon == target.epsilon / 2):
            break
        span = moved if np.ptp(moved) > 1 else moved.mean() + np.array([-0.5, 0.5])
    return span, epsilon
