"""A build as its folder holds it now. Nothing is solved, so its verdict stands only while its files are unchanged."""

from collections.abc import Iterator
from pathlib import Path

from layoutgen.board import Board
from layoutgen.checks.files.edits import check_unedited
from layoutgen.fab import layers
from layoutgen.network.demands import check_goal
from layoutgen.network.response import Response
from layoutgen.network.touchstone import read_touchstone
from layoutgen.network.verdict import Check, failures
from layoutgen.report.content import Content
from layoutgen.store.folder import changed_files
from layoutgen.store.record import Design, load_design
from layoutgen.version import __version__
from layoutgen.workflows.evidence import board_layers
from layoutgen.workflows.header import board_header


def stored_build(folder: Path) -> Content:
    """Its one response is that which was judged. Whatever casts doubt on the verdict is the first of its checks."""
    design = load_design(folder)
    spec, record, ports = design.spec, design.board, len(design.ports)
    changed = [name for name in design.files if not (folder / name).resolve().is_relative_to(folder.resolve())]
    changed += [name for name in changed_files(folder, design.files) if not name.endswith((".html", ".png"))]
    responses, doubts = {}, [*_doubts(design, folder, changed)]
    for source, name in (("board", f"{spec.file_stem}-board.s{ports}p"), ("layout", f"{spec.file_stem}.s{ports}p")):
        if name in design.files:
            if name not in changed:
                saved = read_touchstone(folder / name, ports, reference_ohm=spec.filter.impedance)
                responses[source] = Response(saved.frequencies_hz, saved.s, spec.filter.impedance)
                doubts += _of_another_substrate(design, folder / name)
            break
    copper, mask, outline = map(record.area, (layers.TOP_COPPER, layers.TOP_MASK, layers.OUTLINE))
    substrate, vias = spec.substrate.physical(), record.vias or ()
    board = Board(copper, substrate, design.ports, vias, mask or None, outline or None, parts=record.components)
    warnings = [*design.warnings, *design.verification_warnings]
    if design.layoutgen != __version__:
        warnings.append(f"this verdict is that of layoutgen {design.layoutgen}; `layoutgen verify` judges it again")
    return Content(spec.name, [*doubts, *design.checks], responses, board_layers(board), warnings, [], design)


def _doubts(design: Design, folder: Path, changed: list[str]) -> Iterator[Check]:
    if changed:
        yield Check("files", False, f"changed or gone since the verdict: {', '.join(changed)}; build it again")
    if not (design.checks and design.files) or design.passed == bool(failures(design.checks)):
        yield Check("record", False, "the verdict in design.json does not follow from its checks; build it again")
    yield from failures([check_goal(design.goal, design.spec), *check_unedited(design)])


def _of_another_substrate(design: Design, path: Path) -> list[Check]:
    stated = board_header(design.spec.substrate, ())
    if design.layoutgen != __version__ or all(line in path.read_text("utf-8", "replace") for line in stated):
        return []
    return [Check("substrate", False, "design.json has another substrate than was solved; tune it, or build it again")]
