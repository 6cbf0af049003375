"""The whole board in KiCad's format: read as anyone's board, tampered with, and opened by KiCad itself."""

import json
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import skrf
from written_boards import KINDS

import layoutgen
from layoutgen.checks.files.kicad_board import check_kicad_board
from layoutgen.workflows.extract import ReadOptions, read_circuit

SYSTEM_PYTHON = "/usr/bin/python3"
REFILL = """
import sys, pcbnew
board = pcbnew.LoadBoard(sys.argv[1])
pcbnew.ZONE_FILLER(board).Fill(board.Zones())
pcbnew.WriteDRCReport(board, sys.argv[2], pcbnew.EDA_UNITS_MILLIMETRES, True)
pcbnew.SaveBoard(sys.argv[1], board)
"""
EDITS = {
    "a longer stub": (r"(fp_poly \(pts \(xy )(\d+)", r"\g<1>1\2", "differs from the design"),
    "a track": (r"\)\s*$", '(segment (start 1 -1) (end 9 -1) (width 0.3) (layer "F.Cu") (net 0)))', "copper extra"),
    "lettering": (r"\)\s*$", '(gr_text "x" (at 9 -2) (layer "F.Cu")))', "which the design has not"),
    "a lost via": (r'\(pad "3" thru_hole.*', "", "lacks the 0.4 mm hole"),
    "a wider drill": (r"\(drill 0.4\)", "(drill 0.5)", "has an extra 0.5 mm hole"),
    "an unplated hole": ("thru_hole", "np_thru_hole", "no round, plated through hole"),
    "an emptied plane": (r'\(filled_polygon \(layer "B.Cu"\).*', "", "is not filled"),
    "a moved plane": (r'(filled_polygon \(layer "B.Cu"\) \(pts \(xy )', r"\g<1>1", "on B.Cu"),
    "a closed mask": (r'\(filled_polygon \(layer "F.Mask"\).*', "", "F.Mask"),
    "an open outline": (r".*Edge.Cuts\"\) \(width.*", "", "another outline"),
    "another er": (r"epsilon_r 3.66", "epsilon_r 4.5", "the er 4.5, and the design 3.66"),
    "another height": (r"thickness 0.762", "thickness 1.51", "the thickness 1.51"),
    "another finish": (r'copper_finish "[^"]*"', 'copper_finish "HAL SnPb"', "another finish"),
    "cut short": (r"(?s)\(zone \(net 3.*", "", "cannot be read"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_it_is_read_as_the_design_s_board_on_the_design_s_substrate(pristine, kind):
    written = pristine(kind)
    board, record = read_circuit(written.file(".kicad_pcb"), {}, ReadOptions()).board, written.design.board
    designed = written.design.spec.substrate.physical()
    # Where the parts' dams cover enough of a bare circuit, they are solved as a usual mask with its openings.
    assert board.substrate in (designed, replace(designed, mask_mm=0.01) if kind == "parts" else designed)
    assert tuple(board.ports) == record.ends and set(board.vias) <= set(record.vias)
    assert written.judged(check_kicad_board) == ("", {})


@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_one_fails(copy_of, edit):
    written, (pattern, replacement, fault) = copy_of("stub"), EDITS[edit]
    text, count = re.subn(pattern, replacement, written.file(".kicad_pcb").read_text("utf-8"), count=1)
    written.file(".kicad_pcb").write_text(text, "utf-8")
    assert count and fault in written.judged(check_kicad_board)[0]


def test_one_that_a_user_put_beside_an_earlier_release_s_build_is_left_alone(copy_of):
    written = copy_of("stored")
    written.file(".kicad_pcb").write_text("(kicad_pcb)")
    assert not written.failures()
    assert any("is no file of this build" in warning for warning in written.read().warnings)


@pytest.mark.long
def test_extract_gives_the_build_s_response(reference_build):
    folder, _ = reference_build
    built = skrf.Network()
    built.read_touchstone(str(folder / "lpf-2ghz-board.s2p"))
    found = layoutgen.extract_artwork(folder / "lpf-2ghz.kicad_pcb", None, built.f)
    assert np.abs(found.s - built.s).max() < 0.01


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
def test_kicad_9_finds_nothing(copy_of, tmp_path, kind):
    if not shutil.which("kicad-cli"):
        pytest.skip("kicad-cli, of KiCad 8 or later, is not installed")
    report, board = tmp_path / "report.json", copy_of(kind).file(".kicad_pcb")
    command = ["kicad-cli", "pcb", "drc", "--severity-all", "--format", "json", "-o", report, board]
    subprocess.run(command, check=True, capture_output=True)
    found = json.loads(report.read_bytes())
    assert [finding["description"] for finding in found["violations"] + found["unconnected_items"]] == []


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
def test_kicad_6_refills_it_finds_nothing_and_saves_the_same_board(copy_of, tmp_path, kind):
    has_it = [SYSTEM_PYTHON, "-c", "import pcbnew; assert pcbnew.Version().startswith('6.')"]
    if not shutil.which(SYSTEM_PYTHON) or subprocess.run(has_it, capture_output=True).returncode:
        pytest.skip("KiCad 6's Python module is not installed")
    written, report = copy_of(kind), tmp_path / "report"
    subprocess.run([SYSTEM_PYTHON, "-c", REFILL, written.file(".kicad_pcb"), report], check=True, capture_output=True)
    assert re.findall(r"^\[(\w+)\]", report.read_text(), re.MULTILINE) == []
    assert "(generator pcbnew)" in written.file(".kicad_pcb").read_text("utf-8")
    assert written.judged(check_kicad_board) == ("", {})
