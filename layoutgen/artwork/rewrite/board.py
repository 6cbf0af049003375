"""Works out what each layer of a board is to become, and has each file's editor make it so."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from shapely.geometry.base import BaseGeometry

from layoutgen.artwork.board.gerber_files import is_gerber, with_roles
from layoutgen.artwork.board.survey import Survey
from layoutgen.artwork.read.choices import Choices
from layoutgen.artwork.read.formats import format_of
from layoutgen.artwork.read.merge import islands, union
from layoutgen.artwork.read.result import extent, position
from layoutgen.artwork.rewrite.change import NOISE_MM, Change, Move
from layoutgen.artwork.rewrite.excellon import with_holes_moved
from layoutgen.artwork.rewrite.followers import check_room, followed_openings, with_vias_carried
from layoutgen.artwork.rewrite.gerber import GerberFile
from layoutgen.board import Board, Via
from layoutgen.errors import InputError


@dataclass
class Edits:
    """The new contents of files. `step_mm` is the coarsest step of the numbers that were written in them."""

    files: dict[Path, bytes] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    step_mm: float = 0.0

    def put(self, path: Path, data: bytes, step_mm: float = 0.0) -> None:
        if data != path.read_bytes():
            self.files[path], self.step_mm = data, max(self.step_mm, step_mm)


def edits_of(survey: Survey, choices: Choices, before: Board, after: Board) -> Edits:
    """`choices` are those by which the circuit's file was read."""
    solved, moves = Change(before.copper, after.copper), _moves(survey, before, after)
    edits, source, is_kicad = Edits(), survey.layer.source, survey.pcb.y_runs_down
    copper = solved.on(survey.artwork.copper)
    for part in islands(copper.old):
        if part.dwithin(solved.added, NOISE_MM) and not part.intersects(before.copper):
            raise InputError(f"the moved copper runs into copper that was not solved, {extent(part)}")
    for plane in survey.underside.planes if moves else ():
        own = [move for move in moves if _reaches(survey, move, plane.layer.number)]
        edits.warnings += check_room(plane, own, tracks_follow=is_kicad)

    def openings(drawn: BaseGeometry, moves: Sequence[Move]) -> BaseGeometry:
        if after.mask_openings is None:
            return followed_openings(with_vias_carried(drawn, moves), solved, after.substrate.height_mm)
        tuned = Change(before.mask_openings or drawn, after.mask_openings)
        return tuned.on(drawn).new if tuned else with_vias_carried(drawn, moves)

    if is_kicad:
        from layoutgen.artwork.rewrite.kicad import rewritten_kicad
        from layoutgen.artwork.rewrite.kicad.values import with_values

        data, warnings = source.read_bytes(), list[str]()
        if copper or moves:
            data, warnings = rewritten_kicad(source, survey.side, solved, copper, moves, partial(openings, moves=()))
        data, remarks = with_values(data, survey.side, after.parts) if after.parts else (data, [])
        edits.put(source, data)
        edits.warnings += warnings + remarks
    elif format_of(source) == "Gerber":
        for layer in (*survey.pcb.coppers, *survey.pcb.masks.values()):
            is_own_mask = layer is survey.pcb.masks.get(survey.side) and survey.openings is not None
            number = layer.number or survey.pcb.coppers[0 if layer is survey.pcb.masks.get("top") else -1].number
            own = [move for move in moves if _reaches(survey, move, number)]
            if own or (solved and (is_own_mask or layer is survey.layer)):
                try:
                    file = GerberFile(layer.source.read_bytes(), choices.unit_mm)
                except InputError as error:
                    raise InputError(f"{layer.name} must follow the change, but cannot be read: {error}") from None
                if layer is survey.layer:
                    wanted = solved.on(file.image).new
                else:
                    wanted = openings(file.image, own) if is_own_mask else with_vias_carried(file.image, own)
                moved = file.with_flashes_moved(own)
                if layer.number and layer is not survey.layer:  # a pad on a track goes with its via too
                    wanted = union([wanted, Change(file.image, moved.image).added])
                edits.put(layer.source, moved.painted_as(wanted), file.step_mm * (layer is survey.layer))
    elif copper and format_of(source) == "DXF":
        from layoutgen.artwork.rewrite.dxf import rewritten_dxf

        edits.put(source, rewritten_dxf(source, copper, choices.layer, choices.unit_mm, choices.join_mm or 0.0))
    elif copper:
        from layoutgen.artwork.rewrite.gds import rewritten_gds

        edits.put(source, *rewritten_gds(source.read_bytes(), copper, choices.layer, choices.unit_mm, choices.cell))
    if moves:
        _move_holes(survey, moves, choices.unit_mm, edits)
    return edits


def _moves(survey: Survey, before: Board, after: Board) -> list[Move]:
    if [via.diameter_mm for via in before.vias] != [via.diameter_mm for via in after.vias]:
        raise InputError("vias can be moved, but not added, removed or drilled to another size")
    pairs = zip(before.vias, after.vias, strict=True)
    moves = [Move(old, new.x_mm - old.x_mm, new.y_mm - old.y_mm) for old, new in pairs]
    moves = [move for move in moves if max(abs(move.dx_mm), abs(move.dy_mm)) > NOISE_MM]
    holes = [Via(hole.x_mm, hole.y_mm, hole.diameter_mm) for hole in survey.holes if not hole.route]
    for move in moves:
        if not any(move.starts_at(hole.x_mm, hole.y_mm) for hole in holes):
            raise InputError(
                f"the via at {position(move.via.x_mm, move.via.y_mm)} is part of a plated slot, which cannot be"
                " moved; give --vary without the dimensions that move it"
            )
    still = [hole for hole in holes if not any(move.starts_at(hole.x_mm, hole.y_mm) for move in moves)]
    return [replace(move, still_vias=still) for move in moves]


def _reaches(survey: Survey, move: Move, layer: int) -> bool:
    return any(move.starts_at(hole.x_mm, hole.y_mm) and hole.reaches(layer) for hole in survey.holes)


def _move_holes(survey: Survey, moves: Sequence[Move], unit_mm: float | None, edits: Edits) -> None:
    (x, y), sense = survey.registration.origin, survey.registration.y_sense
    own = [
        Move(
            replace(move.via, x_mm=move.via.x_mm - x, y_mm=sense * (move.via.y_mm - y)), move.dx_mm, sense * move.dy_mm
        )
        for move in moves
    ]

    def move_flashes(path: Path, moves: Sequence[Move]) -> None:
        file = GerberFile(path.read_bytes(), unit_mm)
        edits.put(path, file.with_flashes_moved(moves).painted_as(with_vias_carried(file.image, moves)), file.step_mm)

    for drill in survey.registration.drills:
        # A buried hole may lie right under a via of the circuit.
        through = [hole for hole in drill.holes if hole.reaches(survey.layer.number)]
        if not (here := [move for move in own if any(move.starts_at(hole.x_mm, hole.y_mm) for hole in through)]):
            continue
        if drill.numbers:
            edits.put(drill.source, *with_holes_moved(drill.source.read_bytes(), drill.numbers, here))
        else:
            move_flashes(drill.source, here)
    if survey.pcb.holes and not survey.pcb.y_runs_down:  # the same holes again, as a Gerber file
        for gerber in with_roles([member for member in survey.pcb.members if is_gerber(member)], {}, None):
            if gerber.is_a("drill"):
                move_flashes(gerber.member.path, moves)
    if survey.registration.drills:
        edits.warnings.append(
            "vias have moved in the drill data; any drill drawing or test netlist shows them as they were"
        )
