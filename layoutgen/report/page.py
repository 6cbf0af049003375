"""The report as one HTML file that needs nothing else."""

import base64
import hashlib
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup

from layoutgen.fab.layers import zip_path
from layoutgen.network.verdict import failures
from layoutgen.report import summary, tables
from layoutgen.report.content import Content
from layoutgen.report.figures import board, currents, histograms, schematic
from layoutgen.report.figures.chart import Chart
from layoutgen.report.figures.responses import band_edges_hz, response_charts
from layoutgen.report.figures.smith import draw_smith
from layoutgen.report.readout import readout_data, readout_setup
from layoutgen.report.scene import Pen, Scene
from layoutgen.report.svg import to_svg
from layoutgen.report.traces import Trace, traces_of
from layoutgen.spec.units import format_frequency
from layoutgen.topologies.explanation import gigahertz
from layoutgen.version import __version__
from layoutgen.writing import write_file


def write_report(content: Content, path: Path) -> None:
    charts = response_charts(content)
    page = (
        templates()
        .get_template("page.html")
        .render(
            content=content,
            design=content.design,
            explanation=content.design and content.design.explain(),
            glance=summary.Summary.of(content, content.trials.summary if content.trials else None, _package(content)),
            failed=failures(content.checks),
            traces=traces_of(content),
            sources=[trace for key, trace in traces_of(content).items() if key != "uncompensated"],
            charts=charts,
            smith=_smith(content, charts),
            readout=readout_data(list(charts.values())),
            style=Markup(_resource("static/report.css")),
            script=Markup(_resource("static/readout.js")),
            script_hash=script_hash(),
            version=__version__,
        )
    )
    # A name taken from a file may hold bytes that are not text.
    write_file(path, page.encode(errors="replace"))


def script_hash() -> str:
    """What lets a browser run the report's one script."""
    return base64.b64encode(hashlib.sha256(_resource("static/readout.js").encode()).digest()).decode()


def _package(content: Content) -> str | None:
    """A board that was measured has been ordered."""
    if content.design is None or "measured" in content.responses:
        return None
    return zip_path(Path(), content.design.spec.file_stem).name


def _smith(content: Content, charts: dict[str, Chart]) -> dict[str, Any] | None:
    if "s11" not in charts:
        return None
    traces = [trace for trace in charts["delay"].traces if isinstance(trace, Trace) and trace.has_reflection]
    band, edges = (charts["delay"].x.low, charts["delay"].x.high), band_edges_hz(content)
    limit = max(limit.level_db for limit in content.design.goal.on("return loss")) if content.design else None
    return {
        "scene": draw_smith(traces, band, edges, limit),
        "traces": traces,
        "band": band,
        "edges": edges,
        "limit": limit,
    }


def _swatch(pen: Pen) -> Scene:
    scene = Scene(32, 10)
    scene.line(pen, [(0, 5.5), (32, 5.5)])
    return scene


def _resource(name: str) -> str:
    return files("layoutgen.report").joinpath(name).read_text("utf-8")


@cache
def templates() -> Environment:
    known = Environment(
        loader=FunctionLoader(lambda name: _resource(f"templates/{name}")),
        autoescape=True,
        undefined=StrictUndefined,
        lstrip_blocks=True,
    )
    known.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    known.filters |= {"svg": to_svg, "swatch": _swatch, "hertz": format_frequency, "in_a_column": gigahertz}
    known.globals |= {
        "board": board,
        "currents": currents,
        "histograms": histograms,
        "readout_setup": readout_setup,
        "schematic": schematic,
        "summary": summary,
        "tables": tables,
    }
    return known
