"""The verdict on a measurement: a limit fails on any point that breaks it, and passes only if it was seen whole."""

from dataclasses import replace
from math import log10

import numpy as np

from layoutgen.measured.coverage import BLIND_STEP, COARSE_STEP, holes, neighbours_hz, span_hz
from layoutgen.measured.delay import delay_variation_ns
from layoutgen.measured.measurement import Measurement
from layoutgen.measured.soundness import check_soundness
from layoutgen.network.goal import Goal
from layoutgen.network.limits import Limit, Reading, path_name
from layoutgen.network.response import HALF_POWER_DB, Response, Skirt
from layoutgen.network.verdict import Check
from layoutgen.spec.bands import in_words
from layoutgen.spec.units import format_frequency

# Steps at an edge, in its tolerances. Past the first, interpolation blurs the edge; past the second, it hides it.
_BLURRED_EDGE, _HIDDEN_EDGE = 2, 5
_INTO_THE_PASSBAND = 0.25  # of its span, where the loss from which 3 dB is counted can be read


def judge_measurement(goal: Goal, measured: Measurement, expected: Response) -> tuple[list[Check], list[str]]:
    """The checks and the warnings. `expected` is the response of the artwork."""
    checks, warnings = list[Reading](), []
    for limit in (*goal.limits, *_passing_at_all(goal, expected)):
        if limit.skirt:
            checks.append(_judge_edge(goal, limit, limit.skirt, measured, expected))
            warnings += _blurred(limit, limit.skirt, measured)
        elif measured.nports > 2:
            checks.append(_judge_each_path(goal, limit, measured))
        else:
            checks.append(_judge_level(goal, limit, measured))
    named = [replace(check, name=f"measured {check.name}") for check in checks]
    warnings += [f"not judged: {check.name}, as {check.detail}" for check in named if check.passed is None]
    if (ports := measured.traces.diagonal()).sum() == 1 and len(ports) == 2:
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
            # What an even split costs each output is no loss.
            bound_db=2 * max(one.value(expected) or 0, 0)
            - 10 * log10(len(one.traces(expected.nports)))
            + HALF_POWER_DB,
        )
        for number, one in enumerate(free, 1)
    ]


def _judge_each_path(goal: Goal, limit: Limit, measured: Measurement) -> Reading:
    """It fails on any path in any file, and passes only if each path does."""
    # The phase jumps where one file takes over from another.
    views = measured.files if limit.quantity == "delay variation" and measured.files else [measured, *measured.files]
    paths, lacking = [], []
    for one in limit.each_path(measured.nports):
        if unseen := [path_name(*place) for place in one.places if not measured.has([place]).any()]:
            lacking += unseen
            continue
        found = [_judge_level(goal, one, view) for view in views if all(view.has([at]).any() for at in one.places)]
        worst = min(found, key=lambda each: (each.passed is None, _rank(each)))
        on = f"on {' against '.join(path_name(*place) for place in one.places)}, " * (not limit.path)
        paths.append(replace(worst, limit=limit, detail=on + worst.detail))
    worst = min(paths, key=_rank, default=Reading(limit.name, None, "", limit))
    if not lacking or worst.passed is False:
        return worst
    names = [*dict.fromkeys(lacking)]
    unseen_paths = f"{', '.join(names)} {'were' if names[1:] else 'was'} not measured"
    return Reading(limit.name, None, "; ".join(filter(None, [unseen_paths, worst.detail])), limit)


def _rank(reading: Reading) -> tuple[int, float]:
    """The worst first."""
    return (False, None, True).index(reading.passed), reading.limit.margin(reading.value or 0.0)


def _judge_level(goal: Goal, limit: Limit, measured: Measurement) -> Reading:
    reflected = limit.quantity == "return loss"
    known = measured.has_reflection if reflected else measured.has_transmission
    wanted, sampled = "reflection" if reflected else "transmission", [known]
    if limit.places:
        unknown = {path_name(*place) for place in limit.places if not measured.has([place]).any()}
        known, wanted = measured.has(limit.places), " or ".join(sorted(unknown))
        sampled = [measured.sampled_at(place) for place in limit.places]
    if not known.any():
        why = f"the file has no {wanted} data" if wanted else "its two paths share no part of their sweeps"
        return Reading(limit.name, None, why, limit)
    if limit.unit in ("deg", "ns") and not _has_phases(limit, measured):
        return Reading(limit.name, None, "the file has levels, but no phases", limit)
    frequencies, (start, stop) = measured.frequencies_hz, limit.band_hz
    missing, rough = (
        [*dict.fromkeys(hole for own in sampled for hole in holes(goal, frequencies[own], limit.band_hz, step))]
        for step in (BLIND_STEP, COARSE_STEP)
    )
    whole = _worse_direction(limit, measured.at(known))
    if whole.passed is None or ((whole.passed or limit.quantity == "notch") and not missing):
        return whole
    in_band = (frequencies >= start) & (frequencies <= stop)
    inside = (known if limit.against and not missing else np.all(sampled, axis=0)) & in_band
    at_points = _worse_direction(limit, measured.at(inside)) if inside.any() else None
    if not whole.passed:
        # A band's end lies between two points, and the level there is only as good as they are close.
        # So is one path's at the points of another.
        if not (limit.against and missing) and not any(
            low == start > frequencies[known][0] or high == stop < frequencies[known][-1] for low, high in rough
        ):
            return whole
        if at_points and at_points.passed is False:
            return at_points
    unseen = " and ".join(map(in_words, (missing or rough)[:3]))
    seen = f"; at the points that it has, {at_points.detail}" if at_points else ""
    return Reading(limit.name, None, f"the sweep has too few points {unseen}{seen}", limit)


def _has_phases(limit: Limit, measured: Measurement) -> bool:
    """A scalar analyser saves an angle of zero."""
    return all(measured.s[:, *place].imag.any() for place in limit.places or limit.traces(measured.nports))


def _worse_direction(limit: Limit, response: Response) -> Reading:
    s = response.s.transpose(0, 2, 1) if limit.places else response.s[:, ::-1, ::-1]
    both = (response, Response(response.frequencies_hz, s))
    if limit.quantity == "delay variation":
        return min((_through_the_noise(limit, one) for one in both), key=_rank)
    return Reading.of(limit, min(both, key=lambda one: limit.margin(limit.value(one) or 0)))


def _through_the_noise(limit: Limit, response: Response) -> Reading:
    """Noise adds to a variation, so a pass stands."""
    plain = Reading.of(limit, response)
    if plain.passed is not False:
        return plain
    value, doubt = delay_variation_ns(limit, response)
    found = f"{value:.2f} ns, give or take {doubt:.2f} ns for the noise, {in_words(limit.band_hz)}; {limit.demand()}"
    if abs(limit.margin(value)) < doubt:
        return Reading(limit.name, None, f"{found}; average more sweeps, or narrow the IF bandwidth", limit)
    return Reading(limit.name, limit.margin(value) >= 0, found, limit, value)


def _judge_edge(goal: Goal, limit: Limit, skirt: Skirt, measured: Measurement, expected: Response) -> Reading:
    if not measured.has_transmission.any():
        return Reading(limit.name, None, "the file has no transmission data", limit)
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
        return check if both.any() else Reading(limit.name, None, "the file has no reflection data", limit)
    ratio = own_half_power / own_edge
    moved = replace(skirt, edge_hz=ratio * skirt.edge_hz)
    window = (ratio * limit.band_hz[0], ratio * limit.band_hz[1])
    check = _place_edge(goal, replace(limit, quantity="-3 dB point", band_hz=window, skirt=moved), moved, passed)
    return replace(check, detail=f"{check.detail}; judged on S21 {why}")


def _place_edge(goal: Goal, limit: Limit, skirt: Skirt, response: Response) -> Reading:
    frequencies, (least, most) = response.frequencies_hz, limit.band_hz
    span = float(span_hz(goal, skirt.edge_hz))
    if limit.quantity == "-3 dB point" and skirt.from_hz[0]:
        inward = (skirt.edge_hz - frequencies) * (1 if skirt.upward else -1)
        if not ((inward >= _INTO_THE_PASSBAND * span) & (inward <= (1 - _INTO_THE_PASSBAND) * span)).any():
            return Reading(
                limit.name, None, "the sweep misses the passband, from whose loss the 3 dB are counted", limit
            )
    check, edge = Reading.of(limit, response), limit.value(response)
    if check.passed is None:
        return check
    below, above = neighbours_hz(frequencies, edge or skirt.edge_hz)
    if above - below > min(_HIDDEN_EDGE * _tolerance_hz(limit, skirt), BLIND_STEP * span) and (
        below <= most and above >= least
    ):
        return Reading(
            limit.name, None, f"the sweep has no point {in_words((below, above))}, where the edge should lie", limit
        )
    return check


def _blurred(limit: Limit, skirt: Skirt, measured: Measurement) -> list[str]:
    below, above = neighbours_hz(measured.frequencies_hz, skirt.edge_hz)
    if not below <= skirt.edge_hz <= above or above - below <= _BLURRED_EDGE * _tolerance_hz(limit, skirt):
        return []
    apart = 100 * (above - below) / skirt.edge_hz
    return [f"the points at the {limit.name} are {apart:.1f} % apart, so the edge is a rough figure"]


def _tolerance_hz(limit: Limit, skirt: Skirt) -> float:
    return float(np.abs(np.subtract(limit.band_hz, skirt.edge_hz)).min())
