"""A layout that is tuned on its circuit model, and how a response stands against its limits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from layoutgen.arrays import Floats
from layoutgen.fab.housing import resonance_near
from layoutgen.network.demands import goal_for
from layoutgen.network.limits import Limit
from layoutgen.network.response import Response
from layoutgen.optimise.circuit_tuning import CircuitTuner
from layoutgen.optimise.mask import NULLS, Mask, margin_db, mask_sweep_hz, weight_of, with_margins
from layoutgen.optimise.newton import tuned_to_residual
from layoutgen.optimise.values import Chosen, ValueTuner, takes_values
from layoutgen.spec.model import Spec
from layoutgen.topologies.layout import Layout, Residual
from layoutgen.topologies.size import Side, tightest_side
from layoutgen.topologies.topology import Margins, Topology

_SHARES = np.linspace(1, 0.1, 10).tolist()
# Of each limit, what a correction may make good, and what is kept in hand for what it may spoil.
_MATCH_SLACK_DB, _RESERVE_DB = 0.3, 1.0
_ALL_MARGINS_LOST_DB, _RINGING_DB = 3.0, 10.0
_BOX_REACH = 0.1  # so far from its resonance, a box lets through some -35 dB
# Tuning that gives up so much of the match for a stopband is done again, with the stopband at this weight.
_GIVEN_UP_DB, _OUT_OF_REACH_WEIGHT = 5.0, 0.1
MOST_SPARE_DB = 10.0
MARGIN_SIGMAS = 2.4  # the standard deviations that a first margin covers; a tolerance is three


def tolerance_margins(spec: Spec) -> Margins:
    """A guess from what the tolerances do to a line."""
    spreads, substrate = spec.tolerances(), spec.substrate
    er, height, etch = (
        spreads.er / substrate.er,
        spreads.height_mm / substrate.height,
        spreads.etch_mm / substrate.height,
    )
    # A line's speed goes as er^-0.45. Its impedance goes as that too, and about as the root of height over width.
    shift, mismatch = math.hypot(0.45 * er, 0.08 * height, 0.15 * etch), math.hypot(0.45 * er, 0.5 * height, 0.5 * etch)
    match, covered = goal_for(spec).match_db, MARGIN_SIGMAS / 3
    return Margins(round(covered * shift, 4), spare_match_db(match, match, covered * mismatch))


def spare_match_db(asked_db: float, least_db: float, excess: float) -> float:
    """How much better than asked the match must be, to keep its least with `excess` more reflection."""
    asked = 10 ** (-asked_db / 20)
    left = max(10 ** (-least_db / 20) - excess, asked * 10 ** (-MOST_SPARE_DB / 20))
    return round(max(20 * math.log10(asked / left), 0), 1)


@dataclass(frozen=True, eq=False)
class Standing:
    """A layout with a response of it. `bias_db` is added to the margin of each limit, by its name.

    `sigmas` is its yield as one limit's distance, where that was reckoned from its parts' tolerances.
    Only a response that `is_solved` as fields shows what a box does.
    """

    layout: Layout
    response: Response
    margins: Margins
    bias_db: Mapping[str, float] = field(default_factory=dict)
    sigmas: float | None = None
    is_solved: bool = False

    @cached_property
    def spare_db(self) -> dict[Limit, float]:
        return {limit: self._spare(limit) for limit in self.layout.aims.limits}

    @cached_property
    def board_mm(self) -> Floats:
        return self.layout.outline_mm()

    @cached_property
    def side(self) -> Side:
        return tightest_side(self.board_mm.tolist(), self.layout.spec)

    @cached_property
    def loss_db(self) -> float:
        return self.layout.goal.insertion_loss_db(self.response) or 0.0

    def ringing(self, share: float = _BOX_REACH) -> list[Limit]:
        """The limits that have a resonance of its box in their band, or within that share of it."""
        return [limit for limit in self.layout.goal.limits if self._resonance_near(limit.band_hz, share)]

    @cached_property
    def box_at_fault(self) -> tuple[Limit, float] | None:
        """The limit that it misses by most at a resonance of its box, and that resonance."""
        missed = [limit for limit in self.ringing() if self.is_solved and self.spare_db[limit] < 0]
        for limit in sorted(missed, key=self.spare_db.__getitem__):
            at_hz, share = self.weakest_hz(limit), _BOX_REACH if limit.quantity == "rejection" else _BOX_REACH / 4
            if resonance_hz := self._resonance_near((at_hz, at_hz), share):
                return limit, resonance_hz
        return None

    def weakest_hz(self, limit: Limit) -> float:
        frequencies, ((to, source), *_) = self.response.frequencies_hz, limit.traces(self.response.s.shape[1])
        at = np.append(frequencies[(frequencies > limit.band_hz[0]) & (frequencies < limit.band_hz[1])], limit.band_hz)
        return float(at[np.interp(at, frequencies, np.abs(self.response.s[:, to, source])).argmax()])

    def _resonance_near(self, band_hz: tuple[float, float], share: float) -> float | None:
        substrate = self.layout.spec.substrate
        return resonance_near(band_hz, self.board_mm.tolist(), substrate.physical(), share) if substrate.walls else None

    def short_of(self, *quantities: str) -> float:
        """By how many dB it misses the worst of those limits."""
        return max([0.0, *(-spare for limit, spare in self.spare_db.items() if limit.quantity in quantities)])

    @property
    def mismatch_db(self) -> float:
        """By how much it misses its edges, or any limit of its passbands but their loss."""
        windows = (-weight_of(limit) * spare for limit, spare in self.spare_db.items() if limit.is_window)
        return max(max([self.short_of(*NULLS, "ripple edge", "-3 dB point"), *windows]) - _MATCH_SLACK_DB, 0)

    @property
    def shortfall_db(self) -> float:
        """By how much its match, its edges or its rejection miss."""
        return max(self.mismatch_db, self.short_of("rejection"))

    @property
    def excess_loss(self) -> float:
        """In tenths of its loss, each of which is about as hard to cure as a dB of shortfall."""
        return 10 * self.short_of("insertion loss") / max(self.loss_db - self.layout.spec.filter.split_loss_db, 1e-3)

    @cached_property
    def distance(self) -> float:
        """From meeting every limit, in about dB."""
        return self.shortfall_db + self.excess_loss + 30 * math.log(max(self.side.ratio, 1))

    @property
    def will_do(self) -> bool:
        return not self.distance and self.layout.is_as_asked

    @property
    def passes(self) -> bool:
        """Whether the response meets every limit as verification judges it, on a board that is not too large."""
        return all(limit.holds(self.response) for limit in self.layout.goal.limits) and self.side.ratio <= 1

    @cached_property
    def kept(self) -> float:
        """The share of the margins with which its match and its rejection still hold."""
        goal = self.layout.aims
        if self.shortfall_db or not (self.margins.frequency or self.margins.return_loss_db):
            return float(not self.shortfall_db)
        if self.sigmas is not None:
            return min(self.sigmas / MARGIN_SIGMAS, 1.0) ** 2  # as the share of a tolerance's variance
        needs = dict.fromkeys(NULLS, -_MATCH_SLACK_DB) | {"rejection": _RESERVE_DB}
        limits = [limit for limit in goal.limits if limit.quantity in needs or limit.is_window]
        for share in _SHARES:
            wished = (with_margins(limit, goal, self.margins.scaled(share)) for limit in limits)
            if all(self._spare(limit) >= needs.get(limit.quantity, 0) for limit in wished):
                return float(share)
        return 0.0

    def in_words(self) -> str:
        """Its tightest limit."""
        limit = min(self.spare_db, key=lambda limit: weight_of(limit) * self.spare_db[limit])
        found = limit.judge(self.response).detail.replace("; ", ", and needs ")
        return f"the best layout ({self.layout.style}, order {self.layout.order}) has a {limit.quantity} of {found}"

    def _spare(self, limit: Limit) -> float:
        return margin_db(limit, self.response) + self.bias_db.get(limit.name, 0)


@dataclass(frozen=True, eq=False)
class Plan:
    """`response` is the circuit model's, and None where the layout has none. `residual` is that of its last tuning.

    A layout with inductors or capacitors has what was found as its values were `chosen`.
    """

    topology: Topology
    layout: Layout
    response: Response | None = None
    residual: Residual | None = None
    chosen: Chosen | None = None

    @property
    def sigmas(self) -> float | None:
        return self.chosen.sigmas if self.chosen else None

    @classmethod
    def tuned(cls, topology: Topology, start: Layout, margins: Margins, box_weight: float = 0.0) -> "Plan":
        """To its own residual if it has one, and else to its limits, with the margins as wishes."""
        if start.circuit(np.array([start.goal.top_hz])) is None:
            return cls(topology, start)
        if takes_values(start):
            chosen, tuner = ValueTuner(start, margins).like_the_ideal().chosen(), _tuner(start, margins)
            return cls(
                topology, chosen.layout, Response(tuner.mask.sweep_hz, tuner.modelled(chosen.layout)), None, chosen
            )
        if found := tuned_to_residual(start):
            layout = found[0].informed(found[1], is_final=False)
            tuner = _tuner(layout, margins, 2)
            return cls(topology, layout, Response(tuner.mask.sweep_hz, tuner.modelled(layout)), found[1])
        if start.follows_ideal and not box_weight:
            tuner = _tuner(start, margins)
            start = tuner.like(next(iter(start.ideal(tuner.mask.sweep_hz).values())).s)
        return cls.into_its_mask(topology, start, margins, box_weight)

    @classmethod
    def into_its_mask(cls, topology: Topology, start: Layout, margins: Margins, box_weight: float) -> "Plan":
        tuner = replace(_tuner(start, margins), box_weight=box_weight)
        for weight in (1.0, _OUT_OF_REACH_WEIGHT):
            layout = replace(tuner, stopband_weight=weight).tuned()
            found = Standing(layout, Response(tuner.mask.sweep_hz, tuner.modelled(layout)), margins)
            if found.mismatch_db < _GIVEN_UP_DB or not found.short_of("rejection") > _GIVEN_UP_DB / 2:
                break
        return cls(topology, layout, found.response)

    def refined(self, density: float, margins: Margins) -> "Plan":
        """With its junctions solved as they now stand, and tuned again."""
        layout = self.layout.on_grid()
        if (refined := layout.with_junctions(density)) is layout or self.response is None:
            return self
        if self.residual and (found := tuned_to_residual(refined, self.residual)):
            return Plan(self.topology, found[0], self.response, found[1])
        tuner = _tuner(refined.textbook() or refined, margins)
        return Plan.into_its_mask(self.topology, tuner.like(tuner.modelled(layout)), margins, 0.0)


def _tuner(start: Layout, margins: Margins, fineness: float = 1.0) -> CircuitTuner:
    return CircuitTuner(start, Mask(start.aims, margins, mask_sweep_hz(start.aims, margins, fineness)))


def cost_db(standing: Standing) -> float:
    """Loss, lost margins, size and the layout's own drawbacks in one figure: the less the better."""
    drawbacks = standing.layout.drawbacks_db(float(np.prod(standing.board_mm)), standing.response)
    crowding = 30 * max(standing.side.ratio - 0.98, 0)  # a correction may need a little more room
    ringing = _RINGING_DB * bool(standing.ringing())
    return standing.loss_db + _ALL_MARGINS_LOST_DB * (1 - standing.kept) + drawbacks + crowding + ringing
