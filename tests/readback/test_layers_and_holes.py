"""The Gerber and drill files against the record. "stored" is a folder of 1.0.0."""

import re

import pytest
from shapely import Point, box
from shapely.affinity import translate

from layoutgen.checks.files.copper import check_connections
from layoutgen.checks.files.holes import check_holes
from layoutgen.checks.files.layers import check_functions, check_ground, check_masks, check_outline
from layoutgen.checks.rules import apply_rules
from layoutgen.checks.rules.readback import read_fab_files
from layoutgen.fab import layers

either_release = pytest.mark.parametrize("kind", ["stub", "stored"])


def files_of(board):
    return read_fab_files(board.folder, board.design.spec.file_stem, board.design.spec.substrate.stack)


def judged(board, check):
    return board.judged(lambda _, design, found: check(files_of(board), design, found))


def substitute(board, ending, pattern, new):
    text, made = re.subn(pattern, new, board.file(ending).read_text(), count=1, flags=re.MULTILINE)
    assert made
    board.file(ending).write_text(text)


@either_release
@pytest.mark.parametrize(
    ("pattern", "new", "named"),
    [
        (r"Plated,1,2,PTH", "NonPlated,1,2,NPTH", "holes are marked unplated"),
        (r"^X.*\n", "", r"0.4 mm via of launch 1 at \(0.9.* is missing"),
        (r"^X0.9", "X0.95", "via of launch 1 .* is moved by 0.050 mm"),
        (r"^(X0.9(Y.*))", r"\1G85X1.0\2", "is a slot"),
        (r"C0.400", "C0.450", "is drilled 0.45 mm"),
        (r"^M30", "X12.0Y1.5\nM30", r"hole at \(12.000, 1.500\) mm is not in the design"),
    ],
)
def test_a_changed_hole_is_named(copy_of, kind, pattern, new, named):
    board = copy_of(kind)
    substitute(board, ".xln", pattern, new)
    assert re.search(named, judged(board, check_holes)[0])


@pytest.mark.parametrize("kind", ["stub", "interdigital"])
@pytest.mark.parametrize("inward", [1, -1], ids=["filter", "launch"])
def test_a_plated_hole_in_the_signal_copper_is_a_short(copy_of, kind, inward):
    board = copy_of(kind)
    x, y = board.design.ports[0].x_mm + inward, board.design.ports[0].y_mm
    board.edit(".xln", "M30", f"X{x:.3f}Y{y:.3f}\nM30")
    assert f"hole at ({x:.3f}, {y:.3f}) mm joins the circuit to ground" in judged(board, check_holes)[0]


def test_a_resonator_without_its_via_is_named(copy_of):
    board = copy_of("interdigital")
    centre = box(*board.box("via 2")).centroid
    board.edit(".xln", f"X{round(centre.x, 6)}Y{round(centre.y, 6)}\n", "")
    assert re.search("(via|resonator) 2 is not grounded", judged(board, check_holes)[0])


def test_coupled_pieces_must_be_joined_and_parted_as_designed(pristine):
    board = pristine("coupled")
    copper, resonator = board.design.board.area(layers.TOP_COPPER), box(*board.box("resonator 1"))
    left, low, _, high = resonator.bounds

    def connected(changed):
        return check_connections(changed, board.design)

    assert connected(copper).passed and connected(copper).detail.startswith("3 pieces")
    assert "short circuit: " in connected(copper | box(left + 1, low - 0.3, left + 1.002, low + 0.1)).detail
    assert "resonator 1 is missing" in connected(copper - resonator).detail
    cut = connected(copper - box(left + 6, low, left + 6.02, high))
    assert not cut.passed and cut.detail.startswith("open circuit: a gap of 20 um") and "resonator 1" in cut.detail


@either_release
def test_a_bottom_mask_closed_over_a_connector_is_named(copy_of, kind):
    board = copy_of(kind)
    board.redraw(".gbs", lambda openings: openings - box(-1, 0, 9, 99))
    assert re.match(r"the bottom mask, \w+.gbs, covers the connector or mounting pad", judged(board, check_masks)[0])


@either_release
def test_another_opening_in_a_mask_is_named(copy_of, kind):
    board = copy_of(kind)
    board.redraw(".gbs", lambda openings: openings | box(10, 5, 12, 6))
    assert "2.000 x 1.000 mm of opening extra at (11.000, 5.500)" in judged(board, check_masks)[0]


@pytest.mark.parametrize(
    ("kind", "ending", "change", "rule"),
    [
        ("masked", ".gts", lambda area, spot: area | spot, "mask over the filter"),
        ("masked", ".gto", lambda area, spot: area | translate(spot, 0, 7), "mask over the filter"),
        ("interdigital", ".gts", lambda area, spot: area - spot, "mask to RF copper"),
    ],
)
def test_a_grounded_resonator_is_rf_copper_to_the_mask_s_rules(copy_of, kind, ending, change, rule):
    board = copy_of(kind)
    board.redraw(ending, lambda area: change(area, box(*board.box("resonator 2")).centroid.buffer(0.3)))
    planes = board.design.ports
    assert [found.rule for found in apply_rules(files_of(board), board.design.spec, None, planes).violations] == [rule]


@either_release
def test_an_outline_that_has_moved_against_the_launches_is_named(copy_of, kind):
    board = copy_of(kind)
    board.edit(".gko", "X0Y", "X-1000000Y")
    assert re.search(r"the edge is 1.\d00 mm from the end of launch 1, and 0.\d00 mm", judged(board, check_outline)[0])


@pytest.mark.parametrize(
    ("more", "named"),
    [
        ("X9000000Y2000000D02*X9000000Y3000000D01*X10000000Y3000000D01*X9000000Y2000000D01*", "of board missing"),
        ("%ADD11C,2*%D11*X9000000Y3000000D03*", "something else is drawn at (9.000, 3.0"),
    ],
)
def test_a_cut_out_is_named(copy_of, more, named):
    board = copy_of("stub")
    board.edit(".gko", "M02*", f"{more}M02*")
    assert named in judged(board, check_outline)[0]


@pytest.mark.parametrize(
    ("kind", "ending", "old", "new"),
    [
        ("stored", ".gtl", "Copper,L1,Top", "Copper,L2,Bot"),
        ("stored", ".gbl", "Positive", "Negative"),
        ("stub", ".gts", "Negative", "Positive"),
        ("stub", ".gbs", "Soldermask,Bot", "Paste,Bot"),
        ("stub", ".gko", "Profile,NP", "Profile,P"),
        ("stub", ".gto", "%TF.FileFunction", "G04 #@! TF.FileFunction,Copper,L1,Top*\n%TF.FileFunction"),
        ("four layers", ".g1", "L2,Inr", "L3,Inr"),
        ("four layers", ".xln", "1,4,PTH", "1,2,Blind"),
    ],
)
def test_a_wrong_function_or_polarity_is_named(copy_of, kind, ending, old, new):
    board = copy_of(kind)
    board.edit(ending, old, new)
    assert judged(board, check_functions)[0].startswith(f"{board.file(ending).name} gives its ")


def test_a_file_without_attributes_is_only_warned_of(copy_of):
    board = copy_of("stub")
    board.edit(".gbl", "%TF.FileFunction,Copper,L2,Bot*%", "")
    faults, warnings = judged(board, check_functions)
    assert not faults and "does not state its FileFunction" in warnings["small.gbl"]


@pytest.mark.parametrize(
    ("kind", "ending", "named"),
    [
        ("stored", ".gbl", "missing under the circuit"),
        ("four layers", ".g1", "missing under the circuit"),
        ("four layers", ".g2", "of copper missing"),
        ("four layers", ".gbl", "of copper missing"),
    ],
)
def test_a_slot_in_any_plane_is_named(copy_of, kind, ending, named):
    board = copy_of(kind)
    board.redraw(ending, lambda copper: copper - box(*board.box("line L2")))
    faults, _ = judged(board, check_ground)
    assert faults.startswith(board.file(ending).name) and named in faults


def test_ground_that_is_cut_back_under_a_launch_is_named(copy_of):
    board = copy_of("stored")
    board.redraw(".gbl", lambda copper: copper - Point(2, board.design.ports[0].y_mm).buffer(0.5))
    assert "of copper missing" in judged(board, check_ground)[0]
