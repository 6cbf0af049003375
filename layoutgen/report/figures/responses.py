"""Which charts of the response there are, and their ranges."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from layoutgen.network.goal import Goal
from layoutgen.network.limits import Limit, Quantity, path_name
from layoutgen.network.notches import REACH
from layoutgen.network.response import Response
from layoutgen.report.content import Content
from layoutgen.report.figures.axes import Axis, frequency_axis, round_step
from layoutgen.report.figures.chart import PORT_PENS, Chart, Curve, Mask
from layoutgen.report.traces import Quantity as Shown
from layoutgen.report.traces import Trace, beside, leading, named, reflections, traces_of, transmissions
from layoutgen.spec.bands import Band

_PAST_THE_EDGE = 0.15


def response_charts(content: Content) -> dict[str, Chart]:
    """By name. A chart that would be empty is left out."""
    every = traces_of(content)
    traces = [trace for key, trace in every.items() if key != "uncompensated"]
    if not traces:
        return {}
    goal = content.design.goal if content.design else content.goal
    top = max(float(trace.frequencies_hz[-1]) for trace in traces)
    sweep, depth = frequency_axis(0, min(top, 2 * goal.top_hz) if goal else top), _depth_db(goal)
    is_two_port, match_masks = leading(traces).response.nports == 2, _masks_of_all(goal, "return loss")
    loss_axis = Axis("S21, dB" if is_two_port else "From port 1, dB", -depth, 0.04 * depth)
    s21 = Chart("s21", sweep, loss_axis, transmissions(traces), _masks_of_all(goal, "insertion loss", "rejection"))
    match_axis = _reflection_axis(goal, "S11" if is_two_port else "Reflection")
    s11 = Chart("s11", sweep, match_axis, reflections(traces), match_masks)
    charts = {"s21": s21, "s11": s11}

    edges = band_edges_hz(content)
    band = _around(edges, goal, _PAST_THE_EDGE) if edges else sweep
    charts["delay"] = Chart("delay", band, _delay_axis(traces, band), traces)
    if edges:
        loss_axis = _loss_axis(traces, goal, edges[0], "S21" if is_two_port else "From port 1,")
        charts["s21-passband"] = replace(s21, x=band, y=loss_axis, windows_hz=_windows(goal, "-3 dB point"))
        match_axis = replace(s11.y, title=s11.y.title.replace(",", " in the passband,"))
        charts["s11-passband"] = replace(s11, x=band, y=match_axis, windows_hz=_windows(goal, "ripple edge"))
    if edges and content.design and content.design.compensation != "none" and "uncompensated" in every:
        compared = [every[key] for key in ("ladder", "prototype", "uncompensated", "layout") if key in every]
        skirts = _around(edges, goal, 0.5)
        charts["s21-uncompensated"] = replace(s21, x=skirts, y=Axis("S21, dB", -30, 1.2), traces=compared)
        charts["s11-uncompensated"] = replace(s11, x=skirts, traces=compared)
    charts.update(_path_charts(goal, traces, sweep) if goal else ())
    return {name: chart for name, chart in charts.items() if chart.traces}


def chief_charts(content: Content) -> list[Chart]:
    """The few that show every limit. Without any response, they show the limits alone."""
    goal = content.design.goal if content.design else content.goal
    if goal and not content.responses:
        ports = max((max(place) + 1 for limit in goal.limits for place in limit.places), default=2)
        blank = Response(goal.sweep_hz, np.ones((len(goal.sweep_hz), max(ports, 2), max(ports, 2)), complex))
        return [
            replace(chart, traces=[])
            for chart in chief_charts(replace(content, responses={"layout": blank}))
            if chart.limits
        ]
    charts = response_charts(content)
    loss, match = charts.get("s21"), charts.get("s11-passband") or charts.get("s11")
    if loss and goal and not goal.skirts and loss.limits and all(mask.is_floor for mask in loss.limits):
        loss = charts.get("s21-passband", loss)  # a divider's limit lies within a dB of its curves
    paths = [chart for name, chart in charts.items() if name.startswith("path-")]
    is_told_by_paths = match and not match.limits and any(chart.quantity == "s11" for chart in paths)
    return [chart for chart in (loss, None if is_told_by_paths else match, *paths) if chart]


def _path_charts(goal: Goal, traces: list[Trace], sweep: Axis) -> Iterator[tuple[str, Chart]]:
    """One for each path that a limit names, shared by those with the same limits, and one for each other quantity."""
    levels = [limit for limit in goal.limits if limit.places and not (limit.is_window or limit.against)]
    alike: dict[tuple[Limit, ...], list[tuple[int, int]]] = {}
    for place in sorted({place for limit in levels for place in limit.places}):
        alike.setdefault(tuple(limit for limit in levels if place in limit.places), []).append(place)
    for limits, places in alike.items():
        names, (to, source), most = [path_name(*place) for place in places], places[0], max(x.bound_db for x in limits)
        is_a_passband = all(limit.is_ceiling for limit in limits)
        depth = 1.5 * most if is_a_passband else 10 * math.ceil(most / 10) + 20
        shown = [trace.on_path(to, source) for trace in traces if trace.shows(to, source)]
        shown = [named(trace, names[0]) for trace in shown] if places[1:] else shown
        shown += [beside(leading(traces), *place, number) for number, place in enumerate(places[1:])]
        across, axis = (
            _about(limits, sweep) if is_a_passband else sweep,
            Axis(f"{', '.join(names)}, dB", -depth, 0.04 * depth),
        )
        yield f"path-{names[0]}", Chart("s11" if to == source else "s21", across, axis, shown, _masks(limits))
    for number, limit in enumerate(limit for limit in goal.limits if limit.is_window or limit.against):
        chart = _notch_chart(limit, traces) if limit.quantity == "notch" else _reading_chart(limit, traces, sweep)
        yield f"path-{limit.quantity.replace(' ', '-')}-{number + 1}", chart


def _notch_chart(limit: Limit, traces: list[Trace]) -> Chart:
    across = frequency_axis(limit.nominal * (1 - REACH), limit.nominal * (1 + REACH))
    deepest = leading(traces).response.loss_range_db(1, 0, across.low, across.high)
    depth = min(10 * math.ceil(deepest[1] / 10) + 10, 90) if deepest else 60
    axis = Axis(f"S21 at {limit.name}, dB", -depth, 0.04 * depth)
    return Chart("s21", across, axis, transmissions(traces), (), windows_hz=(limit.band_hz,))


def _reading_chart(limit: Limit, traces: list[Trace], sweep: Axis) -> Chart:
    """Of balance, phase, coupling, directivity or delay, just as it is judged."""
    across, curves, middle = _about([limit], sweep), list[Curve](), limit.nominal
    for trace in (one for one in traces if all(one.shows(*place) for place in limit.places)):
        hz, each = trace.frequencies_hz, limit.each_path(trace.response.nports)
        points = np.flatnonzero((hz > 0.9 * across.low) & (hz < 1.1 * across.high))
        readings, is_lead = limit.readings(hz, trace.response.s, points), trace is leading(traces)
        for number, one in enumerate(each[: None if is_lead else 1]):
            label = f"{trace.label} {' against '.join((one.path or '', *one.against))}" if number else trace.label
            pen = PORT_PENS[(number - 1) % len(PORT_PENS)] if number else trace.pen
            curves.append(Curve(f"{limit.name}-{trace.key}-{number}", label, pen, hz[points], readings[:, number]))
        inside = readings[(hz[points] >= limit.band_hz[0]) & (hz[points] <= limit.band_hz[1]), 0]
        if limit.quantity == "delay variation" and is_lead and len(inside):
            middle = (inside.max() + inside.min()) / 2  # its limit is a span, wherever that lies
    low, high, masks = 0.0, 2.5 * limit.level_db, [Mask(limit.band_hz, limit.level_db, is_floor=True)]
    if limit.is_window:
        half = limit.level_db / (2 if limit.quantity == "delay variation" else 1)
        masks = [Mask(limit.band_hz, middle - half, is_floor=True), Mask(limit.band_hz, middle + half)]
        within = [
            curve.levels[(curve.frequencies_hz >= limit.band_hz[0]) & (curve.frequencies_hz <= limit.band_hz[1])]
            for curve in curves
        ]
        reach = max(2.5 * half, 1.1 * np.abs(np.concatenate([[middle], *within]) - middle).max())
        low, high = middle - reach, middle + reach
    paths = " against ".join(path_name(*place) for place in limit.places[:: max(len(limit.places) // 2, 1)][:2])
    name = "Group delay" if limit.unit == "ns" else limit.quantity.capitalize()
    title = f"{name}{f' of {paths}' * bool(limit.against or len(limit.places) == 1)}, {limit.unit}"
    quantity: Shown = "delay" if limit.unit == "ns" else "phase" if limit.unit == "deg" else "s21"
    return Chart(
        quantity, across, Axis(title, low, high), [curve for curve in curves if len(curve.levels)], tuple(masks)
    )


def _about(limits: Sequence[Limit], sweep: Axis) -> Axis:
    low, high = min(limit.band_hz[0] for limit in limits), max(limit.band_hz[1] for limit in limits)
    return frequency_axis(max(low - (high - low) / 4, 0), max(min(high + (high - low) / 4, sweep.high), high))


def band_edges_hz(content: Content) -> list[float]:
    """The spec's edges; without a spec, the -3 dB point, if the circuit passes DC and then stops."""
    if content.design:
        return [skirt.edge_hz for skirt in content.design.goal.skirts] or list(content.design.spec.edges_hz)
    if content.goal:
        ends = [end for limit in content.goal.on("return loss") for end in limit.band_hz if end]
        return [skirt.edge_hz for skirt in content.goal.skirts] or sorted(ends)[:: max(len(ends) - 1, 1)]
    traces = list(traces_of(content).values())
    edge = leading(traces).response.half_power_hz() if traces else None
    return [edge] if edge else []


def _around(edges: list[float], goal: Goal | None, beyond: float) -> Axis:
    """The passbands, and a share of their width beyond them. A narrow band gets more, to show its skirts."""
    bands = goal.passbands_hz if goal else [(0.0, 0.0)]
    low, high = min(bands[0][0], edges[0]), max(bands[-1][1], edges[-1])
    margin = beyond * max(high - low, min(4 * (high - low), high / 2))
    return frequency_axis(max(low - margin, 0), min(high + margin, goal.top_hz if goal else math.inf))


def _windows(goal: Goal | None, edge: Quantity) -> tuple[Band, ...]:
    return tuple(limit.band_hz for limit in goal.on(edge)) if goal else ()


def _masks(limits: Sequence[Limit]) -> tuple[Mask, ...]:
    return tuple(Mask(limit.band_hz, -limit.level_db, limit.is_ceiling) for limit in limits)


def _masks_of_all(goal: Goal | None, *quantities: Quantity) -> tuple[Mask, ...]:
    """Only what holds for every curve of a chart may be drawn on it."""
    return _masks(
        [limit for limit in (goal.limits if goal else ()) if limit.quantity in quantities and not limit.places]
    )


def _depth_db(goal: Goal | None) -> float:
    rejection = max((limit.bound_db for limit in goal.on("rejection")), default=0) if goal else 0
    return max(40 if goal and not goal.skirts else 80, 10 * math.ceil(rejection / 10) + 20)


def _reflection_axis(goal: Goal | None, name: str) -> Axis:
    depth = max(40, 10 * math.ceil(goal.match_db / 10) + 20) if goal else 40
    return Axis(f"{name}, dB", -depth, 0.04 * depth)


def _loss_axis(traces: list[Trace], goal: Goal | None, edge_hz: float, name: str) -> Axis:
    responses = (trace.response for trace in traces)
    worst = max((goal.insertion_loss_db(one) if goal else one.insertion_loss_db(edge_hz)) or 0 for one in responses)
    depth = min(max(1.4 * worst, 0.1), 20)
    step = round_step(depth / 6)
    depth = step * math.ceil(depth / step)
    return Axis(f"{name} in the passband, dB", -depth, 0.04 * depth)


def _delay_axis(traces: list[Trace], band: Axis) -> Axis:
    delays = [
        trace.values("delay")[(trace.frequencies_hz >= band.low) & (trace.frequencies_hz <= band.high)]
        for trace in traces
    ]
    known = [delay[np.isfinite(delay)] for delay in delays]
    # A quantile, so that one wild point of a measurement does not set the scale.
    highest = max((float(np.quantile(delay, 0.99)) for delay in known if len(delay)), default=1.0)
    return Axis("Group delay, ns", 0, 1.12 * max(highest, 1e-3))
