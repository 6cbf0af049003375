"""Limits that the walls of a housing could overturn."""

import json
from dataclasses import replace

import pytest
from shapely import box

from layoutgen.board import Board, Port, Substrate
from layoutgen.checks.housing import if_boxed
from layoutgen.network.limits import Limit
from layoutgen.network.verdict import Check

X_BAND = Board(
    box(0, 9, 30.2, 10), Substrate(3.55, 0.508, lid_mm=5), [Port(0, 9.5, 1, 180)], outline=box(0, 0, 30.2, 20.081)
)


@pytest.mark.parametrize(
    ("band_hz", "lid_mm", "alone", "housed"),
    [
        ((6e9, 8.8e9), 5, True, None),
        ((12.1e9, 14e9), 5, True, None),
        ((6e9, 8.5e9), 5, True, None),
        ((0, 8e9), 5, True, True),
        ((10e9, 10.6e9), 5, True, True),
        ((6e9, 8.8e9), 5, False, False),
        ((6e9, 8.8e9), None, True, True),
    ],
)
def test_a_pass_is_withheld_where_the_housing_resonates(band_hz, lid_mm, alone, housed):
    board = replace(X_BAND, substrate=replace(X_BAND.substrate, lid_mm=lid_mm))
    limit = Limit("rejection", "rejection", band_hz, 35)
    check = if_boxed(limit, Check("rejection", alone, "43 dB"), board)
    assert check.passed is housed and "43 dB" in check.detail


@pytest.mark.long
def test_an_incomplete_build_keeps_its_zip_and_says_so_and_an_old_pass_is_withdrawn(cli, tmp_path):
    flags = "--order 3 --cutoff 6GHz --stopband 10GHz,14GHz,5dB --lid 5mm --connector none --accuracy draft"
    built = cli("build", *flags.split(), "--name", "boxed", "--out", "boxed", "--json")
    assert (built.status, built.json["verdict"]) == (0, "incomplete")
    assert [check["name"] for check in built.json["checks"] if check["passed"] is None] == ["rejection"]
    assert (tmp_path / "boxed" / "boxed-fab.zip").exists() and "this is no pass" in built.json["warnings"][-1]
    record = tmp_path / "boxed" / "design.json"
    record.write_text(json.dumps(json.loads(record.read_bytes()) | {"verdict": "pass"}))
    assert cli("verify", "boxed", "--strict").status == 1
    assert json.loads(record.read_bytes())["verdict"] == "incomplete"
    opened = cli("tune", "boxed", "--walls", "false", "--accuracy", "draft", "--out", "open", "--json")
    assert opened.json["verdict"] == "pass"
