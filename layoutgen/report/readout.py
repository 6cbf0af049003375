"""The values that the page's script shows under the cursor."""

import math
from typing import Any

from layoutgen.report.figures.axes import Frame
from layoutgen.report.figures.chart import Chart
from layoutgen.report.thinning import extremes
from layoutgen.report.traces import leading

_BINS = 400


def readout_data(charts: list[Chart]) -> dict[str, dict[str, Any]]:
    """Each trace once, whichever charts it is on."""
    data: dict[str, dict[str, Any]] = {}
    for trace in {trace.key: trace for chart in charts for trace in chart.traces}.values():
        shown = sorted({chart.quantity for chart in charts if any(one.key == trace.key for one in chart.traces)})
        sharp = [trace.values(quantity) for quantity in shown if quantity != "delay" or len(shown) == 1]
        kept = extremes(trace.frequencies_hz, sharp, _BINS)
        data[trace.key] = {"label": trace.label, "hz": [round(f) for f in trace.frequencies_hz[kept].tolist()]}
        for quantity in shown:
            values = trace.values(quantity)[kept].round(3).tolist()
            data[trace.key][quantity] = [None if math.isnan(value) else value for value in values]
    return data


def readout_setup(chart: Chart, frame: Frame) -> dict[str, Any]:
    """The cursor steps along the points of the leading trace, so its values are not interpolated."""
    return {
        "quantity": chart.quantity,
        "traces": [trace.key for trace in chart.traces],
        "lead": leading(chart.traces).key,
        "hz": [chart.x.low, chart.x.high],
        "range": [chart.y.low, chart.y.high],
        "box": [frame.left, frame.top, frame.right, frame.bottom],
    }
