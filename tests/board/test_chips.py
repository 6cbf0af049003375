"""The generic parts against their makers' tables."""

import numpy as np
import pytest

from layoutgen.board.parts import Component, buyable_range, format_value

PACKAGES = ("0402", "0603", "0805", "1206")
HERTZ = np.geomspace(1e6, 30e9, 20001)

# Coilcraft 0402CS and 0603CS: nH, and the typical Q at 900 MHz and at 1.7 GHz.
TYPICAL_Q = {
    "0402": [(2.0, 54, 75), (3.9, 50, 75), (6.8, 63, 78), (10, 50, 67), (15, 55, 77), (18, 57, 62), (22, 53, 53)],
    "0603": [(3.9, 49, 67), (6.8, 60, 81), (10, 66, 83), (22, 73, 71), (33, 67, 42), (47, 62, 35), (68, 54, 21)],
}
# Coilcraft: nH, the least Q and its MHz, the self-resonance in MHz (least; typical for 0805), and Irms in mA.
PROMISED = {
    "0603": [(10, 31, 250, 4800, 700), (47, 38, 200, 2000, 600), (100, 34, 150, 1400, 400), (270, 26, 100, 830, 170)],
    "0805": [(12, 50, 500, 4000, 600), (22, 55, 500, 2600, 500), (47, 60, 500, 1700, 500), (120, 50, 250, 1100, 400)],
}
# Würth WCAP-CSGP, NP0, 50 V: pF, ESL in nH and ESR in ohm.
WURTH = {
    "0402": [(2.2, 0.353, 0.373), (10, 0.455, 0.368), (47, 0.444, 0.136), (100, 0.373, 0.071)],
    "0603": [(2.2, 0.420, 0.510), (10, 0.609, 0.424), (33, 0.732, 0.321), (100, 0.438, 0.156), (470, 0.555, 0.070)],
    "0805": [(2.2, 0.418, 0.464), (22, 0.598, 0.321), (47, 0.521, 0.217), (1000, 0.412, 0.059)],
    "1206": [(6.8, 0.660, 0.376), (15, 0.579, 0.204), (100, 0.476, 0.121), (1000, 0.438, 0.068)],
}


def rows(table):
    return [(package, *row) for package, listed in table.items() for row in listed]


def part(kind, value, package):
    return Component("X1", kind, value, package, ((0, 0), (1, 0)))


def q_of(chip, hertz):
    ohm = chip.impedance(np.array([hertz]))[0]
    return abs(ohm.imag) / ohm.real


def resonance_of(chip):
    return HERTZ[np.flatnonzero(np.diff(np.sign(chip.impedance(HERTZ).imag)))[0]]


@pytest.mark.parametrize(("package", "nanohenries", "at_900", "at_1700"), rows(TYPICAL_Q))
def test_an_inductor_has_the_typical_q(package, nanohenries, at_900, at_1700):
    chip = part("L", nanohenries * 1e-9, package)
    assert q_of(chip, 900e6) == pytest.approx(at_900, rel=0.2)
    assert q_of(chip, 1700e6) == pytest.approx(at_1700, rel=0.35)


@pytest.mark.parametrize(("package", "nanohenries", "q", "at_mhz", "srf_mhz", "milliamperes"), rows(PROMISED))
def test_an_inductor_is_near_what_is_promised(package, nanohenries, q, at_mhz, srf_mhz, milliamperes):
    chip = part("L", nanohenries * 1e-9, package)
    assert 0.85 < q_of(chip, at_mhz * 1e6) / q < 1.35
    assert 0.9 < resonance_of(chip) / (srf_mhz * 1e6) < 1.3
    assert chip.rated_amperes == pytest.approx(milliamperes / 1e3, rel=0.3)


@pytest.mark.parametrize(("nanohenries", "test_hz"), [(10, 250e6), (47, 200e6), (100, 150e6), (270, 100e6)])
def test_an_inductor_reads_its_value_at_the_makers_test_frequency(nanohenries, test_hz):
    ohm = part("L", nanohenries * 1e-9, "0603").impedance(np.array([test_hz]))[0]
    assert ohm.imag / (2 * np.pi * test_hz) == pytest.approx(nanohenries * 1e-9, rel=0.003)


@pytest.mark.parametrize(("package", "picofarads", "esl_nh", "esr"), rows(WURTH))
def test_a_capacitor_resonates_as_the_makers_does(package, picofarads, esl_nh, esr):
    chip = part("C", picofarads * 1e-12, package)
    resonance = resonance_of(chip)
    assert resonance == pytest.approx(1 / (2 * np.pi * np.sqrt(picofarads * esl_nh * 1e-21)), rel=0.15)
    assert 0.5 < chip.impedance(np.array([resonance]))[0].real / esr < 2


@pytest.mark.parametrize("package", PACKAGES)
@pytest.mark.parametrize("kind", "RLC")
def test_every_value_is_passive_and_many_are_as_one(kind, package):
    values, hertz = np.geomspace(*buyable_range(kind, package), 12).reshape(3, 4), HERTZ[::200]
    many = part(kind, 1.0, package).impedance(hertz, values)
    assert many.shape == (3, 4, len(hertz))
    assert (many.real > 0).all()
    np.testing.assert_allclose(many[2, 1], part(kind, values[2, 1], package).impedance(hertz))
    assert np.isfinite(part(kind, 0.0, package).impedance(hertz)).all()


def test_a_value_with_no_package_is_ideal():
    hertz = np.array([1e9 / (2 * np.pi)])
    found = [part(*each, None).impedance(hertz)[0] for each in (("R", 50), ("L", 1e-8), ("C", 1e-11))]
    assert found == pytest.approx([50, 10j, -100j])


def test_small_values_have_an_absolute_tolerance():
    given = (("C", 0.5e-12), ("C", 2e-12), ("C", 10e-12), ("C", 1e-9), ("L", 2e-9), ("L", 47e-9), ("R", 50), ("R", 0))
    assert [part(*each, "0603").tolerance for each in given] == pytest.approx(
        [0.1, 0.05, 0.02, 0.05, 0.05, 0.02, 0.01, 0]
    )


def test_values_are_written_as_people_write_them():
    given = (("C", 2.2e-12), ("C", 0.5e-12), ("C", 0.99999e-9), ("L", 1.2e-6), ("R", 4700), ("R", 49.9), ("R", 0))
    written = ["2.2 pF", "0.5 pF", "1 nF", "1.2 uH", "4.7 kohm", "49.9 ohm", "0 ohm"]
    assert [format_value(*each) for each in given] == written
