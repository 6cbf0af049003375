"""Moving a dimension by hand. The browser holds the states, and each request names the sizes that it is about."""

import json
import math
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import shapely
import tomli_w
from flask import Blueprint, abort, g, render_template, request, url_for

from layoutgen.errors import InputError
from layoutgen.network.response import Response
from layoutgen.page.answers import Answer, piece
from layoutgen.page.boards import Tray, registering
from layoutgen.page.builds import tuned_name
from layoutgen.page.desk import BROUGHT
from layoutgen.report.content import Content
from layoutgen.report.dimensions import draw_dimensions, places_of
from layoutgen.report.figures.axes import round_step
from layoutgen.spec.names import file_stem
from layoutgen.store.folder import DESIGN_FILE
from layoutgen.store.journal import digest_of
from layoutgen.topologies.layout import Dimension
from layoutgen.workflows.bench import Bench, Sizes
from layoutgen.workflows.tune_request import TuneRequest
from layoutgen.writing import write_file

routes = Blueprint("tuning", __name__, url_prefix="/tune/<any(build, board):kind>/<name>")

_MOST_LEARNT = 16  # of more dimensions, only the slope of the one that is picked is worth the wait
_MOST_LABELS = 10  # more would hide the copper


_places, _copper = lru_cache(64)(places_of), lru_cache(64)(lambda layout: layout.board().copper)


class Slider(NamedTuple):
    """It spans what is worth trying by hand. The number beside it may go up to the bounds."""

    value: float
    low: float
    high: float
    step: float
    unit: str

    @classmethod
    def of(cls, one: Dimension) -> "Slider":
        reach = max((one.value + one.offset) * (0.1 if one.kind == "length" else 0.5), 0.01)
        step = max(round_step(reach / 200), 0.002 if one.kind == "width" else 0.001)
        below, above = (
            math.floor(max(min(reach, room), 0) / step) for room in (one.value - one.low, one.high - one.value)
        )
        value, low, high = (round(one.value + step * count, 6) for count in (0, -below, above))
        return cls(value, low, high, step, one.unit)


def _bench(kind: str, name: str) -> tuple[Bench, str]:
    """With a mark of what it was opened from. A tab that still has an earlier one is told so."""
    if kind == "build":
        source = g.desk.inside(name, DESIGN_FILE).read_bytes()
    else:
        source = json.dumps([Tray.kept(name).table, Tray.kept(name).flags()]).encode()
    mark = digest_of(source)
    if request.args.get("mark", mark) != mark:
        abort(409, f"{name} has changed since this page was opened; reload it")
    with registering:
        return _opened(kind, g.desk.inside(name), mark), mark


@lru_cache(4)
def _opened(kind: str, folder: Path, mark: str) -> Bench:
    if kind == "build":
        return Bench.of_build(folder)
    tray = Tray.kept(folder.name)
    wanted = TuneRequest(keys=tray.stated(tray.table), accuracy=tray.typed.get("accuracy") or None)
    return Bench.of_board(tray.board, wanted, tray.options())


@routes.get("")
def show(kind: str, name: str) -> str:
    bench, mark = _bench(kind, name)
    if not bench.layout.parameters:
        raise InputError(f"{name} has no dimension that can be moved")
    kept = g.desk.kept(f"tuning/{kind}/{name}")
    return render_template(
        "tune.html",
        kind=kind,
        name=name,
        mark=mark,
        new_name=g.desk.next_free(tuned_name(name)).name,
        is_crowded=_is_crowded(bench),
        sliders={key: Slider.of(one) for key, one in bench.layout.parameters.items()},
        sold={
            key: sorted(one.sold(bench.layout.spec.chips))
            for key, one in bench.layout.parameters.items()
            if one.is_value
        },
        ticked=getattr(bench.layout, "usual_freedom", bench.layout.parameters),
        history=kept["history"] if kept.get("mark") == mark else None,
    )


@routes.post("/keep")
def keep(kind: str, name: str) -> Answer:
    g.desk.keep(f"tuning/{kind}/{name}", {"mark": _bench(kind, name)[1], "history": _asked().get("history")})
    return {}


@routes.post("/estimate")
def estimate(kind: str, name: str) -> Answer:
    bench, solved = _bench(kind, name)[0], _sizes("solved")
    return _shown(bench, "estimate", bench.estimate(_sizes("sizes"), solved), solved, None)


@routes.post("/solve")
def solve(kind: str, name: str) -> Answer:
    bench, sizes = _bench(kind, name)[0], _sizes("sizes")
    return _shown(bench, "solution", bench.solved(sizes), sizes, bench.fault(sizes))


@routes.post("/learn")
def learn(kind: str, name: str) -> Answer:
    bench = _bench(kind, name)[0]
    known = [key for key, one in bench.layout.parameters.items() if not one.is_value]
    if names := known if len(known) <= _MOST_LEARNT else [one for one in known if one == _asked().get("picked")]:
        bench.learn(_sizes("sizes"), names)
    return {}


def _is_crowded(bench: Bench) -> bool:
    return len(bench.layout.parameters) > _MOST_LABELS


def _shown(bench: Bench, source: str, response: Response, solved: Sizes, fault: str | None) -> Answer:
    layout, responses = bench.at(_sizes("sizes")), {source: response}
    if _asked().get("earlier") is not None:
        responses["earlier"] = bench.solved(_sizes("earlier"))
    content = Content("", [], responses, {}, [fault] if fault else [], [], goal=layout.goal)
    width = min(max(request.args.get("width", 600, int), 320), 1000)
    # The scale holds still while a slider moves.
    bounds = shapely.total_bounds([_copper(bench.layout), _copper(bench.at(solved))])
    drawing = draw_dimensions(layout, _places(bench.at(solved)), bounds, width, 340, _is_crowded(bench))
    return {"pieces": {"curves": piece("tuned", content, source), "drawing": piece("drawing", drawing)}}


@routes.post("/save")
def save(kind: str, name: str) -> Answer:
    """`vary` names the dimensions to optimise. With none, the sizes are only solved, judged and written."""
    bench, sizes, vary = _bench(kind, name)[0], _sizes("sizes"), _asked().get("vary") or []
    known = bench.at(sizes).parameters
    if not (sizes or vary):
        raise InputError("nothing has moved yet")
    flags = [f"--set={key}={size:.10g}{known[key].unit}" for key, size in sizes.items()]
    flags += [f"--vary={key}" for key in known if key in vary and (sizes or kind == "board" or len(vary) < len(known))]
    stem = file_stem(str(_asked().get("name") or "").strip() or tuned_name(name))
    out = g.desk.free(stem)
    subject: list[object] = [g.desk.inside(name), f"--name={out.name}"]
    if kind == "board":
        tray = Tray.kept(name)
        write_file(limits := out.with_name(f"{out.name}.toml"), tomli_w.dumps(tray.stated(tray.table)).encode())
        subject = [tray.board, limits, *tray.flags(with_substrate=False)]
    title, source = f"{'Optimise' if vary else 'Save'} {name} as {out.name}", f"{BROUGHT}/" * (kind == "board") + name
    number = g.jobs.start(title, ["tune", *subject, *flags, "--out", out], out, source)
    urls = {action: url_for(f"builds.{action}", number=number) for action in ("job", "cancel")}
    return urls | {"next": g.desk.next_free(tuned_name(out.name)).name}


def _asked() -> dict[str, Any]:
    return asked if isinstance(asked := request.get_json(), dict) else {}


def _sizes(key: str) -> dict[str, float]:
    sizes = _asked().get(key)
    if not (isinstance(sizes, dict) and all(isinstance(size, int | float) for size in sizes.values())):
        raise InputError("each size must be a number")
    return sizes
