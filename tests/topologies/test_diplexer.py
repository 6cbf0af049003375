"""Two filters on one tee."""

import json
from dataclasses import replace

import numpy as np
import pytest
import skrf
from skrf.media import DefinedGammaZ0

from layoutgen.circuit.nodal import Nodal
from layoutgen.circuit.star import Star
from layoutgen.em.extraction import Extractor
from layoutgen.em.openems import solve_openems
from layoutgen.errors import InputError, UnbuildableError
from layoutgen.optimise.centring import first_margins
from layoutgen.optimise.planner import Planner
from layoutgen.optimise.search import Search
from layoutgen.spec.load import spec_from_table, spec_to_toml
from layoutgen.topologies import topologies_for
from layoutgen.topologies.diplexer.channels import channel_spec
from layoutgen.topologies.topology import Margins

LOW, HIGH = (0.1, 1.0), (2.3, 2.6)


def diplexer(second=LOW, third=HIGH, topology="auto", rejection=30, **tables):
    def band(ghz, **keys):
        return {"from": 1e9 * ghz[0], "to": 1e9 * ghz[1], **keys}

    return spec_from_table(
        {
            "name": "dip",
            "filter": {"kind": "diplexer", "topology": topology},
            "passband": [band(second, port=2, return_loss=12), band(third, port=3, return_loss=12)],
            "stopband": [band(third, port=2, rejection=rejection), band(second, port=3, rejection=rejection)],
            "substrate": {"laminate": "RO4350B", "height": "30 mil"},
            "board": {"fab": "pcbway"},
            **tables,
        }
    )


def planned(spec):
    return Planner(spec, topologies_for(spec)[0], Margins()).next_plan()


def test_a_star_scatters_as_scikit_rf_s_circuit_of_it():
    star, media = Star(0.3e-12, 0.2e-9, 0.4e-9, -0.1e-9), DefinedGammaZ0(skrf.Frequency(1, 5, 3, "ghz"), z0=50)
    whole = skrf.network.connect(media.splitter(4), 3, media.capacitor(star.cp) ** media.short(), 0)
    for port, henries in enumerate((star.l1, star.l2, star.l3)):
        whole = skrf.network.connect(whole, port, media.inductor(henries), 0)
    assert star.scattering(whole.f, 50) == pytest.approx(whole.s, abs=1e-9)


def test_a_channel_stops_the_other_s_passband_even_unasked():
    spec = diplexer()
    spec = spec.model_copy(
        update={
            "stopbands": (),
            "passbands": (spec.passbands[0].model_copy(update={"isolation": 25}), spec.passbands[1]),
        }
    )
    stopped = [channel_spec(spec, *own).stopbands[0] for own in ((2, "lowpass"), (3, "highpass"))]
    assert [(one.start, one.stop, one.rejection) for one in stopped] == [(2.3e9, 2.6e9, 15), (0.1e9, 1e9, 25)]


def test_each_port_s_topology_may_be_named():
    assert diplexer(topology="Open stubs + parallel coupled").filter.topology == "stub+edge-coupled"
    with pytest.raises(InputError, match="hairpin"):
        diplexer(topology="stub+hairpn")
    with pytest.raises(InputError, match="bands of port 3"):
        planned(diplexer(topology="radial"))


@pytest.mark.long
@pytest.mark.solves
@pytest.mark.parametrize(
    "spec",
    [diplexer((3.4, 3.6), (2.4, 2.5), "hairpin", 20), diplexer((0.01, 0.15), (0.42, 0.45), parts={})],
    ids=["two band-passes", "with parts"],
)
def test_a_plan_meets_its_limits_and_comes_back_from_its_record(spec):
    plan = planned(spec)
    layout = plan.layout.on_grid()
    assert all(limit.holds(plan.response) for limit in layout.goal.limits)
    restored = plan.topology.restore(json.loads(json.dumps(layout.record())), spec, layout.goal)
    assert restored.board().copper.equals(layout.board().copper) and restored.stated() == layout.stated()
    assert sorted(part.reference for part in layout.board().parts) == sorted(layout.part_values())
    assert bool(layout.part_values()) == bool(spec.parts)

    nodal = Nodal(sweep := np.linspace(0.1, 1, 10) * layout.goal.top_hz)
    assert abs(nodal.scattering(layout.wire(nodal), 50)) == pytest.approx(abs(layout.circuit(sweep)), abs=2e-3)


@pytest.mark.long
@pytest.mark.solves
def test_a_channel_that_cannot_be_made_is_named():
    with pytest.raises(UnbuildableError, match=r"no filter was found for port 2.*rejection"):
        Search(diplexer((2.3, 2.4), (2.41, 2.5), "hairpin"), 0.7, lambda message: None).run()


@pytest.mark.long
@pytest.mark.solves
def test_it_is_built_verified_and_tuned_to_another_laminate(cli, tmp_path):
    (tmp_path / "dip.toml").write_text(spec_to_toml(diplexer()), encoding="utf-8")
    built = cli("build", "dip.toml", "--out", "dip", "--json")
    assert (built.status, built.json["verdict"]) == (0, "pass") and built.json["yield"]["within_spec"] >= 0.9
    assert cli("tune", "dip", "--er", 3.3, "--accuracy", "draft", "--out", "tuned").status == 0

    for folder in ("dip", "tuned"):
        board = skrf.Network()
        board.read_touchstone(tmp_path / folder / "dip-board.s3p")
        for band, passing, stopped in (("0.1-1ghz", 1, 2), ("2.3-2.6ghz", 2, 1)):
            levels = board[band].s_db[:, :, 0]
            assert levels[:, 0].max() < -12 and levels[:, passing].min() > -1.5 and levels[:, stopped].max() < -30
    assert cli("tune", "tuned", "--list").status == 0


@pytest.mark.slow
def test_it_agrees_with_openems():
    """The low-pass has lines of 0.2 mm, which need three cells across them. The copper is thin, as for the others."""
    spec, sweep = diplexer(), np.linspace(0.1e9, 3.1e9, 601)
    layout = Search(spec, 1.0, lambda message: None, first_margins(spec)).run().layout
    board = layout.board()
    board = replace(board, substrate=replace(board.substrate, copper_mm=0.0, roughness_mm=0.0, finish=None))
    ours = Extractor(board, sweep[-1]).scattering(sweep)
    theirs = solve_openems(board, sweep, edge_cell_mm=0.067, excite=[0], loss_frequency_hz=2.45e9).s
    ours, theirs = (20 * np.log10(abs(s[:, 1:, 0])) for s in (ours, theirs))

    def edges_hz(levels):
        """Where each path crosses -4 dB."""
        k, path = np.nonzero(np.diff(levels > -4, axis=0))
        return sweep[k] + (sweep[1] - sweep[0]) * (-4 - levels[k, path]) / (levels[k + 1, path] - levels[k, path])

    print(f"edges {100 * (edges_hz(theirs) / edges_hz(ours) - 1)} %")
    assert len(edges_hz(ours)) == 3 and edges_hz(theirs) == pytest.approx(edges_hz(ours), rel=0.01)
    for path, (low, high) in enumerate((LOW, HIGH)):
        passing = (sweep >= 1e9 * low) & (sweep <= 1e9 * high)
        print(f"{np.abs(theirs - ours)[passing, path].max():.2f} dB")
        assert theirs[passing, path] == pytest.approx(ours[passing, path], abs=0.3)
