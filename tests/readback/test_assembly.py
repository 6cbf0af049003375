"""The order of a board with parts: what an assembler gets, and what must fail when it is changed."""

import csv
import re
import zipfile

import pytest
import shapely
from shapely import Point, box
from with_parts import low_pass
from written_boards import KINDS, write_part

import cells
from layoutgen.artwork.read import read_artwork
from layoutgen.checks.files.assembly import check_assembly
from layoutgen.checks.files.footprint import check_footprint
from layoutgen.checks.files.kicad_board import check_kicad_board
from layoutgen.checks.rules.readback import read_fab_files
from layoutgen.errors import UnbuildableError
from layoutgen.fab.board import make_board
from layoutgen.spec.load import load_spec
from layoutgen.workflows.extract import ReadOptions, read_circuit

BOM, POSITIONS, ON_FR4 = "-bom.csv", "-positions.csv", KINDS["parts"][1]
EDITS = {
    "another value": (BOM, "18nH", "22nH", "L1 is 22 nH in 0603, and 18 nH in 0603 in the design"),
    "another kind": (BOM, "18nH", "18pF", "L1 is 18 pF"),
    "another package": (BOM, "L0603", "L0805", "L1 is 18 nH in 0805"),
    "another dielectric": (BOM, "C0G", "X7R", 'C1 is ordered as "6.8pF X7R'),
    "a wider tolerance": (BOM, "2%", "10%", "L1 is ordered as"),
    "no value": (BOM, "18nH", "coil", "L1 has no value"),
    "not fitted": (BOM, "L0603,", "L0603,DNP", "L1 is marked"),
    "not bought": (BOM, '"C1,C2"', "C1", "C2 is missing from small-bom.csv"),
    "bought twice": (BOM, ",L1,", ',"L1,C1",', "lists C1 twice"),
    "a lost column": (BOM, "Footprint", "Size", "must have one column Footprint"),
    "moved": (POSITIONS, "L1,13.525", "L1,13.625", "L1 is moved by 0.100 mm"),
    "turned": (POSITIONS, "Top,90", "Top,0", "C1 is turned by 90 degrees"),
    "underneath": (POSITIONS, "Top,90", "Bottom,90", "not on the top"),
    "not placed": (POSITIONS, "R1,", "R2,", "R1 is missing from small-positions.csv"),
    "a formula": (POSITIONS, "L1,13.525", "L1,=13.525", "where a number belongs"),
}


def rows_of(path):
    return list(csv.reader(path.read_text("ascii").splitlines()))


def of_the_order(folder, design, found):
    files = read_fab_files(folder, "small", has_parts=True)
    check_assembly(files, design, found)


def built(folder, circuit, **overrides):
    whole, ports = circuit
    return write_part(whole.finish(ports), whole.placements, ON_FR4 | overrides, folder)


def test_jlcpcb_gets_its_columns_and_the_artwork_s_origin(pristine):
    written = pristine("parts")
    assert rows_of(written.file(BOM)) == [
        ["Comment", "Designator", "Footprint", "JLCPCB Part #"],
        ["6.8pF C0G 50V +/-0.1pF", "C1,C2", "C0603", ""],
        ["18nH wirewound ceramic +/-2%", "L1", "L0603", ""],
        ["1ohm film 100mW +/-1%", "R1", "R0603", ""],
    ]
    head, *rows = rows_of(written.file(POSITIONS))
    assert head == ["Designator", "Mid X", "Mid Y", "Layer", "Rotation"]
    paste = read_artwork(written.file(".gtp"))
    assert paste.file_function == "Paste,Top" and paste.copper.area == pytest.approx(8 * 0.9 * 0.95)
    for _, x, y, _, turn in rows:
        for way in (-0.775, 0.775):
            pad = shapely.affinity.rotate(Point(float(x) + way, float(y)), float(turn), (float(x), float(y)))
            assert min(pad.distance(spot.centroid) for spot in paste.copper.geoms) < 1e-6
    with zipfile.ZipFile(written.file("-fab.zip")) as archive:
        assert {"small.gtp", "small-bom.csv", "small-positions.csv"} < set(archive.namelist())


def test_pcbway_gets_its_own(pristine):
    head, first, _ = rows_of(pristine("masked parts").file(BOM))
    assert dict(zip(head, first, strict=True)).items() > {("*Designator", "C9,C11"), ("*Qty", "2"), ("*Mfg Part #", "")}


@pytest.mark.parametrize("kind", ["parts", "masked parts"])
def test_no_cell_is_a_formula_or_loses_a_zero(pristine, kind):
    for ending in (BOM, POSITIONS):
        for cell in (cell for row in rows_of(pristine(kind).file(ending)) for cell in row):
            assert not re.match(r"[-=+@\t]|0\d", cell)
    with pytest.raises(ValueError, match="such as C1"):
        cells.chip("007", "C", 1e-12)


def test_a_board_without_parts_has_none_of_it(pristine):
    assert not [name for name in pristine("stub").design.files if name.endswith((".csv", ".gtp"))]


@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_list_fails(copy_of, edit):
    written, (ending, old, new, fault) = copy_of("parts"), EDITS[edit]
    written.edit(ending, old, new)
    assert fault in written.judged(of_the_order)[0]


def test_the_board_that_is_solved_has_what_the_lists_order(copy_of):
    written = copy_of("parts")
    written.edit(BOM, "18nH", "22nH")
    assert [part.value for part in written.read().board.parts] == [6.8e-12, 6.8e-12, 22e-9, 1.0]


def test_a_part_number_half_a_turn_and_a_european_spreadsheet_pass(copy_of):
    written = copy_of("parts")
    written.edit(BOM, "L0603,", "L0603,C12345")
    written.edit(POSITIONS, "Top,90", "T,-90")
    text = written.file(POSITIONS).read_text().replace(",", ";").replace(".", ",")
    written.file(POSITIONS).write_text(text, "utf-8-sig")
    faults, warnings = written.judged(of_the_order)
    assert not faults and "part numbers for L1" in warnings["small-bom.csv"]


def test_missing_paste_and_a_missing_list_fail(copy_of):
    written = copy_of("parts")
    written.redraw(".gtp", lambda paste: paste - Point(written.design.board.parts[2].pads_mm[0]).buffer(1))
    written.file(POSITIONS).unlink()
    faults = written.judged(of_the_order)[0]
    assert "lacks paste on a pad of L1" in faults and "small-positions.csv cannot be read" in faults


@pytest.mark.parametrize(
    ("ending", "old", "new", "fault"),
    [
        (".kicad_pcb", '"18nH"', '"22nH"', "L1 is 22 nH"),
        (".kicad_pcb", '"18nH"', '"DNP"', "L1 is missing"),
        (".kicad_pcb", '"F.Paste" "F.Mask"', '"F.Mask"', "of paste missing"),
        (".kicad_mod", "L1 18 nH", "L1 22 nH", "no longer says"),
        (".kicad_mod", '"F.Paste"', '"F.Fab"', "of paste missing"),
    ],
)
def test_edited_parts_in_kicad_s_files_fail(copy_of, ending, old, new, fault):
    written = copy_of("parts")
    written.edit(ending, old, new)
    assert fault in written.judged(check_kicad_board if ending == ".kicad_pcb" else check_footprint)[0]


@pytest.mark.parametrize("ending", [".kicad_pcb", "-fab.zip"])
def test_the_board_is_handed_back_with_its_parts(pristine, ending):
    written = pristine("loaded lines")
    board = read_circuit(written.file(ending), {}, ReadOptions()).board
    assert set(board.parts) == set(written.design.board.components)


def test_mask_dams_each_pad_and_carries_the_references(pristine):
    written = pristine("parts")
    copper, openings, legend, paste = (
        read_artwork(written.file(f".g{end}")).copper for end in ("tl", "ts", "to", "tp")
    )
    for pad in paste.geoms:
        wetted = next(piece for piece in shapely.get_parts(copper & openings) if piece.intersects(pad))
        assert pad.buffer(0.051, join_style="mitre").covers(wetted) and wetted.covers(pad.buffer(-1e-6))
    for part in written.design.board.parts:
        assert legend.distance(shapely.MultiPoint(part.pads_mm)) < 2
    assert legend.distance(copper) > 0.25 and legend.distance(openings) > 0.1


def test_a_lost_dam_a_via_in_a_pad_and_crowded_parts_break_the_rules(copy_of, tmp_path):
    written = copy_of("parts")
    written.redraw(".gts", lambda openings: openings | box(12, 12.5, 13, 14.5).buffer(0.3))
    assert "a pad of L1 lacks a dam" in written.failures()["design rules"]
    broken = [str(rule) for rule in built(tmp_path / "a", low_pass(0.4, lead=200)).read().rules.violations]
    assert any("L1 and R1 are too close" in rule for rule in broken)
    assert any("a via is within 0.1 mm of a pad of C1" in rule for rule in broken)


def test_a_board_without_mask_is_soldered_by_hand(tmp_path):
    written = built(tmp_path, low_pass(), **{"board.solder_mask": False})
    assert not written.failures() and "solder by hand" in written.file("-fab-note.txt").read_text()


def test_a_reference_is_used_once_and_an_odd_value_is_warned_of():
    spec, (whole, ports) = load_spec(None, ON_FR4), low_pass()
    whole.place("odd", cells.chip("L9", "L", 1e-6), (7000, 4000))
    assert any("L9 is 1 uH, which is rare in 0603" in w for w in make_board(whole.finish(ports), spec).warnings)
    whole.place("again", cells.chip("c1", "C", 1e-12), (7000, -4000))
    with pytest.raises(UnbuildableError, match="two parts have the reference C1"):
        make_board(whole.finish(ports), spec)
