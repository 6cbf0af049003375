"""The passband to aim at for a spec, from one that only just covers its own to much wider ones."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from layoutgen.circuit.coupling_matrix import Band
from layoutgen.network.demands import EDGE_TOLERANCE, goal_for
from layoutgen.network.goal import Goal
from layoutgen.network.response import Response
from layoutgen.spec.model import Spec
from layoutgen.topologies.resonators.reading import Reading, edges_found
from layoutgen.topologies.resonators.target import NEAREST_ZERO, Edges, Target
from layoutgen.topologies.resonators.zeros import stopband_points, with_zeros
from layoutgen.topologies.topology import Margins

WIDEST_BAND = 0.25
_WIDENING = 1.13
_COMFORTABLE_BAND = 0.08  # narrower bands lose much, so up to here one is widened as far as the stopbands let it
_MOST_STRETCH = 3.0
_LEANS = (0, 0.25, -0.25, 0.5, -0.5, 0.75, -0.75)  # of the room by which a band is wider than it must be
_IN_HAND_DB = 4.0  # by which a real skirt may fall short of the prototype's
_SHARE_OF_LOSS = 0.85  # of a limit, that the resonators may take: the rest goes to feeds and radiation


@dataclass(frozen=True)
class PassbandAim:
    """All but the `edges` are as in a `Target`."""

    edges: Edges
    return_loss_db: float
    slip: float
    slack_db: float
    is_textbook: bool = False
    zeros_hz: tuple[float, ...] = ()
    zero_slip: float = 0.0


def choose_target(
    spec: Spec, order: int, margins: Margins, unloaded_q: float, has_zeros: bool = False
) -> Target | None:
    """The narrowest band that keeps the margins. Where more is welcome, the room beyond that is shared between the
    passband, where it lowers the loss, and the stopbands. None if there is no such room, or the loss leaves no band.
    """
    (low, high), goal = spec.edges_hz, goal_for(spec)
    asked, match, is_equiripple = Band(low, high).fraction, goal.match_db, spec.filter.response == "chebyshev"

    def formed_for(aim: PassbandAim) -> Target | None:
        """Zeros sharpen the band's corners, so it is formed again once they are placed."""
        target = target_for(aim, order, is_equiripple, unloaded_q)
        if has_zeros and target and (target := with_zeros(target, spec, margins.frequency, unloaded_q)):
            return target_for(
                replace(aim, zeros_hz=target.zeros_hz, zero_slip=target.zero_slip), order, True, unloaded_q
            )
        return target

    if spec.filter.edges_hz:
        return formed_for(_textbook(spec, margins, match, asked))
    least, share = 0.015 * asked + 4e-4, min(margins.share, 1)  # the least is for the correction's own tolerance

    def target_of(below: float, above: float) -> Target | None:
        edges = Edges(low * (1 - below), high * (1 + above), match + 0.6 + margins.return_loss_db)
        ripple = match + 0.9 + max(margins.return_loss_db, 2 * share)
        return formed_for(PassbandAim(edges, ripple, max(least / 2, 0.08 * min(below, above)), 0.45 + 0.5 * share))

    def is_low_loss(target: Target) -> bool:
        return all(
            target.response(np.array(limit.band_hz), unloaded_q).loss_db.max() < _SHARE_OF_LOSS * limit.bound_db
            for limit in goal.on("insertion loss")
        )

    guard = max(margins.frequency + (1 - share) * least, least)
    narrowest = target_of(guard, guard)
    must_widen = narrowest is None or not is_low_loss(narrowest)
    if (margins.share <= 1 or spec.filter.zeros) and not must_widen:
        return narrowest
    wider, width = list[tuple[Target, float]](), asked + 2 * guard
    comfortable, in_hand_db = max(1.15 * width, _COMFORTABLE_BAND), _IN_HAND_DB * (must_widen and margins.share != 1)
    while (width := width * _WIDENING) < WIDEST_BAND:
        # Only for the sake of its loss does a band leave the middle, toward the stopband that is further off.
        room = (width - asked) / 2 - guard
        bands = (
            target_of(guard + room * (1 - lean), guard + room * (1 + lean))
            for lean in _LEANS[: None if must_widen else 1]
        )
        formed = [target for target in bands if target]
        steep = [target for target in formed if spare_rejection_db(target, spec, margins, unloaded_q) >= in_hand_db]
        if formed and not steep:
            break
        wider += [(target, width) for target in steep[:1]]
    if not (low_loss := [(target, width) for target, width in wider if is_low_loss(target)]):
        return wider[-1][0] if wider else narrowest if margins.share <= 1 else None
    wise = sum(width <= comfortable for _, width in low_loss) - 1
    if wise < 0 and not must_widen:
        return None
    return low_loss[min((len(low_loss) - 1) // 2, max(wise, 0))][0]


def spare_rejection_db(target: Target, spec: Spec, margins: Margins, unloaded_q: float) -> float:
    """By how much the prototype clears its tightest stopband, if that moves by the margins."""
    points = (stopband_points(target.band, band.start, band.stop, margins.frequency) for band in spec.stopbands)
    levels = (target.response(target.band.hertz(at), unloaded_q).loss_db.min() for at in points)
    return min(
        (float(level) - band.rejection for level, band in zip(levels, spec.stopbands, strict=True)), default=math.inf
    )


def _textbook(spec: Spec, margins: Margins, match: float, asked: float) -> PassbandAim:
    low, high = spec.edges_hz
    tolerance = min(EDGE_TOLERANCE, 0.1 * asked)
    # The match must hold right up to a ripple edge, so that edge is put a little outside.
    outward = min(max(0.008 * asked, 5e-4), tolerance / 2)
    guard = max(margins.frequency, 0 if spec.filter.by_half_power else outward)
    level = None if spec.filter.by_half_power else spec.filter.return_loss_db
    edges = Edges(low * (1 - guard), high * (1 + guard), level)
    return PassbandAim(edges, match + 0.3 + margins.return_loss_db, outward / 2, 0.4, is_textbook=True)


@lru_cache(maxsize=2048)
def target_for(aim: PassbandAim, order: int, equiripple: bool, unloaded_q: float) -> Target | None:
    """The prototype that has the aim's edges despite its loss. None if the loss leaves it no such edges."""
    edges = aim.edges
    wanted = Band(edges.low_hz, edges.high_hz)
    tolerances = aim.slip, aim.slack_db, edges, aim.is_textbook
    target = Target(order, equiripple, edges.low_hz, edges.high_hz, aim.return_loss_db, *tolerances)
    stretch = 1.0 if edges.return_loss_db else 1 / target.half_power
    for _ in range(12):
        low, high = wanted.hertz(np.array([-stretch, stretch])).tolist()
        if (np.abs(Band(low, high).normalised(np.array(aim.zeros_hz))) < NEAREST_ZERO).any():
            break
        target = replace(target, low_hz=low, high_hz=high, zeros_hz=aim.zeros_hz, zero_slip=aim.zero_slip)
        sweep = target.band.hertz(np.linspace(-1.8, 1.8, 181) * target.half_power)
        found = edges_found(target.response(sweep, unloaded_q), target, edges)
        ratio = 1.4 if found is None else 1 / (stretch * float(found[1]))
        if abs(ratio - 1) < 3e-3:
            return target
        stretch *= min(max(ratio, 0.5), 2) ** 0.75
        if stretch > _MOST_STRETCH:
            break
    return None


def goal_of(spec: Spec, guard_band: float, target: Target, reading: Reading) -> Goal:
    """A filter that is given by its -3 dB points must be matched over most of the band in which its aim is."""
    if not spec.filter.by_half_power:
        return goal_for(spec, guard_band)
    at = np.linspace(-1.3, 1.3, 521) * target.half_power
    aimed = Response(target.band.hertz(at), reading.extraction.scattering(reading.aimed, at))
    matched = at[aimed.reflection <= 10 ** (-spec.filter.return_loss_db / 20)]
    low, high = matched[[0, -1]] if len(matched) > 2 else (-0.5, 0.5)
    inset = (0.05 if target.equiripple else 0.12) * (high - low)
    low, high = (float(f"{edge:.5g}") for edge in target.band.hertz(np.array([low + inset, high - inset])))
    return goal_for(spec, guard_band, [(low, high)])
