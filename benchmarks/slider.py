"""How soon the page's curve follows a slider of the Wi-Fi hairpin, timed in Chromium.

python benchmarks/slider.py [BUILD]

Without a build's folder, it builds the hairpin first. It exits with 1 if a median misses its aim.
"""

import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from process import layoutgen, machine
from tuning import HAIRPIN

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from browsing import chromium, serving

AIMS_MS = {"estimate": 100, "estimate while a solution is under way": 100, "field solution": 2000}
# From the slider's event to the frame that has the new curve.
MOVES = """
const done = arguments[0], times = [], wait = (ms) => new Promise((go) => setTimeout(go, ms));
const shown = (source) => new Promise((go) => new MutationObserver((_, observer) => {
  if ($(`[data-source=${source}]`)) observer.disconnect(), requestAnimationFrame(() => go(performance.now()));
}).observe($("#curves"), { childList: true }));
const move = (slider, steps) => (slider.stepUp(steps), slider.dispatchEvent(new Event("input")), performance.now());
(async () => {
  for (const slider of $$("[type=range]")) for (const steps of [7, -16]) {
    while ($("#bench").ariaBusy) await wait(50);
    const first = move(slider, steps), estimated = await shown("estimate");
    await wait(250);
    const second = move(slider, 1), again = await shown("estimate"), solved = await shown("solution");
    times.push([estimated - first, again - second, solved - second]);
  }
  done(times);
})();
"""


def main(built: list[str]) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "output", "wifi")
        if built:
            shutil.copytree(built[0], folder)
        else:
            layoutgen("build", *HAIRPIN.split(), "--out", folder)
        with serving(folder.parent) as server, chromium() as browser:
            browser.set_window_size(1366, 900)
            browser.set_script_timeout(600)
            browser.get(server.url("/tune/build/wifi"))
            columns = dict(zip(AIMS_MS, zip(*browser.execute_async_script(MOVES), strict=True), strict=True))
    print(f"{machine()}\n\n| From a move to the | Median, ms | Slowest, ms | Aim, ms |\n|---|---|---|---|")
    for name, times in columns.items():
        print(f"| {name} | {statistics.median(times):.0f} | {max(times):.0f} | {AIMS_MS[name]} |")
    return int(any(statistics.median(times) > AIMS_MS[name] for name, times in columns.items()))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
