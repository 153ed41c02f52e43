"""The report in headless Chromium, with the network off."""

import io
import json
import re
import shutil

import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect
from report_page import choose, on_screen, pixels

from ruralnet.audit.ranking import fault_counts
from ruralnet.config.base_map import BaseMap
from ruralnet.config.load import load_study
from ruralnet.pipeline.index import Indexer
from ruralnet.pipeline.layout import Layout
from ruralnet.pipeline.stages.report import make_report
from ruralnet.present.report import payload
from ruralnet.present.symbols import LINKS

pytestmark = pytest.mark.slow


@pytest.fixture
def page(open_report, results):
    return open_report(results / "report.html")


@pytest.fixture(scope="module")
def plans(results):
    return pd.read_parquet(results / "metrics.parquet")


def test_it_opens_with_the_answer_and_its_warnings(page, plans):
    hills = page.inner_text("#answer")
    page.click("#overview >> text=islands")
    expect(page.locator("#region-name")).to_have_text("islands")
    islands = page.inner_text("#answer")
    best = (
        plans[(plans.region != "islands") & (plans.blocked_links == 0)]
        .nlargest(1, "people_connected")
        .iloc[0]
    )
    assert "Every radio link clears the terrain" in hills
    assert f"{best.population:,.0f} people" in hills
    assert re.search(r"14\s+access points", hills)
    assert "Terrain was not checked" in islands
    assert "No towers" in islands


def test_the_map_draws_and_the_switch_works(page, plans):
    assert pixels(page, "ap") > 100
    assert pixels(page, "blocked") == 0
    blocked = plans[plans.blocked_links > 0].iloc[0]
    choose(page, blocked.plan)
    assert pixels(page, "blocked") > 50
    expect(page.locator("#facts")).to_contain_text(f"${blocked.cost_usd:,.0f}")
    expect(page.locator("#notes")).to_contain_text("Terrain blocks")
    choose(page, "islands/paper-seed-1/paper/ntb-0")
    assert pixels(page, "blocked") == 0
    assert pixels(page, "unreached") > 100
    assert re.fullmatch(r"\d+ m|[12] km", page.get_attribute("#map", "data-scale")), (
        "the antimeridian does not split the map"
    )


def test_every_plan_can_be_shown(page, plans):
    shown = []
    for link in page.locator("#table tbody th button").all():
        link.click()
        expect(page.locator("#answer")).to_be_focused()
        shown.append(page.get_attribute("body", "data-plan"))
    assert sorted(shown) == sorted(plans.plan)


def test_hovering_gives_details_and_names_stay_text(page, plans, odd_names):
    choose(page, plans[plans.blocked_links > 0].plan.iloc[0])
    for layer, words in [("blocked", "Blocked by"), ("tower", odd_names["tower"][:45])]:
        page.mouse.move(*on_screen(page, layer), steps=3)
        expect(page.locator("#tip")).to_contain_text(words)
    assert page.inner_text("#region-name") == odd_names["region"]
    expect(page.locator("#credits")).to_contain_text("<i>Us</i>")
    assert page.title() == "Internet access plan: 2 regions"


def test_the_table_sorts_and_shows_spread_over_seeds(page, plans):
    def costs():
        column = page.locator("#table thead th").all_inner_texts().index("Cost") + 1
        return page.locator(f"#table tbody tr > :nth-child({column})").all_inner_texts()

    plans = plans.assign(unfit=(fault_counts(plans) > 0) | (plans.people_connected == 0))
    assert 0 < plans.unfit.sum() < len(plans)
    for rising in (True, False):
        page.locator("#table thead button", has_text="Cost").click()
        in_order = plans.sort_values(["unfit", "cost_usd"], ascending=[True, rising])
        assert costs() == [f"${cost:,.0f}" for cost in in_order.cost_usd]
    page.check("#over-seeds input")
    assert len(costs()) == len(plans) / 2
    expect(page.locator("#table")).to_contain_text("±")


def test_it_fits_a_phone(open_report, results):
    page = open_report(results / "report.html", width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert pixels(page, "ap") > 30


def test_maps_are_left_out_rather_than_outgrow_the_budget(open_report, results, plans, monkeypatch, tmp_path):
    monkeypatch.chdir(shutil.copytree(results.parent, tmp_path / "copy"))
    monkeypatch.setattr(payload, "MAX_FILE_BYTES", 0)
    make_report(Indexer(Layout(load_study("study.yaml"))).of(), "results/report.html")
    results = tmp_path / "copy/results"
    whole = re.findall(r'id="blob-\d+">(.*?)<', (results / "report.html").read_text(encoding="utf-8"))
    monkeypatch.setattr(payload, "MAX_BYTES", sum(map(len, whole)) - 2000)
    make_report(Indexer(Layout(load_study("study.yaml"))).of(), "results/report.html")
    page = open_report(tmp_path / "copy/results/report.html")
    kept = json.loads(page.locator("#page").text_content())["maps"]
    assert 2 <= len(kept) < len(plans) == page.locator("#table tbody tr").count()
    expect(page.locator("#no-map")).to_be_hidden()
    choose(page, plans.plan.drop(index=map(int, kept)).iloc[0])
    expect(page.locator("#no-map")).to_be_visible()
    plan = page.get_attribute("body", "data-plan")
    expect(page.locator("#files")).to_contain_text(f"does not fit in this page, and is in results/{plan}/")
    expect(page.locator("#verdict")).to_contain_text("This plan")


def test_the_base_map_is_the_studys_own_and_loads_only_when_ticked(browser, results, monkeypatch, tmp_path):
    assert 'id="base"' not in (results / "report.html").read_text(encoding="utf-8")
    monkeypatch.chdir(shutil.copytree(results.parent, tmp_path / "copy"))
    tiles = BaseMap(url="http://127.0.0.1/{z}/{x}/{y}.png?k={key}", key="a&b", credit="<b>Tiles</b>")
    make_report(Indexer(Layout(load_study("study.yaml"))).of(), "results/report.html", tiles)
    results = tmp_path / "copy/results"
    Image.new("RGB", (256, 256), LINKS["fibre"].colour).save(tile := io.BytesIO(), "PNG")
    with browser.new_context(offline=True) as context:
        # Answered here, so that no request leaves the browser.
        context.route(
            re.compile(r"http://127.0.0.1/\d+/\d+/\d+.png\?k=a%26b"),
            lambda route: route.fulfill(
                body=tile.getvalue(), content_type="image/png", headers={"Access-Control-Allow-Origin": "*"}
            ),
        )
        page = context.new_page()
        page.goto((results / "report.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        scale = page.get_attribute("#map", "data-scale")
        assert pixels(page, "fibre") < 10_000
        page.check("#base")
        page.uncheck("#layers [name=relief]")
        assert page.inner_text("#base-credit") == "<b>Tiles</b>"
        assert any(pixels(page, "fibre") > 100_000 for _ in range(30))
        assert page.get_attribute("#map", "data-scale") == scale
        assert pixels(page, "ap") > 100


def test_a_viewer_that_runs_no_scripts_still_has_each_regions_answer(browser, results):
    with browser.new_context(offline=True, java_script_enabled=False) as context:
        page = context.new_page()
        page.goto((results / "report.html").as_uri())
        expect(page.locator(".answer:visible")).to_contain_text(["We recommend", "We recommend"])
        expect(page.locator("#explore")).to_be_hidden()
