"""The verdict on a measured divider, coupler or diplexer. The boards are closed forms; scikit-rf saves them."""

import shlex
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import skrf
from analyser import analysed, measurement

from layoutgen.errors import InputError
from layoutgen.measured.hookups import assemble, read_hookups
from layoutgen.measured.judgement import judge_measurement
from layoutgen.measured.port_names import Named
from layoutgen.network.demands import goal_for
from layoutgen.network.response import Response
from layoutgen.network.verdict import verdict_of
from layoutgen.spec.load import spec_from_table

SWEEP = np.linspace(0.1e9, 3.5e9, 341)


def band(start, stop, **more):
    return {"from": f"{start} GHz", "to": f"{stop} GHz", **more}


def goal_of(wanted, **tables):
    return goal_for(spec_from_table({"circuit": wanted, "substrate": {"er": 3, "height": "1 mm"}, **tables}))


def symmetric(hertz, ports, **paths):
    s = np.zeros((len(hertz), ports, ports), complex)
    for name, value in paths.items():
        s[:, int(name[1]) - 1, int(name[2]) - 1] = s[:, int(name[2]) - 1, int(name[1]) - 1] = value
    return s * np.exp(-2j * np.pi * hertz * 0.3e-9)[:, None, None]


def wilkinson(hertz):
    """By its even and odd modes, a quarter wave at 2 GHz."""
    cos, sin = np.cos(np.pi / 2 * hertz / 2e9), np.sin(np.pi / 2 * hertz / 2e9)
    below = 3 * cos + 2j * np.sqrt(2) * sin
    even, odd = cos / below, -cos / (cos + 2j * np.sqrt(2) * sin)
    match = (even + odd) / 2
    return symmetric(hertz, 3, S11=-even, S21=2 / below, S31=2 / below, S22=match, S33=match, S32=(even - odd) / 2)


def coupler(hertz):
    """Of 10 dB, with 2 % of leakage and of reflection."""
    angle, k = np.pi / 2 * hertz / 2e9, 10**-0.5
    below = np.sqrt(1 - k**2) * np.cos(angle) + 1j * np.sin(angle)
    through, coupled, stray = np.sqrt(1 - k**2) / below, 1j * k * np.sin(angle) / below, 0.02 * np.sin(angle) + 0.003
    strays = dict.fromkeys(("S11", "S22", "S33", "S44", "S41", "S32"), stray)
    return symmetric(hertz, 4, S21=through, S43=through, S31=coupled, S42=coupled, **strays)


def diplexer(hertz):
    """A complementary pair of Butterworth filters of order 5."""
    p = 1j * hertz / 1.5e9
    low = 1 / np.prod([p - pole for pole in np.exp(1j * np.pi * np.arange(6, 15, 2) / 10)], axis=0)
    high = low * p**5
    return symmetric(
        hertz, 3, S11=0.01 * p, S21=low, S31=high, S22=0.9 * abs(high) + 0.01, S33=0.9 * abs(low) + 0.01, S32=low * high
    )


LIMITS = {"return_loss": 20, "isolation": 20, "insertion_loss": 3.3, "balance": 0.3, "phase_error": 3}
GOALS = {
    wilkinson: goal_of({"kind": "divider"}, passband=band(1.8, 2.2, delay_variation="0.2 ns", **LIMITS)),
    coupler: goal_of({"kind": "coupler", "coupling": 10}, passband=band(1.8, 2.2, return_loss=20, directivity=20)),
    diplexer: goal_of(
        {"kind": "diplexer"},
        passband=[band(0.1, 0.8, port=2, return_loss=15), band(2.8, 3.1, port=3, return_loss=15)],
        stopband=[band(2.8, 3.1, port=2, rejection=25), band(0.1, 0.8, port=3, rejection=25)],
    ),
}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(name, board, ports=None, hertz=SWEEP, **changes):
    """`changes` are by the file's own traces: a factor, or a function of the trace."""
    s = board(hertz)
    at = [int(port) - 1 for port in ports] if ports else list(range(s.shape[1]))
    s = s[:, at][:, :, at]
    for trace, change in changes.items():
        place = (slice(None), int(trace[1]) - 1, int(trace[2]) - 1)
        s[place] = change(s[place]) if callable(change) else s[place] * change
    skrf.Network(frequency=skrf.Frequency.from_f(hertz, unit="hz"), s=s, z0=50).write_touchstone(name)
    return name


def pairs(board, ports=3):
    return [save(f"{one}{other}.s2p", board, one + other) for one, other in combinations("12345"[:ports], 2)]


class Judged:
    def __init__(self, board, *files):
        goal, expected = GOALS[board], Response(SWEEP, board(SWEEP))
        hookups = read_hookups([*map(Path, files)], expected.nports, 50.0)
        measured, checks, self.warnings = assemble(hookups, goal, expected)
        checks += judge_measurement(goal, measured, expected)[0]
        self.verdict, self.checks = verdict_of(checks), {one.name.removeprefix("measured "): one for one in checks}
        self.open = {name: one.passed for name, one in self.checks.items() if not one.passed}


NAMES = """13 wilk_p1_p3 S31 port1-port3 P1P3 wilk_1_3 1to3 Port_1_to_Port_3 wilkS31 J1-J3 ports13 s3_1 2026-12-24_p1p3
wilk_2.4GHz_13 coupler_12dB_1-3 rev2_13 board12_S31 p1-3 in1_out3"""
UNCLEAR = "a through S11 123 12_13 1-2-3 p1_p2_p3 14 p1_p4 v1.2 rev12 12_dB 2.13GHz"


@pytest.mark.parametrize("name", NAMES.split())
def test_the_ways_of_naming_ports_1_and_3(name):
    assert Named(Path(f"{name}.s2p")).by_its_name(4).ports == (0, 2)


@pytest.mark.parametrize("name", UNCLEAR.split())
def test_a_name_that_does_not_tell_is_refused_with_the_flag_that_does(name):
    with pytest.raises(InputError, match=f"--measured 1,3={name}.s2p"):
        Named(Path(f"{name}.s2p")).by_its_name(3)


@pytest.mark.parametrize(("board", "ports"), [(wilkinson, 3), (coupler, 4), (diplexer, 3)])
def test_one_file_and_its_pairs_give_the_board_s_own_figures(board, ports):
    for found in (Judged(board, save(f"all.s{ports}p", board)), Judged(board, *pairs(board, ports))):
        assert found.verdict == "pass" and not {*found.warnings} - {one for one in found.warnings if "copy" in one}
        for limit in GOALS[board].limits:
            assert found.checks[limit.name].value == pytest.approx(limit.value(Response(SWEEP, board(SWEEP))), abs=1e-6)


def test_a_path_that_was_not_measured_is_no_pass():
    found = Judged(wilkinson, *pairs(wilkinson)[:2])
    assert found.open == {"isolation": None} and "S32 was not measured" in found.checks["isolation"].detail
    assert "S33 was not measured" in Judged(wilkinson, "12.s2p").checks["return loss"].detail
    assert Judged(wilkinson, save("12.s2p", wilkinson, "12", S21=0.9, S12=0.9)).open["insertion loss"] is False


def test_an_analyser_that_drives_one_port_needs_each_port_driven():
    def one_way(to, source):
        return save(f"S{to}{source}.s2p", wilkinson, f"{source}{to}", S12=0, S22=0)

    files = [one_way(2, 1), one_way(3, 1), one_way(3, 2)]
    assert Judged(wilkinson, *files).open == {"return loss": None}
    assert Judged(wilkinson, *files, one_way(2, 3)).verdict == "pass"


@pytest.mark.parametrize(("factor", "missed"), [(1, None), (0.95, "balance"), (np.exp(0.06j), "phase")])
def test_files_on_different_sweeps_are_compared(factor, missed):
    other = save("13.s2p", wilkinson, "13", np.geomspace(1.53e9, 2.71e9, 77), S21=factor, S12=factor)
    found = Judged(wilkinson, save("12.s2p", wilkinson, "12"), other, save("23.s2p", wilkinson, "23", SWEEP + 3e6))
    assert found.open.keys() - {"insertion loss"} == {missed} - {None}
    assert found.checks["balance"].value == pytest.approx(-20 * np.log10(abs(factor)), abs=1e-3)
    assert found.checks["phase"].value == pytest.approx(np.angle(factor, deg=True), abs=1e-2)


@pytest.mark.parametrize("hertz", [SWEEP[::40], SWEEP[SWEEP < 2e9], SWEEP[abs(SWEEP - 2e9) > 1e8]])
def test_another_file_s_points_do_not_fill_a_sweep_s_holes(hertz):
    files = pairs(wilkinson)
    save("13.s2p", wilkinson, "13", hertz)
    assert Judged(wilkinson, *files).open == dict.fromkeys(("insertion loss", "balance", "phase", "delay variation"))


def test_a_band_may_come_in_two_sweeps_and_either_of_two_files_may_fail_it():
    files = pairs(wilkinson)[:2]
    halves = [
        save(f"{name}_23.s2p", wilkinson, "23", part) for name, part in (("lo", SWEEP[:190]), ("hi", SWEEP[190:]))
    ]
    assert Judged(wilkinson, *files, *halves).verdict == "pass"
    poor = save("again_23.s2p", wilkinson, "23", SWEEP[170:211:2], S21=2, S12=2)
    assert Judged(wilkinson, *files, *halves, poor).open == {"isolation": False}


def test_reflections_that_were_measured_twice_are_compared():
    files = pairs(wilkinson)
    save("13.s2p", wilkinson, "13", S11=lambda trace: 0.08 * trace / abs(trace))
    assert "S11 is" in Judged(wilkinson, *files).warnings[0]
    save("13.s2p", wilkinson, "13", S11=lambda trace: trace + 0.3)
    found = Judged(wilkinson, *files)
    assert found.open == {"twice": False, "return loss": False} and "idle port" in found.checks["twice"].detail


@pytest.mark.parametrize(
    ("board", "files"),
    [
        (diplexer, {"a.s3p": "132"}),
        (coupler, {"a.s4p": "1243"}),
        (wilkinson, {"a.s3p": "213"}),
        (wilkinson, {"12.s2p": "23", "13.s2p": "13", "23.s2p": "12"}),
        (coupler, {"12.s2p": "12", "13.s2p": "14", "14.s2p": "13"}),
        (diplexer, {"p1p2.s2p": "21", "p1p3.s2p": "13"}),
    ],
)
def test_swapped_ports_are_noticed_and_the_advice_works(board, files):
    found = Judged(board, *(save(name, board, ports) for name, ports in files.items()))
    advice = shlex.split(found.checks["ports"].detail.partition("give ")[2])[1::2]
    assert found.verdict == "fail" and advice
    kept = [name for name in files if not any(word.endswith(f"={name}") for word in advice)]
    assert Judged(board, *advice, *kept).verdict == "pass"


def test_ports_that_were_given_stand_with_a_warning():
    found = Judged(coupler, "1,2,3,4=" + save("a.s4p", coupler, "1243"))
    assert "ports" not in found.checks and "--measured 1,2,4,3=a.s4p" in found.warnings[0]


def test_a_name_that_gives_no_direction_takes_it_from_the_reflections():
    found = Judged(diplexer, save("S12.s2p", diplexer, "21"), save("S13.s2p", diplexer, "13"))
    assert found.verdict == "pass" and "S12.s2p at ports 2-1, S13.s2p at ports 1-3" in found.checks["ports"].detail


@pytest.mark.parametrize(
    "filler",
    [0, 1e-3, 1e-10, 1e-5 * np.random.default_rng(0).normal(size=len(SWEEP))],
    ids=["zero", "-60 dB", "-200 dB", "noise"],
)
def test_a_filler_is_no_isolation(filler):
    whole = save("a.s3p", wilkinson, S23=lambda _: filler, S32=lambda _: filler)
    files = pairs(wilkinson)
    save("23.s2p", wilkinson, "23", **dict.fromkeys(("S11", "S21", "S12", "S22"), lambda _: filler))
    assert Judged(wilkinson, whole).open == Judged(wilkinson, *files).open == {"isolation": None}


def test_a_matched_board_that_passes_nothing_fails_though_no_loss_is_limited():
    assert Judged(diplexer, save("a.s3p", diplexer, S31=0.3, S13=0.3)).open == {"transmission 2": False}


@pytest.mark.solves
@pytest.mark.long
def test_a_built_divider_is_verified_from_the_command_line(cli):
    flags = ("--kind", "divider", "--passband", "1.8GHz,2.2GHz,15dB", "--isolation", 15, "--connector", "none")
    assert cli("build", *flags, "--accuracy", "draft", "--name", "w", "--out", "w").status == 0
    files = [save("p1_p2.s2p", wilkinson, "12"), "1,3=" + save("b.s2p", wilkinson, "13", SWEEP[50:300] + 1e6)]
    some = cli("verify", "w", "--strict", "--measured", *files)
    assert some.status == 1 and some.out.endswith("INCOMPLETE: not judged: measured isolation\n")
    assert "S32 was not measured" in Path("w/w-measured.html").read_text("utf-8") and "not fitted" in some.err
    assert (
        cli("verify", "w", "--json", "--measured", *files, save("S32.s2p", wilkinson, "23")).json["verdict"] == "pass"
    )
    refused = cli("tune", "w", "--measured", save("all.s3p", wilkinson))
    assert refused.status == 2 and "coupon" in refused.err


def test_what_no_passive_board_does_fails():
    assert Judged(wilkinson, save("a.s3p", wilkinson, S13=0.7)).open["reciprocity"] is False
    louder = dict.fromkeys(("S21", "S12", "S31", "S13"), 1.3)
    assert Judged(wilkinson, save("a.s3p", wilkinson, **louder)).open == {"gain": False}
    levels = dict.fromkeys(("S21", "S12", "S31", "S13"), abs)
    assert Judged(wilkinson, save("a.s3p", wilkinson, **levels)).open == {"phase": None, "delay variation": None}


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (["1,1=12.s2p"], "2 different ports"),
        (["1,4=12.s2p"], "from 1 to 3"),
        (["12.s2p", "1,3=12.s2p"], "given twice"),
        (["a.s4p"], "has 4 ports and the board has 3"),
        (["1,2=gone.s2p"], "gone.s2p"),
    ],
)
def test_bad_input(files, words):
    pairs(wilkinson), save("a.s4p", coupler)
    with pytest.raises(InputError, match=words):
        Judged(wilkinson, *files)


@pytest.mark.parametrize(
    ("variation_ns", "noise", "verdicts"),
    [
        (0.5, 1e-3, {True}),
        (1.5, 1e-3, {False}),
        (1.03, 3e-3, {False, None}),
        (0.97, 3e-3, {True, None}),
        (0.5, 3e-2, {None, True}),
    ],
)
def test_noise_decides_no_verdict_on_the_group_delay(variation_ns, noise, verdicts):
    passband, stopband = band(2.4, 2.5, return_loss=15, delay_variation="1 ns"), band(3, 3.2, rejection=20)
    goal, hertz = goal_of({"kind": "bandpass"}, passband=passband, stopband=stopband), np.linspace(2.3e9, 2.6e9, 601)
    # The delay is a parabola across the band.
    through = np.exp(-2j * np.pi * variation_ns * 1e-9 * 50e6 * ((hertz - 2.45e9) / 50e6) ** 3 / 3)
    s = symmetric(hertz, 2, S11=0.05, S22=0.05, S21=0.9 * through)
    for seed in range(8):
        noisy = s + noise * np.random.default_rng(seed).normal(size=(*s.shape, 2)) @ np.array([1, 1j])
        checks = judge_measurement(goal, measurement(hertz, noisy), Response(hertz, s))[0]
        assert next(check for check in checks if "delay" in check.name).passed in verdicts


@pytest.mark.parametrize(("zero_ghz", "passed"), [(2.55, True), (2.58, False)])
def test_a_measured_notch_is_held_to_its_place(zero_ghz, passed):
    wanted = {"kind": "bandpass", "order": 4, "centre": "2.44 GHz", "bandwidth": "100 MHz"}
    goal, hertz = goal_of(wanted | {"zeros": ["2.33 GHz", "2.55 GHz"]}), np.linspace(2.1e9, 2.8e9, 701)
    through = (hertz - 2.33e9 - 2e6j) * (hertz - zero_ghz * 1e9 - 2e6j) / (hertz - 2.44e9 - 1e8j) ** 4
    s = symmetric(hertz, 2, S11=0.05, S22=0.05, S21=0.9 * through / abs(through).max())
    checks = judge_measurement(goal, measurement(hertz, analysed(hertz, s, noise=1e-4)), Response(hertz, s))[0]
    assert [check.passed for check in checks if "notch" in check.name] == [True, passed]
