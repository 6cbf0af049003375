import numpy as np
import pytest

import layoutgen
from layoutgen.em.extraction import density_of
from layoutgen.optimise.fields import as_judged
from layoutgen.workflows.bench import Bench


@pytest.mark.solves
@pytest.mark.long
def test_the_estimate_for_other_values_is_their_field_solution(tmp_path):
    keys = {"filter.topology": "lumped", "filter.order": 3, "filter.cutoff": "400 MHz"}
    layoutgen.build_filter(layoutgen.load_spec(overrides=keys), tmp_path, accuracy="draft")
    bench = Bench.of_build(tmp_path)
    sizes = {name: 1.3 * one.value for name, one in bench.layout.parameters.items() if one.is_value}
    afresh = as_judged(bench.at(sizes), density_of("draft")).response
    assert sizes
    np.testing.assert_allclose(bench.estimate(sizes, {}).s, afresh.s, atol=1e-5)
    np.testing.assert_allclose(bench.solved(sizes).s, afresh.s, atol=1e-5)
