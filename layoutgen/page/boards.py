"""What is dropped on the page: a spec, a board or a measurement."""

import re
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args, get_origin

import shapely
from flask import Blueprint, abort, g, render_template, request

from layoutgen.board import Board, Substrate
from layoutgen.cli import reading
from layoutgen.cli.options import SUBSTRATE_FLAGS, describe_substrate
from layoutgen.errors import InputError, LayoutgenError
from layoutgen.measured.hookups import merged, read_hookups
from layoutgen.page import form
from layoutgen.page.answers import Answer, go_to, piece
from layoutgen.page.builds import build_folders
from layoutgen.page.desk import BROUGHT, MEASURED
from layoutgen.page.specify import accuracy_field, begin_with
from layoutgen.report.extraction_picture import draw_as_read
from layoutgen.report.figures.chart import chart_from_port_1
from layoutgen.spec.keys import BAND_TABLES, TABLE_KEYS
from layoutgen.spec.laminate_file import is_laminate_file
from layoutgen.spec.names import file_stem
from layoutgen.spec.rules import builtin_name
from layoutgen.spec.tomlfile import read_toml
from layoutgen.spec.units import parse_frequency
from layoutgen.store.folder import DESIGN_FILE
from layoutgen.store.record import load_design
from layoutgen.workflows.board_limits import BoardLimits
from layoutgen.workflows.circuit import copper_of, read_circuit
from layoutgen.workflows.fit import read_measurement
from layoutgen.workflows.given_parts import is_a_file
from layoutgen.workflows.read_options import ReadOptions
from layoutgen.workflows.read_result import HandedInCircuit
from layoutgen.writing import write_file

routes = Blueprint("boards", __name__)

_KEYS = {"substrate": [key for key in TABLE_KEYS["substrate"] if key in SUBSTRATE_FLAGS]}
_LIMIT_KEYS = {name: TABLE_KEYS[name] for name in BAND_TABLES} | {"filter": ["impedance"], "board": ["fab"]}
_READING = {name: usage for name, usage in reading.FLAGS.items() if name != "drill"}  # a drill file is dropped too
_TOUCHSTONE = re.compile(r".*\.(s\d+p|ts)", re.IGNORECASE)
registering = threading.Lock()  # a board's limits are read under a kind of circuit that all threads would see


@dataclass(frozen=True)
class Tray:
    """Files that were dropped together, and what was typed about them."""

    name: str
    typed: dict[str, Any]

    @classmethod
    def kept(cls, name: str) -> "Tray":
        if not g.desk.inside(BROUGHT, name).is_dir():
            abort(404, f"nothing was brought as {name}")
        return cls(name, g.desk.kept(f"{BROUGHT}/{name}"))

    @classmethod
    def posted(cls, name: str) -> "Tray":
        texts = {key: request.form.get(key, "").strip() for key in (*_READING, "from", "to", "accuracy", "against")}
        tray = cls(cls.kept(name).name, texts | {"table": form.table_of(request.form, _KEYS | _LIMIT_KEYS)})
        g.desk.keep(f"{BROUGHT}/{name}", tray.typed)
        return tray

    def files(self, kind: str) -> list[Path]:
        found = sorted(g.desk.inside(BROUGHT, self.name, kind).glob("*"))
        return [g.desk.inside(g.desk.name_of(path)) for path in found]

    @property
    def board(self) -> Path:
        """Several files are read as a folder."""
        if not (files := self.files(self.name)):
            raise InputError("there is no board yet; drop its files here")
        return files[0] if len(files) == 1 else files[0].parent

    @property
    def table(self) -> form.Table:
        return self.typed.get("table", {})

    def stated(self, table: form.Table) -> form.Table:
        """With the whole path of any file that it names, as those are looked for in the page's folder."""
        stated = form.filled(table)
        if is_laminate_file(laminate := stated.get("substrate", {}).get("laminate")):
            stated["substrate"]["laminate"] = str(g.desk.inside(laminate).absolute())
        if (fab := stated.get("board", {}).get("fab")) and not builtin_name(fab):
            stated["board"]["fab"] = str(g.desk.inside(str(fab)).absolute())
        return stated

    @property
    def substrate(self) -> dict[str, str]:
        return dict(self.stated(self.table).get("substrate", {}))

    def reading(self) -> dict[str, Any]:
        """As the command would have its flags. Of one that can be repeated, the field has a value in each line."""
        given: dict[str, Any] = dict.fromkeys(reading.FLAGS)
        for key, usage in _READING.items():
            lines = [self._with_its_file(line.strip()) for line in self.typed.get(key, "").splitlines() if line.strip()]
            given[key] = (lines if _is_repeated(usage) else " ".join(lines)) or None
        return given

    def _with_its_file(self, text: str) -> str:
        name, _, value = text.partition("=")
        return f"{name}={g.desk.inside(BROUGHT, self.name, MEASURED, value.strip())}" if is_a_file(value) else text

    def options(self) -> ReadOptions:
        return reading.read_options(self.reading())

    def flags(self, with_substrate: bool = True) -> list[str]:
        given = self.reading() | (self.substrate if with_substrate else {}) | {"accuracy": self.typed.get("accuracy")}
        pairs = ((key, one) for key, value in given.items() for one in (value if isinstance(value, list) else [value]))
        return [f"--{key.replace('_', '-')}={value}" for key, value in pairs if value]

    def read(self) -> HandedInCircuit:
        def circuit(table: form.Table) -> HandedInCircuit:
            return read_circuit(self.board, self.substrate, self.options(), BoardLimits(table, Path()).impedance)

        try:
            return form.read_with(circuit, {key: self.table.get(key, {}) for key in ("substrate", "filter")}, g.desk)
        except InputError as error:
            flags = [flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", str(error))]
            if flags and flags[0] in _READING:
                raise form.FieldError(str(error), flags[0]) from None
            raise


def _is_repeated(usage: object) -> bool:
    return any(get_origin(one) is list for one in get_args(get_args(usage)[0]))


@routes.post("/bring")
@routes.post("/bring/<name>")
def bring(name: str = "") -> Answer:
    """Into the files of that name, or else into new ones."""
    uploads = {_safe(one.filename or ""): one.read() for one in request.files.getlist("files")}
    if not uploads or len(uploads) < len(request.files.getlist("files")):
        raise InputError("give at least one file, and no two of one name")
    if len(uploads) == 1 and (only := next(iter(uploads))).lower().endswith(".toml"):
        with tempfile.TemporaryDirectory() as scratch:
            write_file(path := Path(scratch, only), uploads[only])
            try:
                return begin_with(read_toml(path, "spec")[0])
            except InputError as error:
                raise InputError(str(error).replace(repr(str(path)), repr(only))) from None
    are_boards = [file for file in uploads if not _TOUCHSTONE.fullmatch(file)]
    if not name or (are_boards and Tray.kept(name).files(name)):
        stem = Path(next(iter(are_boards or uploads))).stem
        name = g.desk.free(f"{stem}-1" if stem.lower() == MEASURED else stem, BROUGHT).name
        g.desk.keep(f"{BROUGHT}/{name}", {"against": request.args.get("against", "")})
    for file, data in uploads.items():
        folder = g.desk.inside(BROUGHT, name, name if file in are_boards else MEASURED)
        folder.mkdir(parents=True, exist_ok=True)
        if (folder / file).exists():
            raise InputError(f"there is already a {file} here; rename the new one")
        write_file(g.desk.inside(g.desk.name_of(folder), file), data)
    return go_to(".show", name=name)


def _safe(name: str) -> str:
    """The ending tells a file's kind, so a long name loses its middle."""
    stem, dot, ending = name.replace("\\", "/").rpartition("/")[2].rpartition(".")
    safe = f"{file_stem(stem)}.{file_stem(ending)[:20]}" if dot and ending else file_stem(stem + ending)
    return f"_{safe}" if safe.lower() == DESIGN_FILE else safe


@routes.get("/board/<name>")
def show(name: str) -> str:
    tray = Tray.kept(name)
    fields = {
        key: form.Field(key, tray.typed.get(key, ""), *form.flag_usage(usage)[::-1], has_lines=_is_repeated(usage))
        for key, usage in _READING.items()
    }
    builds = [folder.name for folder in build_folders()]
    return render_template(
        "board.html",
        tray=tray,
        boards=tray.files(name),
        measurements=[path.name for path in tray.files(MEASURED)],
        substrate=form.sections(tray.table, _KEYS),
        limits=form.sections({"passband": [{}], "stopband": [{}]} | tray.table, _LIMIT_KEYS),
        reading=fields,
        sweep=[
            form.Field(key, tray.typed.get(key, ""), example=like)
            for key, like in (("from", "0"), ("to", "such as 6 GHz"))
        ],
        accuracy=accuracy_field(tray.typed.get("accuracy", "")),
        against=form.Field("against", tray.typed.get("against", ""), "A build of this folder.", "", builds),
        jobs=[job for job in g.jobs.all() if job.source == f"{BROUGHT}/{name}"],
    )


@routes.post("/board/<name>/look")
def look(name: str) -> Answer:
    """Where the board cannot be read, its copper is still shown if it can be, so that its ports can be clicked."""
    tray, pieces = Tray.posted(name), {}
    width = min(max(request.args.get("width", 800, int), 320), 1000)
    try:
        if tray.files(name):
            circuit = tray.read()
            facts = [*circuit.facts, describe_substrate(circuit.board.substrate)]
            drawn = draw_as_read(circuit.board, circuit.left_out, width, 420)
            pieces["read"] = piece("as_read", *drawn, facts, circuit.warnings, circuit.board.ports)
        if tray.files(MEASURED):
            ports, files = _ports_measured(tray), _measured(tray)
            data = merged(read_hookups(files, ports, 50.0), ports) if ports > 2 else read_measurement(files, 50.0)
            pieces["measured"] = piece("measured", chart_from_port_1(data.frequencies_hz, data.s), data.notes)
    except LayoutgenError as error:
        if "read" not in pieces and tray.files(name):
            pieces["read"] = _copper_alone(tray, width)
        return {"pieces": pieces, "error": str(error), "field": getattr(error, "field", None)}
    return {"pieces": pieces}


def _copper_alone(tray: Tray, width: int) -> str:
    try:
        board = Board(copper_of(tray.board, tray.options()), Substrate(1, 1), ())
    except LayoutgenError:
        return ""
    return piece("as_read", *draw_as_read(board, shapely.MultiPolygon(), width, 420), [], [], [])


def _ports_measured(tray: Tray) -> int:
    against = not tray.files(tray.name) and tray.typed.get("against")
    return len(load_design(g.desk.inside(against, DESIGN_FILE).parent).ports) if against else 2


def _measured(tray: Tray) -> list[Path]:
    """The latest file, the latest two if each holds one trace, or all that are of pairs of a build's ports.

    A part's own file is no measurement.
    """
    files = [path for path in tray.files(MEASURED) if f"={path.name}" not in tray.typed.get("part", "")]
    files.sort(key=lambda path: -path.stat().st_mtime_ns)
    if not files:
        raise InputError("there is no measurement yet; drop its Touchstone file here")
    if _ports_measured(tray) > 2 and files[0].suffix.lower() == ".s2p":
        return sorted(path for path in files if path.suffix.lower() == ".s2p")
    return sorted(files[:2]) if all(path.suffix.lower() == ".s1p" for path in files[:2]) else files[:1]


@routes.post("/board/<name>/solve")
def solve(name: str) -> Answer:
    tray = Tray.posted(name)
    ports, sweep = len(tray.read().board.ports), {"from": tray.typed["from"] or "0", "to": tray.typed["to"]}
    for key, text in sweep.items():
        try:
            parse_frequency(text, f"the sweep's {'start' if key == 'from' else 'end'}", allow_zero=key == "from")
        except InputError as error:
            raise form.FieldError(str(error) if text else "give the highest frequency to solve", key) from None
    out, ohms = g.desk.free(f"{name}-solved"), tray.table.get("filter", {}).get("impedance")
    flags = [f"--{key}={text}" for key, text in (sweep | {"impedance": ohms}).items() if text]
    arguments = ["extract", tray.board, *flags, *tray.flags(), "--out", out / f"{name}.s{ports}p"]
    return _started(f"Solve {name}", arguments, out, name)


@routes.post("/board/<name>/fit")
def fit(name: str) -> Answer:
    tray = Tray.posted(name)
    measured = [word for path in _measured(tray) for word in ("--measured", path)]
    if tray.files(name):
        tray.read()
        subject, flags = tray.board, tray.flags()
    elif tray.typed["against"]:
        subject, flags = g.desk.inside(tray.typed["against"], DESIGN_FILE).parent, []
    else:
        raise form.FieldError("choose the build that was measured, or drop the board's own files here", "against")
    out = g.desk.free(f"{name}-fitted")
    return _started(f"Fit {name}", ["verify", subject, *measured, *flags, "--out", out], out, name)


@routes.post("/board/<name>/tune")
def tune(name: str) -> Answer:
    tray = Tray.posted(name)
    board = tray.read().board
    if not any(any(tray.table.get(band, ())) for band in BAND_TABLES):
        raise form.FieldError("a board needs limits to be tuned to; give a passband or a stopband", "passband.from")
    with registering:
        form.read_with(lambda table: BoardLimits(tray.stated(table), Path()).for_board(board), tray.table, g.desk)
    return go_to("tuning.show", kind="board", name=name)


def _started(title: str, arguments: list[object], out: Path, name: str) -> Answer:
    return go_to("builds.job", number=g.jobs.start(title, arguments, out, f"{BROUGHT}/{name}"))
