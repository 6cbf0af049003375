"""The parts of a handed-in board: which are solved, and as what."""

import re
from pathlib import Path

import numpy as np
import pytest
from made_boards import EDGE, LINE, as_folder, fab_files, gerber, kicad_zone
from parted_boards import FR4, board, chip, in_series, low_pass, makers_file, shunt, track, via
from shapely import box

from layoutgen import InputError, ReadOptions, extract_artwork
from layoutgen.network.touchstone import read_touchstone
from layoutgen.workflows.circuit import read_circuit

PORTS = [(0.3, 0), (29.7, 0)]
THROUGH = track(0.3, 0, 29.7, 0)
BROKEN = LINE - box(9.7, -1, 10.3, 1)


@pytest.fixture
def read(tmp_path):
    def circuit(given, **options):
        path = tmp_path / "a.kicad_pcb" if isinstance(given, str) else as_folder(tmp_path / "fab", given)
        if isinstance(given, str):
            path.write_text(given)
        found = read_circuit(path, FR4, ReadOptions(**options))
        assert "ports" in options or [(port.x_mm, port.y_mm) for port in found.board.ports] == PORTS
        return found

    return circuit


def listed(circuit):
    return [(part.reference, part.marking, part.package) for part in circuit.board.parts]


def flashes(*places, reference="C1"):
    named = [["TA.AperFunction,SMDPad,CuDef", f"TO.P,{reference},{k}"] * bool(reference) for k in range(len(places))]
    return [("R,0.9X0.9", x, y, labels) for (x, y), labels in zip(places, named, strict=True)]


def test_footprints_give_values_and_packages(read):
    circuit = read(low_pass())
    assert listed(circuit) == [("C1", "3.3 pF", "0603"), ("C2", "3.3 pF", "0603"), ("L1", "8.2 nH", "0603")]
    assert circuit.board.parts[0].pads_mm == ((12, -0.725), (12, -2.275))
    assert not circuit.warnings and "generic" in " ".join(circuit.facts)


@pytest.mark.parametrize(
    ("value", "more"), [("DNP", ""), ("1p", "(attr smd dnp)"), ("1p", '(property "DNP" "yes")'), ("TBD", "(attr dnp)")]
)
def test_what_is_not_fitted_is_left_out_until_it_is_given(read, value, more):
    text = board(THROUGH, shunt("C1", value, 12, more=more))
    assert listed(circuit := read(text)) == [] and not circuit.warnings
    assert listed(read(text, parts={"c1": "2p2"})) == [("C1", "2.2 pF", "0603")]


@pytest.mark.parametrize("ports", [None, PORTS])
@pytest.mark.parametrize("text", [in_series("C_Small"), low_pass(c1="100")], ids=["series", "shunt"])
def test_no_value_is_a_refusal_whose_advice_works(read, text, ports):
    with pytest.raises(InputError, match=r"C1 at .* signal's way.*--part C1=2.2pF.*--part C1=DNP"):
        read(text, ports=ports)
    assert ("C1", "2.2 pF", "0603") in listed(read(text, parts={"C1": "2.2pF"}))
    assert "C1" not in str(listed(read(text, parts={"C1": "DNP"})))


def test_the_way_leads_through_parts_and_across_a_resonator_s_gap(read):
    trap = [chip("L1", "10n", 12, 1.5, 90), track(12, 2.2, 12, 4.3, 0.5), chip("C7", "?", 12, 5, 90), via(12, 6)]
    resonator = [track(8, 2, 22, 2, 1), via(8.5, 2), chip("C7", "?", 22.5, 2, nets=(1, 1)), via(23.5, 2)]
    for items in (trap, resonator):
        with pytest.raises(InputError, match="C7 at"):
            read(board(THROUGH, *items))


def test_parts_far_from_the_circuit_need_no_value(read):
    circuit = read(board(THROUGH, chip("C9", "C", 5, 9), chip("R3", "10k", 9, 9)))
    assert listed(circuit) == [] and "(not on the circuit): C9 at (5, 9) mm, R3 at (9, 9) mm" in " ".join(circuit.facts)


def test_a_shunt_part_may_end_in_a_pour(read):
    pour = kicad_zone("F.Cu", EDGE & box(0, -10, 30, -1.9)) + "".join(
        via(x, y) for x in range(2, 30, 3) for y in (-3, -7)
    )
    aside = chip("C5", "C", 25, -9.7, nets=(1, 1))
    assert listed(read(board(THROUGH, pour, chip("C1", "1p", 12, -1.5, 270, nets=(2, 1)), aside))) == [
        ("C1", "1 pF", "0603")
    ]


def test_copper_is_kept_however_long_the_part_that_reaches_it(read):
    circuit = read(board(THROUGH, track(8, 9, 22, 9, 1)), parts={(15, 0, 15, 9): "5nH"})
    assert listed(circuit) == [("L1", "5 nH", None)] and circuit.left_out.is_empty


def test_a_part_of_three_pins_is_refused_or_replaced(read):
    third = '(pad "3" smd rect (at 0 2) (size 0.6 0.6) (layers "F.Cu"))'
    text = in_series("BFR92", "Q1", more=third, name="SOT-23")
    for parts in ({}, {"Q1": "1pF"}):
        with pytest.raises(InputError, match=r"Q1 at .* 3 pins.*--part Q1=DNP"):
            read(text, parts=parts)
    assert listed(read(text, parts={(14.2, 0, 15.8, 0): "1pF"})) == [("C1", "1 pF", None)]
    assert listed(read(in_series("?", "U1"), ports=[(0.3, 0), (14.67, 0)])) == []


def test_a_filter_that_is_drawn_as_a_footprint_is_no_part(read):
    lines = "".join(f'(pad "{k}" smd rect (at {k} {k / 3}) (size 12 0.4) (layers "F.Cu"))' for k in (-1, 1))
    coupled = f'(footprint "mine" (layer "F.Cu") (at 15 0) (property "Reference" "FL1") {lines})'
    circuit = read(board(track(0.3, 0, 8.5, 0), track(21.5, 0, 29.7, 0), coupled))
    assert listed(circuit) == [] and "FL1 at (15, 0) mm is taken for printed copper" in " ".join(circuit.warnings)


def test_a_part_on_the_far_side_is_refused_only_where_the_signal_reaches_it(read):
    window = kicad_zone("B.Cu", EDGE - box(11.3, -0.6, 13, 10))
    under = [THROUGH, track(12, 0, 12, 1, 0.3, "B.Cu"), chip("C4", "1p", 12, 1.5, 90, layer="B.Cu")]
    text = board(*under, via(12, 0, net=2)).replace(kicad_zone("B.Cu"), window)
    with pytest.raises(InputError, match=r"C4 at .* other side.*--part C4=DNP"):
        read(text, ground="2")
    assert listed(read(text, ground="2", parts={"C4": "DNP"})) == listed(read(board(*under))) == []


def test_a_circuit_on_the_bottom_has_its_parts_there(read):
    turned = re.sub(r"[FB]\.Cu\"\)", lambda found: {"F": "B", "B": "F"}[found[0][0]] + found[0][1:], low_pass())
    assert read(turned).board.parts == read(low_pass()).board.parts


def test_gerber_attributes_give_pads_by_reference(read):
    files = fab_files(BROKEN, flashes=flashes((9.2, 0), (10.8, 0)))
    with pytest.raises(InputError, match=r"C1 at \(10, 0\) mm .* no known value"):
        read(files)
    assert listed(read(files, parts={"C1": "4n7"})) == [("C1", "4.7 nF", None)]
    assert listed(read(files, parts={(9, 0.1, 11, 0): "1p/0402"})) == [("C1", "1 pF", "0402")]


@pytest.mark.parametrize("shown_by", ["pads", "mask"])
def test_unnamed_pads_are_no_ports_and_are_given_by_their_points(read, shown_by):
    pads = flashes((9.2, 0), (10.8, 0), reference="")
    files = fab_files(BROKEN, flashes=pads) if shown_by == "pads" else fab_files(BROKEN, gts=gerber(flashes=pads))
    with pytest.raises(InputError, match=r"a part at \(10, 0\).*--part 9.2,0,10.8,0=2.2pF.*--port"):
        read(files)
    assert listed(read(files, parts={(9.2, 0, 10.8, 0): "2.2pF"})) == [("C1", "2.2 pF", None)]
    assert "no known value): a part at (10, 0)" in " ".join(read(files, ports=PORTS).warnings)


def test_paste_alone_is_warned_of(read):
    assert "paste shows a part" in " ".join(read(fab_files(gtp=gerber(box(10, 0, 10.5, 0.5)))).warnings)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"C9": "1pF"}, "C9 names no part.*there are C1, C2, L1"),
        ({"C1": "2.2"}, "C1=2.2 gives no value"),
        ({"C1": "lost.s2p"}, "lost.s2p"),
        ({(5, 0, 5, 6): "1pF"}, r"\(5, 6\) mm, where there is no copper"),
        ({"L1": "1nH", (14.2, 0, 15.8, 0): "2nH"}, "L1 at .* twice"),
    ],
)
def test_a_wrong_flag_is_named(read, parts, words):
    with pytest.raises(InputError, match=words):
        read(low_pass(), parts=parts)


@pytest.mark.solves
def test_a_series_capacitor_passes_what_the_textbook_says(cli):
    Path("a.kicad_pcb").write_text(in_series("1p", name="Unknown"))
    hertz = np.linspace(1e8, 4e8, 4)
    flags = ("--er", "4.4", "--height", "0.8mm", "--from", "100MHz", "--to", "400MHz", "--points", "4")
    found = cli("extract", "a.kicad_pcb", *flags, "--part", "C1=10p", "--accuracy", "draft", "-o", "a.s2p", "--json")
    (part,) = found.json["parts"]
    assert (found.status, part["reference"], part["value"], part["model"]) == (0, "C1", 10e-12, "ideal")
    textbook = np.abs(100 / (100 + 1 / (2j * np.pi * hertz * 10e-12)))
    np.testing.assert_allclose(np.abs(read_touchstone("a.s2p", 2).s[:, 1, 0]), textbook, rtol=0.025)


@pytest.mark.solves
def test_a_maker_s_file_of_the_generic_part_gives_the_same_response(read, tmp_path):
    coil, hertz = read(low_pass()).board.parts[-1], np.linspace(1e7, 2e9, 200)
    options = ReadOptions(parts={"L1": makers_file(tmp_path / "l.s2p", hertz, coil.impedance(hertz), "series", 1e-13)})
    generic, given = (
        extract_artwork(tmp_path / "a.kicad_pcb", FR4, [2e8, 1e9, 2e9, 2.1e9], each, accuracy="draft")
        for each in (None, options)
    )
    assert np.abs(generic.s - given.s)[:3].max() < 1e-4 and "l.s2p ends at 2 GHz" in " ".join(given.warnings)
