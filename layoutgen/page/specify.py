"""Writing a spec, seeing what it would lead to, and building it."""

import tomllib
from functools import lru_cache
from typing import Any

import tomli_w
from flask import Blueprint, g, render_template, request

from layoutgen.cli.options import Accuracy
from layoutgen.em.extraction import DENSITIES, density_of
from layoutgen.errors import InputError, LayoutgenError
from layoutgen.page import form
from layoutgen.page.answers import Answer, go_to, piece
from layoutgen.report.figures.board import draw_copper
from layoutgen.spec.keys import check_known_keys, with_filter_table
from layoutgen.spec.laminates import laminates
from layoutgen.spec.load import ordered_spec, spec_from_table, spec_to_toml, template_text
from layoutgen.spec.model import Spec
from layoutgen.spec.tomlfile import parse_toml, read_toml
from layoutgen.store.record import load_design
from layoutgen.workflows.preview import best_plan, ideal_of, rivals_of
from layoutgen.writing import write_file

routes = Blueprint("specify", __name__, url_prefix="/specify")


@routes.get("")
def show() -> str:
    table = g.desk.kept("spec") or tomllib.loads(template_text("bandpass"))
    return render_template(
        "specify.html",
        name=form.Field("name", str(table.get("name", "")), "Of the board and its files."),
        accuracy=accuracy_field(g.desk.kept("accuracy").get("level", "")),
        sections=form.sections(table),
        topologies=form.topologies_by_kind(),
        sold_finished=[one.name for one in laminates() if one.sold_finished],
    )


@routes.post("/example/<kind>")
def from_example(kind: str) -> Answer:
    return begin_with(tomllib.loads(template_text(kind)))


@routes.post("/like/<name>")
def from_build(name: str) -> Answer:
    return begin_with(tomllib.loads(spec_to_toml(load_design(g.desk.inside(name, "design.json").parent).spec)))


@routes.post("/advice/<number>/<int:which>")
def from_advice(number: str, which: int) -> Answer:
    advised = g.jobs.find(number).result.get("advice", [])[which : which + 1]
    return begin_with(tomllib.loads(spec_to_toml(spec_from_table(advised[0]["spec"] if advised else {}))))


@routes.post("/file/<name>")
def from_file(name: str) -> Answer:
    return begin_with(read_toml(g.desk.inside(name), "spec")[0])


@routes.post("/text")
def from_text() -> Answer:
    return begin_with(parse_toml(request.form["text"].replace("\r\n", "\n"), "the spec"))


def begin_with(table: dict[str, Any]) -> Answer:
    """A key that the form has no field for is refused here, and not dropped."""
    check_known_keys(table := with_filter_table(table))
    wanted = table.get("filter", {})
    if "center" in wanted and wanted.setdefault("centre", wanted["center"]) != wanted.pop("center"):
        raise InputError("filter.centre and filter.center set the same thing; give only one")
    g.desk.keep("spec", table)
    return go_to("specify.show")


def accuracy_field(level: str) -> form.Field:
    return form.Field("accuracy", level, form.flag_usage(Accuracy)[1], "normal", list(DENSITIES))


@routes.post("/look")
def look() -> Answer:
    g.desk.keep("spec", table := form.table_of(request.form))
    g.desk.keep("accuracy", {"level": request.form.get("accuracy", "")})
    spec = _spec(table)
    names = rivals_of(spec)
    ideal = piece("ideal", ideal_of(spec), spec.filter.order)
    pieces = {"ideal": ideal, "rivals": piece("rivals", names, spec.filter.topology)}
    return {"pieces": pieces, "text": tomli_w.dumps(form.filled(table)), "rivals": names}


@routes.post("/rival/<topology>")
def rival(topology: str) -> Answer:
    table: form.Table = {**form.table_of(request.form), "name": topology}
    spec = _spec(table | {"filter": table.get("filter", {}) | {"topology": topology}})
    return {"pieces": {f"rival-{topology}": _card(spec)}}


@lru_cache(64)
def _card(spec: Spec) -> str:
    try:
        layout, found, obstacle = best_plan(spec)
    except LayoutgenError as error:
        return piece("no_rival", str(error))
    return piece("rival", layout, found, obstacle, draw_copper(layout.on_grid().board(), 210, 84))


@routes.post("/build")
def build() -> Answer:
    g.desk.keep("spec", table := form.table_of(request.form))
    spec, accuracy = _spec(table), request.form.get("accuracy") or "normal"
    density_of(accuracy)
    out = g.desk.free(spec.file_stem)
    if out.name != spec.file_stem:  # or two boards would have zips of one name
        table["name"] = out.name
    write_file(path := out.with_name(f"{out.name}.toml"), tomli_w.dumps(form.filled(table)).encode())
    arguments = ["build", path, "--out", out, *["--accuracy", accuracy] * (accuracy != "normal")]
    return go_to("builds.job", number=g.jobs.start(f"Build {out.name}", arguments, out))


def _spec(table: form.Table) -> Spec:
    return form.read_with(lambda one: ordered_spec(one, [], g.desk.folder, g.desk.folder), table, g.desk)
