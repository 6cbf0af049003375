"""Filters whose equiripple aim misses their limits, because one of their modes radiates."""

import pytest


@pytest.mark.long
def test_an_interdigital_filter_whose_lower_edge_radiates_still_gets_its_match(cli):
    flags = ["--kind=bandpass", "--topology=interdigital", "--order=5", "--centre=5.08GHz", "--bandwidth=9.53%"]
    ran = cli("build", *flags, "--laminate=RO4003C", "--height=32mil", "--fab=pcbway", "--json")
    assert ran.json["verdict"] == "pass" and ran.json["figures"]["board"]["return_loss_db"] > 18.91
