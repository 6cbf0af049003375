"""`layoutgen.tune_layout`."""

import json
import re
from pathlib import Path

import pytest
import skrf

import cells
import layoutgen

TEE = {"filter.kind": "3-port", "passband": {"from": "5.5 GHz", "to": "6.1 GHz", "return_loss": 4.5}}
STUB = {"stub": (12.0, 8.0, 16.0)}


def decibels(path, band):
    network = skrf.Network()
    network.read_touchstone(path)
    return network[band].s_db


@pytest.mark.long
def test_the_manual_s_notch_is_built_and_verifies_without_its_function(cli, tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[-1], {})
    assert decibels(tmp_path / "notch" / "notch-board.s2p", "3.95-4.05ghz")[:, 1, 0].max() < -20
    assert list((tmp_path / "notch").glob("*-fab.zip")) and cli("verify", "notch").status == 0
    ran = cli("tune", "notch")
    assert ran.status == 2 and "tune_layout" in ran.err

    record = json.loads((path := tmp_path / "notch" / "design.json").read_text(encoding="utf-8"))
    path.write_text(json.dumps(record | {"parameters": {"stub": 9.0}}), encoding="utf-8")
    assert "tune_layout" in cli("verify", "notch", "--json").check("dimensions")["detail"]


@pytest.mark.long
def test_three_ports_drawn_anywhere(cli, tmp_path):
    def draw(transformer, transformer_width):
        whole = cells.Assembly("tee")
        first = whole.place("input", cells.feed(2400, 4000), (5000, 1000), 90)
        section = whole.place("transformer", cells.line(1e3 * transformer_width, 1e3 * transformer), (5000, 5000), 90)
        at = (5000, section.ports["out"].y + 1200)
        left, right = (whole.place(f"arm {turn}", cells.feed(2400, 6000), at, turn) for turn in (180, 0))
        return whole.finish({"1": first.ports["in"], "2": left.ports["out"], "3": right.ports["out"]})

    match = {"path": "S11", "from": "5.5 GHz", "to": "6.1 GHz", "min_loss": 20}
    spec = layoutgen.load_spec(overrides=TEE | {"name": "tee", "limit": [match], "board.connector": "none"})
    sizes = {"transformer": (7, 5, 13), "transformer_width": (3.4, 2.5, 5)}
    result = layoutgen.tune_layout(draw, sizes, spec, "tee", accuracy="draft")
    assert result.passed and False in [check.passed for check in result.tuning.before]
    assert decibels(tmp_path / "tee" / "tee.s3p", "5.5-6.1ghz")[:, 0, 0].max() < -20
    assert cli("verify", "tee").status == 0


def line_with(**ports):
    line = cells.line(2400, 9000)
    return lambda stub: cells.Part(line.cell, {name: line.ports.get(own, own) for name, own in ports.items()})


@pytest.mark.parametrize(
    ("draw", "sizes", "words"),
    [
        (lambda stub: 1 / 0, STUB, r"\(stub=12\) raised ZeroDivisionError"),
        (lambda length: None, STUB, "unexpected keyword argument 'stub'"),
        (lambda stub: None, STUB, "must return a cells.Part"),
        (lambda stub: cells.line(2.4, stub), STUB, "micrometres"),
        (line_with(a="in", b="out"), STUB, '"in" and "out"'),
        (line_with(**{"1": "in", "2": "out", "3": "out"}), STUB, 'kind = "3-port"'),
        (line_with(**{"in": "in", "out": cells.Port(5000, 0, 2400, 0)}), STUB, "port 2 at .* line's end"),
        (line_with(**{"in": "in", "out": cells.Port(9000, 0, 2000, 0)}), STUB, "of one width"),
        (line_with(), {"stub": (12, 8)}, "three numbers"),
        (line_with(), {"stub": (20, 8, 16)}, "not from 8 to 16"),
        (line_with(), {}, "a start, a least and a most"),
    ],
)
def test_what_is_wrong_with_a_function_is_named(tmp_path, draw, sizes, words):
    with pytest.raises(layoutgen.InputError, match=words):
        layoutgen.tune_layout(draw, sizes, layoutgen.load_spec(), tmp_path / "out")
    assert not list(tmp_path.iterdir())
