"""Each topology's SPICE netlist, run by ngspice as Qucs-S runs it, against its circuit model."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from layoutgen.circuit.netlist import subcircuit_name
from layoutgen.spec.load import load_spec
from layoutgen.store.record import load_design
from layoutgen.topologies import topologies_for
from layoutgen.topologies.topology import Margins
from layoutgen.workflows.circuit_file import write_netlist

pytestmark = [pytest.mark.solves, pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")]

RELEASED = Path(__file__).parents[1] / "released" / "format_2"
ROGERS = {"substrate.laminate": "RO4350B", "substrate.height": "30 mil"}


def bands(kind, passbands, stopband):
    """In GHz."""
    return {
        "filter.kind": kind,
        "passband": [{"from": f"{a} GHz", "to": f"{b} GHz", "return_loss": "15 dB"} for a, b in passbands],
        "stopband": [{"from": f"{stopband[0]} GHz", "to": f"{stopband[1]} GHz", "rejection": "20 dB"}],
    }


LOW, NARROW = bands("lowpass", [(0, 2.5)], (4.8, 7.5)), bands("bandpass", [(2.4, 2.5)], (3, 4))
LOSSY = {"substrate.laminate": "FR-4", "substrate.height": "1.5 mm", "substrate.mask": "20 um", "board.finish": "ENIG"}
IDEAL = {"substrate.er": 2.2, "substrate.loss_tangent": 0, "substrate.copper": 0}
STARTS = {
    "textbook, ideal": ("stub", IDEAL | {"name": "2 GHz @ #1"}),
    "textbook, 75 ohm": ("stepped", {"filter.impedance": 75}),
    **{name: (name, LOW | ROGERS) for name in ("stub", "double-stub", "stepped", "radial")},
    "stub on FR-4": ("stub", LOW | LOSSY),
    **{name: (name, NARROW | ROGERS) for name in ("hairpin", "interdigital", "edge-coupled")},
    "interdigital, ideal": ("interdigital", NARROW | IDEAL),
    "shorted-stub": ("shorted-stub", bands("bandpass", [(3, 5)], (6.5, 8)) | ROGERS),
    "high-pass": ("shorted-stub", bands("highpass", [(2, 5)], (0.1, 1)) | ROGERS),
    "band-stop stub": ("stub", bands("bandstop", [(0.5, 1.7), (3.2, 4)], (2.4, 2.5)) | ROGERS),
    "band-stop coupled": ("coupled", bands("bandstop", [(1, 2.2), (2.7, 3.5)], (2.43, 2.47)) | ROGERS),
}
BENCH = """bench
.include "{file}"
V1 in 0 dc 0 ac 1 portnum 1 z0 {ohms}
V2 out 0 dc 0 ac 1 portnum 2 z0 {ohms}
X1 in out {name}
.control
sp lin {points} {low} {high}
set wr_singlescale
wrdata s.txt s_1_1 s_1_2 s_2_1 s_2_2
quit
.endc
.end
"""


def simulated(layout, folder, points=101):
    """The frequencies and S, of the netlist that lies in the folder."""
    spec, sweep = layout.spec, layout.goal.sweep_hz
    names = {"file": f"{spec.file_stem}.cir", "name": subcircuit_name(spec.file_stem), "ohms": spec.filter.impedance}
    (folder / "bench").write_text(BENCH.format(**names, points=points, low=sweep[-1] / points, high=sweep[-1]), "utf-8")
    run = subprocess.run(["ngspice", "-b", "bench"], cwd=folder, capture_output=True, text=True, errors="replace")
    said = (run.stdout + run.stderr).lower()
    assert not run.returncode and "error" not in said and "warning" not in said, said[-2000:]
    table = np.loadtxt(folder / "s.txt")
    return table[:, 0], (table[:, 1::2] + 1j * table[:, 2::2]).reshape(-1, 2, 2)


def miss(layout, folder, points=101):
    write_netlist(layout, folder)
    frequencies, s = simulated(layout, folder, points)
    return np.abs(s - layout.circuit(frequencies)).max()


@pytest.mark.parametrize("name", ["lowpass", "compact", "stubs", "resonators"])
def test_a_finished_design(name, tmp_path):
    assert miss(load_design(RELEASED / name).layout, tmp_path) < 0.002


@pytest.mark.long
@pytest.mark.parametrize("case", STARTS)
def test_the_first_layout_of_each_topology(case, tmp_path):
    topology, keys = STARTS[case]
    spec = load_spec(None, keys | {"filter.topology": topology})
    layout = next(iter(topologies_for(spec)[0][0].starts(spec, 3, Margins())))
    assert miss(layout.with_junctions(None), tmp_path) < 0.002


@pytest.mark.long
@pytest.mark.parametrize(
    ("topology", "keys"),
    [("lumped", bands("lowpass", [(0, 0.15)], (0.3, 0.6))), ("combline", bands("bandpass", [(0.9, 0.93)], (1.3, 2)))],
)
def test_parts_are_plain_elements_that_hold_near_the_passband(topology, keys, tmp_path):
    spec = load_spec(None, keys | ROGERS | {"filter.topology": topology})
    *_, layout = topologies_for(spec)[0][0].starts(spec, 3, Margins())
    assert miss(layout, tmp_path) < 0.01
