"""The report against WCAG 2.2 AA by axe, and in Firefox."""

import shutil
import socket
from pathlib import Path

import pandas as pd
import pytest
from report_page import choose, find

pytestmark = pytest.mark.slow

AXE = Path(__file__).parents[2] / "build/axe.min.js"
RULES = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
needs_axe = pytest.mark.skipif(not AXE.is_file(), reason="`make axe` fetches it")


def violations(page):
    page.evaluate(AXE.read_text("utf-8"))
    found = page.evaluate("(rules) => axe.run({runOnly: rules, resultTypes: ['violations']})", RULES)
    return [(rule["id"], node["html"][:150]) for rule in found["violations"] for node in rule["nodes"][:3]]


@needs_axe
def test_axe_finds_nothing_with_every_part_open(reader):
    for summary in reader.locator("summary:visible").all():
        summary.click()
    reader.locator("#table .compare:visible").first.click()
    find(reader, "ap").get_by_role("button", name="Keep").click()
    assert violations(reader) == []
    choose(reader, "r/discs/m/ntb-0")
    reader.click("#left-out")
    reader.fill("#step", "2")
    reader.fill("#find", "ap")
    assert violations(reader) == []


@needs_axe
def test_axe_finds_nothing_in_a_study_of_several_regions(open_report, results):
    assert violations(open_report(results / "report.html")) == []


@pytest.fixture
def firefox(tmp_path):
    from marionette_driver.marionette import Marionette

    if not (binary := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("no Firefox on the PATH")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    browser = Marionette(bin=binary, port=port, headless=True, gecko_log=str(tmp_path / "gecko.log"))
    browser.start_session()
    browser.timeout.implicit = 20
    yield browser
    browser.quit()
    browser.cleanup()


def test_firefox_shows_marks_and_remembers_a_plan(firefox, district):
    def part(selector):
        return firefox.find_element("css selector", selector)

    plan = pd.read_csv(district / "metrics.csv").query("recommended").iloc[0]
    firefox.navigate((district / "report.html").as_uri())
    assert part("body[data-ready]").get_attribute("data-plan") == plan.plan
    assert f"{plan.people_served:,.0f} people" in part("#verdict").text
    colours = """const map = document.getElementById("map");
        const {data} = map.getContext("2d").getImageData(0, 0, map.width, map.height);
        return new Set(new Uint32Array(data.buffer)).size"""
    assert firefox.execute_script(colours, sandbox=None) > 200
    part("#find").send_keys("ap\ue007")
    title = part("#picked h3").text
    part("#picked [data-key=refuse]").click()
    firefox.refresh()
    assert part("body[data-ready] #picked h3").text == title
    assert "1 survey mark" in part("#answer .stale").text
