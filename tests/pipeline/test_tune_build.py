"""`layoutgen tune` on a build."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import skrf

import layoutgen
from layoutgen.checks.files.edits import check_unedited
from layoutgen.circuit.microstrip import impedance_of
from layoutgen.network.touchstone import read_touchstone, write_touchstone
from layoutgen.report.dimensions import places_of
from layoutgen.spec.amend import amended
from layoutgen.store.folder import manifest
from layoutgen.store.record import load_design

RELEASED = Path(__file__).parents[1] / "released"
FOLDERS = sorted(path.parent for path in RELEASED.glob("format_*/*/design.json"))


@pytest.fixture
def lowpass(tmp_path):
    return shutil.copytree(RELEASED / "format_2" / "lowpass", tmp_path / "lowpass")


def record_of(folder):
    return json.loads((Path(folder) / "design.json").read_text(encoding="utf-8"))


def edit(folder, change):
    change(record := record_of(folder))
    (folder / "design.json").write_text(json.dumps(record), encoding="utf-8")


def decibels(path, band):
    network = skrf.Network()
    network.read_touchstone(path)
    return network[band].s_db


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_released_folder_is_unedited_and_lists_its_dimensions(cli, tmp_path, folder):
    assert check_unedited(load_design(folder)) == []
    before = manifest(folder)
    listed = cli("tune", folder, "--list", "--out", "shown", "--json").json
    assert all(one["low_mm"] <= one["value_mm"] <= one["high_mm"] for one in listed["parameters"].values())
    assert Path(listed["picture"]).parent == Path("shown") and Path(listed["picture"]).stat().st_size
    assert manifest(folder) == before


def test_each_dimension_is_marked_along_its_own_size():
    for name in ("format_1/elliptic", "format_2/resonators"):
        layout = load_design(RELEASED / name).layout
        marked = {name: np.hypot(*(ends[1] - ends[0])) for name, ends in places_of(layout).items() if name != "tap"}
        assert marked == pytest.approx({name: layout.sizes_mm()[name] for name in marked}, abs=0.003)
        assert len(marked) >= len(layout.parameters) - 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--order 5", "layoutgen build"),
        ("--kind highpass", "layoutgen build"),
        ("--topology stepped", "layoutgen build"),
        ("--line-width 0.5mm", "layoutgen build"),
        ("--set stub9=1mm", "there are stub1, line2"),
        ("--vary stub9", "there are stub1, line2"),
        ("--set stub1", "like gap1=0.85mm"),
        ("--set stub1=3GHz", "like gap1=0.85mm"),
        ("--set stub1=-2", "must be from"),
        ("--set stub1=4 --set stub1=5", "twice"),
        ("--vary stub1=6:4", "the least first"),
        ("--out lowpass", "never written over"),
        ("--crop 0,0,1,1", "do not apply"),
        ("--measured board.s2p --er 3", "leave out"),
        ("--list --vary stub1", "--list"),
        ("missing.toml", "missing.toml"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(cli, tmp_path, lowpass, arguments, words):
    ran = cli("tune", "lowpass", *arguments.split())
    assert ran.status == 2 and words in ran.err
    assert [path.name for path in tmp_path.iterdir()] == ["lowpass"]


def test_a_part_of_a_spec_changes_only_what_it_says(tmp_path):
    bands = {"passband": {"to": "2 GHz", "return_loss": 18}, "stopband.from": "4 GHz", "stopband.rejection": 20}
    spec, path = layoutgen.load_spec(overrides=bands), tmp_path / "limits.toml"
    path.write_text('[filter]\norder = 5\n[stopband]\nrejection = "25 dB"\n[substrate]\ner = 3\n', encoding="utf-8")
    wanted = layoutgen.load_spec(overrides=bands | {"stopband.rejection": 25, "substrate.er": 3.3})
    assert amended(spec, path, {"substrate.er": 3.3}, {"order": 5}) == wanted
    moved = amended(layoutgen.load_spec(), None, {"passband": [{"from": 0, "to": "2.2 GHz"}]}, {})
    assert (moved.name, moved.filter.cutoff, moved.passing_hz) == ("lpf-2.2ghz", None, [(0, 2.2e9)])
    assert amended(spec, None, {"board.fab": "jlcpcb"}, {}) == layoutgen.load_spec(
        None, bands | {"board.fab": "jlcpcb"}
    )


@pytest.mark.long
def test_another_substrate_and_then_another_band(cli, tmp_path, lowpass):
    before = manifest(lowpass)
    ran = cli("tune", "lowpass", "--er", 3, "--json")
    assert ran.status == 0 and manifest(lowpass) == before
    assert False in [check["passed"] for check in ran.json["tuning"]["before"]]
    tuned, record = tmp_path / "lowpass-tuned", record_of("lowpass-tuned")
    assert decibels(tuned / "lowpass-board.s2p", "0-2ghz")[:, 0, 0].max() < -18.9
    substrate = load_design(tuned).spec.substrate.physical()
    assert substrate.er == 3 and impedance_of(record["ports"][0]["width_mm"], substrate, 2e9) == pytest.approx(50, 0.01)
    assert {move["name"]: move["after_mm"] for move in record["tuning"]["moves"]}.items() <= record[
        "parameters"
    ].items()
    assert (tuned / "lowpass-fab.zip").is_file() and record["yield"] and not {"ladder", "junctions"} & record.keys()
    report = (tuned / "report.html").read_text(encoding="utf-8")
    assert "Before and after" in report and "textbook" not in report and "Chebyshev" not in report
    assert cli("verify", tuned).status == 0

    assert cli("tune", tuned, "--cutoff", "1.6GHz").status == 0
    again = decibels(tmp_path / "lowpass-tuned-2" / "lowpass-board.s2p", "1.6-1.65ghz")[:, 0, 0]
    assert again[0] < -18.9 < again[-1]


@pytest.mark.long
def test_a_limit_out_of_reach_keeps_the_best_layout_and_names_the_bound(cli, tmp_path, lowpass):
    ran = cli("tune", "lowpass", "--er", 3, "--vary", "stub1=5.1mm:5.3mm", "--out", "near")
    assert ran.status == 1 and "stub1 would be under its bound" in " ".join(ran.out.split()).partition("not met")[2]
    sizes, built = record_of("near")["parameters"], load_design(lowpass).parameters
    assert sizes == {"stub1": pytest.approx(5.1, abs=0.003), "line2": built["line2"]}
    assert not list((tmp_path / "near").glob("*.zip"))


@pytest.mark.long
@pytest.mark.parametrize("key", ["parameters", "dimensions"])
def test_an_edit_of_the_record_fails_and_is_taken_by_tune(cli, tmp_path, small, key):
    name, built = next(iter(record_of(small)["parameters"].items()))
    size = round(built + 1.5, 3)
    if key == "parameters":
        edit(small, lambda record: record[key].update({name: size}))
    else:
        edit(small, lambda record: record[key]["sections"][0].update(length_mm=size))
    ran = cli("verify", small, "--json")
    assert ran.status == 1 and "layoutgen tune" in ran.check("dimensions")["detail"]
    ran = cli("tune", small, "--out", "edited", "--json")
    assert ran.json["tuning"]["moves"] == [{"name": name, "before_mm": built, "after_mm": size}]
    assert (ran.status, ran.check("return loss")["passed"]) == (1, False)
    assert check_unedited(load_design(tmp_path / "edited")) == []


def test_an_edit_of_an_earlier_format_is_found(lowpass):
    edit(lowpass, lambda record: record["dimensions"]["sections"][1].update(width_mm=0.3))
    assert [check.passed for check in check_unedited(load_design(lowpass))] == [False]


@pytest.mark.long
def test_ctrl_c_keeps_the_best_so_far(lowpass, tmp_path):
    def progress(message):
        if message.startswith("Field solution"):
            raise KeyboardInterrupt

    result = layoutgen.tune_build(lowpass, tmp_path / "cut", overrides={"filter.ripple": 0.01}, progress=progress)
    assert result.tuning.is_interrupted and result.tuning.moves
    assert record_of(tmp_path / "cut")["tuning"]["is_interrupted"]


@pytest.mark.long
def test_a_measured_board_is_tuned_for(cli, tmp_path, small):
    cli("verify", small, "--er", 2.4, "--out", "real")
    made = read_touchstone(tmp_path / "real" / "small-variant-board.s2p", 2)
    write_touchstone(tmp_path / "board.s2p", made.frequencies_hz, made.s)
    ran = cli("tune", small, "--measured", "board.s2p", "--out", "second", "--json")
    assert ran.status == 0 and ran.json["fitted_er"] == pytest.approx(2.4, abs=0.03)
    assert cli("verify", "second", "--er", 2.4).status == 0 and cli("verify", small, "--er", 2.4).status == 1
