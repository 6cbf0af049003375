"""The KiCad board against the design. Fabs take such a file as it is, and users plot their own Gerber files from it."""

from collections.abc import Iterator
from pathlib import Path

import shapely

from layoutgen.artwork.board.kicad import read_kicad
from layoutgen.artwork.board.mounted import footprints_of
from layoutgen.artwork.board.pcb import Pcb
from layoutgen.artwork.board.stack import Stack, ply_of
from layoutgen.checks.files.assembly import part_changes
from layoutgen.checks.files.differences import SAME_MM, WITHIN, at, cells_and_launches, differences, thick_parts
from layoutgen.checks.files.findings import Findings
from layoutgen.errors import InputError
from layoutgen.fab import layers
from layoutgen.fab.job import material_stackup
from layoutgen.fab.kicad_board import board_path
from layoutgen.spec.finishes import known_finish
from layoutgen.store.record import Design

_REFILL_MM = 0.02  # KiCad rounds a zone's corners when it fills it again


def check_kicad_board(folder: Path, design: Design, found: Findings) -> None:
    """A board that is gone makes nothing. One beside an earlier release's build is the user's own."""
    path = board_path(folder, design.spec.file_stem)
    if not path.exists():
        return
    if design.files and path.name not in design.files:
        found.warn(path.name, "is no file of this build, and was not checked")
        return
    try:
        pcb = read_kicad(path, path.name, with_paste=True)
        faults = [*_layer_faults(pcb, design), *_hole_faults(pcb, design), *_stack_faults(pcb.stack, design)]
        faults += _part_faults(pcb, design) if design.board.parts else []
        faults += [f"has {entry.what}, which the design has not" for entry in pcb.account.entries if not entry.used]
    except InputError as error:
        faults = [f"cannot be read: {error}"]
    found.judge("KiCad board", [f"{path.name} {fault}" for fault in faults], f"is the design's board {WITHIN}")


def _layer_faults(pcb: Pcb, design: Design) -> Iterator[str]:
    coppers = layers.copper_layers(design.spec.substrate.stack)
    if len(pcb.coppers) != len(coppers):
        yield f"has {len(pcb.coppers)} copper layers, and the design {len(coppers)}"
        return
    for layer, drawn in zip((*coppers, *layers.NEGATIVE), (*pcb.coppers, *pcb.masks.values()), strict=True):
        area, designed = drawn.artwork.copper, design.board.area(layer)
        if drawn.flaw:
            yield f"cannot be checked on {drawn.name}: {drawn.flaw}"
        elif layer == layers.TOP_COPPER:
            changes = differences(area, designed, cells_and_launches(design))
            yield from (f"differs from the design: {change}" for change in changes)
            pieces = len(shapely.get_parts(area))
            if not changes and pieces != len(designed.geoms):
                yield f"has {pieces} pieces of top copper, and the design {len(designed.geoms)}"
        else:
            changed = thick_parts(area.symmetric_difference(designed), _REFILL_MM)
            yield from (f"differs from the design on {drawn.name} {at(part)}" for part in changed)
    edge = design.board.area(layers.OUTLINE).boundary
    if pcb.edge is None or not all(a.buffer(SAME_MM).covers(b) for a, b in ((edge, pcb.edge), (pcb.edge, edge))):
        yield "has another outline than the design"


def _part_faults(pcb: Pcb, design: Design) -> Iterator[str]:
    fitted = [one.component for one in footprints_of(pcb.coppers[0].artwork.pads) if one.component]
    yield from (f"differs from the design: {change}" for change in part_changes(fitted, design.board.components))
    paste, designed = pcb.pastes["top"].artwork.copper, design.board.area(layers.TOP_PASTE)
    yield from (f"has {change}" for change in differences(paste, designed, (), "paste"))


def _hole_faults(pcb: Pcb, design: Design) -> Iterator[str]:
    designed = [(via.x_mm, via.y_mm, via.diameter_mm) for via in design.board.vias or ()]
    own = [(hole.x_mm, hole.y_mm, hole.diameter_mm) for hole in pcb.holes]
    for these, those, verb in ((designed, own, "lacks the"), (own, designed, "has an extra")):
        tree = shapely.STRtree([shapely.Point(x, y) for x, y, _ in those])
        for x, y, size in these:
            near = tree.query(shapely.Point(x, y), "dwithin", SAME_MM)
            if not any(abs(those[index][2] - size) <= SAME_MM for index in near):
                yield f"{verb} {size:g} mm hole {at(shapely.Point(x, y))}"
    for hole in pcb.holes:
        if not hole.plated or hole.span or hole.route:
            yield f"has no round, plated through hole {at(shapely.Point(hole.x_mm, hole.y_mm))}"


def _stack_faults(stack: Stack, design: Design) -> Iterator[str]:
    """KiCad fills in what the design leaves open, such as the thickness of a mask that coats no circuit."""
    keys = ("Type", "Thickness", "DielectricConstant", "LossTangent")
    designed = [ply for entry in material_stackup(design.spec.substrate) for ply in ply_of(*map(entry.get, keys))]
    if [ply.kind for ply in stack.plies] != [ply.kind for ply in designed]:
        yield "has another stack of layers than the design"
        return
    for ply, wanted in zip(stack.plies, designed, strict=True):
        for key, words in (("thickness_mm", "thickness"), ("er", "er"), ("loss_tangent", "loss tangent")):
            given, figure = getattr(ply, key), getattr(wanted, key)
            if figure is not None and (given is None or abs(given - figure) > 1e-6):
                yield f"gives a {ply.kind} the {words} {given}, and the design {figure:g}"
    ordered = design.spec.board.finish
    if (known_finish(stack.finish) or stack.finish) != (known_finish(ordered) or ordered):
        yield f"has another finish than the design's {ordered}"
