"""From a spec to the limits that judge it."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from layoutgen.em.validity import thick_substrate_hz
from layoutgen.network.goal import Goal
from layoutgen.network.limits import Limit, Quantity, path_name
from layoutgen.network.ports import limits_between_ports, matched_paths, nulls_between_ports, passing_paths
from layoutgen.network.response import HALF_POWER_DB, Skirt
from layoutgen.network.verdict import Check
from layoutgen.spec.bands import Band
from layoutgen.spec.kinds import in_full
from layoutgen.spec.limit_table import LimitSpec
from layoutgen.spec.model import Spec

EDGE_TOLERANCE = 0.01
NOTCH_TOLERANCE = 0.005
RETURN_LOSS_ALLOWANCE_DB = 0.5
_EDGE_TOLERANCE_OF_BANDWIDTH = 0.1  # where that is less


def goal_for(spec: Spec, guard_band: float = 0.0, matched_hz: Sequence[Band] | None = None) -> Goal:
    """The spec's limits. `matched_hz` is where a filter that is given by its -3 dB points must be matched."""
    wanted, skirts = spec.filter, _skirts(spec)
    own_bands = list(matched_hz or spec.passing_hz)
    limits = list(_edge_limits(spec, skirts, guard_band)) if wanted.edges_hz else []
    if wanted.edges_hz:
        limits += [_level("return loss", band, wanted.return_loss_db, RETURN_LOSS_ALLOWANCE_DB) for band in own_bands]
    losses: list[Limit] = []
    others: list[Limit] = []
    reported: list[Limit] = []
    for passband in spec.passbands:
        match = passband.return_loss or (None if wanted.edges_hz else wanted.return_loss_db)
        for band in (
            _bands_of(passband.start, passband.stop, own_bands)
            if wanted.edges_hz
            else [(passband.start or 0.0, passband.stop or 0.0)]
        ):
            paths = passing_paths(spec, passband.port)
            if match:
                limits.append(_level("return loss", band, match, paths=matched_paths(passband)))
            if most := passband.insertion_loss:
                losses.append(replace(_level("insertion loss", band, most, paths=paths), nominal=wanted.split_loss_db))
            others += limits_between_ports(spec, passband, band)
            if passband.delay_variation:
                others.append(_level("delay variation", band, passband.delay_variation, paths=paths))
            reported += [_level("insertion loss", band, 0.0, paths=paths), *nulls_between_ports(spec, band)]
    if wanted.kind == "lowpass" and not losses:
        match = min(limit.bound_db for limit in limits if limit.quantity == "return loss")
        losses.append(replace(_level("insertion loss", own_bands[0], low_pass_loss_db(match)), is_default=True))
    limits += losses + others
    for stopband in spec.stopbands:
        paths = (f"S{stopband.port}1",) if stopband.port else ()
        limits.append(_level("rejection", (stopband.start, stopband.stop), stopband.rejection, paths=paths))
    for zero in wanted.zeros or ():
        window = (zero * (1 - NOTCH_TOLERANCE), zero * (1 + NOTCH_TOLERANCE))
        limits.append(Limit("notch", "notch", window, 100 * NOTCH_TOLERANCE, nominal=zero))
    limits += [limit for given in spec.limits for limit in _on_path(given)]
    watched = (1.5 * spec.nominal_hz, 3 * spec.nominal_hz) if wanted.kind == "lowpass" else None
    return Goal(
        _numbered(limits), skirts, _top_hz(spec), guard_band, watched, () if spec.is_filter else tuple(reported)
    )


def goal_following(old: Goal, was: Spec, spec: Spec) -> Goal:
    """The goal of a spec that amends the one which a layout `was` designed for, with what that design added to it."""
    wanted, matched = spec.filter, None
    own = [limit.band_hz for limit in old.on("return loss") if limit.allowance_db]
    if wanted.by_half_power and was.filter.by_half_power:
        before, now = (one.edges_hz[-1] - one.edges_hz[0] or one.edges_hz[0] for one in (was, spec))
        insets = (np.array(own) - was.passing_hz) * now / before
        matched = [(max(low, 0.0), high) for low, high in (spec.passing_hz + insets).tolist()]
    guard_band = old.guard_band if wanted.guard_band == "auto" else wanted.guard_band
    goal, slide = goal_for(spec, guard_band if wanted.edges_hz else 0.0, matched), spec.nominal_hz / was.nominal_hz
    for limit in () if was.stopbands or spec.stopbands else old.on("rejection"):  # an elliptic response's attenuation
        goal = goal.with_limit(replace(limit, band_hz=(limit.band_hz[0] * slide, limit.band_hz[1] * slide)))
    return goal


def low_pass_loss_db(return_loss_db: float) -> float:
    """A low-pass that has lost half its power, beyond what the ripple reflects, has no passband."""
    return HALF_POWER_DB - 10 * math.log10(1 - 10 ** (-return_loss_db / 10))


def check_goal(goal: Goal, spec: Spec) -> Check:
    """Whether a stored goal holds every limit of the spec that is stored with it."""
    own = [limit.band_hz for limit in goal.on("return loss") if limit.allowance_db]
    for wanted in goal_for(spec, goal.guard_band, own if spec.filter.by_half_power else None).limits:
        if not any(_alike(wanted, limit) for limit in goal.limits):
            detail = f"the record's spec asks for another {wanted.name} than the board was built to; build it again"
            return Check("spec", False, detail)
    return Check("spec", True, "the limits are those of the record's spec")


def ports_misfit(goal: Goal, spec: Spec, ports: int) -> str | None:
    """Why a circuit of this many ports cannot be held against the goal, if it cannot."""
    if ports != spec.port_count:
        return f"the circuit has {ports} ports, and a {in_full(spec.filter.kind)} has {spec.port_count}"
    beyond = (path_name(*place) for limit in goal.limits for place in limit.places if max(place) >= ports)
    return next((f"the circuit has {ports} ports, and so no path {path}" for path in beyond), None)


def _alike(one: Limit, other: Limit) -> bool:
    pairs = zip(*((*limit.band_hz, limit.level_db, limit.nominal) for limit in (one, other)), strict=True)
    same = (one.quantity, one.path, one.places) == (other.quantity, other.path, other.places)
    return same and all(math.isclose(*pair, rel_tol=1e-6) for pair in pairs)


def _level(
    quantity: Quantity, band: Band, bound_db: float, allowance_db: float = 0.0, paths: tuple[str, ...] = ()
) -> Limit:
    return Limit(quantity, quantity, band, bound_db, allowance_db, paths=paths)


def _on_path(given: LimitSpec) -> Iterator[Limit]:
    at_least: Quantity = "return loss" if given.path[1] == given.path[2] else "rejection"
    bounds: dict[Quantity, float | None] = {
        at_least: given.min_loss,
        "insertion loss": given.max_loss,
        "delay variation": given.delay_variation,
        "balance": given.balance,
        "phase": given.phase_error,
        "directivity": given.directivity,
    }
    for quantity, bound in bounds.items():
        against = (given.against,) if given.against and quantity in ("balance", "phase", "directivity") else ()
        nominal = {"balance": given.split, "phase": given.phase}.get(quantity) or 0.0
        name, band = f"{' against '.join((given.path, *against))} {quantity}", (given.start, given.stop)
        if bound:
            yield Limit(name, quantity, band, bound, path=given.path, against=against, nominal=nominal)


def _bands_of(start: float | None, stop: float | None, own_bands: list[Band]) -> list[Band]:
    """A passband beside a textbook's edges, with any end that it leaves out taken from the filter's own."""
    if start is None and stop is None:
        return own_bands
    given = stop or start or 0.0
    low, high = min(own_bands, key=lambda band: max(band[0] - given, given - band[1]))
    return [(low if start is None else start, stop or high)]


def _skirts(spec: Spec) -> tuple[Skirt, ...]:
    edges, passing, kind = spec.edges_hz, spec.passing_hz, spec.filter.kind
    if not spec.is_filter:
        return ()
    if kind == "bandpass":
        # Wide enough to find the passband of a board that came out off frequency.
        around = (0.85 * edges[0], 1.15 * edges[1])
        return Skirt(edges[0], False, around), Skirt(edges[1], True, around)
    from_dc = [Skirt(edges[0])] if kind != "highpass" else []
    return (*from_dc, *([Skirt(edges[-1], False, passing[-1])] if kind != "lowpass" else []))


def _edge_limits(spec: Spec, skirts: tuple[Skirt, ...], guard_band: float) -> Iterator[Limit]:
    wanted, width = spec.filter, skirts[-1].edge_hz - skirts[0].edge_hz
    quantity: Quantity = "-3 dB point" if wanted.by_half_power else "ripple edge"
    for name, skirt in zip(("lower edge", "upper edge") if width else ("cutoff",), skirts, strict=True):
        inward = min(EDGE_TOLERANCE, _EDGE_TOLERANCE_OF_BANDWIDTH * width / skirt.edge_hz or math.inf)
        below, above = (inward, inward + 2 * guard_band)[:: 1 if skirt.upward else -1]
        window = (skirt.edge_hz * (1 - below), skirt.edge_hz * (1 + above))
        yield Limit(
            name, quantity, window, HALF_POWER_DB if wanted.by_half_power else wanted.return_loss_db, 0.0, skirt
        )


def _top_hz(spec: Spec) -> float:
    """Past every limit, and far enough to show where the filter first passes or stops again."""
    thick, nominal = thick_substrate_hz(spec.substrate.physical()), spec.nominal_hz
    if spec.filter.kind == "lowpass":
        wide = max(float(f"{min(max(thick, 3.01 * nominal), 4 * nominal):.3g}"), 3 * nominal)
    else:
        passing = max(stop for _, stop in spec.passing_hz)
        wide = float(f"{max(min(thick, (2.2 if spec.is_filter else 1.5) * nominal), 1.2 * passing):.3g}")
    return max([wide, *(1.03 * band.stop for bands in (spec.stopbands, spec.limits) for band in bands)])


def _numbered(limits: list[Limit]) -> tuple[Limit, ...]:
    """Limits of one quantity are told apart as "rejection 1", "rejection 2" and so on."""
    counts, seen = Counter(limit.name for limit in limits), Counter[str]()
    named = []
    for limit in limits:
        seen[limit.name] += 1
        named.append(replace(limit, name=f"{limit.name} {seen[limit.name]}") if counts[limit.name] > 1 else limit)
    return tuple(named)
