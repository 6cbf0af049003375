"""Which charts of the response there are, and their ranges."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from layoutgen.network.goal import Goal
from layoutgen.network.limits import Limit, Quantity, path_name
from layoutgen.report.content import Content
from layoutgen.report.figures.axes import Axis, frequency_axis, round_step
from layoutgen.report.figures.chart import Chart, Mask
from layoutgen.report.traces import Trace, leading, reflections, traces_of, transmissions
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
    loss_masks = _masks(goal.on("insertion loss") + goal.on("rejection") if goal else [])
    s21 = Chart("s21", sweep, Axis("S21, dB", -depth, 0.04 * depth), transmissions(traces), loss_masks)
    s11 = Chart(
        "s11", sweep, _reflection_axis(goal), reflections(traces), _masks(goal.on("return loss") if goal else [])
    )
    charts = {"s21": s21, "s11": s11}

    edges = band_edges_hz(content)
    band = _around(edges, goal, _PAST_THE_EDGE) if edges else sweep
    charts["delay"] = Chart("delay", band, _delay_axis(traces, band), traces)
    if edges:
        loss_axis = _loss_axis(traces, goal.passbands_hz if goal else [(0, edges[0])])
        charts["s21-passband"] = replace(s21, x=band, y=loss_axis, windows_hz=_windows(goal, "-3 dB point"))
        match_axis = replace(s11.y, title="S11 in the passband, dB")
        charts["s11-passband"] = replace(s11, x=band, y=match_axis, windows_hz=_windows(goal, "ripple edge"))
    if edges and content.design and content.design.compensation != "none" and "uncompensated" in every:
        compared = [every[key] for key in ("ladder", "prototype", "uncompensated", "layout") if key in every]
        skirts = _around(edges, goal, 0.5)
        charts["s21-uncompensated"] = replace(s21, x=skirts, y=Axis("S21, dB", -30, 1.2), traces=compared)
        charts["s11-uncompensated"] = replace(s11, x=skirts, traces=compared)
    charts.update(_path_charts(goal, traces, sweep) if goal else ())
    return {name: chart for name, chart in charts.items() if chart.traces}


def _path_charts(goal: Goal, traces: list[Trace], sweep: Axis) -> Iterator[tuple[str, Chart]]:
    """One for each path that a limit names."""
    levels = [limit for limit in goal.limits if not (limit.is_window or limit.against)]
    for to, source in sorted({limit.place for limit in levels if limit.place}):
        name, limits = path_name(to, source), [limit for limit in levels if limit.place == (to, source)]
        depth = 10 * math.ceil(max(limit.bound_db for limit in limits) / 10) + 20
        shown = [trace.on_path(to, source) for trace in traces if trace.shows(to, source)]
        axis = Axis(f"{name}, dB", -depth, 0.04 * depth)
        yield f"path-{name}", Chart("s11" if to == source else "s21", sweep, axis, shown, _masks(limits))


def band_edges_hz(content: Content) -> list[float]:
    """The spec's edges; without a spec, the -3 dB point, if the circuit passes DC and then stops."""
    if content.design:
        return [skirt.edge_hz for skirt in content.design.goal.skirts] or list(content.design.spec.edges_hz)
    if content.goal:
        return [skirt.edge_hz for skirt in content.goal.skirts]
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


def _masks(limits: list[Limit]) -> tuple[Mask, ...]:
    return tuple(Mask(limit.band_hz, -limit.level_db, limit.quantity == "insertion loss") for limit in limits)


def _depth_db(goal: Goal | None) -> float:
    rejection = max((limit.bound_db for limit in goal.on("rejection")), default=0) if goal else 0
    return max(40 if goal and not goal.skirts else 80, 10 * math.ceil(rejection / 10) + 20)


def _reflection_axis(goal: Goal | None) -> Axis:
    depth = max(40, 10 * math.ceil(goal.match_db / 10) + 20) if goal else 40
    return Axis("S11, dB", -depth, 0.04 * depth)


def _loss_axis(traces: list[Trace], bands: list[Band]) -> Axis:
    worst = max(trace.response.insertion_loss_db(stop, start) or 0 for trace in traces for start, stop in bands)
    depth = min(max(1.4 * worst, 0.1), 20)
    step = round_step(depth / 6)
    depth = step * math.ceil(depth / step)
    return Axis("S21 in the passband, dB", -depth, 0.04 * depth)


def _delay_axis(traces: list[Trace], band: Axis) -> Axis:
    delays = [
        trace.values("delay")[(trace.frequencies_hz >= band.low) & (trace.frequencies_hz <= band.high)]
        for trace in traces
    ]
    known = [delay[np.isfinite(delay)] for delay in delays]
    # A quantile, so that one wild point of a measurement does not set the scale.
    highest = max((float(np.quantile(delay, 0.99)) for delay in known if len(delay)), default=1.0)
    return Axis("Group delay, ns", 0, 1.12 * max(highest, 1e-3))
