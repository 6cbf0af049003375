"""From what was handed in to the one board that the solver takes."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import shapely
from shapely import MultiPolygon

from layoutgen.artwork.board.account import Account
from layoutgen.artwork.board.drill_files import DrillFiles
from layoutgen.artwork.board.live import near_the_circuit, piece_name
from layoutgen.artwork.board.mounted import mounted_parts, with_lands
from layoutgen.artwork.board.parts import parts_on_circuit
from layoutgen.artwork.board.pcb import Layer, Pcb
from layoutgen.artwork.board.survey import Survey
from layoutgen.artwork.gaps.breaks import judge_gaps, listed
from layoutgen.artwork.gaps.hairlines import close_seams, drop_slivers, heal
from layoutgen.artwork.ports.evidence import is_connector
from layoutgen.artwork.ports.locate import locate_ports
from layoutgen.artwork.read import read_artwork
from layoutgen.artwork.read.merge import clean_copper, islands
from layoutgen.artwork.read.result import counted
from layoutgen.board import Board, Substrate
from layoutgen.em.size_limits import check_outline_size
from layoutgen.errors import InputError
from layoutgen.spec.substrate import check_substrate, stated_substrate
from layoutgen.workflows.board_substrate import board_substrate, check_depth
from layoutgen.workflows.given_parts import given_parts, parts_in_words
from layoutgen.workflows.read_options import ReadOptions
from layoutgen.workflows.read_result import HandedInCircuit

MAX_PORTS = 16
# Copper further off than this many substrate heights changes a line by far less than the mesh does.
_REACH_IN_HEIGHTS, _LEAST_REACH_MM = 8, 4.0

StatedSubstrate = Substrate | Mapping[str, object]


def read_circuit(
    path: Path, substrate: StatedSubstrate, options: ReadOptions, line_ohm: float = 50.0
) -> HandedInCircuit:
    """An artwork file, a zip or folder of fab files, or a KiCad board.

    A `Substrate` is used as it is. A mapping holds substrate flags as typed, which override a board's own
    figures. `line_ohm` helps to tell the feeds.
    """
    if options.ports and len(options.ports) > MAX_PORTS:
        raise InputError(f"there are {len(options.ports)} ports; the solver takes {MAX_PORTS}")
    is_whole = is_whole_board(path)
    if isinstance(substrate, Substrate):
        check_substrate(substrate)
    elif not is_whole and path.exists():
        substrate = stated_substrate(substrate)
    with opened(path, options, is_whole) as pcb:
        survey = Survey(pcb, options.layer if is_whole else None, options.drill_origin)
        options = _in_copper_s_coordinates(options, survey)
        account = pcb.account
        drawn = _mended(survey.artwork.copper, options, account)
        if options.crop:
            survey.crop(shapely.box(*options.crop))

        # The ports are told by the substrate and the vias, which in turn depend on what lies under the circuit.
        survey.find_ground(survey.live(drawn), (), options.ground)
        first = _substrate(substrate, survey, is_masked=False)[0]
        evidence, reach = survey.evidence(), max(_REACH_IN_HEIGHTS * first.height_mm, _LEAST_REACH_MM)
        mounted = mounted_parts(survey, drawn, evidence, given_parts(options.parts))
        evidence, joints = with_lands(evidence, mounted, drawn), [one.pads_mm for one in mounted if one.component]
        copper, ports, notes = locate_ports(drawn, options.ports, _line_width(first, line_ohm), evidence)
        if is_whole and not first.walls:  # in a box, all copper moves the resonances
            copper = near_the_circuit(copper, ports, evidence.vias, reach, account, joints)
        for piece in islands(copper):
            account.use(piece_name(piece), "solved")
        live = survey.live(copper, ports, joints)
        survey.find_ground(live, ports, options.ground)
        if not isinstance(substrate, Substrate):
            check_depth(substrate, pcb.stack, survey.layer_numbers, survey.underside.doubt_of_depth(live, ports))

        is_masked = survey.is_masked(live, evidence.lands)
        final, facts, assumed = _substrate(substrate, survey, is_masked)
        if final.mask_mm and survey.openings is not None and not is_masked:
            assumed.append(
                "the board's mask layer leaves the circuit bare, so the mask that was given does not coat it"
            )
        fitted = parts_on_circuit(mounted, survey, copper, live, ports, final.height_mm, bool(options.ports))
        parts = [replace(one.component, reference=name) for name, one in fitted.items() if one.component]
        gaps, open_circuit = judge_gaps(copper, ports, parts)
        account.warn(*assumed, *gaps, *notes)
        vias = survey.judge(copper, live, ports, final.height_mm, options.ground, bool(options.ports))
        openings = survey.openings if final.mask_mm else None
        if is_whole:
            facts = [f"{survey.describe()}; {counted(len(vias), 'via')} to ground", *facts]
        ground = survey.underside.ground
        board = Board(copper, final, ports, vias, openings, survey.outline, ground and ground.area, parts=parts)
        layers = [plane.copper for plane in survey.underside.planes] if vias else []
    unsolved = clean_copper(drawn.difference(copper))
    pads, facts = (
        [pad.shape for pad in evidence.pads if is_connector(pad)],
        facts + parts_in_words(parts) + account.harmless,
    )
    return HandedInCircuit(
        board,
        account.warnings,
        open_circuit,
        facts,
        unsolved,
        account.entries,
        pads,
        options.crop,
        layers,
        fitted,
        options.parts,
    )


def copper_of(path: Path, options: ReadOptions) -> MultiPolygon:
    """For a board whose ports cannot be found, or whose substrate is not yet known."""
    with opened(path, options, is_whole := is_whole_board(path)) as pcb:
        return Survey(pcb, options.layer if is_whole else None, options.drill_origin).artwork.copper


def is_whole_board(path: Path) -> bool:
    try:
        if not path.is_file():
            return path.is_dir()
        with path.open("rb") as file:
            start = file.read(256).replace(b"\x00", b"")
    except (OSError, ValueError):
        return False  # the artwork's reader says what is wrong
    return path.suffix.lower() in (".zip", ".kicad_pcb") or start.startswith(b"PK\x03\x04") or b"(kicad_pcb" in start


@contextmanager
def opened(path: Path, options: ReadOptions, is_whole: bool) -> Iterator[Pcb]:
    if is_whole:
        from layoutgen.artwork.board.handed_in import open_pcb

        with open_pcb(path, options.layer, options.unit, options.drill_files) as pcb:
            yield pcb
        return
    if options.ground:
        raise InputError("--ground chooses among a board's layers; give the zip, the folder or the KiCad board")
    artwork = read_artwork(
        path,
        options.layer,
        options.unit,
        cell=options.cell,
        join_mm=options.join_mm,
        outer=options.outer,
        inner=options.inner,
    )
    account = Account()
    drills = DrillFiles(account, unit=options.unit).read((), options.drill_files)[0] if options.drill_files else []
    yield Pcb([Layer(path.name, lambda: artwork, 1, source=path)], drills=drills, account=account, is_whole=False)


def _in_copper_s_coordinates(options: ReadOptions, survey: Survey) -> ReadOptions:
    """KiCad's editor shows y with the other sign, and a point typed from there lies off the board."""
    _, bottom, _, top = survey.area.bounds

    def is_mirrored(ys: list[float]) -> bool:
        return survey.pcb.y_runs_down and all(bottom <= -y <= top and not bottom <= y <= top for y in ys)

    if options.ports and is_mirrored([y for _, y in options.ports]):
        options = replace(options, ports=[(x, -y) for x, y in options.ports])
    if options.crop and is_mirrored([(options.crop[1] + options.crop[3]) / 2]):
        x0, y0, x1, y1 = options.crop
        options = replace(options, crop=(x0, -y1, x1, -y0))
    parts = {
        (key[0], -key[1], key[2], -key[3])
        if isinstance(key, tuple) and len(key) == 4 and is_mirrored([*key[1::2]])
        else key: value
        for key, value in options.parts.items()
    }
    return replace(options, parts=parts)


def _mended(drawn: MultiPolygon, options: ReadOptions, account: Account) -> MultiPolygon:
    copper = drawn
    if options.crop:
        copper = clean_copper(copper.intersection(shapely.box(*options.crop)))
        if copper.is_empty:
            extent = ",".join(f"{edge:.4g}" for edge in drawn.bounds)
            raise InputError(f"--crop leaves no copper; the artwork spans {extent} mm")
        for piece in islands(drawn.difference(shapely.box(*options.crop))):
            account.leave_out(piece_name(piece), "outside --crop")
    check_outline_size(copper, before_tidying=True)
    copper, seams = close_seams(copper)
    copper, warnings = drop_slivers(copper)
    warnings += seams
    if options.heal_mm:
        copper, closed = heal(copper, options.heal_mm)
        warnings += listed([f"closed {gap.describe()}" for gap in closed])
    if copper.is_empty:
        raise InputError("the artwork has no copper to put a port on; check the layer and any crop")
    account.warn(*warnings)
    return copper


def _substrate(stated: StatedSubstrate, survey: Survey, is_masked: bool) -> tuple[Substrate, list[str], list[str]]:
    if not isinstance(stated, Substrate):
        return board_substrate(stated, survey.pcb.stack, survey.layer_numbers, is_masked)
    return (
        stated,
        [],
        ["solder mask covers the circuit, but the substrate has none"] * (is_masked and not stated.mask_mm),
    )


def _line_width(substrate: Substrate, ohm: float) -> float:
    """Wheeler's formula (1977), good to 2 %. It only helps to tell a feed from a stub."""
    er, growth = substrate.er, math.expm1(min(max(ohm, 10), 200) * math.sqrt(substrate.er + 1) / 42.4)
    return substrate.height_mm * 8 * math.sqrt(growth * (7 + 4 / er) / 11 + (1 + 1 / er) / 0.81) / growth
