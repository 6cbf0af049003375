"""Limits that the walls of a housing could overturn."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from layoutgen.checks.housing import within_housing
from shapely import box

from layoutgen.board import Board, Port, Substrate
from layoutgen.board.constants import LIGHT_SPEED
from layoutgen.em.validity import housing_resonance_hz
from layoutgen.network.limits import Limit
from layoutgen.network.verdict import Check

X_BAND = Board(
    box(0, 9, 30.2, 10), Substrate(3.55, 0.508, lid_mm=5), [Port(0, 9.5, 1, 180)], outline=box(0, 0, 30.2, 20.081)
)


def test_the_resonances_are_the_peaks_that_openems_finds_in_the_box():
    found = [housing_resonance_hz(30.2, 20.081, X_BAND.substrate, start) for start in (0, 8.8e9, 12.2e9)]
    assert found == pytest.approx([8.66e9, 12.05e9, 15.15e9], rel=0.005)


def test_no_mode_of_a_tall_empty_box_is_missed():
    orders = np.array([mode for mode in product(range(9), repeat=3) if mode.count(0) < 2])
    modes = LIGHT_SPEED / 2 * np.linalg.norm(orders / [31, 17, 23], axis=1)
    starts = np.linspace(0, 30e9, 200)
    found = [housing_resonance_hz(31, 17, Substrate(1, 1, lid_mm=22), start) for start in starts]
    assert found == pytest.approx([modes[modes >= start].min() for start in starts])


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
    (check,) = within_housing([limit], [Check("rejection", alone, "43 dB")], board)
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
