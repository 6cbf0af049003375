"""Designing for a closed box."""

import pytest
from shapely import box

import cells
from layoutgen.errors import InputError
from layoutgen.fab.board import make_board
from layoutgen.fab.note import fab_note
from layoutgen.spec.load import load_spec, spec_from_table

X_BAND = (
    "--kind bandpass --topology edge-coupled --passband 10GHz,10.6GHz,15dB --stopband 6GHz,8.8GHz,35dB"
    " --stopband 12GHz,14GHz,35dB --er 3.55 --height 0.508mm --copper 0 --loss-tangent 0.0027 --lid 5mm --walls true"
)
BOXED = {"filter.order": 3, "substrate.lid": "5 mm", "substrate.walls": True, "board.connector": "none"}


@pytest.mark.parametrize(("cutoff", "is_tight"), [("2 GHz", False), ("14 GHz", True)])
def test_the_walls_close_in_only_where_the_box_would_resonate(cutoff, is_tight):
    spec = load_spec(None, BOXED | {"filter.cutoff": cutoff})
    board = make_board(cells.feed(2400, 20_000), spec)
    assert (board.width_mm == pytest.approx(2.4 + 6 * spec.substrate.height, abs=0.003)) == is_tight
    assert board.layer("TOP_LEGEND").is_empty == is_tight
    assert board.layer("BOTTOM_MASK").equals(box(0, 0, board.length_mm, board.width_mm))
    assert f"closed, {board.length_mm:g} x {board.width_mm:g} mm inside" in fab_note(board, spec, [])
    assert spec_from_table(spec.to_table()) == spec


def test_walls_need_a_lid_and_a_board(cli):
    with pytest.raises(InputError, match=r"substrate\.lid"):
        load_spec(None, {"filter.order": 3, "substrate.walls": True})
    refused = cli("line", "--width", "1mm", "--at", "2GHz", "--lid", "5mm", "--walls", "true")
    assert refused.status == 2 and "no board" in refused.err


@pytest.mark.long
def test_a_box_that_its_connectors_make_too_wide_is_refused_and_the_advice_builds(cli):
    refused = cli("build", *X_BAND.split(), "--out", "wide", "--json")
    assert refused.status == 1 and "the box binds" in refused.json["error"]
    assert "board.connector to none" in refused.json["advice"][0]["change"]
    built = cli("build", *X_BAND.split(), "--connector", "none", "--name", "narrow", "--out", "narrow", "--json")
    assert built.json["verdict"] == "pass" and not any("resonates" in line for line in built.json["warnings"])
    # The box travels with the Gerber files, and its first resonance lies well above the last limit.
    read = cli("extract", "narrow/gerber", "--from=1GHz", "--to=17GHz", "--accuracy=draft", "--out=read.s2p", "--json")
    assert any("the box resonates near 16." in line for line in read.json["warnings"])
