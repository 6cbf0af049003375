import numpy as np
import pytest
from parted_boards import makers_file

from layoutgen import InputError
from layoutgen.network.touchstone.part import read_part

COARSE, FINE = np.geomspace(1e6, 6e9, 101), np.geomspace(1.3e6, 5.9e9, 500)
PARTS = {
    ("C", 10e-12): lambda s: 0.3 + s * 0.5e-9 + 1 / (s * 10e-12),
    ("L", 47.5e-9): lambda s: 1 / (1 / (0.3 + s * 47e-9) + 1e-4 + s * 0.1e-12),  # as it reads at 250 MHz
    ("R", 100.0): lambda s: s * 0.4e-9 + 1 / (0.01 + s * 0.04e-12),
}


@pytest.mark.parametrize(("how", "name"), [("series", "a.s2p"), ("shunt", "a.S2P"), ("one port", "a.s1p")])
@pytest.mark.parametrize("part", PARTS, ids=str)
def test_each_fixture_gives_the_part_alone_between_its_points(tmp_path, part, how, name):
    ohms = PARTS[part]
    data = read_part(makers_file(tmp_path / name, COARSE, ohms(2j * np.pi * COARSE), how, pad_farads=0.2e-12))
    assert data.kind_and_value == (part[0], pytest.approx(part[1], rel=0.01))
    found, true = data.impedance(FINE), ohms(2j * np.pi * FINE)
    assert np.abs(found / true - 1).max() < 0.02 and np.abs(found.real / true.real - 1).max() < 0.03


@pytest.mark.parametrize("part", PARTS, ids=str)
def test_below_its_sweep_a_part_goes_on_as_its_kind(tmp_path, part):
    ohms, low = PARTS[part], np.array([1e3, 1e5])
    data = read_part(makers_file(tmp_path / "a.s2p", COARSE, ohms(2j * np.pi * COARSE)))
    np.testing.assert_allclose(data.impedance(low), ohms(2j * np.pi * low), rtol=1e-3)


def test_a_file_of_something_else_is_refused(tmp_path):
    (tmp_path / "pad.s2p").write_text("# GHz S MA R 50\n" + "".join(f"{f} 0.01 0 0.5 0 0.5 0 0.01 0\n" for f in (1, 2)))
    with pytest.raises(InputError, match=r"pad.s2p.*not one part"):
        read_part(tmp_path / "pad.s2p")
    with pytest.raises(InputError, match="two or more frequencies"):
        read_part(makers_file(tmp_path / "a.s2p", np.array([0, 1e9]), np.array([1.0, 1.0])))
