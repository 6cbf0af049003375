"""A spec's [parts], and the E series."""

import tomllib

import pytest

from layoutgen.errors import InputError
from layoutgen.spec.load import load_spec, spec_from_table, spec_to_toml
from layoutgen.spec.parts_table import PartsSpec


def test_the_series_are_those_of_the_standard():
    assert PartsSpec(series="E6").values("C", 1, 10) == [1, 1.5, 2.2, 3.3, 4.7, 6.8, 10]
    assert PartsSpec(series="E12").values("L", 30, 90) == [33, 39, 47, 56, 68, 82]
    assert PartsSpec(series="E96").values("R", 95, 108) == [95.3, 97.6, 100, 102, 105, 107]
    assert PartsSpec(series="E96").values("C", 95e-12, 125e-12) == [100e-12, 110e-12, 120e-12]
    assert PartsSpec().nearest("R", 70.7) == 68 and PartsSpec(series="E48").nearest("R", 70.7) == 71.5


@pytest.mark.parametrize(
    ("text", "flags", "package"),
    [
        ("", {}, None),
        ("[parts]", {}, "0603"),
        ("", {"parts": "true"}, "0603"),
        ("", {"parts.package": "1005"}, "0402"),
        ("[parts]\npackage = 805", {"parts": "yes"}, "0805"),
        ("[parts]\npackage = 805", {"parts": "false"}, None),
        ("parts = true", {"parts.series": "e12"}, "0603"),
        ("parts = false", {}, None),
    ],
)
def test_the_table_or_a_flag_allows_parts(tmp_path, text, flags, package):
    body = spec_to_toml(load_spec())
    (path := tmp_path / "spec.toml").write_text(f"{body}\n{text}" if "[" in text else f"{text}\n{body}")
    spec = load_spec(path, flags)
    assert (spec.parts and spec.parts.package) == package
    assert spec_from_table(spec.to_table()) == spec
    assert ("parts" in tomllib.loads(spec_to_toml(spec))) == bool(package)


def test_a_key_of_parts_that_are_not_allowed_is_refused():
    with pytest.raises(InputError, match=r"parts is false, so parts\.package"):
        load_spec(None, {"parts": "false", "parts.package": "0402"})
