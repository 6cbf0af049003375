"""Dividers and couplers: their starts against published designs, and their boards against limits and openEMS."""

import json
import shutil
import tomllib
from dataclasses import replace

import numpy as np
import pytest
import skrf

import layoutgen
from layoutgen.board import Substrate
from layoutgen.em.extraction import Extractor
from layoutgen.em.openems import solve_openems
from layoutgen.errors import UnbuildableError
from layoutgen.fab.board import make_board
from layoutgen.fab.legend import port_labels
from layoutgen.optimise.minimax import rule_breaks
from layoutgen.spec.load import spec_from_table, template_text
from layoutgen.store.record import load_design
from layoutgen.topologies import topologies_for
from layoutgen.topologies.topology import Margins

RO4350B = {"substrate": {"laminate": "RO4350B", "height": "30 mil"}, "board": {"fab": "pcbway"}}
IDEAL = {"substrate": {"er": 2.2, "height": "0.5 mm", "copper": 0}}
WIFI = {"return_loss": 18, "isolation": 18, "balance": 0.5}
ROWS = {
    "wilkinson": ("divider", 2.3, 2.6, {"return_loss": 18, "isolation": 20, "insertion_loss": 3.5}, {}),
    "wide": ("divider", 1, 3, {"return_loss": 15, "isolation": 17, "insertion_loss": 3.8}, {}),
    "branch-line": ("coupler", 2.4, 2.5, WIFI | {"phase_error": 3}, {}),
    "rat-race": ("coupler", 5.7, 5.9, WIFI, {"topology": "rat-race"}),
    "coupled-line": (
        "coupler",
        1.2,
        1.4,
        {"return_loss": 18, "directivity": 12, "coupling_error": 0.8},
        {"coupling": 15},
    ),
}


def spec_of(kind, low, high, limits=(), wanted=(), stack=RO4350B):
    passband = {"from": f"{low} GHz", "to": f"{high} GHz", "return_loss": 15} | dict(limits)
    return spec_from_table({"name": "it", "circuit": {"kind": kind, **dict(wanted)}, "passband": passband} | stack)


def starts(spec, order=1):
    return list(topologies_for(spec)[0][0].starts(spec, order, Margins()))


def db(s):
    return 20 * np.log10(np.abs(s))


@pytest.mark.parametrize(
    ("band", "order", "split", "ohms"),
    [
        ((2, 3), 1, 0, [70.71]),
        ((1, 2), 2, 0, [81.99, 60.99]),  # Cohn, 1968: 1.6398 and 1.2197 times the ports'
        ((1, 3), 3, 0, [86.98, 70.71, 57.49]),  # 1.7396, 1.4142 and 1.1497
        ((2, 3), 1, 3.0103, [51.49, 102.99, 42.04, 59.46]),  # Pozar's formulas for 2 to 1, and their transformers
    ],
)
def test_a_wilkinson_starts_from_the_published_impedances(band, order, split, ohms):
    start = starts(spec_of("divider", *band, wanted={"split": split}), order)[0]
    assert list(start.book.ohms.values()) == pytest.approx(ohms, rel=0.002)


@pytest.mark.parametrize(
    ("wanted", "order", "degrees"),
    [({}, 1, -90), ({"coupling": 6}, 1, -90), ({}, 2, -90), ({"topology": "rat-race", "coupling": 5}, 1, 0)],
)
def test_a_textbook_coupler_is_ideal_at_its_centre(wanted, order, degrees):
    start = starts(spec_of("coupler", 0.29, 0.31, wanted=wanted, stack=IDEAL), order)[0]
    s = start.circuit(np.array([0.3e9]))[0]
    assert db(s[2, 0]) == pytest.approx(-wanted.get("coupling", 3.01), abs=0.03)
    assert max(db(s[0, 0]), db(s[3, 0])) < -35
    assert np.angle(s[2, 0] / s[1, 0], deg=True) == pytest.approx(degrees, abs=0.5)
    assert s @ s.conj().T == pytest.approx(np.eye(4), abs=1e-6)


@pytest.mark.parametrize(
    ("kind", "low", "high", "wanted", "order", "labels"),
    [
        ("divider", 0.4, 0.5, {"ways": 4, "split": 3}, 2, ["1 IN", "2 OUT", "3 OUT", "4 OUT", "5 OUT"]),
        ("divider", 8, 9, {}, 1, ["1 IN", "2 OUT", "3 OUT"]),
        ("coupler", 5, 6, {}, 2, ["1 IN", "2 THRU", "3 CPL", "4 ISO"]),
        ("coupler", 5, 6, {"topology": "rat-race"}, 1, ["1 SUM", "2 OUT", "3 OUT", "4 DIFF"]),
        ("coupler", 2, 3, {"coupling": 25}, 1, ["1 IN", "2 THRU", "3 CPL", "4 ISO"]),
    ],
)
def test_each_form_keeps_the_fab_s_rules_and_leaves_room_for_a_spanner(kind, low, high, wanted, order, labels):
    spec = spec_of(kind, low, high, wanted=wanted)
    forms = starts(spec, order)
    assert [rule_breaks(start) for start in forms] == [0] * len(forms)
    whole = make_board(forms[-1].as_sold().drawing().part, spec)
    ends = np.array([(port.x_mm, port.y_mm) for port in whole.board.ports])
    assert np.sort(np.hypot(*(ends[:, None] - ends).T))[:, 1].min() >= 15
    assert port_labels(spec, len(ends)) == labels and not whole.warnings
    assert not whole.legend.area().intersects(whole.board.mask_openings)


@pytest.mark.parametrize(("coupling", "family"), [(3, "branch-line"), (6, "branch-line"), (10, "coupled-line")])
def test_auto_goes_by_the_coupling_and_never_changes_the_phases(coupling, family):
    groups = topologies_for(spec_of("coupler", 2, 2.2, wanted={"coupling": coupling}))
    assert groups[0][0].family == family and all(one.family != "rat-race" for group in groups for one in group)


def test_more_sections_than_it_has_are_refused():
    with pytest.raises(UnbuildableError, match="a branch-line has up to 2 sections"):
        starts(spec_of("coupler", 2, 2.2), 3)


@pytest.mark.parametrize("kind", ["divider", "coupler", "diplexer"])
def test_a_template_is_a_spec_with_every_line_switched_on(kind):
    head, _, rest = template_text(kind).partition("[substrate]")
    lines = [line.removeprefix("# ") if " = " in line else line for line in head.splitlines()]
    table = tomllib.loads("\n".join([*lines, "[substrate]", rest]))
    table["passband"] = table["passband"] if kind != "divider" else table["passband"] | {"insertion_loss": 5.5}
    assert spec_from_table(table).filter.kind == kind


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folders = {}

    def folder_of(row):
        if row not in folders:
            folders[row] = tmp_path_factory.mktemp(row)
            result = layoutgen.build_filter(spec_of(*ROWS[row]), folders[row])
            assert result.verdict == "pass" and result.yield_estimate.within_spec >= 0.9
        return folders[row]

    return folder_of


def whole_board(folder, ports, band):
    board = skrf.Network()
    board.read_touchstone(folder / f"it-board.s{ports}p")
    return board[band].s


@pytest.mark.long
def test_a_wilkinson_meets_its_limits_with_a_resistor_that_is_sold(built):
    folder = built("wilkinson")
    levels = db(whole_board(folder, 3, "2.3-2.6ghz"))
    assert levels.diagonal(axis1=1, axis2=2).max() < -18 and levels[:, 2, 1].max() < -20
    assert -3.5 < levels[:, 1:, 0].min() < -3.01
    record = json.loads((folder / "design.json").read_text(encoding="utf-8"))
    assert [(part["kind"], part["value"]) for part in record["board"]["parts"]] == [("R", 100)]
    note = (folder / "it-fab-note.txt").read_text(encoding="utf-8")
    assert "1 input, 2 output, 3 output" in note and "filter" not in note


@pytest.mark.long
def test_its_own_kicad_board_is_extracted_with_every_port_in_order(built, cli):
    folder, own, extracted = built("wilkinson"), skrf.Network(), skrf.Network()
    assert cli("extract", folder / "it.kicad_pcb", "--from", "2GHz", "--to", "3GHz", "-o", "back.s3p").status == 0
    own.read_touchstone(folder / "it-board.s3p")
    extracted.read_touchstone("back.s3p")
    assert np.abs(extracted.s - own.interpolate(extracted.frequency, kind="cubic").s).max() < 0.005
    assert ".s3p" in cli("extract", folder / "it.kicad_pcb", "--from", "2GHz", "--to", "3GHz", "-o", "back.s2p").err


@pytest.mark.long
def test_a_branch_line_is_in_quadrature_and_is_tuned_to_another_band(built, cli, tmp_path):
    s = whole_board(folder := built("branch-line"), 4, "2.4-2.5ghz")
    assert np.angle(s[:, 1, 0] / s[:, 2, 0], deg=True) == pytest.approx(90, abs=3)
    assert db(s[:, 1, 0]) == pytest.approx(db(s[:, 2, 0]), abs=0.5) and db(s[:, 3, 0]).max() < -18
    shutil.copytree(folder, tmp_path / "it")
    tuned = cli("tune", "it", "--passband-from", "2.15GHz", "--passband-to", "2.25GHz", "--accuracy", "draft", "--json")
    assert tuned.json["verdict"] == "pass" and "2.15 GHz" in tuned.check("phase")["detail"]


@pytest.mark.slow
@pytest.mark.parametrize("row", ["wide", "rat-race", "coupled-line"])
def test_the_other_rows_build(built, row):
    assert load_design(built(row)).passed


@pytest.mark.slow
@pytest.mark.parametrize(("row", "nulls"), [("wilkinson", [(0, 0), (2, 1)]), ("branch-line", [(0, 0), (3, 0)])])
def test_openems_agrees_on_the_nulls_and_the_passing_paths(built, row, nulls):
    against_openems(load_design(built(row)).layout.board(), nulls)


def against_openems(board, nulls):
    """A null lies halfway between where it crosses 20 dB, which its depth hardly moves.

    Both take the copper as a sheet, since its thickness would set openEMS's time step.
    """
    board, hertz = replace(board, substrate=Substrate(3.66, 0.762, 0, 0.0037)), np.linspace(1.2e9, 4.5e9, 661)
    driven = sorted({source for _, source in nulls})
    ours = db(Extractor(board, hertz[-1]).scattering(hertz))
    theirs = db(solve_openems(board, hertz, edge_cell_mm=0.13, threads=1, excite=driven, loss_frequency_hz=2.45e9).s)

    def middle(levels):
        first, *_, last = np.flatnonzero(levels < -20)
        return sum(np.interp(-20, levels[pair], hertz[pair]) for pair in ([first, first - 1], [last, last + 1])) / 2

    shifts = np.array([middle(ours[:, *null]) / middle(theirs[:, *null]) - 1 for null in nulls])
    apart = np.abs(ours - theirs)[(hertz >= 2.3e9) & (hertz <= 2.6e9), 1:3, 0].max()
    print(f"{np.round(100 * shifts, 2)} % in frequency, {apart:.3f} dB")
    assert np.abs(shifts).max() < 0.01 and apart < 0.3
