"""The two files from which users make the filter themselves."""

import re

import pytest
from written_boards import KINDS

from layoutgen.checks.files.etching import check_svg
from layoutgen.checks.files.footprint import check_footprint


def substitute(board, ending, pattern, new, count=0):
    text, made = re.subn(pattern, new, board.file(ending).read_text("utf-8"), count=count)
    assert made
    board.file(ending).write_text(text, "utf-8")


@pytest.mark.parametrize("kind", [*KINDS, "stored"])
def test_both_hold_the_filter_of_each_kind(pristine, kind):
    assert pristine(kind).judged(check_footprint) == pristine(kind).judged(check_svg) == ("", {})


def stretched(corner):
    return f"(xy {corner[1]} {1.01 * float(corner[2])})"


@pytest.mark.parametrize(
    ("kind", "pattern", "new", "named"),
    [
        ("stored", r"\(xy (\S+) ([^)]+)\)", stretched, "has copper of 10.075 x 6.41"),
        ("stub", r"\(xy (\S+) ([^)]+)\)", stretched, "stub C1"),
        ("stub", r'(F.Cu"\) \(width) 0', r"\1 0.1", "copper extra"),
        ("stub", r'(fp_poly.*)"F.Cu"', r'\1"B.Cu"', "has fp_poly on B.Cu"),
        ("stub", r'.*fp_poly.*"F.Mask".*\n', "", "leaves mask on or near the circuit"),
        ("stub", r'pad "2"', 'pad "1"', "does not have pad 2 at port 2"),
        ("stub", r"copperpour not_allowed", "copperpour allowed", "does not keep pours"),
        ("stub", r"under 0.762 mm", "under 1.6 mm", "describes another board"),
        ("stub", r"\(attr", '(fp_line (start 0 0) (end 9 9) (layer "F.Cu") (width 1)) (attr', "has fp_line on F.Cu"),
        ("stub", r"\)\n$", "", "cannot be read"),
        ("interdigital", r".*thru_hole.* -8.4\).*\n", "", "lacks the 0.4 mm via"),
        ("interdigital", r"drill 0.4", "drill 0.3", "has an extra 0.3 mm via"),
        ("interdigital", r"thru_hole", "np_thru_hole", "np_thru_hole"),
        ("interdigital", r'pad "3"', 'pad "1"', "as pad 3"),
        ("masked", r'layers "F.Cu"', 'layers "F.Cu" "F.Mask"', "opens the mask over the circuit"),
    ],
)
def test_a_changed_footprint_is_named(copy_of, kind, pattern, new, named):
    board = copy_of(kind)
    substitute(board, ".kicad_mod", pattern, new)
    faults, _ = board.judged(check_footprint)
    assert faults.startswith(board.file(".kicad_mod").name) and named in faults


def test_a_footprint_may_be_commented_labelled_and_saved_by_a_later_kicad(copy_of):
    board = copy_of("interdigital")
    substitute(board, ".kicad_mod", r"\(width 0\) \(fill solid\)", "(stroke (width 0) (type solid)) (fill yes)")
    substitute(board, ".kicad_mod", r"\(attr", '\n# mine :-)\n(fp_text user "RX" (at 0 9) (layer "F.Fab")) (attr')
    assert board.judged(check_footprint) == ("", {})


@pytest.mark.parametrize("kind", ["stub", "stored"])
def test_an_svg_that_prints_at_another_size_fails(copy_of, kind):
    board = copy_of(kind)
    substitute(board, ".svg", r'height="([\d.]+)mm"', lambda side: f'height="{1.02 * float(side[1])}mm"')
    assert ".svg differs from the design" in board.judged(check_svg)[0]


def test_an_svg_that_is_redrawn_is_said_to_be_unchecked(copy_of):
    board = copy_of("stub")
    board.edit(".svg", "<path", '<path transform="scale(2)"')
    assert "was not checked" in board.judged(check_svg)[1]["small.svg"]
