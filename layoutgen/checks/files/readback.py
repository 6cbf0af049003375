"""A build's files read back as a board, and held against the design."""

import re
from dataclasses import dataclass
from pathlib import Path

from layoutgen.artwork.read.result import printable
from layoutgen.board import Board, Component
from layoutgen.checks.files.archive import check_zip
from layoutgen.checks.files.assembly import check_assembly
from layoutgen.checks.files.copper import check_as_designed
from layoutgen.checks.files.etching import check_svg
from layoutgen.checks.files.findings import Findings
from layoutgen.checks.files.footprint import check_footprint
from layoutgen.checks.files.formats import check_formats
from layoutgen.checks.files.holes import check_holes, plated_vias
from layoutgen.checks.files.job import check_job
from layoutgen.checks.files.kicad_board import check_kicad_board
from layoutgen.checks.files.layers import check_functions, check_ground, check_masks, check_outline
from layoutgen.checks.files.note import check_note
from layoutgen.checks.rules import RuleReport, apply_rules
from layoutgen.checks.rules.readback import FabFiles, read_fab_files
from layoutgen.errors import InputError
from layoutgen.fab import layers
from layoutgen.fab.connectors import CONNECTORS
from layoutgen.network.verdict import Check
from layoutgen.store.first_release import with_whole_board
from layoutgen.store.folder import changed_files
from layoutgen.store.record import Design


@dataclass(frozen=True, eq=False)
class Readback:
    """`board` is the whole board as the files draw it, with the launches' outer ends of the design for ports."""

    board: Board
    checks: list[Check]
    rules: RuleReport | None
    warnings: list[str]


def read_back(design: Design, folder: Path) -> Readback:
    """`design` must have the spec that the files were written for. Without top copper this raises `InputError`."""
    design = with_whole_board(design)
    files, rules, found = _check_for_the_fab(design, folder)
    check_zip(folder, design, found, lambda unpacked: _check_for_the_fab(design, unpacked)[2])
    check_formats(folder, files, design, found)
    check_footprint(folder, design, found)
    check_kicad_board(folder, design, found)
    check_svg(folder, design, found)
    _warn_of_changes(design, folder, found)
    warnings = [f"{name} {what}" for name, what in found.warnings.items()]
    return Readback(_board(files, design), found.checks, rules, warnings)


def _check_for_the_fab(design: Design, folder: Path) -> tuple[FabFiles, RuleReport, Findings]:
    """The files that go into the zip."""
    spec = design.spec
    files = read_fab_files(folder, spec.file_stem, spec.substrate.stack, bool(design.board.parts))
    if problem := files.problems.get(layers.TOP_COPPER):
        raise InputError(f"the top copper cannot be read, so the board must not be ordered: {problem}")
    found = Findings([check_as_designed(files.areas[layers.TOP_COPPER], design, whole_board=True)])
    for check_layers in (check_ground, check_holes, check_masks, check_outline, check_functions, check_assembly):
        check_layers(files, design, found)
    # A later release may choose another connector for the same spec.
    connector = next((known for known in CONNECTORS if known.name == design.board.connector), None)
    rules = apply_rules(files, spec, connector, design.ports)
    violations = [str(violation) for violation in rules.violations]
    found.judge("design rules", violations, f"all {len(rules.checks)} rules of {spec.board.fab} hold")
    check_note(folder, design, found)
    check_job(folder, design, found)
    return files, rules, found


def _warn_of_changes(design: Design, folder: Path, found: Findings) -> None:
    """A digest proves nothing, since it can be edited too. It only tells which files to name."""
    effect = "" if found.failures else ", in nothing that the checks hold against the design"
    # Every verification writes the responses again.
    changed = [folder / name for name in changed_files(folder, design.files) if not re.search(r"\.s\dp$", name)]
    ours = layers.zip_members(folder, design.spec.file_stem, design.spec.substrate.stack, bool(design.board.parts))
    for path in changed:
        if not (path.suffix == ".zip" and path.exists() and set(changed) & set(ours)):  # a member says it better
            found.warn(path.name, f"has changed since the build{effect}" if path.exists() else "is missing")
    for path in sorted((folder / "gerber").iterdir()):
        if path not in ours and not path.name.startswith("."):
            found.warn(printable(path.name), "lies in gerber/, but is no file of this board and was not checked")


def _in_the_order_of(design: Design, parts: list[Component]) -> list[Component]:
    """So that the design's own solution is known for the same board."""
    places = {part.reference: place for place, part in enumerate(design.board.components)}
    return sorted(parts, key=lambda part: places.get(part.reference, len(places)))


def _board(files: FabFiles, design: Design) -> Board:
    areas, substrate = files.areas, design.spec.substrate
    named = (layers.TOP_COPPER, layers.TOP_MASK, layers.OUTLINE)
    return Board(
        areas[layers.TOP_COPPER],
        substrate.physical(),
        design.board.ends or design.ports,
        plated_vias(files.holes or []),
        mask_openings=areas.get(layers.TOP_MASK),
        outline=files.board,
        ground=areas.get(layers.ground_layer(substrate.stack)),
        layers={layer.name: area for layer, area in areas.items() if layer not in named},
        parts=_in_the_order_of(design, files.parts) if files.lists else design.board.components,
    )
