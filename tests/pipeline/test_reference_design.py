"""The reference filter, from spec to files."""

import json
import zipfile

import numpy as np
import pytest
import skrf

import layoutgen
from layoutgen.network.response import Response

pytestmark = pytest.mark.solves

LADDER_HALF_POWER_HZ = 2.1765e9


def written_response(folder):
    network = skrf.Network()
    network.read_touchstone(folder / "lpf-2ghz.s2p")
    return Response(network.f, network.s)


def test_ideal_copper_meets_the_ladder_from_the_gerber_alone(cli, tmp_path):
    built = cli("build", "--copper", 0, "--loss-tangent", 0, "--connector", "none", "--verbose")
    folder = tmp_path / "output" / "lpf-2ghz"
    assert built.status == 0 and built.out.rstrip().endswith("PASS")
    assert all(words in built.out for words in ("lumped ladder", "circuit model", "layout", "-3 dB point"))
    assert "Field solution 1" in built.err

    left, right = json.loads((folder / "design.json").read_text(encoding="utf-8"))["ports"]
    options = layoutgen.ReadOptions(crop=(left["x_mm"], 0, right["x_mm"], 100))
    frequencies = np.arange(10, 6001, 2) * 1e6
    finer = layoutgen.extract_artwork(
        folder / "gerber" / "lpf-2ghz.gtl", layoutgen.Substrate(2.2, 0.7874), frequencies, options, accuracy="fine"
    )
    for response in (written_response(folder), Response(frequencies, finer.s)):
        assert response.half_power_hz() == pytest.approx(LADDER_HALF_POWER_HZ, rel=0.005)
        assert response.worst_return_loss_db(2e9) >= 19
        assert response.rejection_db(3e9, 6e9) >= 30


def test_the_default_build_holds_the_same_edge_and_match(reference_build):
    folder, result = reference_build
    response = written_response(folder)
    assert result.passed
    assert response.ripple_edge_hz(19.41) == pytest.approx(2e9, rel=0.005)
    assert response.half_power_hz() == pytest.approx(LADDER_HALF_POWER_HZ, rel=0.005)
    assert response.worst_return_loss_db(2e9) >= 19
    assert 0.15 < response.insertion_loss_db(2e9) < 0.4  # the paper's board measured 0.38 dB with its connectors
    assert response.frequencies_hz[0] < 1e7 and response.frequencies_hz[-1] >= 6e9


def test_the_passband_is_equiripple(reference_build):
    response = written_response(reference_build[0])
    match = 20 * np.log10(response.reflection[response.frequencies_hz < 2e9])
    peaks = match[1:-1][(match[1:-1] > match[:-2]) & (match[1:-1] > match[2:])]
    assert peaks == pytest.approx([-19.5] * 3, abs=0.15)


def test_the_folder_holds_what_the_interface_promises(reference_build):
    folder, result = reference_build
    design = json.loads((folder / "design.json").read_text(encoding="utf-8"))
    names = {
        "lpf-2ghz.gds",
        "lpf-2ghz.dxf",
        "gerber/lpf-2ghz.gtl",
        "gerber/lpf-2ghz.gko",
        "lpf-2ghz-fab.zip",
        "report.html",
    }
    assert names <= set(design["files"]) and all(path.is_file() for path in result.files)
    assert design["format"] == 3 and design["passed"] and len(design["corrections"]) <= 4
    assert [port["width_mm"] for port in design["ports"]] == pytest.approx([2.38] * 2, abs=0.01)
    assert design["ports"][0]["x_mm"] < design["ports"][1]["x_mm"]
    assert [junction["kind"] for junction in design["junctions"]] == ["tee"] * 4
    assert all(0 < e["compensated"] < (e["inductance_nh"] or e["capacitance_pf"]) for e in design["ladder"]["elements"])
    with zipfile.ZipFile(folder / "lpf-2ghz-fab.zip") as archive:
        assert archive.read("lpf-2ghz.gtl") == (folder / "gerber" / "lpf-2ghz.gtl").read_bytes()


def test_each_stage_of_compensation_comes_nearer(cli, reference_build):
    none, junction = (cli("build", "--compensation", stage, "--out", stage, "--json") for stage in ("none", "junction"))
    full = reference_build[1].to_json()
    bare, partly, wholly = (result["figures"]["layout"] for result in (none.json, junction.json, full))
    assert none.status == 1 and not any(name.endswith(".zip") for name in none.json["files"])
    assert bare["half_power_hz"] / LADDER_HALF_POWER_HZ == pytest.approx(0.88, abs=0.02)
    assert partly["half_power_hz"] == pytest.approx(LADDER_HALF_POWER_HZ, rel=0.01)
    assert bare["return_loss_db"] < 3 < 17 < partly["return_loss_db"] < wholly["return_loss_db"]
