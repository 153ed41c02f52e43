"""An engineer's work in the report: is each site and link sound? At a desk's width, and a phone's."""

import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from drawn_plans import places
from playwright.sync_api import expect
from report_page import choose, click, count, facts, find, on_screen

import ruralnet as rn

pytestmark = pytest.mark.slow

FULL = "r/j-budget_usd-125000/b/ntb-auto"
PAPER = "r/j-budget_usd-125000/m/ntb-0"
DISCS = "r/discs/b/ntb-auto"
STYLED = """SELECT table_name FROM layer_styles JOIN gpkg_geometry_columns
    ON (f_table_name, f_geometry_column) = (table_name, column_name)"""


@pytest.fixture
def page(reader):
    choose(reader, FULL)
    return reader


def nodes_of(district, plan=FULL):
    return pd.read_parquet(district / plan / "nodes.parquet").set_index("id")


def test_the_figures_on_the_page_are_those_of_the_metrics(page, district, hostile):
    plan = pd.read_csv(district / "metrics.csv", index_col="plan").loc[FULL]
    shown = facts(page)
    assert shown["Total in today's money"] == f"${plan.cost_usd:,.0f}"
    assert shown["Facilities connected"] == str(plan.facilities_connected)
    assert int(shown["Spare links"]) == plan.backup_links > 0
    assert (count(page, "ap"), count(page, "relief"), count(page, "roads")) == (plan.ap_count, 1, 1)
    expect(page.locator("#by-ntbs")).to_be_hidden()
    page.click("#facilities summary")
    expect(page.locator("#facilities")).to_contain_text(hostile)
    assert page.title() == "Internet access plan: r"


def test_a_site_says_whom_it_serves_and_what_it_costs_and_the_page_stays_put(page, district):
    where = on_screen(page, "ap")
    panel = click(page, "ap")
    node = nodes_of(district).loc[panel.locator("h3").first.inner_text().split()[-1]]
    for words in (
        f"{node.served:,.0f} people",
        f"${node.cost_usd:,.0f}",
        f"{node.people_cut_off:,.0f} people, at",
    ):
        expect(panel).to_contain_text(words)
    expect(page.locator("#people-served")).to_be_visible()
    assert on_screen(page, "ap") == where


def test_every_tap_on_a_site_reaches_the_map(page, district):
    for site in nodes_of(district).query("kind != 'ntb'").index:
        assert page.evaluate("([x, y]) => document.elementFromPoint(x, y).id", on_screen(page, site)) == "map"
    page.touchscreen.tap(*on_screen(page, "tower"))
    expect(page.locator("#picked h3")).to_contain_text("Tower")


def test_a_tower_says_whom_it_serves_at_each_step(page, district):
    nodes = nodes_of(district)
    tower = nodes.query("kind == 'tower'").index[0]
    steps = pd.read_csv(district / FULL / "rollout.csv")
    through = steps[nodes.root[steps.id].to_numpy() == tower]
    panel = find(page, tower)
    expect(panel).to_contain_text(f"Serves{through.added_served.sum():,.0f} people, at")
    page.fill("#step", str(through.step.iloc[0]))
    expect(panel).to_contain_text(
        f"Serves{through.added_served.iloc[0]:,.0f} people, at {through.id.iloc[0]}"
    )


def test_a_link_shows_its_profile_and_how_much_taller_its_masts_must_be(page, district):
    choose(page, PAPER)
    links = pd.read_parquet(district / PAPER / "links.parquet")
    link = links.loc[links.clearance_m.idxmin()]
    panel = find(page, link.target)
    panel.get_by_role("button", name=f"from {link.source}").click()
    expect(panel).to_contain_text(f"{-(link.clearance_m * 10 // 1) / 10:.1f} m at both ends")
    for part, number in {"mast": 2, "ground": 1, "fresnel": 1, "beam": 1, "tightest": 1}.items():
        expect(page.locator(f"#profile .{part}")).to_have_count(number)


def test_a_spare_that_would_be_overloaded_is_not_called_safe(open_report, tmp_path):
    """Two sites of 3,000 and 100 people hang from a tower by fibre. The radio between them is the spare."""
    nodes = places([[0, 0], [2000, 0], [0, 2000]], id=["t", "a", "b"], kind=["tower", "ap", "ap"])
    links = pd.DataFrame({"source": ["t", "t", "b"], "target": ["a", "b", "a"]})
    links = links.assign(medium=["fibre", "fibre", "radio"], role=["uplink", "uplink", "backup"])
    people = places([[2000, 0], [0, 2000]], population=[3000.0, 100.0])
    result = rn.evaluate(rn.Plan(nodes, links, people=people, radio=rn.Radio(link_mbps=50)))
    (spare,) = result.backups.itertuples()
    assert result.links.detour_utilisation.tolist() == pytest.approx([3.0, 0.1])
    page = open_report(result.save(tmp_path / "plan") / "report.html")
    panel = find(page, "a")
    panel.get_by_role("button", name="from t").click()
    expect(panel).to_contain_text(f"3,000 people, but the detour would run at {spare.utilisation:.0%}")
    expect(panel).not_to_contain_text("nobody")
    page.fill("#step", "1")
    expect(panel).to_contain_text("Cut off if it fails3,000 people")


def test_one_click_shows_who_is_left_out_and_why(page, district):
    choose(page, DISCS)
    places = pd.read_parquet(district / DISCS / "facilities.parquet")
    assert places.hidden.any()
    expect(page.locator("#sentences")).to_contain_text(f"hills hide {places.hidden.sum()} more")
    page.click("#left-out")
    panel = page.locator("#picked")
    out = places.hidden | ~places.connected | ~places.served
    expect(panel).to_contain_text(f"Facilities left out: {out.sum()} of {len(places)}")
    expect(panel).to_contain_text(f"{places.hidden.sum()}: it is within range, but hills hide it")
    assert (count(page, "facility"), count(page, "facility-out")) == (0, out.sum())
    expect(page.locator("#people-covered")).to_be_hidden()
    expect(click(page, "facility-out")).to_contain_text("Left out")


def test_a_facility_is_found_by_its_name_without_its_accents(page):
    expect(find(page, "ecole").locator("h3")).to_have_text("École Nord")
    page.fill("#find", "nowhere")
    expect(page.locator("#found")).to_have_text("Nothing has that id or name.")


def test_the_map_works_by_keyboard(page, district):
    steps = pd.read_csv(district / FULL / "rollout.csv")
    page.focus("#map")
    scale = page.get_attribute("#map", "data-scale")
    for _ in range(3):
        page.keyboard.press("n")
    assert page.inner_text("#told").split(".")[0].split()[-1] in set(steps.id[:3])
    page.keyboard.press("Escape")
    expect(page.locator("#picked")).to_be_empty()
    page.keyboard.press("+")
    assert page.get_attribute("#map", "data-scale") != scale
    before = on_screen(page, "ap")
    page.keyboard.press("ArrowLeft")
    assert on_screen(page, "ap") == pytest.approx([before[0] + 60, before[1]])


def test_the_wheel_scrolls_the_page_unless_ctrl_is_held(page):
    page.mouse.move(*on_screen(page, "ap"))
    zoom = page.evaluate("report.map.view.perPixel")
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    page.wait_for_function("(zoom) => report.map.view.perPixel < zoom", arg=zoom)
    top = page.evaluate("scrollY")
    page.mouse.wheel(0, 200)
    page.wait_for_function("(top) => scrollY > top", arg=top)


def test_each_export_carries_the_credits_and_the_costs_add_up(district):
    folder = district / FULL
    with closing(sqlite3.connect(folder / "plan.gpkg")) as database:
        styled = {name for (name,) in database.execute(STYLED)}
        assert ("ODbL 1.0",) in database.execute("SELECT licence FROM credits").fetchall()
    assert styled == {"nodes", "links", "coverage", "backups", "facilities"}
    assert all("ODbL" in (folder / name).read_text(encoding="utf-8") for name in ("plan.kml", "sites.csv"))
    parts_usd = sum(
        pd.read_parquet(folder / f"{name}.parquet").cost_usd.sum() for name in ("nodes", "links", "backups")
    )
    assert parts_usd == pytest.approx(pd.read_csv(folder / "bill_of_materials.csv").cost_usd.sum(), abs=0.5)
    sheet = pd.read_csv(folder / "sites.csv")
    assert sheet.filter(like="cost_usd").sum().sum() == pytest.approx(parts_usd, abs=0.5)
