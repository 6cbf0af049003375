"""Build thirty dividers, couplers, diplexers and filters with zeros, as whole boards. Put each refusal to the test.

python benchmarks/survey_ports.py [NAME ...]

A refusal is true if the optimiser cannot bring its nearest layout within the limits either. Its first advice is built.
"""

import sys
import tempfile
import time
from functools import partial

from refusals import FR4, bands, outcome

from layoutgen import UnbuildableError, build_filter
from layoutgen.optimise.fields import as_judged
from layoutgen.optimise.minimax import optimise
from layoutgen.optimise.refusal import Refusal
from layoutgen.spec.load import spec_from_table
from layoutgen.topologies.topology import Margins


def on(laminate: str, mils: int, **board: object) -> dict:
    return {"substrate": {"laminate": laminate, "height": f"{mils} mil"}, "board": {"fab": "pcbway", **board}}


def circuit(kind: str, low: float, high: float, match: float, limits: dict, **wanted: object) -> dict:
    """The band is in GHz."""
    passband = {"from": f"{low} GHz", "to": f"{high} GHz", "return_loss": match, **limits}
    return {"filter": {"kind": kind, **wanted}, "passband": passband}


def diplexer(low: tuple, high: tuple, match: float, rejection: float) -> dict:
    """Each band, in MHz, is stopped at the other port."""
    table = bands("diplexer", [(*low, match), (*high, match)], [(*high, rejection), (*low, rejection)])
    return table | {
        name: [table[name][0] | {"port": 2}, table[name][1] | {"port": 3}] for name in ("passband", "stopband")
    }


def notched(band: tuple, match: float, zeros: tuple = (), stopping: tuple = (), **wanted: object) -> dict:
    """In MHz."""
    wanted |= {"zeros": [f"{zero} MHz" for zero in zeros]} if zeros else {}
    return bands("bandpass", [(*band, match)], list(stopping), **wanted)


divider, coupler, RO30 = partial(circuit, "divider"), partial(circuit, "coupler"), on("RO4350B", 30)
SPECS = {
    "divider, 433 MHz": divider(0.42, 0.45, 20, {"isolation": 22, "insertion_loss": 3.6}) | FR4,
    "divider, GNSS": divider(1.15, 1.62, 18, {"isolation": 18, "phase_error": 1}) | FR4,
    "divider, 5.8 GHz": divider(5.15, 5.9, 18, {"isolation": 20, "insertion_loss": 3.6}) | on("RO4003C", 20),
    "divider, 10 GHz": divider(9.5, 11, 15, {"isolation": 17}) | on("RT/duroid 5880", 20),
    "divider, 1 to 6 GHz": divider(1, 6, 14, {"isolation": 15, "insertion_loss": 4.2}) | on("RO4350B", 20),
    "divider, 75 ohm": divider(0.95, 2.15, 16, {"isolation": 18}, impedance=75) | on("RO4350B", 60, connector="none"),
    "divider, small": divider(0.86, 0.93, 18, {"isolation": 20}) | on("RO4003C", 32, max_length="45 mm"),
    "divider, 3 dB apart": divider(2.3, 2.6, 18, {"isolation": 20, "balance": 0.3, "phase_error": 3}, split=3) | RO30,
    "divider, 6 dB apart": divider(1.7, 1.9, 16, {"isolation": 18, "balance": 0.5}, split=6) | on("RO4003C", 60),
    "divider, 12 dB apart": divider(2.3, 2.6, 18, {"isolation": 20, "balance": 0.5}, split=12) | on("RO4350B", 20),
    "divider, four ways": divider(2.4, 2.5, 18, {"isolation": 20, "insertion_loss": 6.7, "balance": 0.3}, ways=4)
    | RO30,
    "divider, low loss": divider(5, 6, 15, {"isolation": 18, "insertion_loss": 3.2}) | FR4,
    "hybrid, 915 MHz": coupler(0.9, 0.93, 20, {"isolation": 20, "balance": 0.5, "phase_error": 2}) | FR4,
    "hybrid, 25 %": coupler(2.1, 2.7, 17, {"isolation": 17, "balance": 0.8, "phase_error": 4}) | on("RO4003C", 60),
    "hybrid, 10 GHz": coupler(10.2, 10.5, 17, {"isolation": 18, "balance": 0.6}) | on("RO4003C", 12),
    "hybrid, an octave": coupler(1, 2, 18, {"isolation": 18, "balance": 0.5}) | RO30,
    "coupler, 6 dB": coupler(3.4, 3.6, 18, {"directivity": 15, "coupling_error": 0.5}, coupling=6) | RO30,
    "coupler, 10 dB": coupler(0.8, 1, 18, {"directivity": 15, "coupling_error": 1}, coupling=10) | FR4,
    "coupler, 20 dB octave": coupler(1.5, 3, 18, {"directivity": 14, "coupling_error": 1}, coupling=20) | RO30,
    "coupler, 30 dB": coupler(2.4, 2.5, 20, {"directivity": 12, "coupling_error": 1.5}, coupling=30) | RO30,
    "rat-race, 2 GHz": coupler(1.85, 2.15, 18, {"isolation": 22, "phase_error": 7}, topology="rat-race") | FR4,
    "rat-race, 6 dB": coupler(3.4, 3.7, 18, {"isolation": 22}, topology="rat-race", coupling=6) | RO30,
    "diplexer, GNSS and Wi-Fi": diplexer((1150, 1620), (2400, 2500), 12, 25) | RO30,
    "diplexer, two Wi-Fi bands": diplexer((2400, 2500), (5150, 5850), 12, 25) | on("RO4003C", 20),
    "diplexer, VHF and UHF": diplexer((140, 150), (430, 440), 14, 30) | FR4 | {"parts": {}},
    "diplexer, close bands": diplexer((100, 2000), (2050, 2300), 12, 40) | RO30,
    "zeros, 915 MHz": notched((902, 928), 14, (875, 956), order=4) | on("RO4003C", 60),
    "zeros, 3.5 GHz": notched((3400, 3600), 15, (3220, 3800), order=4) | RO30,
    "zeros, by its stopbands": notched((2400, 2480), 14, (), ((2250, 2330, 25), (2550, 2630, 25)), topology="open-loop")
    | RO30,
    "zeros, 5.8 GHz": notched((5725, 5875), 14, (5570, 6040), order=4) | on("RO4003C", 20),
}


def built(table: dict) -> str:
    with tempfile.TemporaryDirectory() as folder:
        try:
            result = build_filter(spec_from_table(table), f"{folder}/board", jobs=1)
        except Refusal as refusal:
            return f"refused: {refusal}\n    {tested(refusal)}"
        except UnbuildableError as obstacle:
            return f"refused: {obstacle}"
    share = result.yield_estimate.in_words() if result.yield_estimate else "not found"
    return f"{result.verdict}: {result.notes[0]}; yield {share}"


def tested(refusal: Refusal) -> str:
    solve = partial(as_judged, density=0.7)
    fields = optimise(solve(refusal.nearest.layout.on_grid().as_sold()), solve, Margins(), 0.0, most_steps=3).fields
    missed = [f"{check.name} {check.detail}" for check in fields.layout.goal.judge(fields.response) if not check.passed]
    truth = f"true: once optimised, it misses the {missed[0]}" if missed else "UNTRUE: the optimiser meets the limits"
    return f"{truth}\n    advice: {outcome(refusal.changes[0].spec) if refusal.changes else 'none'}"


def main(names: list[str]) -> None:
    outcomes = []
    for name in names or SPECS:
        start = time.process_time()
        outcomes.append(built(SPECS[name]))
        print(f"{name} ({time.process_time() - start:.0f} s of CPU): {outcomes[-1]}", flush=True)
    print(f"{sum(one.startswith('pass') for one in outcomes)} of {len(outcomes)} built and passed.")


if __name__ == "__main__":
    main(sys.argv[1:])
