"""A response against its limits, on Matplotlib's axes. Nothing that a command runs imports this."""

from itertools import product

from matplotlib import pyplot
from matplotlib.axes import Axes

from layoutgen.network.limits import path_name
from layoutgen.network.response import Response, decibels_down
from layoutgen.report.content import Content
from layoutgen.report.figures.axes import frequency_axis
from layoutgen.report.figures.responses import response_charts
from layoutgen.report.scene import RED
from layoutgen.report.traces import Trace


def plot_response(response: Response, content: Content | None, title: str, axes: Axes | None) -> Axes:
    """Every path from port 1, any other that a limit names, and a measurement of the same paths."""
    axes = axes or pyplot.subplots(layout="constrained")[1]
    across = frequency_axis(0, response.frequencies_hz[-1])
    every = response_charts(content) if content else {}
    charts = {name: chart for name, chart in every.items() if isinstance(chart.traces[0], Trace) and name != "delay"}
    measured = content.responses.get("measured") if content else None
    for source, to in product(range(response.nports), repeat=2):
        name = path_name(to, source)
        if source and not any(name in chart.y.title for chart in charts.values()):
            continue
        (line,) = axes.plot(
            response.frequencies_hz / across.unit, -decibels_down(response.s[:, to, source]), label=name
        )
        if measured and not source and measured.s[:, to, 0].any():
            levels = -decibels_down(measured.s[:, to, 0])
            axes.plot(measured.frequencies_hz / across.unit, levels, ":", c=line.get_color(), label=f"{name} measured")
    for number, limit in enumerate(dict.fromkeys(limit for chart in charts.values() for limit in chart.limits)):
        band = [end / across.unit for end in limit.band_hz]
        axes.plot(band, [limit.level_db] * 2, "--", c=RED, lw=1.2, label=None if number else "limit")
    if charts:
        axes.set_ylim(min(chart.y.low for chart in charts.values()), 3)
    axes.set(xlabel=across.title, ylabel="dB", xlim=(0, across.high / across.unit))
    axes.set_title(title, parse_math=False)
    axes.grid(alpha=0.3)
    axes.legend()
    return axes
