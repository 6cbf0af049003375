"""Building a coupon: from a laminate to the fab package of a board that measures it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from layoutgen.board import Board
from layoutgen.board.etch import widened
from layoutgen.checks.files.copper import check_connections, cut_to_planes
from layoutgen.checks.files.readback import Readback, read_back
from layoutgen.em.extraction import Extractor, density_of
from layoutgen.em.validity import thick_substrate_hz
from layoutgen.errors import InputError
from layoutgen.fab.board import board_size_mm, make_board
from layoutgen.fab.files import write_artwork
from layoutgen.fab.grid import etch_allowance
from layoutgen.fab.matching import matched_launch
from layoutgen.fab.package import write_extras, write_fab_zip
from layoutgen.measured.coupon import IMPEDANCE, Coupon, CouponSpec, design_coupon
from layoutgen.measured.landmarks import notches_hz
from layoutgen.network.response import Response
from layoutgen.network.touchstone import write_touchstone
from layoutgen.network.verdict import Check, failures, verdict_of
from layoutgen.parallel import takes_jobs
from layoutgen.report.content import Content
from layoutgen.report.page import write_report
from layoutgen.spec.load import load_spec, spec_from_table
from layoutgen.spec.model import Spec
from layoutgen.spec.units import format_frequency
from layoutgen.store import folder as output
from layoutgen.store.board_record import board_record, placed_cell
from layoutgen.store.coupon import CouponRecord
from layoutgen.store.lock import reserved
from layoutgen.version import __version__
from layoutgen.workflows.evidence import NOT_MODELLED, REPORT_FILE, board_layers
from layoutgen.workflows.header import board_header
from layoutgen.workflows.result import Result

_POINTS = 801
_NOTCH_ERROR = 0.1  # the notch need only be found again, as the fit takes it where it lies
_LAUNCH_DENSITY = 0.7


@takes_jobs
def build_coupon(
    spec: Spec | None = None,
    out: str | Path | None = None,
    *,
    at_hz: float | None = None,
    name: str = "coupon",
    accuracy: str = "normal",
    progress: Callable[[str], None] | None = None,
    jobs: int | None = None,
) -> Result:
    """Write a board that measures the laminate of a spec at `at_hz`, by default its filter's frequency.

    The spec's substrate, board and tolerances are used. `out` defaults to `output/<name>`.
    """
    spec, say = spec or load_spec(), progress or (lambda message: None)
    unboxed = ["substrate.walls are left out: the coupon does not fit the filter's box"] * bool(spec.substrate.walls)
    warnings, spec = [*spec.warnings(), *unboxed], _for_coupon(spec, at_hz or spec.nominal_hz, name)
    folder = Path("output", spec.file_stem) if out is None else Path(out)
    density_of(accuracy)
    with reserved(folder, say), output.staging(folder) as staged:
        stem = spec.file_stem
        output.check_destination(folder, [output.DESIGN_FILE, REPORT_FILE, f"gerber/{stem}.gtl"])
        say("Matching the launches and writing the artwork")
        record = _write_board(spec, warnings, staged)
        found = read_coupon(record, staged, say)
        say("Solving the artwork's fields")
        response = _solved(record, found.board, accuracy)
        checks, notes = (
            [_check_notch(record.coupon, response), *found.checks],
            (*_how_to_measure(record, response), *record.notes),
        )
        comment = f"{spec.name}: between the reference planes, on the stated laminate; layoutgen {__version__}"
        header = [comment, *board_header(spec.substrate, record.ports)]
        write_touchstone(staged / f"{stem}.s2p", response.frequencies_hz, response.s, IMPEDANCE, header)
        if not failures(checks):
            write_fab_zip(spec, staged)
        warnings = [*record.warnings, *found.warnings]
        shapes = board_layers(found.board)
        content = Content(spec.name, checks, {"layout": response}, shapes, warnings, NOT_MODELLED, rules=found.rules)
        write_report(content, staged / REPORT_FILE)
        findings = {"passed": not failures(checks), "verdict": verdict_of(checks), "checks": tuple(checks)}
        record = record.model_copy(update={**findings, "notes": notes, "files": output.manifest(staged)})
        record.save(staged)
        warnings += output.install(staged, folder)
    files = tuple(folder / name for name in (*record.files, output.DESIGN_FILE))
    shown = replace(content, summary=notes[0])
    return Result(spec.name, tuple(checks), {}, files, tuple(warnings), notes, response=response, content=shown)


def read_coupon(record: CouponRecord, folder: Path, say: Callable[[str], None]) -> Readback:
    say("Reading the artwork back")
    found = read_back(record.for_reading_back(), folder)
    return replace(found, checks=[check_connections(found.board.copper, record.for_reading_back()), *found.checks])


def as_etched(record: CouponRecord, drawn: Board, spec: Spec) -> Board:
    """The line and its stub, between the reference planes."""
    alone = cut_to_planes(replace(drawn, substrate=spec.substrate.physical()), record.ports)
    if alone is None:
        raise InputError("the coupon's artwork has no line at one of its ports; run `layoutgen coupon` again")
    return widened(alone, -etch_allowance(spec))


def _for_coupon(spec: Spec, at_hz: float, name: str) -> CouponSpec:
    kept = {key: table for key, table in spec.to_table().items() if key in ("substrate", "board", "tolerance")}
    kept["substrate"] = {**kept["substrate"], "walls": None}
    wanted = {"cutoff": format_frequency(at_hz, exact=True), "order": 3, "return_loss": "20 dB", "impedance": IMPEDANCE}
    return CouponSpec.of(spec_from_table({**kept, "name": name, "filter": wanted}))


def _write_board(spec: CouponSpec, warnings: list[str], staged: Path) -> CouponRecord:
    substrate, allowance = spec.substrate.physical(), etch_allowance(spec)
    coupon = design_coupon(substrate, spec.nominal_hz)
    if spec.board.max_width:
        half = coupon.width_mm / 2
        width = board_size_mm(2 * (coupon.feed_mm + half), -half, half + coupon.stub_mm, coupon.width_mm, spec)[1]
        coupon = design_coupon(substrate, spec.nominal_hz, coupon.stub_mm + spec.board.max_width - width)
    part, placements = coupon.draw(allowance)
    launch = matched_launch(spec, coupon.width_mm, [(0.0, coupon.at_hz)], coupon.at_hz, _LAUNCH_DENSITY)
    board = make_board(part, spec, launch)
    write_artwork(board, spec, staged)
    write_extras(board, spec, part, [("line and stub", coupon.width_mm + allowance)], staged)
    return CouponRecord(
        layoutgen=__version__,
        coupon=coupon,
        spec=spec,
        ports=board.ports,
        cells=tuple(placed_cell(placement, *board.filter_origin_mm) for placement in placements),
        board=board_record(board, staged, spec.file_stem),
        notes=tuple(note for note in board.notes if note not in board.warnings),
        warnings=(*warnings, *board.warnings),
    )


def _solved(record: CouponRecord, drawn: Board, accuracy: str) -> Response:
    board = as_etched(record, drawn, record.spec)
    top = min(record.coupon.band_hz[1], thick_substrate_hz(board.substrate))
    sweep = np.linspace(top / _POINTS, top, _POINTS)
    return Response(sweep, Extractor(board, top, accuracy).extract(sweep, IMPEDANCE).s)


def _check_notch(coupon: Coupon, response: Response) -> Check:
    nearest = min(notches_hz(response), key=lambda at: abs(at - coupon.at_hz), default=None)
    if nearest is None:
        return Check("notch", False, "the stub leaves no clear notch on so lossy a board; give a lower --at")
    depth = response.insertion_loss_db(1.02 * nearest, 0.98 * nearest)
    within = f"within {100 * _NOTCH_ERROR:.0f} % of {format_frequency(coupon.at_hz)}"
    return Check(
        "notch",
        abs(nearest / coupon.at_hz - 1) <= _NOTCH_ERROR,
        f"{depth:.0f} dB deep at {nearest / 1e9:.4f} GHz; {within}",
    )


def _how_to_measure(record: CouponRecord, response: Response) -> list[str]:
    coupon, board, substrate = record.coupon, record.board, record.spec.substrate
    notches = [at for at in notches_hz(response) if at > coupon.band_hz[0]] or [coupon.at_hz]
    low, high = 0.7 * notches[0], min(1.15 * notches[-1], response.frequencies_hz[-1])
    return [
        f"a line with an open stub of {coupon.stub_mm:.1f} mm; er {substrate.er:g}, {substrate.height:g} mm;"
        f" board {board.length_mm:.1f} x {board.width_mm:.1f} mm",
        f"on this laminate its notches lie at {', '.join(f'{at / 1e9:.3f}' for at in notches)} GHz",
        f"measure it from {low / 1e9:.2g} to {high / 1e9:.2g} GHz in 401 points or more, held clear of the bench,"
        " and give the file to `layoutgen verify` with this folder and --measured",
    ]
