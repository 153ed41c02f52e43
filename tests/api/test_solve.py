"""`Case` and `solve`, against the jobs of a study."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hill_district import REGION, run_jobs, write_district
from studies import write_study

import ruralnet as rn

pytestmark = pytest.mark.slow

PLACEMENTS = {
    "kmeans": {"method": "kmeans", "ap_count": 9, "tower_coverage_m": 900},
    "sight": {"method": "max_coverage", "ap_count": 6, "propagation": "sight", "effort": 0.05},
    "listed": {"method": "max_coverage", "target_coverage": 0.5, "candidate_sites": "schools.csv"},
    "joint": {
        "method": "joint",
        "backhaul": "b",
        "budget_usd": 70_000,
        "facility_people": 300,
        "effort": 0.05,
    },
}
BACKHAULS = {
    "b": {
        "method": "least_cost",
        "relays": True,
        "mast_heights_m": [15, 30],
        "protect_people": 900,
        "effort": 0.05,
    },
    "spread": {"method": "infection", "ntb_counts": [0, 2], "ntb_placement": "random"},
}
SHARED = {"seed": 3, "costs": {"radio_link_usd": 2500}, "access": {"height_m": 20}}
PLACES = {"facilities": "schools.csv", "roads": "roads.geojson", "costs": {"ap_site_usd": 4000}}


@pytest.fixture(scope="module")
def district(tmp_path_factory):
    folder = write_district(tmp_path_factory.mktemp("district"))
    roads = [shapely.LineString([(30, -1.07), (30.08, -1.07), (30.08, -1.01), (30, -1.02)])]
    gpd.GeoSeries(roads, crs=4326).to_file(folder / "roads.geojson")
    write_study(
        folder, {"regions": {"r": REGION | PLACES}, "placements": PLACEMENTS, "backhauls": BACKHAULS} | SHARED
    )
    return folder


@pytest.fixture(scope="module")
def published(district):
    run_jobs(district, PLACEMENTS, BACKHAULS, PLACES, **SHARED)
    return pd.read_parquet(district / "results/metrics.parquet").set_index("plan")


@pytest.fixture
def case(district, monkeypatch):
    monkeypatch.chdir(district)
    return rn.read_case("study.yaml", region="r")


def assert_as_published(result, row):
    figures = {key: value for key, value in result.metrics.items() if value is not None}
    assert figures == {key: row[key] for key in figures}
    assert set(row.dropna().index) - set(figures) == {
        "region",
        "placement",
        "backhaul",
        "region_name",
        "over_budget",
        "recommended",
    }


@pytest.mark.parametrize("placement", PLACEMENTS)
def test_solve_gives_what_a_study_gives(case, published, district, placement):
    study = rn.load_study("study.yaml")
    result = rn.solve(case, study.placements[placement], study.backhauls["b"])
    assert_as_published(result, published.loc[f"r/{placement}/b/ntb-auto"])
    stored = gpd.read_parquet(district / f"results/r/{placement}/b/ntb-auto/nodes.parquet")
    pd.testing.assert_frame_equal(result.nodes, stored)
    assert rn.evaluate(result.plan).metrics["cost_usd"] == result.metrics["cost_usd"]


def test_of_several_ntb_counts_it_gives_the_best_and_keeps_the_others(case, published):
    study = rn.load_study("study.yaml")
    result = rn.solve(case, study.placements["kmeans"], study.backhauls["spread"])
    assert list(result.alternatives) == [0, 2] and result in result.alternatives.values()
    for count, each in result.alternatives.items():
        assert_as_published(each, published.loc[f"r/kmeans/spread/ntb-{count}"])


def test_joint_under_another_backhaul_claims_no_bound(case):
    result = rn.solve(case, rn.Joint(budget_usd=40_000, effort=0.02), rn.Mst(ntb_counts=1))
    assert result.metrics["ntb_count"] == 1 and "joint_bound_people" not in result.metrics
    assert "may not hold" in result.findings[0]


def test_reading_a_case_writes_nothing_and_names_the_regions(tmp_path, monkeypatch):
    monkeypatch.chdir(write_district(tmp_path))
    write_study(tmp_path, {"regions": {"north": REGION, "south": REGION}})
    before = set(tmp_path.rglob("*"))
    case = rn.read_case("study.yaml", "south")
    assert isinstance(case.people, gpd.GeoDataFrame) and (case.name, len(case.towers)) == ("south", 1)
    assert set(tmp_path.rglob("*")) == before
    for region, words in ((None, "north, south"), ("suoth", "did you mean 'south'")):
        with pytest.raises(rn.StudyError, match=words):
            rn.read_case("study.yaml", region)


def test_a_case_of_a_studys_people_counts_their_cells(published, district):
    people = gpd.read_parquet(district / "results/r/users.parquet")
    filled, at_centres = (
        rn.solve(rn.Case(table), rn.KMeans(ap_count=5, radius_m=300), rn.Mst(ntb_counts=1))
        for table in (people.to_crs(32736), people[["population", "geometry"]])
    )
    assert filled.metrics["covered"] == pytest.approx(
        rn.evaluate(replace(filled.plan, people=people)).metrics["covered"]
    )
    assert filled.metrics["covered"] != pytest.approx(at_centres.metrics["covered"])


def village(**columns):
    return pd.DataFrame({"lon": [30.0, 30.001], "lat": 0.0, "population": [100, 300]} | columns)


def test_a_case_by_hand_with_its_own_prices_and_an_edit():
    case = rn.Case(
        people=village(), towers=village()[["lon", "lat"]][:1] + 0.02, costs=rn.Costs(upkeep_share=0)
    )
    result = rn.solve(case, rn.KMeans(ap_count=1), rn.LeastCost(costs={"radio_link_usd": 10}))
    assert (result.metrics["people_connected"], result.metrics["cost_usd"]) == (400, 5010)
    assert repr(result) == "<Result: 1 AP, 400 people connected, $5,010>"
    case.people["population"] *= 2
    assert rn.solve(case, rn.KMeans(ap_count=1)).metrics["people_connected"] == 800


@pytest.mark.parametrize(
    ("people", "words"),
    [
        (village(population=[1, -1]), "row 1: `population` must be 0 or more"),
        (village(population=0), "more than zero"),
        (village().drop(columns="population"), "no column `population`"),
        (village(lat=[0, np.nan]), "needs a point"),
        ([(30, 0)], "must be a DataFrame"),
    ],
)
def test_bad_people_are_named(people, words):
    with pytest.raises(rn.StudyError, match=words):
        rn.Case(people)


@pytest.mark.parametrize(
    ("placement", "backhaul", "words"),
    [
        (rn.MaxCoverage(propagation="sight"), None, "terrain"),
        (rn.Joint(budget_usd=1e5, propagation="sight"), None, "terrain"),
        (rn.MaxCoverage(connect_facilities=True), None, "the case has none"),
        (rn.KMeans(sweep={"seed": [0, 1]}), None, "only in a study"),
        (rn.Mst(), rn.KMeans(), "such as MaxCoverage"),
        (rn.KMeans(), rn.LeastCost, "such as LeastCost"),
        (rn.KMeans(), rn.LeastCost(relays=True, relay_max_road_m=10), "needs `roads`"),
        (rn.MaxCoverage(candidate_sites="none.csv"), None, "no file 'none.csv'"),
    ],
)
def test_what_a_method_lacks_is_named(placement, backhaul, words):
    with pytest.raises(rn.StudyError, match=words):
        rn.solve(rn.Case(village()), placement, backhaul)
