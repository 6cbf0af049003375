import json
from dataclasses import replace

import numpy as np
import pytest
from browsing import HAS_CHROMIUM, chromium
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By

from layoutgen.network.verdict import Check

A4_TEXT_WIDTH_PX = 688

pytestmark = [pytest.mark.solves, pytest.mark.skipif(not HAS_CHROMIUM, reason="needs chromium and chromedriver")]


@pytest.fixture(scope="module")
def browser():
    with chromium() as driver:
        yield driver


@pytest.fixture
def show(browser, page_file):
    def open_page(content, width=1100, media="screen", scripts=True):
        metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": media})
        browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": not scripts})
        browser.get("about:blank")
        for log in ("browser", "performance"):
            browser.get_log(log)
        browser.get(page_file(content).as_uri())

    return open_page


def visible_plot(browser, name):
    plot = next(each for each in browser.find_elements(By.CSS_SELECTOR, f"#{name} .plot") if each.is_displayed())
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", plot)
    return plot


def place_of(browser, plot, hz):
    """In the window, halfway up the chart."""
    setup, svg = json.loads(plot.get_attribute("data-readout")), plot.find_element(By.TAG_NAME, "svg")
    box = browser.execute_script("return arguments[0].getBoundingClientRect()", svg)
    across = np.interp(hz, setup["hz"], setup["box"][::2]) / float(svg.get_dom_attribute("width"))
    return {"x": box["x"] + across * box["width"], "y": box["y"] + box["height"] / 2}


def readout(plot):
    """The frequency, and each trace's value or None."""
    heading, *rows = plot.find_element(By.CLASS_NAME, "readout").find_elements(By.TAG_NAME, "tr")
    cells = ([cell.text for cell in row.find_elements(By.XPATH, "*")] for row in rows)
    values = {name: None if text == "–" else float(text.split()[0].replace("−", "-")) for name, text in cells}
    return 1e9 * float(heading.text.split()[0]), values


def level_db(response, hz, row):
    return np.interp(hz, response.frequencies_hz, 20 * np.log10(np.abs(response.s[:, row, 0]) + 1e-12))


@pytest.mark.parametrize("kind", ["content", "measured_content", "foreign_content"])
def test_the_page_loads_quietly_and_alone(browser, show, request, kind):
    show(request.getfixturevalue(kind))
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    urls = {e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"}
    assert {url for url in urls if not url.startswith("data:")} == {browser.current_url}
    assert browser.get_log("browser") == []


def test_the_mouse_reads_the_ripple_at_the_cutoff(browser, show, content):
    show(content)
    plot = visible_plot(browser, "s21-passband")
    browser.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": "mouseMoved", **place_of(browser, plot, 2e9)})
    hz, values = readout(plot)
    assert hz == 2e9
    assert values["lumped ladder"] == -0.05
    assert values["layout"] == pytest.approx(level_db(content.responses["layout"], 2e9, 1), abs=0.001)


def test_a_touch_reads_a_value_on_a_phone(browser, show, content):
    show(content, width=360)
    plot = visible_plot(browser, "s21")
    for kind, points in (("touchStart", [place_of(browser, plot, 3e9)]), ("touchEnd", [])):
        browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    hz, values = readout(plot)
    assert hz == pytest.approx(3e9, rel=0.01)
    assert values["layout"] == pytest.approx(level_db(content.responses["layout"], hz, 1), abs=0.01)


def test_the_keyboard_steps_along_the_sweep(browser, show, content):
    show(content)
    plot, layout = visible_plot(browser, "s11"), content.responses["layout"]
    browser.execute_script("arguments[0].focus()", plot)
    ActionChains(browser).send_keys(Keys.HOME, Keys.PAGE_UP, Keys.RIGHT, Keys.RIGHT, Keys.LEFT).perform()
    hz, values = readout(plot)
    assert hz == pytest.approx(layout.frequencies_hz[51])
    assert values["layout"] == pytest.approx(level_db(layout, hz, 0), abs=0.01)


@pytest.mark.parametrize(("width", "media"), [(360, "screen"), (700, "screen"), (A4_TEXT_WIDTH_PX, "print")])
@pytest.mark.parametrize("kind", ["content", "measured_content"])
def test_nothing_overflows_the_page(browser, show, request, kind, width, media):
    show(replace(request.getfixturevalue(kind), name="x" * 120, warnings=["y" * 200]), width, media)
    assert browser.execute_script("const e = document.documentElement; return e.scrollWidth - e.clientWidth") == 0


@pytest.mark.parametrize("kind", ["content", "measured_content"])
def test_every_table_and_drawing_fits_a_phone_at_a_size_that_can_be_read(browser, show, request, kind):
    show(request.getfixturevalue(kind), 360)
    shown = [each for each in browser.find_elements(By.CSS_SELECTOR, "table, td, svg") if each.is_displayed()]
    assert max(each.rect["x"] + each.rect["width"] for each in shown) <= 360
    ladder = browser.find_elements(By.CSS_SELECTOR, ".ladder svg")
    assert ladder and all(row.rect["width"] > 0.9 * float(row.get_dom_attribute("width")) for row in ladder)


def test_the_charts_show_without_scripts(browser, show, content):
    show(content, scripts=False)
    assert browser.find_element(By.CSS_SELECTOR, "#s21 .wide [data-name=layout]").size["width"] > 700
    assert not browser.find_element(By.ID, "readout-hint").is_displayed()


def test_users_text_stays_text(browser, show, content):
    text = "</script></title><img src=x onerror=alert(1)> {{ 7 * 7 }} '\" 필터"
    currents = tuple(replace(current, label=text) for current in content.currents)
    show(replace(content, name=text, warnings=[text], checks=[Check(text, False, text)], currents=currents))
    assert browser.find_element(By.TAG_NAME, "h1").text == text
    assert browser.title == f"FAIL: {text}"
    assert browser.find_elements(By.TAG_NAME, "img") == []
    assert browser.get_log("browser") == []
