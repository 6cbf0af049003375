"""Build one filter of each topology, and write the gallery from their pictures.

python docs/draw_gallery.py [NAME ...]

With names, only those pictures are drawn again.
"""

import shlex
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).parent
RO4350B = "--laminate RO4350B --height 30mil --fab pcbway"
LOW_PASS = "--passband-to 2.5GHz --return-loss 18dB --stopband 4.8GHz,7.5GHz,25dB"


@dataclass(frozen=True)
class Entry:
    name: str
    title: str
    when: str
    flags: str

    @property
    def picture(self) -> str:
        return f"gallery/{self.name}.png"


ENTRIES = (
    Entry(
        "lowpass-stub",
        "Low-pass: `stub`",
        "The usual choice: short, with a steep skirt. See [low-pass filters](lowpass.md).",
        f"--topology stub {LOW_PASS} {RO4350B}",
    ),
    Entry(
        "lowpass-double-stub",
        "Low-pass: `double-stub`",
        "Two shorter stubs in place of each one move the first spurious passband higher.",
        f"--topology double-stub {LOW_PASS} {RO4350B}",
    ),
    Entry(
        "lowpass-stepped",
        "Low-pass: `stepped`",
        "The narrowest board, for a gentle skirt.",
        f"--topology stepped {LOW_PASS} {RO4350B}",
    ),
    Entry(
        "lowpass-radial",
        "Low-pass: `radial`",
        "Fans keep their low impedance over a wide band, for several harmonics.",
        f"--topology radial {LOW_PASS} {RO4350B}",
    ),
    Entry(
        "bandpass-hairpin",
        "Band-pass: `hairpin`",
        "Compact and without vias, for 2 to 25 % of bandwidth. It passes again near twice the centre."
        " See [band-pass filters](bandpass.md).",
        "--kind bandpass --topology hairpin --passband 2.4GHz,2.5GHz,15dB --stopband 0.5GHz,2GHz,30dB"
        f" --stopband 2.9GHz,4GHz,30dB {RO4350B}",
    ),
    Entry(
        "bandpass-interdigital",
        "Band-pass: `interdigital`",
        "The smallest, and clear up to nearly three times the centre. Each resonator needs a via.",
        "--kind bandpass --topology interdigital --passband 1.07GHz,1.11GHz,12dB --stopband 0.1GHz,0.9GHz,30dB"
        " --stopband 1.35GHz,2.7GHz,30dB --laminate FR-4 --thickness 1.6mm --fab pcbway",
    ),
    Entry(
        "bandpass-edge-coupled",
        "Band-pass: `edge-coupled`",
        "Long and plain, for frequencies at which a hairpin would be mostly bend.",
        "--kind bandpass --topology edge-coupled --passband 10.2GHz,10.5GHz,15dB --stopband 6GHz,9.2GHz,30dB"
        " --stopband 11.6GHz,14GHz,30dB --laminate RO4003C --height 20mil --fab pcbway",
    ),
    Entry(
        "bandpass-open-loop",
        "Band-pass: `open-loop`",
        "A cross coupling puts a notch on each skirt. See [transmission zeros](bandpass.md#transmission-zeros).",
        "--kind bandpass --centre 2.44GHz --bandwidth 100MHz --order 4 --return-loss 18 --zeros 2.33GHz,2.55GHz"
        f" {RO4350B}",
    ),
    Entry(
        "bandpass-shorted-stub",
        "Band-pass: `shorted-stub`",
        "For 30 % of bandwidth and more, where coupled lines would need too fine a gap."
        " See [stub filters](stub-filters.md).",
        "--kind bandpass --topology shorted-stub --passband 3GHz,5GHz,12dB --stopband 0.5GHz,1.8GHz,25dB"
        f" --stopband 6.5GHz,8GHz,25dB {RO4350B}",
    ),
    Entry(
        "bandstop-stub",
        "Band-stop: `stub`",
        "A deep, wide notch, where the passbands lie well apart.",
        "--kind bandstop --topology stub --passband 0.5GHz,1.7GHz,12dB --passband 3.2GHz,4GHz,12dB"
        f" --stopband 2.4GHz,2.5GHz,30dB {RO4350B}",
    ),
    Entry(
        "bandstop-coupled",
        "Band-stop: `coupled`",
        "A narrow notch between close passbands.",
        "--kind bandstop --topology coupled --passband 1GHz,2.2GHz,12dB --passband 2.7GHz,3.5GHz,12dB"
        f" --stopband 2.43GHz,2.47GHz,20dB {RO4350B}",
    ),
    Entry(
        "highpass-shorted-stub",
        "High-pass: `shorted-stub`",
        "It passes up to a few times its cutoff, and the spec says how far.",
        "--kind highpass --passband 2GHz,5GHz,12dB --stopband 0.1GHz,1GHz,25dB"
        " --laminate RO4003C --height 32mil --fab pcbway",
    ),
    Entry(
        "lumped",
        "Any kind: `lumped`",
        "Chip inductors and capacitors, for a small board below 1.5 GHz. See [parts](parts.md#filters).",
        "--topology lumped --passband-to 148MHz --return-loss 15dB --stopband 288MHz,600MHz,40dB"
        " --laminate FR4 --thickness 1.6mm --fab jlcpcb",
    ),
    Entry(
        "semi-lumped",
        "Low-pass or high-pass: `semi-lumped`",
        "Only the capacitors are bought, and the inductors are printed.",
        "--kind highpass --topology semi-lumped --passband 470MHz,1200MHz,12dB --stopband 1MHz,230MHz,35dB"
        " --max-width 22mm --laminate FR4 --thickness 0.8mm --fab jlcpcb",
    ),
    Entry(
        "bandpass-combline",
        "Band-pass: `combline`",
        "A capacitor on each resonator shortens it to about a third.",
        "--kind bandpass --topology combline --passband 902MHz,928MHz,14dB --stopband 100MHz,750MHz,25dB"
        f" --stopband 1.2GHz,2GHz,25dB {RO4350B}",
    ),
)


def draw(entry: Entry, folder: Path) -> None:
    flags = ["--name", entry.name, "--out", str(folder), *shlex.split(entry.flags)]
    subprocess.run([sys.executable, "-m", "layoutgen", "build", *flags], check=True)
    (DOCS / entry.picture).parent.mkdir(exist_ok=True)
    with Image.open(folder / f"{entry.name}.png") as picture:
        picture.quantize(128).save(DOCS / entry.picture, optimize=True)


def page() -> str:
    lines = [
        "# Gallery",
        "",
        "One filter of each topology, with the command that builds it. Without `--topology` the design chooses one,",
        "and says why. `python docs/draw_gallery.py` writes this page.",
    ]
    for entry in ENTRIES:
        flags = [f"--{flag}" for flag in f" {entry.flags}".split(" --")[1:]]
        command = " \\\n    ".join(" ".join(flags[first : first + 4]) for first in range(0, len(flags), 4))
        lines += ["", f"## {entry.title}", "", entry.when, "", f"![The board and its response]({entry.picture})"]
        lines += ["", "```sh", f"layoutgen build {command}", "```"]
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    for chosen in ENTRIES:
        if chosen.name in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as scratch:
                draw(chosen, Path(scratch))
    (DOCS / "gallery.md").write_bytes(page().encode())
