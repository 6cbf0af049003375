"""The list of builds, each build, each job, and their files."""

import re
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

from flask import Blueprint, abort, g, redirect, render_template, send_file, url_for
from pydantic import TypeAdapter
from werkzeug import Response

from layoutgen.errors import LayoutgenError
from layoutgen.fab.layers import zip_path
from layoutgen.measured.fit import BoardFit
from layoutgen.network.touchstone import read_touchstone
from layoutgen.page.answers import Answer, go_to
from layoutgen.page.desk import BROUGHT, MEASURED
from layoutgen.page.jobs import Job
from layoutgen.report.content import Content
from layoutgen.report.figures.chart import Chart, chart_from_port_1
from layoutgen.report.page import script_hash
from layoutgen.report.summary import Summary
from layoutgen.spec.kinds import BUILT_KINDS
from layoutgen.store.folder import DESIGN_FILE, changed_files
from layoutgen.workflows.stored import stored_build

routes = Blueprint("builds", __name__)


@routes.get("/")
def home() -> str:
    builds = {folder.name: _listed(folder, _stamp(folder)) for folder in build_folders()}
    jobs = [job for job in g.jobs.all() if job.is_running or not _is_a_build(job)][:8]
    brought = [folder.name for folder in g.desk.folders(BROUGHT)]
    return render_template("home.html", builds=builds, jobs=jobs, brought=brought, kinds=BUILT_KINDS)


def build_folders() -> list[Path]:
    records = (folder / DESIGN_FILE for folder in g.desk.folders())
    return [record.parent for record in records if record.is_file() and not record.is_symlink()]


def _stamp(folder: Path) -> tuple[object, ...]:
    states = ((path, path.lstat()) for path in sorted(folder.rglob("*")))
    return tuple((path, state.st_size, state.st_mtime_ns, state.st_ctime_ns) for path, state in states)


@lru_cache(512)
def _listed(folder: Path, stamp: tuple[object, ...]) -> Content | str:
    try:
        return replace(stored_build(folder), responses={}, layers={})
    except (LayoutgenError, OSError) as error:
        return str(error)


@routes.get("/build/<name>")
def build(name: str) -> str:
    folder = g.desk.inside(name, DESIGN_FILE).parent
    content, jobs = stored_build(folder), [job for job in g.jobs.all() if job.out == name and job.result.get("files")]
    assert content.design
    files = [file for file in content.design.files if "/" not in file and not file.endswith(".zip")]
    package = zip_path(folder, content.design.spec.file_stem).name
    facts = Summary.of(replace(content, power=content.design.power), content.design.yield_estimate, package).facts
    return render_template(
        "build.html", name=name, content=content, jobs=jobs[:1], files=files, package=package, facts=facts
    )


@routes.get("/job/<number>")
def job(number: str) -> Response | str:
    found = g.jobs.find(number)
    if _is_a_build(found):
        return redirect(url_for(".build", name=found.out))
    result = found.result
    written = [*result.get("files", ()), result.get("file"), result.get("nearest", {}).get("picture")]
    names = [_within(found, path) for path in written if path]
    files = [name for name in names if g.desk.inside(name).is_file() and _may_be_had(g.desk.inside(name))]
    charts = [_chart(g.desk.inside(name), len(result["ports"])) for name in files if "ports" in result]
    report = next((name for name in files if name.endswith(".html")), None)
    changed = changed_files(g.desk.inside(found.out), found.digests)
    fit = TypeAdapter(BoardFit).validate_python(result["fit"]) if "fit" in result else None
    return render_template("job.html", job=found, fit=fit, changed=changed, files=files, charts=charts, report=report)


@routes.post("/job/<number>/correct")
def correct(number: str) -> Answer:
    """Tune the build that a fit was of, for the laminate and the etch of its measured board."""
    fitted = g.jobs.find(number)
    name, words = Path(fitted.arguments[1]).name, pairwise(fitted.arguments)
    files = [g.desk.inside(fitted.source, MEASURED, Path(path).name) for flag, path in words if flag == "--measured"]
    if not files:
        abort(404, f"job {number} fitted no measurement")
    out, measured = g.desk.free(tuned_name(name)), [word for path in files for word in ("--measured", path)]
    arguments = ["tune", g.desk.inside(name), *measured, f"--name={out.name}", "--out", out]
    return go_to(".job", number=g.jobs.start(f"Tune {name} for its measured board", arguments, out, name))


def tuned_name(name: str) -> str:
    return f"{re.sub(r'-tuned(-[0-9]+)?$', '', name)}-tuned"


def _within(job: Job, path: str) -> str:
    """The server may since have been started from elsewhere, so only the path's end counts."""
    name = Path(path).name
    return name if name == f"{job.out}-nearest.png" else f"{job.out}/{name}"


def _chart(path: Path, ports: int) -> Chart:
    saved = read_touchstone(path, ports)
    return chart_from_port_1(saved.frequencies_hz, saved.s)


def _is_a_build(job: Job) -> bool:
    return "checks" in job.result and job.arguments[0] != "verify" and g.desk.inside(job.out, DESIGN_FILE).is_file()


@routes.post("/job/<number>")
def progress(number: str) -> Answer:
    """Once a tuning has ended, also what it moved."""
    found = g.jobs.find(number)
    tuning = found.result.get("tuning", {})
    sizes = {
        move["name"]: move.get("after_mm", move.get("after"))
        for key in ("moves", "values")
        for move in tuning.get(key, ())
    }
    return {
        "log": found.log,
        "state": found.state,
        "out": found.out,
        "sizes": sizes,
        "refusal": found.result.get("error"),
    }


@routes.post("/job/<number>/cancel")
def cancel(number: str) -> Answer:
    g.jobs.cancel(number)
    return {}


@routes.get("/file/<path:name>")
def file(name: str) -> Response:
    path = g.desk.inside(name)
    if not path.is_file() or ".page" in path.parts:
        abort(404, f"there is no file {name}")
    if not _may_be_had(path):
        abort(409, f"{path.name} is given only while the files of its folder have a PASS")
    answer = send_file(path.resolve(), as_attachment=path.suffix not in (".html", ".png"))
    # Whoever wrote the file, it gets no rights of this page's and runs no script but the report's.
    answer.headers["Content-Security-Policy"] = (
        "sandbox allow-scripts; default-src 'none'; img-src 'self' data:; style-src 'unsafe-inline';"
        f" script-src 'sha256-{script_hash()}'; frame-ancestors 'self'"
    )
    return answer


def _may_be_had(path: Path) -> bool:
    """A zip is what gets ordered."""
    path = g.desk.folder / path.resolve().relative_to(g.desk.folder.resolve())
    if path.suffix.lower() != ".zip":
        return True
    folder = path.parent
    if g.desk.inside(g.desk.name_of(folder), DESIGN_FILE).is_file():
        content = stored_build(folder)
        return content.verdict == "pass" and content.design is not None and path.name in content.design.files
    passes = (job for job in g.jobs.all() if job.out == g.desk.name_of(folder) and job.state == "pass")
    return any(path.name in job.digests and not changed_files(folder, job.digests) for job in passes)
