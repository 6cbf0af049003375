"""Dimensions that are parts' values: in the optimiser, the record and the yield."""

from dataclasses import replace

import numpy as np
import pytest

import cells
from layoutgen.errors import InputError
from layoutgen.network.demands import goal_for
from layoutgen.optimise.fields import previewed
from layoutgen.optimise.tuning import tune
from layoutgen.optimise.variations import Sample, Variations
from layoutgen.spec.load import load_spec
from layoutgen.spec.model import Tolerances
from layoutgen.topologies.layout import Dimension, DrawnLayout
from layoutgen.workflows.tune_request import TuneRequest


def series_resonator(henries_nh, farads_pf):
    row = cells.Assembly("resonator")
    first = last = row.place("feed", cells.feed(950, 3000))
    for part in (
        *(cells.chip("L1", "L", 1e-9 * henries_nh), cells.line(950, 500)),
        *(cells.chip("C1", "C", 1e-12 * farads_pf), cells.feed(950, 3000)),
    ):
        last = row.join("next", part, "in", last.ports["out"])
    return row.finish({"in": first.ports["in"], "out": last.ports["out"]})


def resonator(farads_pf):
    spec = load_spec(
        overrides={
            "filter.kind": "bandpass",
            "passband": [{"from": "298 MHz", "to": "302 MHz", "return_loss": "20 dB"}],
            **{"substrate.er": 4.4, "substrate.height": "0.5 mm", "board.connector": "none"},
        }
    )
    values = {"henries_nh": Dimension.of_part("L", 47, "0603"), "farads_pf": Dimension.of_part("C", farads_pf, "0603")}
    return DrawnLayout(spec, goal_for(spec), series_resonator, values)


def test_values_are_no_lengths_and_round_to_the_series():
    layout = resonator(4.45)
    assert (layout.sizes_mm(), layout.on_grid().part_values()) == ({}, {"henries_nh": 47, "farads_pf": 4.45})
    assert layout.as_sold().part_values() == {"henries_nh": 47, "farads_pf": 4.3}
    assert Dimension(4.45, 4.4, 6, "pF").sold(layout.spec.chips) == [4.7, 5.1, 5.6]
    with pytest.raises(InputError, match=r"given in mm; it must be like farads_pf=4\.45pF"):
        TuneRequest(units=[("farads_pf", "mm")]).check_units(layout)


@pytest.mark.solves
def test_tuning_finds_the_capacitor_that_resonates():
    tuned = tune(resonator(4.3), previewed, lambda message: None, {"farads_pf": None})
    resonating = 1e12 / (2 * np.pi * 300e6) ** 2 / 47e-9  # 5.99 pF, of which the bodies' inductance takes a little
    (change,) = tuned.summary.values
    assert tuned.obstacle is None and not tuned.summary.moves
    assert change.after in (5.6, 6.2) and change.after == pytest.approx(resonating, rel=0.08)


@pytest.mark.solves
def test_a_simulated_board_has_its_parts_exactly():
    fields = previewed(resonator(5.6))
    sample = Sample(fields.board, 50, Tolerances(0.1, 0, 0, 0))
    model = Variations(sample, fields.response, fields.layout.goal, fields.solution)
    assert sample.names[4:] == ["C1", "L1"]
    capacitor, inductor = fields.board.parts
    off = [replace(capacitor, value=5.7e-12), replace(inductor, value=1.02 * 47e-9)]
    found = model.response(np.array([0, 0, 0, 0, 1.0, 1.0]))
    true = fields.solution.with_parts(off).scattering(found.frequencies_hz)
    assert np.abs(true - model.nominal.s).max() > 0.02 and np.abs(true - found.s).max() < 1e-4
