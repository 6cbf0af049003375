"""The verdict on a measurement: a limit fails on any point that breaks it, and passes only if it was seen whole."""

from dataclasses import replace

import numpy as np

from layoutgen.measured.coverage import BLIND_STEP, COARSE_STEP, holes, neighbours_hz, span_hz
from layoutgen.measured.measurement import Measurement
from layoutgen.measured.soundness import check_soundness
from layoutgen.network.goal import Goal
from layoutgen.network.limits import Limit, path_name
from layoutgen.network.response import HALF_POWER_DB, Response, Skirt
from layoutgen.network.verdict import Check
from layoutgen.spec.bands import in_words
from layoutgen.spec.units import format_frequency

# Steps at an edge, in its tolerances. Past the first, interpolation blurs the edge; past the second, it hides it.
_BLURRED_EDGE, _HIDDEN_EDGE = 2, 5
_INTO_THE_PASSBAND = 0.25  # of its span, where the loss from which 3 dB is counted can be read


def judge_measurement(goal: Goal, measured: Measurement, expected: Response) -> tuple[list[Check], list[str]]:
    """The checks and the warnings. `expected` is the response of the artwork."""
    checks, warnings = [], []
    for limit in (*goal.limits, *_passing_at_all(goal, expected)):
        if limit.skirt:
            checks.append(_judge_edge(goal, limit, limit.skirt, measured, expected))
            warnings += _blurred(limit, limit.skirt, measured)
        else:
            checks.append(_judge_level(goal, limit, measured))
    named = [replace(check, name=f"measured {check.name}") for check in checks]
    warnings += [f"not judged: {check.name}, as {check.detail}" for check in named if check.passed is None]
    if (ports := measured.traces.diagonal()).sum() == 1:
        warnings.append(f"the match was measured at port {ports.argmax() + 1} only; turn the board to see the other")
    return [*named, *check_soundness(measured)], warnings


def _passing_at_all(goal: Goal, expected: Response) -> list[Limit]:
    """Two loads are matched and reject everything. So where the spec sets no loss, the artwork's sets one."""
    limited = [limit.band_hz for limit in goal.on("insertion loss")]
    free = [
        one for one in goal.losses if not any(low <= one.band_hz[0] and one.band_hz[1] <= high for low, high in limited)
    ]
    return [
        replace(
            one,
            name=f"transmission {number}" if len(free) > 1 else "transmission",
            bound_db=2 * max(one.value(expected) or 0, 0) + HALF_POWER_DB,
        )
        for number, one in enumerate(free, 1)
    ]


def _judge_level(goal: Goal, limit: Limit, measured: Measurement) -> Check:
    reflected = limit.quantity == "return loss"
    known = measured.has_reflection if reflected else measured.has_transmission
    wanted = "reflection" if reflected else "transmission"
    if limit.places:
        unknown = {path_name(*place) for place in limit.places if not measured.has([place]).any()}
        known, wanted = measured.has(limit.places), " or ".join(sorted(unknown)) or wanted
    if not known.any():
        return Check(limit.name, None, f"the file has no {wanted} data")
    frequencies, (start, stop) = measured.frequencies_hz, limit.band_hz
    missing = holes(goal, frequencies[known], limit.band_hz)
    whole = _worse_direction(limit, measured.at(known))
    if whole.passed is None or ((whole.passed or limit.quantity == "notch") and not missing):
        return whole
    inside = known & (frequencies >= start) & (frequencies <= stop)
    at_points = _worse_direction(limit, measured.at(inside)) if inside.any() else None
    rough = holes(goal, frequencies[known], limit.band_hz, COARSE_STEP)
    if not whole.passed:
        # A band's end lies between two points, and the level there is only as good as they are close.
        if not any(
            low == start > frequencies[known][0] or high == stop < frequencies[known][-1] for low, high in rough
        ):
            return whole
        if at_points and at_points.passed is False:
            return at_points
    unseen = " and ".join(map(in_words, (missing or rough)[:3]))
    seen = f"; at the points that it has, {at_points.detail}" if at_points else ""
    return Check(limit.name, None, f"the sweep has too few points {unseen}{seen}")


def _worse_direction(limit: Limit, response: Response) -> Check:
    if limit.places:
        return limit.judge(response)
    both = (response, Response(response.frequencies_hz, response.s[:, ::-1, ::-1]))
    return limit.judge(min(both, key=lambda one: limit.margin(limit.value(one) or 0)))


def _judge_edge(goal: Goal, limit: Limit, skirt: Skirt, measured: Measurement, expected: Response) -> Check:
    if not measured.has_transmission.any():
        return Check(limit.name, None, "the file has no transmission data")
    passed = measured.at(measured.has_transmission)
    if limit.quantity == "-3 dB point":
        return _place_edge(goal, limit, skirt, passed)
    both, why = measured.has_transmission & measured.has_reflection, "for want of reflection data"
    if both.any():
        check, edge = _place_edge(goal, limit, skirt, measured.at(both)), limit.value(measured)
        # A board that is better matched than it need be leaves the ripple band later, with its skirt where it was.
        late = edge is not None and (edge > skirt.edge_hz) == skirt.upward
        if check.passed is not False or not late:
            return check
        why = f"as the match lasts to {format_frequency(round(edge or 0, -5))}"
    own_edge, own_half_power = limit.value(expected), expected.half_power_hz(skirt)
    if not (own_edge and own_half_power):
        return check if both.any() else Check(limit.name, None, "the file has no reflection data")
    ratio = own_half_power / own_edge
    moved = replace(skirt, edge_hz=ratio * skirt.edge_hz)
    window = (ratio * limit.band_hz[0], ratio * limit.band_hz[1])
    check = _place_edge(goal, replace(limit, quantity="-3 dB point", band_hz=window, skirt=moved), moved, passed)
    return replace(check, detail=f"{check.detail}; judged on S21 {why}")


def _place_edge(goal: Goal, limit: Limit, skirt: Skirt, response: Response) -> Check:
    frequencies, (least, most) = response.frequencies_hz, limit.band_hz
    span = float(span_hz(goal, skirt.edge_hz))
    if limit.quantity == "-3 dB point" and skirt.from_hz[0]:
        inward = (skirt.edge_hz - frequencies) * (1 if skirt.upward else -1)
        if not ((inward >= _INTO_THE_PASSBAND * span) & (inward <= (1 - _INTO_THE_PASSBAND) * span)).any():
            return Check(limit.name, None, "the sweep misses the passband, from whose loss the 3 dB are counted")
    check, edge = limit.judge(response), limit.value(response)
    if check.passed is None:
        return check
    below, above = neighbours_hz(frequencies, edge or skirt.edge_hz)
    if above - below > min(_HIDDEN_EDGE * _tolerance_hz(limit, skirt), BLIND_STEP * span) and (
        below <= most and above >= least
    ):
        return Check(limit.name, None, f"the sweep has no point {in_words((below, above))}, where the edge should lie")
    return check


def _blurred(limit: Limit, skirt: Skirt, measured: Measurement) -> list[str]:
    below, above = neighbours_hz(measured.frequencies_hz, skirt.edge_hz)
    if not below <= skirt.edge_hz <= above or above - below <= _BLURRED_EDGE * _tolerance_hz(limit, skirt):
        return []
    apart = 100 * (above - below) / skirt.edge_hz
    return [f"the points at the {limit.name} are {apart:.1f} % apart, so the edge is a rough figure"]


def _tolerance_hz(limit: Limit, skirt: Skirt) -> float:
    return float(np.abs(np.subtract(limit.band_hz, skirt.edge_hz)).min())
