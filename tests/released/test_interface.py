"""What a release offered keeps working. Each listing was written by the release that it names."""

import inspect
import json
from importlib import import_module
from pathlib import Path

import pytest

import layoutgen
from layoutgen.cli import app
from layoutgen.store.record import load_design

RELEASED = json.loads((Path(__file__).parent / "interface_1.0.0.json").read_text(encoding="utf-8"))


def key_paths(value, at=""):
    if isinstance(value, dict):
        return {path for key, inner in value.items() for path in {at + key} | key_paths(inner, f"{at}{key}.")}
    return {path for inner in value for path in key_paths(inner, at)} if isinstance(value, list) else set()


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_every_flag(command):
    parameters = app.commands[command].params
    assert set(RELEASED["flags"][command]) <= {flag for each in parameters for flag in each.opts + each.secondary_opts}


@pytest.mark.parametrize("dotted", RELEASED["names"])
def test_every_name_with_its_arguments(dotted):
    package, name = dotted.split(".")
    assert name in import_module(package).__all__
    found, released = getattr(import_module(package), name), RELEASED["names"][dotted]
    now = dict(inspect.signature(found).parameters) if released else {}
    for place, (argument, keyword_only, optional) in enumerate(released):
        assert keyword_only or list(now)[place] == argument
        assert not optional or now[argument].default is not inspect.Parameter.empty
    added = now.keys() - {argument for argument, _, _ in released}
    assert [argument for argument in added if now[argument].default is inspect.Parameter.empty] == []


@pytest.mark.solves
def test_every_json_key_and_file(cli, small):
    record = json.loads((small / "design.json").read_text(encoding="utf-8"))
    assert set(RELEASED["design.json"]) <= key_paths(record) and set(RELEASED["files"]) <= set(record["files"])
    for command, keys in RELEASED["json"].items():
        assert set(keys) - key_paths(cli(*command.split(), "--json").json) == set(), command


def test_the_attributes_of_a_spec_and_a_goal():
    spec = layoutgen.load_spec(overrides={"stopband.from": "3 GHz", "stopband.rejection": 30})
    assert (spec.stopband.start, spec.stopband.stop, spec.stopband.rejection) == (3e9, 6e9, 30)
    assert (spec.filter.cutoff, spec.filter.topology, spec.substrate.height) == (2e9, "stub", 0.7874)
    assert layoutgen.load_spec().stopband is None
    goal = load_design(Path(__file__).parent / "format_1" / "reference").goal
    assert (goal.cutoff_hz, goal.passband_hz, goal.top_hz, goal.by_half_power) == (2e9, 2e9, 8e9, False)
