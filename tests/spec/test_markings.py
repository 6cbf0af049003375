import pytest

from layoutgen.spec.markings import is_not_fitted, kind_of, read_value, size_in

READ = {
    "C": {
        4.7e-9: ["4n7", "4N7", "4.7n", "4.7 nF", "4,7nF", "4700p", "4700pF", "4n7F", "4n7J", "0.0047uF", "4.7e-9"],
        2.2e-12: ["2p2", "2.2pF", "2.2 pF", "2.2PF", "2.2pF ±0.1pF", "2.2pF +/-0.25pF C0G", "NP0 2p2", "2.2p_0603"],
        1e-7: ["100nF/50V", "100n 50 V X7R", ".1uF", "0.1µF", "0.1μF, 10%", "u1", "50V 100nF", "100nF-16V", "100nF50V"],
        5e-13: ["p5", "0p5", "0.5 p"],
    },
    "L": {
        4.7e-9: ["4n7", "4.7nH", "4.7 nH 2%", "4.7nH@100MHz"],
        1.5e-6: ["1u5", "1.5uH/1A", "1µ5"],
        1e-3: ["1mH", "1m"],
    },
    "R": {
        0.0: ["0R", "0", "0R0", "0 ohm", "0Ω", "0 Ω"],
        4700.0: ["4k7", "4K7", "4.7k", "4.7 kΩ", "4700", "4k7 1% 1/4W", "4.7kohm/0603", "4700 1%"],
        1.5: ["1R5", "1r5", "1.5", "1.5R", "1,5 Ohm"],
        0.1: ["R10", "0R1", "100m", "100 mohm"],
        1e6: ["1M", "1Meg", "1M0", "1 MΩ"],
        47.0: ["47E", "47 R"],
    },
}


@pytest.mark.parametrize("kind", READ)
def test_values_are_read_as_meant(kind):
    wanted = {text: (kind, value) for value, texts in READ[kind].items() for text in texts}
    assert {text: read_value(text, kind) for text in wanted} == wanted
    assert not any(map(is_not_fitted, wanted))


def test_the_unit_comes_before_the_reference():
    given = [("0R", "C"), ("0", "L"), ("10nH", "C"), ("2p2", "L"), ("50R", "C"), ("4k7", None)]
    assert [read_value(*each)[0] for each in given] == list("RRLCRR")


def test_what_could_be_misread_is_not_read():
    unknown = {
        "C": [
            "C",
            "",
            "~",
            "TBD",
            "104",
            "100",
            "1R5",
            "10p/12p",
            "2-10pF",
            "2x10pF",
            "GRM1885C1H100JA01D",
            "-5pF",
            "0pF",
        ],
        "L": ["L_Small", "R10", "1R5", "600R@100MHz", "LQW15AN4N7", "0603CS-22NXJL", "22", "1M"],
        "R": ["R", "4n7", "1,000", "nan", "1e+99", "0603", "4.7k7"],
        None: ["4n7", "1N4148", "100"],
    }
    assert [(text, kind) for kind, texts in unknown.items() for text in texts if read_value(text, kind)] == []


def test_the_usual_spellings_of_not_fitted():
    spelt = ["DNP", "dnf", "DNI", "NC", "N/C", "n.c.", "NP", "NF", "0R/NC", "100nF (DNP)", "DNP_10k", "Do Not Place"]
    assert all(map(is_not_fitted, [*spelt, "not fitted", "NO_POP", "open", "n.m.", "unpopulated"]))
    assert not any(map(is_not_fitted, ["10uF NP", "100 NF", "NP0", "NCP1117", "TBD"]))


def test_kinds_and_sizes():
    assert [kind_of(name) for name in ("C1", "l12", "R_in", "CON1", "LED2", "RF1")] == ["C", "L", "R", None, None, None]
    names = ("Capacitor_SMD:C_0603_1608Metric", "C_0201_0603Metric", "CAPC1005X55N", "SM0805", "L_Axial_L5.3mm")
    assert [size_in(name) for name in names] == ["0603", "0201", "0402", "0805", None]
