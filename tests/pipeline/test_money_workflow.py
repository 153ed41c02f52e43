"""Two regions under one budget, with power and revenue, from their files to the workbook."""

import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from drawn_plans import sunshine
from pytest import approx
from studies import ruralnet, villages, write_raster, write_study

import ruralnet as rn
from ruralnet.model.checked_table import with_lines

pytestmark = pytest.mark.slow
BUDGET_USD = 130_000


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("money")
    write_raster(
        folder / "people.tif", villages(count=14) * np.where(np.arange(80) < 40, 1, 0.6).astype("float32")
    )
    write_raster(folder / "other.tif", villages(count=10))
    sunshine().to_csv(folder / "sun.csv", index=False)
    wards = [shapely.box(30, -1.04, 30.08, -1), shapely.box(30, -1.08, 30.08, -1.04)]
    with_lines(pd.DataFrame({"ward": ["=north", "NA"]}), wards).to_file(folder / "wards.gpkg")
    (folder / "4g.csv").write_text(f'wkt\n"{shapely.box(30, -1.02, 30.08, -1).wkt}"\n')
    (folder / "fibre.csv").write_text("name,lon,lat\nExchange,30.04,-1.04\n")
    (folder / "schools.csv").write_text("name,lon,lat\n=1+1,30.02,-1.05\nEast,30.06,-1.05\n")
    shared = {"population": "people.tif", "sunshine": "sun.csv", "areas": "wards.gpkg", "fibre": "fibre.csv"}
    shared |= {"facilities": "schools.csv", "existing_coverage": "4g.csv"}
    study = {
        "regions": {
            "west": shared | {"bbox": [30, -1.08, 30.04, -1], "other_populations": {"other": "other.tif"}},
            "east": shared | {"bbox": [30.04, -1.08, 30.08, -1], "business": {"take_up": 0.1}},
        },
        "placements": {
            "value": {
                "method": "joint",
                "backhaul": "b",
                "effort": 0.1,
                "sweep": {"budget_usd": [40_000, 90_000]},
            }
        },
        "backhauls": {"b": {"method": "least_cost", "effort": 0.1}},
        "business": {"facility_usd_per_month": 50},
        "allocate": {"budget_usd": BUDGET_USD, "placement": "value"},
        "figures": [],
    }
    assert "the split" in ruralnet(folder, "run", write_study(folder, study))
    return folder / "results"


def recalculated(path, folder, **changes):
    """The workbook's summary from LibreOffice, after some assumptions are changed. No stored value is
    left."""
    if not (office := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed")
    book = openpyxl.load_workbook(path)
    for row in book["Assumptions"].iter_rows(min_row=2):
        row[2].value = changes.get(row[1].value, row[2].value)
    book.save(folder / "changed.xlsx")
    options = [f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless", "--convert-to", "xlsx"]
    subprocess.run(
        [office, *options, "--outdir", "out", "changed.xlsx"], cwd=folder, check=True, capture_output=True
    )
    return pd.read_excel(folder / "out/changed.xlsx", index_col=1)


def test_the_split_keeps_to_the_budget_spends_it_and_beats_the_sweeps(results):
    split = pd.read_csv(results / "allocation.csv")
    plans = pd.read_csv(results / "metrics.csv").set_index("plan")
    assert list(split)[:4] == ["region", "plan", "cost_usd", "people_served"]
    assert BUDGET_USD - 18_000 < split.cost_usd.sum() <= BUDGET_USD
    assert split.people_served.tolist() == plans.people_served[split.plan].tolist()
    assert plans.index[plans.recommended].tolist() == split.plan.tolist()
    west, east = (plans[plans.region == name] for name in ("west", "east"))
    pairs = west.merge(east, "cross")
    pairs = pairs[pairs.cost_usd_x + pairs.cost_usd_y <= BUDGET_USD]
    assert split.people_served.sum() >= (pairs.people_served_x + pairs.people_served_y).max()


def test_a_copied_folder_gives_every_table_again(results, tmp_path):
    row = pd.read_csv(results / "metrics.csv").query("recommended").iloc[0]
    again = rn.evaluate(rn.read_plan(shutil.copytree(results / row.plan, tmp_path / "copy")))
    assert row.already_covered > 0
    for name in ("already_covered", "cost_usd", "npv_usd", "coverage_low"):
        assert again.metrics[name] == approx(row[name])
    assert again.areas.area.tolist() == ["=north", "NA"]
    assert again.nodes.id[again.nodes.kind == "tower"].tolist() == ["fibre-1"]
    pd.testing.assert_frame_equal(again.cashflow, pd.read_csv(results / row.plan / "cashflow.csv"))
    assert (again.save(tmp_path / "saved") / "plan.xlsx").is_file()


def test_the_workbook_recalculates_to_the_metrics_and_follows_a_change(results, tmp_path):
    rows = pd.read_csv(results / "metrics.csv").query("recommended")
    summary = recalculated(
        results / "allocation.xlsx", tmp_path, take_up=0.2, discount_rate=0.08, ramp_years=4
    )
    plan = rn.read_plan(results / rows.plan.iloc[0])
    plan.business = plan.business.model_copy(update={"take_up": 0.2, "ramp_years": 4})
    plan.costs = plan.costs.model_copy(update={"discount_rate": 0.08})
    changed = rn.evaluate(plan).metrics
    for name in ("capital_usd", "yearly_usd", "cost_usd", "revenue_usd", "subsidy_usd", "break_even_take_up"):
        assert summary.east[name] == approx(rows[name].iloc[1], rel=1e-5)
        assert summary.west[name] == approx(changed[name], rel=2e-3)  # the panels are sized anew
    assert summary["All regions"]["cost_usd"] == approx(summary.west["cost_usd"] + summary.east["cost_usd"])


def test_users_text_stays_text_in_the_workbook(results):
    book = openpyxl.load_workbook(results / "allocation.xlsx")
    cells = [book["Areas"]["B2"], book["Areas"]["B3"], book["Schools and facilities"]["B2"]]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=north", "s"), ("NA", "s"), ("=1+1", "s")]


def test_a_second_run_has_nothing_to_do_and_dropping_allocate_drops_its_files(results, tmp_path):
    assert "curve" not in ruralnet(results.parent, "run", "study.yaml", "--dry-run")
    copy = shutil.copytree(results.parent, tmp_path / "copy")
    study = rn.load_study(copy / "study.yaml").model_dump(
        mode="json", exclude_unset=True, exclude={"allocate"}
    )
    study["placements"]["value"]["method"] = "joint"
    ruralnet(copy, "run", write_study(copy, study))
    assert not list(copy.glob("results/allocation.*"))
