"""Filters with chip parts: their ideal circuits, their drawings, the choice of their values, and whole builds."""

import json
import math

import numpy as np
import pytest
import shapely
from scipy import signal

from layoutgen.board import Component
from layoutgen.circuit.nodal import Nodal
from layoutgen.errors import UnbuildableError
from layoutgen.fab import lands
from layoutgen.network.response import Response
from layoutgen.optimise.centring import first_margins
from layoutgen.optimise.fields import previewed
from layoutgen.optimise.planner import Planner
from layoutgen.optimise.search import Search
from layoutgen.spec.load import load_spec
from layoutgen.topologies import topologies_for
from layoutgen.topologies.lumped.ideal import Shape
from layoutgen.topologies.topology import Margins

FR4 = {"substrate.laminate": "FR-4", "substrate.thickness": "1.6 mm", "board.fab": "jlcpcb"}
E24 = {10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91}
EDGES = {
    "lowpass": {"filter.cutoff": "150 MHz"},
    "highpass": {"filter.cutoff": "150 MHz"},
    "bandpass": {"filter.centre": "150 MHz", "filter.bandwidth": "60 %"},
    "bandstop": {"filter.centre": "150 MHz", "filter.bandwidth": "60 %"},
}


def textbook(kind, topology="lumped", **keys):
    given = {f"filter.{key}": value for key, value in {"kind": kind, "topology": topology, "order": 5, **keys}.items()}
    return load_spec(None, FR4 | EDGES[kind] | given)


def by_limits(kind, passbands, stopbands, keys=()):
    """In MHz and dB."""
    given = {
        name: [{"from": f"{low} MHz", "to": f"{high} MHz", level: f"{db} dB"} for low, high, db in bands]
        for name, level, bands in (("passband", "return_loss", passbands), ("stopband", "rejection", stopbands))
    }
    return load_spec(None, FR4 | {"filter.kind": kind, "parts": "true"} | given | dict(keys))


def first_start(spec):
    return next(iter(topologies_for(spec)[0][0].starts(spec, spec.filter.order, Margins())))


def is_e24(value):
    return round(value / 10 ** math.floor(math.log10(value) + 1e-9) * 10, 6) in E24


@pytest.mark.parametrize("is_dual", [False, True])
@pytest.mark.parametrize(
    ("kind", "response"), [*((kind, "chebyshev") for kind in EDGES), ("lowpass", "elliptic"), ("highpass", "elliptic")]
)
def test_the_ideal_ladder_is_scipys_filter(kind, response, is_dual):
    spec = textbook(kind, response=response)
    shape, hertz = Shape.of(spec, response, 5, Margins()), np.linspace(10e6, 500e6, 200)
    ripple = -10 * math.log10(1 - 10 ** (-(spec.filter.return_loss_db + 0.3) / 10))
    edges, levels = np.squeeze(shape.edges_hz) / 1e8, (ripple, 40) if response == "elliptic" else (ripple,)
    zpk = (signal.ellip if response == "elliptic" else signal.cheby1)(5, *levels, edges, kind, True, "zpk")
    ideal = shape.ladder(is_dual).response_at(hertz, 50)
    assert np.abs(ideal.s[:, 1, 0]) == pytest.approx(np.abs(signal.freqs_zpk(*zpk, hertz / 1e8)[1]), abs=1e-5)
    assert shape.edges_hz == pytest.approx(spec.edges_hz, rel=2e-3)


def test_coupled_resonators_have_the_narrow_passband():
    spec = textbook("bandpass", bandwidth="3 %", order=3)
    ideal = Shape.of(spec, "chebyshev", 3, Margins()).coupled(27e-12).response_at(np.linspace(140e6, 160e6, 2001), 50)
    edges = [ideal.ripple_edge_hz(18, skirt) for skirt in first_start(spec).goal.skirts]
    assert edges == pytest.approx(spec.edges_hz, rel=1e-3)


def test_nodal_analysis_of_a_line_and_a_series_part():
    hertz = np.array([1e8, 1e9])
    nodal = Nodal(hertz)
    first, last = nodal.node(), nodal.node()
    middle = nodal.line(first, None, 30.0, 1.0, (np.full(2, 50 + 0j), 1j * hertz / 3e10))
    nodal.part(middle, last, Component("C1", "C", 2e-12, None, ((0, 0), (1, 0))))
    z, delay = 1 / (2j * np.pi * hertz * 2e-12), np.exp(-30j * hertz / 3e10)
    s = nodal.scattering([first, last], 50)
    assert s[:, 1, 0] == pytest.approx(100 / (100 + z) * delay)
    assert s[:, 0, 0] == pytest.approx(z / (100 + z) * delay**2)


STARTS = {
    "elliptic low-pass": lambda: textbook("lowpass", response="elliptic", cutoff="400 MHz"),
    "notch": lambda: textbook("bandstop", order=3, centre="400 MHz", stub_side="same"),
    "coupled": lambda: textbook("bandpass", order=3, centre="400 MHz", bandwidth="10 %"),
    "semi-lumped": lambda: textbook("highpass", "semi-lumped", order=3, cutoff="400 MHz", fold=True),
    "combline": lambda: textbook("bandpass", "combline", order=2, centre="900 MHz", bandwidth="10 %"),
}


@pytest.mark.parametrize("package", ["0402", "1206"])
@pytest.mark.parametrize("name", STARTS)
def test_parts_can_be_placed_and_no_via_drains_a_pad(name, package):
    spec = STARTS[name]()
    layout = first_start(spec.model_copy(update={"parts": spec.chips.model_copy(update={"package": package})}))
    for one in (layout, *layout.variants(True)):
        board = one.on_grid().board()
        assert {part.reference for part in board.parts} == one.part_values().keys()
        assert all(lands.is_seated(part, board.copper) for part in board.parts)
        yards = [lands.courtyard(part) for part in board.parts]
        assert not any(yard.intersects(other) for k, yard in enumerate(yards) for other in yards[:k])
        for via in board.vias:
            hole = shapely.Point(via.x_mm, via.y_mm).buffer(via.diameter_mm / 2)
            assert min(hole.distance(pad) for pad in lands.pads(board.parts)) > 0.3


@pytest.mark.solves
@pytest.mark.long
@pytest.mark.parametrize("name", STARTS)
def test_the_circuit_model_is_near_the_field_solution(name):
    layout = first_start(STARTS[name]()).on_grid()
    solved = previewed(layout).response
    modelled = Response(solved.frequencies_hz, layout.circuit(solved.frequencies_hz))
    for skirt in layout.goal.skirts:
        assert modelled.knee_hz(skirt) == pytest.approx(solved.knee_hz(skirt), rel=0.05)


def test_auto_takes_parts_only_where_they_are_allowed():
    keys = FR4 | {"filter.cutoff": "150 MHz"}
    assert not any(one.needs_parts for group in topologies_for(load_spec(None, keys)) for one in group)
    assert [one.family for one in topologies_for(load_spec(None, keys | {"parts": "true"}))[0]] == ["lumped"]
    assert first_start(textbook("lowpass")).board().parts[0].package == "0603"


@pytest.mark.solves
@pytest.mark.long
def test_a_coarse_series_gets_capacitors_in_pairs():
    def best(series):
        bands = [(88, 108, 12)], [(1, 55, 30), (170, 500, 30)]
        spec = by_limits("bandpass", *bands, {"parts.series": series, "filter.order": 3, "passband.insertion_loss": 3})
        planner = Planner(spec, topologies_for(spec)[0], first_margins(spec))
        plan = planner.next_plan()
        assert planner.standing(plan).will_do
        return list(plan.layout.part_values().values())

    coarse, fine = best("E6"), best("E24")
    assert len(fine) == 6 and len(coarse) == 9
    assert {f"{value:.1e}"[:3] for value in coarse} <= {"1.0", "1.5", "2.2", "3.3", "4.7", "6.8"}


@pytest.mark.solves
@pytest.mark.long
def test_a_value_that_is_not_sold_is_refused_with_a_package_that_has_it():
    with pytest.raises(UnbuildableError, match=r"L1 would be 550 nH.*390 nH; set parts\.package to 0805"):
        Search(textbook("lowpass", cutoff="20 MHz"), 1.0, lambda message: None).run()


@pytest.mark.solves
@pytest.mark.long
def test_a_notch_is_refused_for_its_size_and_builds_with_parts(cli, tmp_path):
    bands = ["--passband", "1MHz,60MHz,10dB", "--passband", "150MHz,500MHz,10dB", "--stopband", "88MHz,108MHz,30dB"]
    board = ["--laminate", "FR-4", "--thickness", "1.6mm", "--fab", "jlcpcb", "--max-length=50mm", "--max-width=25mm"]
    asked = ["build", "--kind", "bandstop", *bands, *board, "--out", "notch"]
    assert "--parts true" in cli(*asked).err
    assert cli(*asked, "--parts", "true").status == 0
    design = json.loads((tmp_path / "notch" / "design.json").read_text(encoding="utf-8"))
    assert design["topology"] == "lumped" and design["yield"]["within_spec"] >= 0.9
    assert design["board"]["length_mm"] <= 50 and design["board"]["width_mm"] <= 25
    assert all(is_e24(part["value"]) for part in design["board"]["parts"])
    assert design["yield"]["parts"] and set(design["yield"]["parts"]) <= design["values"].keys()
    assert not design["values"].keys() & design["parameters"].keys()
    assert any("generic" in note for note in design["notes"])
    assert cli("tune", "notch", "--list", "--json").json["values"]["L1"]["unit"] == "nH"

    spoilt = cli("tune", "notch", "--set", f"C2={2 * design['values']['C2']}pF", "--out", "spoilt")
    assert spoilt.status == 1
    mended = cli("tune", "spoilt", "--vary", "C2", "--out", "mended", "--json")
    (change,) = mended.json["tuning"]["values"]
    assert mended.status == 0 and is_e24(change["after"])
    assert change["after"] == pytest.approx(design["values"]["C2"], rel=0.12)
