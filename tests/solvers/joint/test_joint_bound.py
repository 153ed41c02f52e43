"""`JointBound` itself, before anything is published, against plans and against optima known by hand."""

import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from backhaul_oracle import present_usd
from hill_district import AT_CENTRES, run_jobs, write_district

import ruralnet as rn
from ruralnet.solvers.joint.bound import JointBound

pytestmark = pytest.mark.slow

QUICK = {"method": "joint", "backhaul": "b", "effort": 0.02}
LINKS = {"method": "least_cost", "effort": 0.02}


@pytest.fixture
def bounds(monkeypatch):
    """Each bound that is made."""
    made = []
    of = JointBound.of

    def spy(*arguments):
        made.append(of(*arguments))
        return made[-1]

    monkeypatch.setattr(JointBound, "of", spy)
    return made


@pytest.mark.parametrize("has_tower", [True, False])
def test_it_is_exact_for_equal_villages_far_apart(tmp_path, bounds, has_tower):
    """Each takes an AP and a radio link, but for one terminal if there is no tower."""
    villages = pd.DataFrame({"lon": 30 + 0.04 * np.arange(1, 6), "lat": -1.0, "population": 100})
    villages.to_csv(tmp_path / "people.csv", index=False)
    (tmp_path / "towers.csv").write_text("lon,lat\n30.0,-1.0\n")
    region = {"bbox": [29.9, -1.1, 30.3, -0.9], "population": "people.csv", "elevation": None}
    region["towers"] = "towers.csv" if has_tower else None
    links = {"b": LINKS | {"media": ["radio", "local"]}}
    plan = run_jobs(tmp_path, {"j": QUICK | {"target_coverage": 0.6}}, links, region).iloc[0]
    first_usd = present_usd(rn.Costs(), 3000) if has_tower else present_usd(rn.Costs(), 800, 2600)
    best_usd = 3 * present_usd(rn.Costs(), 5000) + 2 * present_usd(rn.Costs(), 3000) + first_usd
    (bound,) = bounds
    assert plan.cost_usd == pytest.approx(best_usd)
    assert bound.cost_usd(300) == pytest.approx(best_usd)
    assert 300 <= bound.people(best_usd) < 330


def seeded_study(folder, seed):
    """Each option is on in about half of the seeds."""
    rng = np.random.default_rng(seed)
    write_district(folder)

    def places(name, count, **columns):
        lon, lat = rng.uniform([30.005, -1.075], [30.075, -1.005], (count, 2)).T
        pd.DataFrame({"lon": lon, "lat": lat} | columns).to_csv(folder / name, index=False)
        return name

    def some(options):
        return {key: value for key, value in options.items() if rng.random() < 0.5}

    lines = [[(30.0, -1.07), (30.04, -1.04), (30.08, -1.01)], [(30.01, -1.0), (30.04, -1.04), (30.07, -1.08)]]
    gpd.GeoSeries(shapely.linestrings(lines), crs=4326).to_file(folder / "roads.geojson")
    towers = places("masts.csv", 2, capacity_mbps=[15, 30], yearly_usd=[0, 200])
    region = {"facilities": "schools.csv"} | some(AT_CENTRES | {"roads": "roads.geojson", "towers": towers})
    placement = some(
        {
            "fixed_sites": places("fixed.csv", 2, height_m=[40, None]),
            "candidate_sites": places("sites.csv", 12, height_m=rng.choice([np.nan, 50], 12)),
            "kinds": {"spot": {}, "wide": {"radius_m": 1100, "site_usd": 7000}},
            "propagation": "sight",
            "facility_people": 100,
        }
    )
    placement |= {"budget_usd": rng.choice([4e4, 9e4, 1e6])} if seed % 2 else {"target_coverage": 0.6}
    links = LINKS | some({"mast_heights_m": [15, 30], "relays": True, "media": ["radio", "local"]})
    costs = some({"fibre_usd_per_km": 800, "terminal_yearly_usd": 100})
    return QUICK | placement, {"b": links}, region, costs


@pytest.mark.parametrize("seed", [1, 2, 4, 6])
def test_no_plan_and_no_part_of_one_beats_it(tmp_path, bounds, seed):
    placement, links, region, costs = seeded_study(tmp_path, seed)
    folder = tmp_path / "results/r/j/b/ntb-auto"
    if seed % 3 == 2:
        first = placement | {"target_coverage": 0.2, "budget_usd": None, "covered_bound": False}
        run_jobs(tmp_path, {"j": first}, links, region, costs=costs)
        shutil.copytree(folder, tmp_path / "year1")
        region["built"] = "year1"
    plan = run_jobs(tmp_path, {"j": placement}, links, region, costs=costs).iloc[0]
    steps = pd.read_csv(folder / "rollout.csv")
    bound = bounds[-1].over_sites(
        bounds[-1].problem.plane.xy_of(pd.read_parquet(tmp_path / "results/r/j/aps.parquet"))
    )
    parts = zip(steps.total_cost_usd, steps.total_covered, strict=True)
    for usd, people in [(plan.cost_usd, plan.people_connected), *parts]:
        assert bound.cost_usd(people) <= usd + 0.01
        assert bound.people(usd) >= people * (1 - 1e-9)
