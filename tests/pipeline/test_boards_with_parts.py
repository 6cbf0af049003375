"""Tuning and fitting a handed-in board that has parts, and handing a build back in."""

from pathlib import Path

import numpy as np
import pytest
from made_boards import LINE, as_folder, fab_files
from parted_boards import FR4, board, chip, low_pass, makers_file, shunt, track
from shapely import box

from layoutgen import ReadOptions, build_filter, extract_artwork, fit_measurement, load_spec
from layoutgen.network.touchstone import read_touchstone, write_touchstone
from layoutgen.store.record import load_design
from layoutgen.workflows.circuit import read_circuit

pytestmark = pytest.mark.solves
FLAGS = ("--er", "4.4", "--height", "0.8mm", "--loss-tangent", "0.02", "--mask", "0", "--accuracy", "draft")
TRAP = board(track(0.3, 0, 29.7, 0), chip("C1", "1p", 10, 1.2, 90), track(10, 1.9, 10, 8, 1), track(9.5, 8, 22, 8, 1))


def markings(path, **options):
    return [part.marking for part in read_circuit(Path(path), FR4, ReadOptions(**options)).board.parts]


def test_values_end_in_the_series_and_are_written_back(cli):
    Path("a.kicad_pcb").write_text(text := low_pass("5p6", "8n2", "5.6pF/50V", shunt("R1", "4k99", 24)))
    limits = ("--passband", "0,900MHz,15dB", "--stopband", "2GHz,2.5GHz,20dB", "--series", "E12")
    tuned = cli("tune", "a.kicad_pcb", *FLAGS[:-2], *limits, "--out", "t", "--json")
    *moved, resistor = markings("t/a.kicad_pcb")
    assert tuned.status == 0 and resistor == "4.99 kohm" and moved[1] != "5.6 pF"
    assert {each.split()[0] for each in moved} <= {"2.2", "2.7", "3.3", "3.9", "5.6", "6.8", "8.2", "10", "12"}
    written = Path("t/a.kicad_pcb").read_text()
    assert f'"{moved[1].replace(" ", "")}/50V"' in written and written.count("\n") == text.count("\n")


def test_copper_moves_and_the_pads_do_not(cli):
    Path("a.kicad_pcb").write_text(TRAP)
    listed = cli("tune", "a.kicad_pcb", *FLAGS, "--list", "--json").json
    assert (set(listed["parameters"]), listed["values"]["C1"]["value"]) == ({"line1", "stub1"}, 1.0)
    free = ("--vary", "stub1", "--vary", "line1")
    assert cli("tune", "a.kicad_pcb", *FLAGS, "--stopband", "2.79GHz,2.81GHz,18dB", *free, "--out", "t").status == 0
    written = Path("t/a.kicad_pcb").read_text()
    assert written != TRAP and chip("C1", "1p", 10, 1.2, 90) in written


def test_files_that_hold_no_values_have_them_reported(cli, tmp_path):
    as_folder(tmp_path / "fab", fab_files(LINE - box(9.7, -1, 10.3, 1)))
    asked = ("--part", "9.2,0,10.8,0=1pF", "--set", "C1=22p0", "--passband", "0.9GHz,1GHz,18dB")
    tuned = cli("tune", "fab", *FLAGS, *asked, "--out", "t")
    assert tuned.status == 0 and "--part 9.2,0,10.8,0=22pF/ideal" in tuned.err
    assert markings("t/fab", parts={(9.2, 0, 10.8, 0): "22pF/ideal"}) == ["22 pF"]


@pytest.mark.long
@pytest.mark.parametrize(("text", "top_hz", "within"), [(TRAP, 4e9, 0.01), (low_pass(), 2e9, 0.2)], ids=["stub", "LC"])
def test_the_fit_finds_the_laminate_and_knows_what_the_parts_leave_in_doubt(tmp_path, text, top_hz, within):
    (path := tmp_path / "a.kicad_pcb").write_text(text)
    hertz = np.linspace(1e8, top_hz, 201)
    made = extract_artwork(path, FR4 | {"er": "4.0"}, hertz, accuracy="draft")
    write_touchstone(tmp_path / "a.s2p", hertz, made.s, 50.0, [])
    fit = fit_measurement(path, tmp_path / "a.s2p", FR4, accuracy="draft").fit
    assert fit.explained and abs(fit.er.value - 4.0) < min(within, fit.er.uncertainty)
    assert fit.er.uncertainty > dict(fit.er_doubts)["parts"] > 0.05


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    keys = {"filter.kind": "lowpass", "filter.topology": "lumped", "substrate.laminate": "FR4", "board.fab": "jlcpcb"}
    bands = {
        "passband": [{"from": "0", "to": "148 MHz", "return_loss": "14 dB"}],
        "stopband": [{"from": "500 MHz", "to": "600 MHz", "rejection": "20 dB"}],
    }
    folder = tmp_path_factory.mktemp("lumped") / "built"
    assert build_filter(load_spec(overrides=keys | bands | {"substrate.height": "1.6 mm"}), folder).passed
    return folder


def board_response(folder):
    return read_touchstone(next(Path(folder).glob("*-board.s2p")), 2)


@pytest.mark.long
def test_a_build_s_own_kicad_board_gives_its_response(built):
    own = board_response(built)
    found = extract_artwork(next(built.glob("*.kicad_pcb")), None, own.frequencies_hz)
    assert np.abs(found.s - own.s).max() < 1e-6 and not found.warnings


@pytest.mark.long
def test_a_build_takes_a_maker_s_file_and_verifies_without_it(cli, built):
    coil = next(part for part in load_design(built).board.components if part.kind == "L")
    hertz = np.geomspace(1e6, 3e9, 101)
    file = makers_file(Path("lossy.s2p"), hertz, coil.impedance(hertz) + 2.0)
    flags = ("--part", f"{coil.reference}=lossy.s2p")
    assert cli("tune", built, *flags, "--vary", coil.reference).status == 2
    assert cli("tune", built, "--part", "C1=lossy.s2p").status == 2
    assert cli("tune", built, *flags, "--out", "t").status == 0
    file.unlink()
    # At 0 Hz the two ohms lie in series with the ports' hundred.
    through = [abs(board_response(folder).s[0, 1, 0]) for folder in (built, "t")]
    assert 100 / through[1] - 100 / through[0] == pytest.approx(2.0, abs=0.05)
    assert cli("verify", "t", "--out", "v").status == 0 and "lossy.s2p" in Path("t/report.html").read_text("utf-8")
    assert abs(board_response("v").s[0, 1, 0]) == pytest.approx(through[1], abs=1e-4)
