"""Time and memory of whole processes: the tables of docs/speed.md.

    python benchmarks/speed.py [NAME ...]

Against 1.1.0: release, surveys. Against openEMS: reference, hairpin. Against itself: api, slopes, growth, agreement.
Alone: commands, pours, refusals. It installs 1.1.0 from this repository's history, unless LAYOUTGEN_RELEASE_PYTHON
names a Python that has it.
"""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import shapely
import survey
import survey_bands
from process import Run, layoutgen, machine, repeated
from tuning import HAIRPIN as WIFI_HAIRPIN

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import structures

from layoutgen import ReadOptions
from layoutgen.artwork.write.gerber import GerberImage
from layoutgen.board import Board
from layoutgen.em import solution
from layoutgen.em.extraction import Extractor
from layoutgen.em.mesh.grading import COARSE, Sizing
from layoutgen.em.openems import solve_openems
from layoutgen.network.response import Response, Skirt
from layoutgen.network.touchstone import read_touchstone, write_touchstone
from layoutgen.optimise.slopes import slopes_of
from layoutgen.parallel import single_threaded_blas, using_cores
from layoutgen.store.record import load_design
from layoutgen.workflows.circuit import read_circuit

ROOT = Path(__file__).parents[1]
RELEASE = "08e84e1"
REFERENCE = ("--er", 2.2, "--height", "0.7874mm", "--copper", 0, "--from", "0.1GHz", "--to", "5GHz", "--points", 491)
IDEAL_RO4350B = ("--er", 3.66, "--height", "0.762mm", "--copper", 0, "--loss-tangent", 0)
HAIRPIN = "--kind=bandpass --topology=hairpin --order=5 --centre=2.45GHz --bandwidth=6% --connector=none"
REFUSED = (
    "--cutoff=2GHz --stopband=3GHz,20GHz,40",
    "--cutoff=2GHz --stopband=3GHz,12GHz,30",
    "--cutoff=2GHz --response=elliptic --guard-band=auto --stopband=2.3GHz,8GHz,55",
    "--cutoff=3GHz --response=elliptic --topology=double-stub --stopband=3.4GHz,12GHz,45 --er=3.66 --height=0.762mm",
    "--cutoff=2GHz --response=elliptic --guard-band=auto --stopband=2.4GHz,5.5GHz,58",
    "--cutoff=5GHz --topology=double-stub --stopband=7GHz,16GHz,55 --er=3.66 --height=0.762mm",
    "--cutoff=5GHz --topology=stepped --stopband=6GHz,20GHz,45 --er=3.66 --height=0.508mm",
    "--cutoff=1GHz --order=9 --stopband=1.3GHz,6GHz,60 --er=4.4 --height=1.6mm",
    "--passband=0GHz,2GHz,18 --stopband=2.6GHz,14GHz,45 --laminate=RO4350B --height=30mil",
)


def spread(values: Sequence[float], digits: int = 2) -> str:
    return f"{statistics.median(values):.{digits}f} ({min(values):.{digits}f} to {max(values):.{digits}f})"


def show(label: str, runs: Sequence[Run], more: str = "") -> None:
    seconds, megabytes = [run.seconds for run in runs], max(run.megabytes for run in runs)
    cpu = statistics.median(run.cpu_seconds for run in runs)
    print(f"{label:32}{spread(seconds):>28} s {cpu:7.2f} s of CPU {megabytes:6.0f} MB  {more}", flush=True)


def gerber_of(copper: shapely.Geometry, path: Path) -> Path:
    image = GerberImage("filter", "Copper,L1,Top")
    image.fill(shapely.MultiPolygon(list(shapely.get_parts(copper))), "Conductor")
    image.write(path)
    return path


def extraction(folder: Path, copies: int = 1) -> tuple[object, ...]:
    """The arguments for that many reference filters, end to end."""
    artwork = gerber_of(structures.in_a_row(copies).copper, folder / "filter.gtl")
    return "extract", artwork, *REFERENCE, "-o", folder / "filter.s2p", "--json"


def _released_python(folder: Path) -> str:
    if not (python := os.environ.get("LAYOUTGEN_RELEASE_PYTHON")):
        python = str(folder / "release" / "bin" / "python")
        subprocess.run(["git", "-C", ROOT, "archive", "-o", folder / "release.zip", RELEASE], check=True)
        subprocess.run([sys.executable, "-m", "venv", folder / "release"], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", folder / "release.zip"], check=True)
    return python


def _in_turn(label: str, other: str, pairs: Sequence[Sequence[Run]]) -> None:
    """Each pair ran one after the other, and so met the machine in the same state."""
    runs, others = zip(*pairs, strict=True)
    show(f"{label}, {other}", others)
    show(label, runs, spread([theirs.seconds / ours.seconds for ours, theirs in pairs]) + " times as fast")


def release(folder: Path) -> None:
    python = _released_python(folder)
    for label, flags, count in (("extract", None, 7), ("build", "", 5), ("Wi-Fi hairpin", WIFI_HAIRPIN, 5)):

        def run(which: str | None, flags: str | None = flags) -> Run:
            built = ("build", "--out", tempfile.mkdtemp(dir=folder), *(flags or "").split())
            return repeated(1, *(extraction(folder) if flags is None else built), python=which)[0]

        _in_turn(label, "1.1.0", [(run(None), run(python)) for _ in range(count)])


def surveys(folder: Path) -> None:
    """The first specs of each survey; LAYOUTGEN_SURVEY_SPECS says how many. The exit status is the verdict."""
    python, count = _released_python(folder), int(os.environ.get("LAYOUTGEN_SURVEY_SPECS", 20))
    lowpasses = [[f"--{key}={value}" for key, value in spec.items()] for spec in survey.specs(1, count)]
    bands = [["--fab=pcbway", *flags] for flags in survey_bands.specs(1, count)]
    for label, specs in (("low-pass survey", lowpasses), ("band survey", bands)):
        pairs = [
            [layoutgen("build", "--out", tempfile.mkdtemp(dir=folder), *flags, python=one) for one in (None, python)]
            for flags in specs
        ]
        _in_turn(label, "1.1.0", [pair for pair in pairs if not any(run.status for run in pair)])
        for flags, (now, then) in zip(specs, pairs, strict=True):
            if now.status != then.status:
                print(f"  status {now.status}, and {then.status} in 1.1.0: {' '.join(flags)}")
        print(f"  {sum(now.status == then.status for now, then in pairs)} of {count} verdicts are the same", flush=True)


def api(folder: Path) -> None:
    def run(*arguments: object, script: str | None = None) -> Run:
        return repeated(1, *arguments, tempfile.mkdtemp(dir=folder), script=script)[0]

    # Neither waits for Python to take its modules apart.
    script = "import os, sys, layoutgen; os._exit(not layoutgen.build_filter(out=sys.argv[1]).passed)"
    _in_turn("build_filter", "command", [(run(script=script), run("build", "--out")) for _ in range(5)])


def slopes(folder: Path) -> None:
    """To every dimension of a five-pole hairpin, in CPU seconds on one core. No two rounds share a cross-section."""
    repeated(1, "build", "--out", folder, *HAIRPIN.split(), "--laminate=RO4350B", "--height=30mil")
    layout, hz, step = load_design(folder).layout, np.linspace(2.1e9, 2.8e9, 201), 0.004
    axes, top = np.eye(len(layout.values)), 1.05 * hz[-1]

    def seconds(work: Callable[..., object], *arguments: object) -> float:
        start = time.process_time()
        work(*arguments)
        return time.process_time() - start

    with using_cores(1):
        rounds = []
        for offset in range(8):
            values = layout.values + 10 * step * offset
            board, moved = layout.at(values).board(), [layout.at(values + step * axis).board() for axis in axes]
            coarse = seconds(lambda one: solution.Solution(one, top, COARSE).scattering(hz), board)
            whole = seconds(lambda one: Extractor(one, top).scattering(hz), board)
            seconds(slopes_of, board, [], hz, 50)
            none, every = (seconds(slopes_of, board, some, hz, 50) for some in ([], moved))
            rounds.append((whole, coarse, every, every - none, (every - none) / whole, (every - none) / coarse))
        labels = "a field solution", "one on the slopes' mesh", "slopes_of", f"of which its {len(axes)} moves"
        for label, values in zip(
            (*labels, "  in field solutions", "  in those on its mesh"), np.transpose(rounds[1:]), strict=True
        ):
            print(f"{label:32}{spread(values):>28}")

        moved, sizing = (
            [layout.at(layout.values + step * axis).board() for axis in axes],
            Sizing.of(board.substrate, top, 1.0),
        )
        found = slopes_of(layout.board(), moved, hz, 50, 1.0).derivatives
        for name, axis, slope in zip(layout.parameters, axes, found, strict=True):
            more, less = (
                solution.Solution(
                    layout.at(layout.values + way * step * axis).board(), hz[-1], sizing=sizing
                ).scattering(hz)
                for way in (3, -3)
            )
            error = np.linalg.norm(6 * slope - (more - less)) / np.linalg.norm(more - less)
            print(f"  {name}: {100 * error:.1f} % from the central difference of fresh meshes", flush=True)


def commands(folder: Path) -> None:
    show("--help", repeated(9, "--help"))
    for accuracy in ("draft", "fine"):
        show(f"extract, {accuracy}", repeated(5, *extraction(folder), "--accuracy", accuracy))
    out = folder / "build"
    repeated(1, "build", "--out", out)
    show("verify", repeated(3, "verify", out))
    # The build's own response, 2 % low in frequency, behind 100 ps connectors, with noise.
    data = read_touchstone(out / "lpf-2ghz.s2p", 2)
    hz, noise = 0.98 * data.frequencies_hz, np.random.default_rng(1).normal(size=(*data.s.shape, 2)) @ [2e-3, 2e-3j]
    write_touchstone(out / "vna.s2p", hz, data.s * np.exp(-4e-10j * np.pi * hz)[:, None, None] + noise)
    show("verify --measured", repeated(3, "verify", out, "--measured", out / "vna.s2p", allowed=1))


def growth(folder: Path) -> None:
    """Each run is set against the runs of one filter just before and after it."""
    for copies, count in ((1, 3), (3, 5), (10, 5), (30, 1)):
        runs, ratios = [], []
        for _ in range(count):
            ones = repeated(3, *extraction(folder))
            runs += repeated(1, *extraction(folder, copies))
            ones += repeated(3, *extraction(folder))
            ratios.append(runs[-1].seconds / statistics.median(run.seconds for run in ones))
        show(f"{copies} in a row", runs, f"{runs[0].result['unknowns']} unknowns, {spread(ratios, 1)} times as long")


def pours(folder: Path) -> None:
    """A coplanar line that winds between stitched grounds, on a mesh near the limit."""
    path = [(0, 0), (6, 0), *((6 + 5 * (turn + step), 40 * (1 - turn % 2)) for turn in range(52) for step in (0, 1))]
    centre = shapely.LineString([*path, (272, 0)])
    through = shapely.LineString([(-1, 0), *path, (273, 0)])
    ground = shapely.box(0, -6, 272, 46).difference(through.buffer(0.8, cap_style="flat", join_style="mitre"))
    fences = [centre.offset_curve(side, join_style="mitre") for side in (1.5, -1.5)]
    holes = [fence.interpolate(at) for fence in fences for at in np.arange(1, fence.length - 1, 1.5)]
    drills = "".join(f"X{hole.x:.3f}Y{hole.y:.3f}\n" for hole in holes)
    (folder / "pours.drl").write_text(f"M48\nMETRIC\nT1C0.400\n%\nT1\n{drills}M30\n")
    artwork = gerber_of(ground.union(centre.buffer(0.5, cap_style="flat", join_style="mitre")), folder / "pours.gtl")
    flags = "--laminate=RO4350B --height=20mil --from=0.1GHz --to=4GHz --port=0,0 --port=272,0 --accuracy=fine --json"
    runs = repeated(1, "extract", artwork, "--drill", folder / "pours.drl", *flags.split(), "-o", folder / "pours.s2p")
    show(f"a coplanar board, {len(holes)} vias", runs, f"{runs[0].result['unknowns']} unknowns")


def refusals(folder: Path) -> None:
    for flags in REFUSED:
        runs = repeated(1, "build", "--out", folder / "refused", "--json", *flags.split(), allowed=1)
        print(f"{runs[0].seconds:5.1f} s  {flags}\n         {runs[0].result.get('error', 'built')[:110]}", flush=True)


def reference(folder: Path) -> None:
    seconds = _race(
        "reference", extraction(folder), structures.reference_filter(), [Skirt(0.0)], (0.2, 0.14, 0.1, 0.07)
    )
    builds = [repeated(1, "build", "--out", folder / f"build{number}")[0] for number in range(3)]
    show("build", builds, spread([seconds / run.seconds for run in builds], 0) + " times as fast as that one run")


def hairpin(folder: Path) -> None:
    repeated(1, "build", "--out", folder / "hairpin", "--name=hairpin", *HAIRPIN.split(), *IDEAL_RO4350B)
    artwork = folder / "hairpin" / "gerber" / "hairpin.gtl"
    board = read_circuit(
        artwork, {"er": 3.66, "height": "0.762mm", "copper": 0, "loss_tangent": 0}, ReadOptions()
    ).board
    sweep = ("--from", "1.5GHz", "--to", "3.5GHz", "--points", 801)
    arguments = ("extract", artwork, *IDEAL_RO4350B, *sweep, "-o", folder / "filter.s2p", "--json")
    skirts = [Skirt(2.4e9, False, (2.4e9, 2.5e9)), Skirt(2.5e9, True, (2.4e9, 2.5e9))]
    _race("five-pole hairpin", arguments, board, skirts, (0.2, 0.14, 0.1))


def _race(
    label: str, arguments: tuple[object, ...], board: Board, skirts: list[Skirt], cells_mm: Sequence[float]
) -> float:
    """Against openEMS, in thin lossless copper, which is the quickest for it. Returns the seconds of its last run.

    Its cells shrink until its -3 dB points lie within our own stated error of those of our finest meshes.
    """
    runs = repeated(5, *arguments)
    ours, stated = read_touchstone(Path(str(arguments[-2])), 2), runs[0].result["mesh_error"]["frequency"]
    hz = ours.frequencies_hz

    def edges(s: np.ndarray) -> np.ndarray:
        return np.array([Response(hz, s).half_power_hz(skirt) or np.nan for skirt in skirts])

    limit = edges(Extractor(board, hz[-1], 2.3).scattering(hz))
    print(f"{label}: {np.round(100 * (edges(ours.s) / limit - 1), 2)} % off, and {100 * stated:.2f} % is stated")
    for cell_mm in cells_mm:
        start = time.perf_counter()
        theirs = solve_openems(board, hz, edge_cell_mm=cell_mm)
        seconds, errors = time.perf_counter() - start, edges(theirs.s) / limit - 1
        print(f"  openEMS, {cell_mm} mm: {seconds:.0f} s, {theirs.cells} cells, {theirs.time_steps} steps,", end=" ")
        print(f"{np.round(100 * errors, 2)} % off", *theirs.notes, sep="\n    ", flush=True)
        if np.abs(errors).max() <= stated:
            break
    else:
        print("  none of these meshes is as accurate, so the ratio is at least as below")
    runs += repeated(5, *arguments)
    show(label, runs, spread([seconds / run.seconds for run in runs], 0) + " times as fast")
    return seconds


def agreement(folder: Path) -> None:
    """The largest difference in S between the compressed solution and the dense one, on one mesh."""
    hz, usual = np.linspace(0, 5e9, 5001), solution.COMPRESS_ABOVE
    for copies in (1, 3, 10):
        found = []
        for solution.COMPRESS_ABOVE in (10**9, usual):
            with single_threaded_blas():
                found.append(solution.Solution(structures.in_a_row(copies), hz[-1]).scattering(hz))
        print(f"{copies} in a row: {np.abs(found[0] - found[1]).max():.1e}", flush=True)


if __name__ == "__main__":
    print(machine())
    for package in ("layoutgen", "cells"):  # as pip does. Without that, every run of a checkout may compile it anew
        compileall.compile_dir(ROOT / package, quiet=1)
    # The last four solve in this process, whose memory the others' would then be charged with.
    every = release, surveys, api, commands, growth, pours, refusals, slopes, reference, hairpin, agreement
    parts = {part.__name__: part for part in every}
    if unknown := set(sys.argv[1:]) - set(parts):
        raise SystemExit(f"there is no {', '.join(sorted(unknown))}; choose from {', '.join(parts)}")
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
