"""Each job of the page, done in a real browser. Every wait is for a state of the page, and none for a time."""

import json
import os
import shlex
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
import shapely
from browsing import HAS_CHROMIUM, chromium, serving
from selenium.common.exceptions import WebDriverException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

from layoutgen.network.touchstone import read_touchstone, write_touchstone

pytestmark = [
    pytest.mark.solves,
    pytest.mark.long,
    pytest.mark.skipif(not HAS_CHROMIUM, reason="needs chromium and chromedriver"),
]
PATIENCE_S = 600
QUICK = '[filter]\norder = 3\ncutoff = "2 GHz"\n[substrate]\ner = 2.2\nheight = "0.8 mm"\nloss_tangent = 0.001\n'
SLOW = QUICK.replace("order = 3", "order = 11")


class Page:
    def __init__(self, browser, server, scratch):
        self.browser, self.server, self.scratch = browser, server, scratch

    def open(self, path):
        self.browser.get(self.server.url(path))

    def until(self, condition):
        return WebDriverWait(self.browser, PATIENCE_S, 0.3, [WebDriverException]).until(lambda _: condition())

    def all(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def one(self, selector):
        return self.until(lambda: self.all(selector))[0]

    def texts(self, selector):
        return self.browser.execute_script("return $$(arguments[0]).map((one) => one.textContent.trim())", selector)

    def says(self, selector, words):
        return self.until(lambda: next((text for text in self.texts(selector) if words in text), None))

    def field(self, name, row=0):
        return self.until(lambda: self.browser.find_elements(By.NAME, name))[row]

    def type(self, field, text):
        field = self.field(field) if isinstance(field, str) else field
        field.send_keys(Keys.CONTROL, "a")
        field.send_keys(text or Keys.DELETE)

    def press(self, words):
        """By the keyboard."""
        path = f"//*[self::button or self::a][starts-with(normalize-space(), '{words}')]"
        self.until(lambda: self.browser.find_element(By.XPATH, path)).send_keys(Keys.ENTER)

    def bring(self, name, text=None):
        if text is not None:
            (self.scratch / name).write_text(text, "utf-8")
        self.one("#files").send_keys(str(self.scratch / name))

    def build(self, name, spec, accuracy="draft"):
        self.open("/")
        self.bring("spec.toml", f"name = {json.dumps(name)}\n{spec}")
        Select(self.field("accuracy")).select_by_visible_text(accuracy)
        self.one("#build").send_keys(Keys.ENTER)
        self.one(".verdict")

    def margins(self):
        return dict(zip(self.texts(".margins b"), self.texts(".margins td:nth-child(2)"), strict=True))

    def settled(self):
        self.one("#bench:not([aria-busy]) [data-source=solution]")
        return self.margins()

    def look(self, state):
        """Nothing overflows at either size. With LAYOUTGEN_SCREENSHOTS, each look is saved in that folder."""
        for width, height, theme in (
            (390, 1544, "light"),
            (390, 1544, "dark"),
            (1366, 768, "dark"),
            (1366, 768, "light"),
        ):
            metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
            self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
            features = [{"name": "prefers-color-scheme", "value": theme}]
            self.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})
            assert (
                self.browser.execute_script("const e = document.documentElement; return e.scrollWidth - e.clientWidth")
                == 0
            )
            if folder := os.environ.get("LAYOUTGEN_SCREENSHOTS"):
                self.browser.save_screenshot(Path(folder, f"{state}-{width}-{theme}.png"))


@pytest.fixture(scope="module")
def browser():
    with chromium() as driver:
        driver.set_window_size(1366, 900)
        yield driver


@pytest.fixture(scope="module")
def server(tmp_path_factory, small_build):
    folder = tmp_path_factory.mktemp("page") / "output"
    shutil.copytree(small_build, folder / "small")
    with serving(folder, "--jobs", "1") as running:
        yield running


@pytest.fixture
def page(browser, server, tmp_path):
    yield Page(browser, server, tmp_path)
    browser.get("about:blank")
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    urls = {event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"}
    assert [url for url in urls if not url.startswith(("http://127.0.0.1:", "data:", "chrome"))] == []


def test_specify_draws_the_limits_and_shows_a_mistake_at_its_field(page):
    page.open("/")
    page.look("home")
    page.press("bandpass")
    page.one("#ideal [data-name=ladder]")
    assert "Can meet the limits" in page.says("#rival-hairpin", " mm")
    assert "dB of loss" in page.says("#rival-edge-coupled", " mm")

    def limit_lines():
        return page.browser.execute_script(
            "return $$('#ideal [stroke=\"#b3261e\"]').map((line) => line.getAttribute('d'))"
        )

    before = limit_lines()
    page.type(page.field("stopband.rejection", 1), "loud")
    page.says("#mistake", "stopband.rejection 'loud'")
    assert page.all("[aria-invalid]") == [page.field("stopband.rejection", 1)]
    page.look("mistake")
    page.one("#build").send_keys(Keys.ENTER)
    page.until(lambda: page.browser.switch_to.active_element == page.field("stopband.rejection", 1))
    page.type(page.field("stopband.rejection", 1), "45 dB")
    page.one(".shown:not(.stale)")
    page.until(lambda: [old == new for old, new in zip(before, limit_lines(), strict=True)] == [True, False, True])

    def sizes():
        return [page.field(f"substrate.{key}").get_property("value") for key in ("height", "thickness")]

    page.field("substrate.laminate").send_keys("FR-4")
    assert sizes() == ["", "1.6 mm"] and page.field("substrate.thickness").is_displayed()
    page.type("substrate.height", "0.508 mm")
    assert sizes() == ["0.508 mm", ""]
    page.field("substrate.laminate").send_keys("RO4350B")
    assert page.field("substrate.er").get_property("value") == ""
    page.one("[aria-label='Add a stopband']").send_keys(Keys.ENTER)
    ActionChains(page.browser).send_keys("6 GHz", Keys.TAB, "7 GHz", Keys.TAB, "20 dB").perform()
    page.until(lambda: '"20 dB"' in page.field("text").get_property("value"))
    page.open("/specify")
    assert page.field("stopband.to", 2).get_property("value") == "7 GHz"


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [("bad.toml", "[filter]\ncutof = 1", "did you mean 'cutoff'"), ("worse.toml", "= =", "spec 'worse.toml', line 1")],
)
def test_a_bad_spec_file_is_refused_in_words(page, name, text, words):
    page.open("/")
    page.bring(name, text)
    page.says("#trouble", words)


def test_a_build_outlives_its_tab_and_shows_users_text_as_text(page, cli, monkeypatch):
    name, first = "<img src=x onerror=alert(1)>", page.browser.current_window_handle
    page.browser.switch_to.new_window("tab")
    page.build(name, QUICK)
    job = page.browser.current_url
    page.browser.close()
    page.browser.switch_to.window(first)
    page.browser.get(job)
    assert page.says(".verdict strong", "PASS") and page.texts("h1") == [name] and not page.all("img")
    assert "0.8 mm" in page.says(".facts div", "er 2.2") and page.says(".facts div", "W in still air")
    page.look("pass")

    folder = page.server.folder / "_img src=x onerror=alert(1)_"
    assert (
        page.margins()["return loss"]
        == f"{json.loads((folder / 'design.json').read_bytes())['figures']['board']['return_loss_db']:.2f} dB"
    )
    page.browser.execute_cdp_cmd(
        "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(page.scratch)}
    )
    page.one("#zip").click()
    fetched = page.until(lambda: next(page.scratch.glob("*.zip"), None))
    assert zipfile.is_zipfile(fetched)

    monkeypatch.chdir(page.server.folder.parent)
    assert cli(*shlex.split(page.texts(".command")[0])[1:], "--out", page.scratch / "again").status == 0
    assert next((page.scratch / "again").glob("*.zip")).read_bytes() == fetched.read_bytes()

    next(folder.glob("gerber/*.gtl")).write_text("G04*")
    page.browser.refresh()
    assert page.says(".failure", "changed or gone") and not page.all("#zip")
    page.look("changed")


def test_a_refusal_gives_advice_that_fills_the_form(page):
    page.build("steep", QUICK + '[stopband]\nfrom = "3 GHz"\nto = "4 GHz"\nrejection = "30 dB"\n')
    page.says(".failure", "the stopband binds")
    page.until(lambda: page.one("img").get_property("naturalWidth"))
    page.look("refused")
    page.press("Try: raise the order")
    assert int(page.field("filter.order").get_property("value")) > 3


def test_a_build_is_cancelled_from_a_second_tab(page):
    page.build("cancelled", SLOW, "fine")
    page.says("#log", " s] ")
    page.look("running")
    first = page.browser.current_window_handle
    page.browser.switch_to.new_window("tab")
    page.open("/")
    page.press("Build cancelled")
    page.press("Cancel")
    page.says(".verdict strong", "CANCELLED")
    page.browser.close()
    page.browser.switch_to.window(first)
    page.says(".verdict strong", "CANCELLED")
    assert not (page.server.folder / "cancelled").exists()
    page.press("Back to its spec")
    assert page.field("filter.order").get_property("value") == "11"
    page.one("#build").send_keys(Keys.ENTER)
    page.press("Cancel")
    page.says(".verdict strong", "CANCELLED")
    assert page.texts("h1") == ["Build cancelled"]


def test_a_server_that_is_stopped_in_mid_build_loses_nothing(page, tmp_path, small_build):
    folder = shutil.copytree(small_build, tmp_path / "output" / "small").parent
    with serving(folder, "--jobs", "1") as page.server:
        page.build("stopped", SLOW, "fine")
        page.says("#log", " s] ")
    page.says("#trouble", "The server does not answer")
    assert sorted(path.name for path in folder.iterdir()) == [".page", "small", "stopped.toml"]

    with serving(folder, "--jobs", "1") as page.server:
        page.open("/")
        assert page.texts(".state") == ["PASS", "stopped"]
        page.press("Build stopped")
        page.says(".warning", "It ended early")
        page.look("stopped")
        page.build("orphan", QUICK)
        page.server.process.kill()  # it has no time to stop the build, which then runs to its end
    with serving(folder, "--jobs", "1") as page.server:
        page.until(lambda: (folder / "orphan" / "orphan-fab.zip").exists())
        page.open("/")
        assert page.texts("#builds .state") == ["PASS", "PASS"]


def test_tuning_a_build(page):
    page.open("/tune/build/small")
    start = page.settled()
    key = "stub3"
    number, label = page.one(f"[data-key='{key}'] [type=number]"), page.one(f"#drawing [data-name='{key}']")
    built = float(number.get_property("value"))

    # The solution is held back until the estimate has been seen.
    page.browser.execute_script(
        "const send = fetch, held = new Promise((go) => (window.release = go));"
        "fetch = async (url, options) => (url.includes('/solve') && (await held), send(url, options));"
    )
    ActionChains(page.browser).drag_and_drop_by_offset(label, 25, 0).perform()
    size = float(number.get_property("value"))
    assert 1.02 < size / built < 1.05
    page.says("#drawing", f"{key} = {size:.3f}")
    assert page.texts("#source") == ["estimate; solving…"]
    estimated = page.margins()
    assert not page.all(".met, .missed")
    page.look("estimate")
    page.browser.execute_script("release()")
    moved = page.settled()
    was, guessed, found = (float(one["cutoff"].split()[0]) for one in (start, estimated, moved))
    assert found < was and guessed - was == pytest.approx(found - was, rel=0.2)

    first = page.browser.current_window_handle
    page.browser.switch_to.new_window("tab")
    page.open("/tune/build/small")
    assert page.settled() == moved
    page.press("Undo")
    assert page.settled() == start
    page.browser.close()
    page.browser.switch_to.window(first)
    assert page.margins() == moved

    page.type(number, "1000" + Keys.ENTER)
    page.says("#mistake", f"{key} cannot be 1000 mm")
    number.send_keys(Keys.CONTROL, "z")
    Select(page.one("#earlier")).select_by_visible_text("Compare with the start")
    page.one("#curves [data-name=earlier]")
    assert page.settled() == moved
    page.look("compared")

    assert page.one("#name").get_property("value") == "small-tuned"
    page.type(page.one("#name"), "longer")
    page.press("Save as a new build")
    page.one(".facts")
    assert page.texts("h1") == ["longer"] and page.margins() == moved
    assert json.loads((page.server.folder / "longer" / "design.json").read_bytes())["parameters"][key] == size
    assert page.texts(".verdict strong") == ["FAIL"] and not page.all("#zip")
    page.look("fail")

    page.press("Tune")
    page.settled()
    for box in page.all(f"[data-key]:not([data-key='{key}']) [type=checkbox]"):
        box.send_keys(Keys.SPACE)
    page.press("Optimise")
    page.says("#working", "verdict PASS")
    page.settled()
    assert not page.all(".missed") and [row.get_attribute("data-key") for row in page.all(".moved")] == [key]
    page.look("optimised")
    assert (page.server.folder / "longer-tuned" / "longer-tuned-fab.zip").is_file()
    assert page.one("#saved").text == "These sizes are saved as longer-tuned." and not page.one("#save").is_enabled()
    page.press("Undo")
    assert page.one("#save").is_enabled() and not any(one.is_displayed() for one in page.all("#saved, #working"))


def notch(stub_mm):
    """A line from (0, 0) to (20, 0) with an open stub, as a Gerber file."""
    copper = shapely.union(shapely.box(0, -0.75, 20, 0.75), shapely.box(9.25, 0, 10.75, stub_mm))
    points = [f"X{round(x * 1e6)}Y{round(y * 1e6)}" for x, y in copper.exterior.coords]
    return (
        f"%FSLAX46Y46*%\n%MOMM*%\nG01*\nG36*\n{points[0]}D02*\n"
        + "".join(f"{p}D01*\n" for p in points[1:])
        + "G37*\nM02*\n"
    )


def test_a_board_is_dropped_then_solved_fitted_and_tuned(page):
    page.open("/")
    page.browser.execute_script(
        "const files = new DataTransfer(); files.items.add(new File([arguments[0]], 'notch.gbr'));"
        "document.body.dispatchEvent(new DragEvent('drop', { dataTransfer: files, bubbles: true }));",
        notch(14),
    )
    page.one("[aria-invalid][name^=substrate]")
    page.one(".as-read svg")
    page.look("no-substrate")
    page.type("substrate.er", "4.4")
    page.type("substrate.height", "0.8 mm")
    page.says(".port", "port 1: (0.000, 0.000)")

    for count, x_mm in enumerate((20, 0), 1):
        spot = page.browser.execute_script(
            "const svg = $('.as-read svg'), frame = JSON.parse(svg.parentNode.dataset.frame);"
            "const at = frame.map(([a, b, low, high], k) => a + ((arguments[k] - low) / (high - low)) * (b - a));"
            "const { x, y } = new DOMPoint(...at).matrixTransform(svg.getScreenCTM()); return { x, y };",
            x_mm,
            0,
        )
        for kind in ("mousePressed", "mouseReleased"):
            page.browser.execute_cdp_cmd(
                "Input.dispatchMouseEvent", {"type": kind, "button": "left", "clickCount": 1, **spot}
            )
        assert len(page.field("port").get_property("value").splitlines()) == count
    page.says(".port", "port 2: (0.000, 0.000)")
    page.look("read")

    page.press("Solve")
    page.says("#mistake", "give the highest frequency")
    page.type("to", "4 GHz")
    page.press("Solve")
    page.says(".verdict strong", "SOLVED")
    page.look("solved")
    solved = read_touchstone(page.server.folder / "notch-solved" / "notch.s2p", 2)
    quarter_wave_hz = 3e8 / (4 * 14e-3 * np.sqrt(3.3))
    assert solved.frequencies_hz[np.abs(solved.s[:, 1, 0]).argmin()] == pytest.approx(quarter_wave_hz, rel=0.08)

    page.press("Back to the files")
    page.one(".port")
    page.bring("junk.s2p", "not numbers")
    page.says("#trouble", "junk.s2p")
    write_touchstone(page.scratch / "vna.s2p", 0.99 * solved.frequencies_hz[20:], solved.s[20:])
    page.bring("vna.s2p")
    page.one("#measured svg")
    page.press("Fit")
    page.one("iframe")
    page.look("fitted")
    assert float(page.texts("#fit td")[0].split()[0]) == pytest.approx(4.4 / 0.99**2, rel=0.01)

    page.press("Back to the files")
    page.press("Tune")
    page.says("#mistake", "needs limits")
    for key, text in (("from", "2.6 GHz"), ("to", "2.65 GHz"), ("rejection", "20 dB")):
        page.type(f"stopband.{key}", text)
    page.press("Tune")
    page.settled()
    assert page.all(".missed")
    for box in page.all("[data-key]:not([data-key='stub1']) [type=checkbox]"):
        box.send_keys(Keys.SPACE)
    page.press("Optimise")
    page.says("#working", "Optimised")
    page.settled()
    assert not page.all(".missed")
    page.look("board-tuned")
    page.press("notch-tuned")
    page.one("a[href*='notch-tuned/notch.gbr']")


def test_a_measurement_is_held_against_the_build_that_it_is_dropped_on(page):
    built = read_touchstone(page.server.folder / "small" / "small-board.s2p", 2)
    write_touchstone(page.scratch / "bench.s2p", 0.95 * built.frequencies_hz, built.s)
    page.open("/build/small")
    page.bring("bench.s2p")
    page.one("#measured svg")
    page.look("measurement")
    page.press("Fit")
    page.says(".verdict strong", "FAIL")
    assert page.says(".checks", "measured cutoff") and page.says("#fit h2", "The fit explains this board")
    page.look("measured-fail")
    page.press("Tune for this board")
    page.one(".facts")
    tuned = json.loads((page.server.folder / "small-tuned" / "design.json").read_bytes())
    assert page.texts(".verdict strong") == ["PASS"]
    assert tuned["spec"]["substrate"]["er"] > 1.05 * 2.2
