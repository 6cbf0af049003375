"""[[limit]], [circuit], and kinds of circuit from outside."""

import pytest

from layoutgen.errors import InputError
from layoutgen.spec import kinds
from layoutgen.spec.load import load_spec, spec_from_table, spec_to_toml

LIMIT = {"path": "S22", "from": "1 GHz", "to": "2 GHz", "min_loss": "20 dB"}
SPLITTER = """
[circuit]
kind = "splitter"
[passband]
from = "1 GHz"
to = "2 GHz"
return_loss = "9 dB"
[[limit]]
path = "s3,2"
from = "1 GHz"
to = "2 GHz"
max_loss = "4 dB"
[substrate]
laminate = "RO4350B"
height = "30 mil"
"""


@pytest.fixture
def splitter(tmp_path):
    path = tmp_path / "splitter.toml"
    path.write_text(SPLITTER)
    with kinds.registered("splitter", "tee", 3):
        yield path


def test_a_kind_from_outside_needs_no_order_and_is_written_back(splitter):
    spec = load_spec(splitter, {"filter.topology": "tee"})
    assert (spec.port_count, spec.is_filter, spec.passing_hz) == (3, False, [(1e9, 2e9)])
    assert (spec.limits[0].path, spec.limits[0].max_loss) == ("S32", 4)
    splitter.write_text(spec_to_toml(spec))
    assert load_spec(splitter) == spec == spec_from_table(spec.to_table())


def test_a_kind_is_known_only_while_it_is_registered():
    with kinds.registered("splitter", "tee", 3), kinds.registered("lowpass", "spiral"):
        assert load_spec(None, {"filter.topology": "spiral"}).filter.topology == "spiral"
        with pytest.raises(ValueError, match="has 3 ports"), kinds.registered("splitter", "cross", 4):
            pass
    assert tuple(kinds.KINDS) == tuple(kinds.TOPOLOGIES) == tuple(kinds.PORTS)
    assert [kind for kind in kinds.KINDS if not kind.endswith("-port")] == list(kinds.BUILT_KINDS)
    assert "spiral" not in kinds.TOPOLOGIES["lowpass"]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"filter.cutoff": "2 GHz"}, "filter.cutoff does not apply to a splitter; give a .passband."),
        ({"passband": []}, "a splitter needs a .passband."),
        ({"stopband": {"from": "1.9 GHz", "to": "3 GHz", "rejection": 20}}, "overlaps the passband"),
        ({"circuit": {}}, "two names for one table"),
        ({"limit": LIMIT | {"path": "S41"}}, "S41 names port 4, but a splitter has 3 ports"),
    ],
)
def test_what_such_a_kind_cannot_have_is_refused(splitter, overrides, message):
    with pytest.raises(InputError, match=message):
        load_spec(splitter, overrides)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"path": "S32"}, "S32 names port 3, but a lowpass filter has 2 ports"),
        ({"path": "S20"}, 'must be such as "S21"'),
        ({"path": None}, "limit.path is missing"),
        ({"to": None}, "limit.to is missing"),
        ({"to": "1 GHz"}, "limit.to 1 GHz must be above limit.from"),
        ({"min_loss": None}, "on S22 has no bound"),
        ({"max_loss": "10 dB"}, "limit.max_loss 10 dB must be above limit.min_loss"),
        ({"minloss": "10 dB"}, "did you mean 'min_loss'"),
    ],
)
def test_a_wrong_limit_is_refused_with_its_cause(change, message):
    with pytest.raises(InputError, match=message):
        load_spec(None, {"limit": [LIMIT | change]})
