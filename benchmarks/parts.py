"""Build filters with chip parts, and list what each became. About five minutes on one core.

python benchmarks/parts.py [NAME ...]
"""

import json
import sys
import tempfile
from pathlib import Path

from process import layoutgen, machine

FR4, ROGERS = "--laminate FR4 --thickness 1.6mm --fab jlcpcb", "--laminate RO4350B --height 30mil --fab pcbway"


def bands(kind: str, passbands: str, stopbands: str) -> str:
    """Each band is its two ends in MHz and its level in dB."""
    flags = [f"--kind {kind}"]
    for flag, own in (("passband", passbands), ("stopband", stopbands)):
        flags += ["--{} {}MHz,{}MHz,{}dB".format(flag, *band.split()) for band in own.split(",")]
    return " ".join(flags)


def within(length: int, width: int) -> str:
    return f"{FR4} --max-length {length}mm --max-width {width}mm"


SPECS = {
    "FM notch": f"{bands('bandstop', '1 60 10, 150 500 10', '88 108 30')} {within(50, 25)}",
    "2 m low-pass": f"{bands('lowpass', '0 148 15', '288 600 40')} --insertion-loss 1.2dB {within(50, 25)}",
    "70 cm band-pass": f"{bands('bandpass', '430 440 10', '50 330 30, 600 1000 30')} --insertion-loss 4dB"
    f" {within(55, 40)}",
    "400 MHz high-pass": f"{bands('highpass', '400 1500 12', '1 200 40')} {within(45, 25)}",
    "HF low-pass": f"{bands('lowpass', '0 30 20', '50 200 45')} --insertion-loss 1.5dB --package 0805 {FR4}",
    "2 m band-pass": f"{bands('bandpass', '144 146 14', '10 108 40, 200 500 35')} --insertion-loss 5dB"
    f" --package 0805 --series E12 {FR4}",
    "FM band-pass": f"{bands('bandpass', '88 108 12', '1 55 30, 170 500 30')} --insertion-loss 3dB --series E6 {FR4}",
    "Airband high-pass": f"{bands('highpass', '118 1000 12', '1 88 25')} --insertion-loss 3dB --package 1206 {FR4}",
    "LoRa low-pass": f"{bands('lowpass', '0 930 15', '1700 2800 35')} --insertion-loss 1dB --package 0402"
    " --stackup JLC7628",
    "ADS-B band-pass": f"{bands('bandpass', '1080 1100 12', '100 900 25, 1400 2200 25')} --insertion-loss 5dB"
    f" --package 0402 {within(45, 30)}",
    "GSM notch": f"{bands('bandstop', '1 700 10, 1100 1500 10', '870 910 25')} {within(40, 35)}",
    "Combline": f"{bands('bandpass', '430 440 12', '50 340 25, 560 1000 25')} --topology combline {ROGERS}",
    "Semi-lumped": f"{bands('lowpass', '0 1300 15', '2400 3900 30')} --topology semi-lumped {ROGERS}",
    "75 ohm high-pass": f"{bands('highpass', '54 860 15', '1 35 35')} --impedance 75 {FR4}",
    "Elliptic, order 7": f"--cutoff 60MHz --order 7 --response elliptic --attenuation 50dB --guard-band auto {FR4}",
    "Butterworth, order 5": f"--kind highpass --cutoff 1.2GHz --order 5 --response butterworth --package 0402"
    f" --topology lumped {ROGERS}",
}


def main(names: list[str]) -> None:
    print(f"On {machine()}.\n\n| Job | Built as | Parts | Board, mm | Yield | CPU, s |\n|---|---|---|---|---|---|")
    for name in names or SPECS:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch) / "build"
            run = layoutgen("build", *SPECS[name].split(), "--parts", "true", "--jobs", 1, "--json", "--out", folder)
            if run.status:
                print(f"| {name} | {run.result.get('error') or 'FAIL'} | | | | {run.cpu_seconds:.0f} |", flush=True)
                continue
            design = json.loads((folder / "design.json").read_text(encoding="utf-8"))
        board, share = design["board"], 100 * design["yield"]["within_spec"]
        print(
            f"| {name} | {design['options'][0]['style']}, order {design['order']} | {len(board['parts'])}"
            f" | {board['length_mm']:.1f} x {board['width_mm']:.1f} | {share:.1f} % | {run.cpu_seconds:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:])
