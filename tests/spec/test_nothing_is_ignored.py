"""No key of a spec is accepted and then has no effect, without a word in the result.

Values come from one pool, so a new key is tried as soon as it exists. One that no value suits fails the test.
"""

import random
from functools import cache
from inspect import signature
from itertools import islice

import pytest

from layoutgen.cli import build
from layoutgen.errors import InputError, UnbuildableError
from layoutgen.fab.board import make_board
from layoutgen.fab.note import fab_note
from layoutgen.network.demands import goal_for
from layoutgen.optimise.centring import first_margins, is_centred
from layoutgen.spec.keys import TABLE_KEYS
from layoutgen.spec.load import load_spec
from layoutgen.topologies import topologies_for
from layoutgen.topologies.unheeded import unheeded_keys

POOL = [
    *("true", "false", "5", "2.5", "0.004", "3 %", "17 dB", "0.2 dB", "45 dB", "60 ohm", "110 ohm", "5 W", "55 C"),
    *("2 um", "20 um", "0.3 mm", "0.8 mm", "1.4 mm", "12 mm", "0.5 GHz", "1.9 GHz", "2.2 GHz", "3.3 GHz", "5.5 GHz"),
    *("lowpass", "butterworth", "3db", "stepped", "alternate", "heatsink", "S22", "none", "jlcpcb", "JLC7628"),
    *("RO4003C", "ENIG", "rolled", "2 ns", "3", "4", "0402", "E12", {"min_width": "2 mm"}),
]
LOWPASS = {"filter.order": 5}
BY_LIMITS = {"passband": [{"to": "2 GHz", "return_loss": "15 dB"}], "filter.order": 5}
STOPBAND = {"stopband": [{"from": "4 GHz", "to": "6 GHz", "rejection": "20 dB"}]}
LIMIT = {"limit": [{"path": "S11", "from": "1 GHz", "to": "2 GHz", "min_loss": "10 dB"}]}
BAND = {"filter.centre": "2 GHz", "filter.order": 3}
SPECS = {
    "stubs": LOWPASS | STOPBAND | LIMIT,
    "double stubs": LOWPASS | {"filter.topology": "double-stub", "substrate.copper": "0"},
    "stepped": LOWPASS | {"filter.topology": "stepped", "board.connector": "none"},
    "by its limits": BY_LIMITS | {"filter.topology": "stub"},
    "elliptic by its limits": BY_LIMITS | {"filter.topology": "double-stub", "filter.response": "elliptic"},
    "highpass": {"filter.kind": "highpass", "filter.order": 3},
    "hairpin": BAND | {"filter.kind": "bandpass", "filter.bandwidth": "10 %", "filter.topology": "hairpin"},
    "bandstop": BAND | {"filter.kind": "bandstop", "filter.bandwidth": "60 %"},
}
ONE_BAND = {"passband": [{"from": "2 GHz", "to": "2.2 GHz", "return_loss": "15 dB"}]}
COMPARED = {"against": "S21", "balance": "1 dB", "phase_error": "1 deg"}
# For the keys that no filter takes.
MORE_PORTS = [
    ONE_BAND | {"filter.kind": "divider"},
    ONE_BAND | {"filter.kind": "coupler"},
    ONE_BAND | STOPBAND | {"filter.kind": "3-port", "limit": [LIMIT["limit"][0] | COMPARED]},
]
KEYS = ["name", *(f"{table}.{key}" for table, keys in TABLE_KEYS.items() for key in keys)]
# Only a finished build shows these.
JUDGED_LAST = {
    "filter.min_yield": "70 %",
    "filter.power": "2 W",
    "filter.ambient": "55 C",
    "filter.cooling": "heatsink",
}


def changed_specs(base, key):
    for value in random.Random(key).sample(POOL, len(POOL)):
        try:
            spec = load_spec(None, base | {key: value})
        except InputError:
            continue
        if spec != load_spec(None, base):
            yield spec


@cache
def first_layouts(spec):
    """Each with its topology, and with the sides that a ladder gives its stubs while it is tuned."""
    margins, order = first_margins(spec), spec.filter.order
    starts = (
        (one, start) for group in topologies_for(spec) for one in group for start in one.starts(spec, order, margins)
    )
    return [
        (one, start.informed(None, is_final=False) if one.family == "lowpass" else start)
        for one, start in islice(starts, 2)
    ]


def outcome(spec, base):
    """What a build would say and do, the quickest to tell first."""
    yield spec.warnings(), goal_for(spec), spec.substrate.physical(), spec.tolerances()
    yield first_margins(spec), is_centred(spec)
    yield order_for(spec, base)
    for topology, layout in first_layouts(spec):
        yield layout.is_as_asked
        yield unheeded_keys(topology, layout), layout.goal, layout.drawing().board(base.substrate.physical()).copper.wkb


@cache
def order_for(spec, base):
    board = make_board(first_layouts(base)[0][1].on_grid().drawing().part, spec)
    return fab_note(board, spec, []), board.holes


def tells(spec, base):
    try:
        return any(one != other for one, other in zip(outcome(spec, base), outcome(base, base), strict=False))
    except (InputError, UnbuildableError):
        return True


@pytest.mark.solves
@pytest.mark.parametrize("key", [key for key in KEYS if key not in JUDGED_LAST])
def test_a_key_changes_the_design_or_gets_a_word(key):
    names = (
        list(SPECS) if key.startswith("filter") else ["stubs", "by its limits", *random.Random(key).sample([*SPECS], 1)]
    )
    told = {}
    for name in names:
        base = load_spec(None, SPECS[name])
        for spec in changed_specs(SPECS[name], key):  # a limit may be met, or a choice made, without being asked
            told[name] = tells(spec, base)
            if told[name]:
                break
    if key == "substrate.walls":  # which need a lid
        base = LOWPASS | {"substrate.lid": "12 mm"}
        told["lid"] = tells(next(changed_specs(base, key)), load_spec(None, base))
    for base in () if told else MORE_PORTS:
        for spec in islice(changed_specs(base, key), 1):
            told[spec.filter.kind] = goal_for(spec) != goal_for(load_spec(None, base)) or spec.port_count == 5
    assert told and all(told.values()), told


@pytest.mark.solves
def test_a_build_tells_what_it_judged_last_and_what_it_had_no_use_for(cli):
    flags = [word for key, value in JUDGED_LAST.items() for word in ("--" + key[7:].replace("_", "-"), value)]
    ran = cli(
        *("build", "--kind", "bandstop", "--centre", "2GHz", "--bandwidth", "60%", "--order", 2, "--fold", "true"),
        *("--guard-band", "auto", "--compensation", "junction", "--accuracy", "draft", "--connector", "none", *flags),
    )
    assert [words for words in ("70 %", "2 W", "heat sink at 55 C") if words not in ran.out] == []
    assert "filter.fold has no effect on this stub bandstop" in ran.err
    assert "filter.guard_band auto has no effect" in ran.err


def test_every_flag_of_build_reaches_the_spec():
    flags = signature(build.build).parameters.keys() - {"context"}
    of_the_run = {"spec", "out", "compensation", "accuracy", "strict", "jobs", "json", "verbose"}
    unset = dict.fromkeys(flags)
    typed = {"passband": ["1,2"], "stopband": ["1,2"], "limit": ["S11,1,2,3"]}
    idle = {flag for flag in flags if build._overrides(unset | {flag: typed.get(flag, "1")}) == build._overrides(unset)}
    assert idle == of_the_run


@pytest.mark.parametrize(
    ("kind", "passbands", "advice"),
    [
        ("bandpass", [(2, 2.5), (5, 6)], "passes one band only; build a filter for each passband"),
        ("lowpass", [(0, 2), (5, 6)], "passes one band only"),
        ("highpass", [(2, 2.5), (5, 6)], "passes one band only"),
        ("bandstop", [(0, 2.5), (5, 6), (12, 13)], "stops one band only; build a filter for each gap"),
    ],
)
def test_a_second_passband_is_told_for_what_it_is(kind, passbands, advice):
    bands = [{"from": f"{low} GHz", "to": f"{high} GHz", "return_loss": "15 dB"} for low, high in passbands]
    given = {"filter.kind": kind, "filter.order": 3, "passband": bands}
    assert any("does not stop what lies between" in line for line in load_spec(None, given).warnings())
    with pytest.raises(InputError, match=advice):
        load_spec(None, given | {"stopband": [{"from": "3 GHz", "to": "4 GHz", "rejection": "30 dB"}]})
