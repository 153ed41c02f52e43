"""Profiles, sites, the build order, budgets and print, in headless Chromium with the network off."""

import sqlite3
from contextlib import closing

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from hill_district import AT_CENTRES, REGION, write_district
from playwright.sync_api import expect
from studies import ruralnet, write_study
from test_browser import ON_SCREEN, choose

pytestmark = pytest.mark.slow

HOSTILE = "<img src=x onerror=document.title='run'>"
FULL, PAPER = "r/j-budget_usd-150000/b/ntb-auto", "r/j-budget_usd-150000/m/ntb-0"
STYLED = """SELECT table_name FROM layer_styles JOIN gpkg_geometry_columns
    ON (f_table_name, f_geometry_column) = (table_name, column_name)"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = write_district(tmp_path_factory.mktemp("views"))
    pd.read_csv(folder / "schools.csv").assign(name=HOSTILE).to_csv(folder / "schools.csv", index=False)
    road = shapely.LineString(
        [(30.01, -1.07), (30.02, -1.05), (30.015, -1.01), (30.06, -1.02), (30.07, -1.07)]
    )
    gpd.GeoSeries([road], crs=4326).to_file(folder / "osm_roads.geojson")
    links = {"method": "least_cost", "effort": 0.05, "relays": True, "protect_people": 800}
    joint = {
        "method": "joint",
        "backhaul": "b",
        "propagation": "sight",
        "effort": 0.05,
        "covered_bound": False,
    }
    settings = {
        "regions": {"r": REGION | AT_CENTRES | {"facilities": "schools.csv", "roads": "osm_roads.geojson"}},
        "placements": {"j": joint | {"sweep": {"budget_usd": [50_000, 150_000]}}},
        "backhauls": {
            "b": links | {"radio": {"availability": 0.999}},
            "m": {"method": "mst", "ntb_counts": 0},
        },
        "costs": {"fibre_usd_per_km": 900},
        "radio": {"ap_height_m": 6},
        "figures": [],
    }
    ruralnet(folder, "run", write_study(folder, settings))
    return folder / "results"


@pytest.fixture
def page(open_report, study):
    """Choosing a plan undoes all that these tests do."""
    page = open_report(study / "report.html", afresh=False)
    choose(page, FULL)
    return page


def click(page, layer):
    page.locator("#map").scroll_into_view_if_needed()
    page.mouse.click(*page.evaluate(ON_SCREEN, layer))
    return page.locator("#picked")


def count(page, layer):
    return page.evaluate("(name) => Bokeh.documents[0].get_model_by_name(name).get_length()", layer)


def test_the_figures_on_the_page_are_those_of_the_metrics(page, study):
    plan = pd.read_csv(study / "metrics.csv", index_col="plan").loc[FULL]
    facts = dict(row.split("\t") for row in page.locator("#facts tr").all_inner_texts())
    assert facts["Total in today's money"] == f"${plan.cost_usd:,.0f}"
    assert facts["Facilities connected"] == f"{plan.facilities_connected} of 4"
    assert int(facts["Spare links"]) == plan.backup_links > 0
    assert (count(page, "ap"), count(page, "relief"), count(page, "roads")) == (plan.ap_count, 1, 1)
    expect(page.locator("#by-ntbs")).to_be_hidden()
    page.click("#facilities summary")
    expect(page.locator("#facilities")).to_contain_text(HOSTILE)
    assert page.title() == "Internet access plan: r"


def test_a_site_says_whom_it_serves_and_what_it_costs(page, study):
    nodes = pd.read_parquet(study / FULL / "nodes.parquet").set_index("id")
    panel = click(page, "ap")
    node = nodes.loc[panel.locator("h3").first.inner_text().split()[-1]]
    for words in (
        f"{node.served:,.0f} people",
        f"${node.cost_usd:,.0f}",
        f"{node.people_cut_off:,.0f} people, at",
    ):
        expect(panel).to_contain_text(words)
    expect(page.locator("#people-served")).to_be_visible()


def test_a_link_shows_its_profile_and_how_much_taller_its_masts_must_be(page, study):
    choose(page, PAPER)
    panel, links = (
        click(page, "blocked"),
        pd.read_parquet(study / PAPER / "links.parquet").set_index("target"),
    )
    short_m = -links.clearance_m[panel.locator("h3").inner_text().split()[-1]]
    expect(panel).to_contain_text(f"{-(-short_m * 10 // 1) / 10:.1f} m at both ends")
    for part, number in {"mast": 2, "ground": 1, "fresnel": 1, "beam": 1, "tightest": 1}.items():
        expect(page.locator(f"#profile .{part}")).to_have_count(number)


def test_the_slider_follows_the_build_order(page, study):
    steps = pd.read_csv(study / FULL / "rollout.csv")
    page.fill("#step", "2")
    assert page.inner_text("#step-text").endswith(
        f"{steps.total_served[1]:,.0f} people served for ${steps.total_cost_usd[1]:,.0f}"
    )
    assert count(page, "ap") + count(page, "relay") == 2


def test_a_click_on_the_curve_opens_that_budgets_plan(page, study):
    first = pd.read_csv(study / "metrics.csv").iloc[0]
    expect(page.locator("#budgets")).to_contain_text(f"${first.next_thousand_usd:,.0f}")
    page.locator("#chart-budget").scroll_into_view_if_needed()
    where = """() => {
        const plot = Bokeh.documents[1].roots()[0], view = Bokeh.index.find_one(plot);
        const {x, y} = plot.document.get_model_by_name("dots").data, box = view.el.getBoundingClientRect();
        return [box.left + view.frame.x_scale.compute(x[0]), box.top + view.frame.y_scale.compute(y[0])];
    }"""
    page.mouse.click(*page.evaluate(where))
    expect(page.locator("body")).to_have_attribute("data-plan", first.plan)


def test_it_prints_on_a_few_a4_pages_with_its_map(page):
    printed = page.pdf(prefer_css_page_size=True)
    assert 1 <= printed.count(b"/Type /Page\n") <= 3
    assert b"/MediaBox [0 0 594.9" in printed or b"/MediaBox [0 0 595." in printed
    assert b"/Subtype /Image" in printed


def test_each_export_carries_the_credits_and_the_costs_add_up(study):
    folder = study / FULL
    with closing(sqlite3.connect(folder / "plan.gpkg")) as database:
        styled = {name for (name,) in database.execute(STYLED)}
        assert ("ODbL 1.0",) in database.execute("SELECT licence FROM credits").fetchall()
    assert styled == {"nodes", "links", "coverage", "backups", "facilities"}
    assert all("ODbL" in (folder / name).read_text(encoding="utf-8") for name in ("plan.kml", "sites.csv"))
    parts_usd = sum(
        pd.read_parquet(folder / f"{name}.parquet").cost_usd.sum() for name in ("nodes", "links", "backups")
    )
    assert parts_usd == pytest.approx(pd.read_csv(folder / "bill_of_materials.csv").cost_usd.sum(), abs=0.5)
