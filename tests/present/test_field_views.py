"""A field team's work in the report: its files, and a survey that goes back into the study."""

import shutil

import pandas as pd
import pytest
import yaml
from playwright.sync_api import expect
from report_page import click, downloaded, find, on_screen
from studies import ruralnet, write_study

from ruralnet.model.projection import geodesic_m

pytestmark = pytest.mark.slow

FULL = "r/j-budget_usd-125000/b/ntb-auto"


@pytest.mark.parametrize("width", [1366, 375])
def test_the_files_download_from_a_page_that_was_sent_on_alone(open_report, district, tmp_path, width):
    page = open_report(shutil.copy(district / "report.html", tmp_path / "sent.html"), width)
    for name in ("sites.csv", "bill_of_materials.csv", "plan.kml", "plan.gpkg", "plan.xlsx"):
        assert downloaded(page, name, tmp_path).read_bytes() == (district / FULL / name).read_bytes()


def test_marks_survive_a_reload_and_belong_to_their_plan(reader):
    click(reader, "ap").get_by_role("button", name="Move").click()
    x, y = on_screen(reader, "ap")
    reader.touchscreen.tap(x + 25, y)
    reader.reload()
    expect(reader.locator("#answer .stale")).to_contain_text("1 survey mark. Its figures are stale")
    expect(reader.locator("#marks")).to_contain_text("move")
    reader.select_option("select[name=backhaul]", "m")
    expect(reader.locator("#answer .stale")).to_be_hidden()
    reader.go_back()
    reader.get_by_role("button", name="Remove the mark").click()
    expect(reader.locator("#answer .stale")).to_be_hidden()


def test_a_plan_is_marked_and_planned_again_from_the_downloaded_file(open_report, district, tmp_path):
    folder = shutil.copytree(
        district.parent, tmp_path / "study", ignore=shutil.ignore_patterns("results", ".*")
    )
    shutil.copytree(district / FULL, folder / "march")
    before = pd.read_parquet(folder / "march/nodes.parquet").set_index("id")
    links = pd.read_parquet(folder / "march/links.parquet").query("medium == 'radio'")
    link = links.iloc[-1]
    aps = before.query("kind == 'ap'").index.difference([link.source, link.target])
    kept, refused, moved = aps[:3]

    page = open_report(district / "report.html")
    find(page, kept).get_by_role("button", name="Keep").click()
    find(page, refused).get_by_role("button", name="Refuse").click()
    find(page, link.target).get_by_role("button", name=f"from {link.source}").click()
    page.get_by_role("button", name="Blocked", exact=True).click()
    find(page, moved)
    x, y = on_screen(page, moved)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 12, y, steps=4)
    page.mouse.up()
    dragged_m = 12 * page.evaluate("report.map.view.perPixel")
    page.click("#add-site")
    page.keyboard.press("ArrowUp")
    page.keyboard.press("Enter")
    page.get_by_label("Name of offered site 1").fill('=water "tower", old')
    page.get_by_label("Mast height of offered site 1").fill("25")
    page.get_by_label("Price of offered site 1").fill("0")
    marks = pd.read_csv(downloaded(page, "Download survey.csv", folder))
    assert marks.decision.tolist() == ["keep", "refuse", "blocked", "move", "offer"]
    assert marks.iloc[-1][["name", "new_height_m", "site_usd"]].tolist() == ['\'=water "tower", old', 25, 0]

    study = yaml.safe_load((folder / "study.yaml").read_text("utf-8"))
    study["regions"]["r"] |= {"revises": "march", "survey": "survey.csv"}
    study["placements"] = {"j": study["placements"]["j"] | {"sweep": {}, "budget_usd": 125_000}}
    del study["backhauls"]["m"]
    ruralnet(folder, "run", write_study(folder, study))
    plan = folder / "results/r/j/b/ntb-auto"
    after = pd.read_parquet(plan / "nodes.parquet").set_index("id")
    apart_m = [
        geodesic_m(*before.loc[id_, ["lon", "lat"]], *after.loc[id_, ["lon", "lat"]])[0]
        for id_ in (kept, moved)
    ]
    assert apart_m == pytest.approx([0, dragged_m], abs=0.1 * dragged_m)
    assert refused not in after.index
    radios = pd.read_parquet(plan / "links.parquet").query("medium == 'radio'")
    assert {link.source, link.target} not in [
        set(ends) for ends in zip(radios.source, radios.target, strict=True)
    ]

    page = open_report(folder / "results/report.html")
    expect(page.locator("#changes tr", has_text=refused).first).to_contain_text("refused (survey.csv, row")
    expect(page.locator("#sentences")).to_contain_text("Of the earlier plan's sites, it keeps")
    expect(page.locator("#answer .stale")).to_be_hidden()
