"""`joint` with masts that stand, fixed sites, spares, and a network that its people have outgrown."""

import shutil

import numpy as np
import pandas as pd
import pytest
from backhaul_oracle import present_usd
from hill_district import AT_CENTRES, run_jobs, write_district
from studies import write_raster

import ruralnet as rn
from ruralnet.solvers.joint import rounds

pytestmark = pytest.mark.slow

QUICK = {"method": "joint", "backhaul": "b", "effort": 0.05, "covered_bound": False}
LINKS = {"method": "least_cost", "effort": 0.05}
PLAIN = {"bbox": [29.9, -1.2, 30.7, -0.8], "population": "people.csv", "elevation": None}
SITE_USD = present_usd(rn.Costs(), 5000)
RADIO_USD = present_usd(rn.Costs(), 3000)
TERMINAL_USD = present_usd(rn.Costs(), 800, 2600)


def write_places(folder, name, lon, **columns):
    pd.DataFrame({"lon": lon, "lat": -1.0} | columns).to_csv(folder / f"{name}.csv", index=False)


@pytest.mark.parametrize("heights_m", [None, [15, 20]])
@pytest.mark.parametrize("costs", [{}, {"mast_usd": {15: 0, 20: 900}}], ids=["usual", "no price for 80 m"])
def test_a_standing_mast_that_sees_over_a_ridge_is_chosen(tmp_path, heights_m, costs):
    ground = np.full((40, 80), 500, "float32")
    ground[:, 38:42] += 35
    write_raster(tmp_path / "ground.tif", ground, 29.98, -0.98)
    write_places(tmp_path, "towers", [30.0])
    write_places(tmp_path, "people", [30.04], population=300)
    write_places(tmp_path, "sites", [30.04, 30.044], height_m=[None, 80])
    placements = {"j": QUICK | {"target_coverage": 1, "candidate_sites": "sites.csv"}}
    region = PLAIN | {"bbox": [29.99, -1.01, 30.05, -0.99], "elevation": "ground.tif"}
    links = {"b": LINKS | {"mast_heights_m": heights_m}}
    plan = run_jobs(tmp_path, placements, links, region, costs=costs).iloc[0]
    assert (plan.people_connected, plan.cost_usd) == (300, pytest.approx(SITE_USD + RADIO_USD))


@pytest.mark.parametrize("seed", range(4))
def test_the_search_prices_a_plan_as_the_bill_does(tmp_path, monkeypatch, seed):
    """A run's limit is its own price for the draft, and what the bill leaves of the budget."""
    limits = []
    annealed = rounds.annealed

    def spy(problem, draft, candidates, run, *others):
        found = annealed(problem, draft, candidates, run, *others)
        limits.append(run["limit"])
        return found

    rng = np.random.default_rng(seed)
    write_district(tmp_path)
    for name, count in (("sites", 40), ("fixed", 2)):
        lon, lat = rng.uniform([30.005, -1.075], [30.075, -1.005], (count, 2)).T
        write_places(tmp_path, name, lon, lat=lat, height_m=rng.choice([np.nan, 8, 22, 40], count))
    write_places(tmp_path, "towers", [30.01, 30.07], lat=[-1.07, -1.01], yearly_usd=[300, 700])
    sites = {"candidate_sites": "sites.csv", "fixed_sites": "fixed.csv"}
    kinds = {"low": {"access": {"capacity_mbps": 8}}, "high": {"radius_m": 1200, "access": {"height_m": 25}}}
    placements = {"j": QUICK | sites | {"budget_usd": 120_000, "kinds": kinds}}
    links = {"b": LINKS | {"mast_heights_m": [12, 18, 30] if seed else None, "relays": seed == 2}}
    costs = {"mast_usd": {5: 200, 15: 1000, 45: 9000}} if seed != 1 else {}
    region = AT_CENTRES
    if seed == 3:
        run_jobs(tmp_path, {"j": placements["j"] | {"budget_usd": 70_000}}, links, region, costs=costs)
        shutil.copytree(tmp_path / "results/r/j/b/ntb-auto", tmp_path / "year1")
        region = region | {"built": "year1"}
    monkeypatch.setattr(rounds, "annealed", spy)
    run_jobs(tmp_path, placements, links, region, costs=costs)
    assert limits[: len(rounds.MAIN_ROUNDS)] == pytest.approx([120_000] * len(rounds.MAIN_ROUNDS))


def test_fixed_sites_are_linked_before_anything_is_bought(tmp_path):
    """One fixed site needs a radio link and the other a terminal. A town by the tower is worth far more."""
    write_places(tmp_path, "towers", [30.0])
    write_places(tmp_path, "people", [30.02, 30.05, 30.6], population=[2000, 10, 20])
    write_places(tmp_path, "fixed", [30.6, 30.05])
    both_usd = RADIO_USD + TERMINAL_USD
    town_usd = SITE_USD + RADIO_USD
    people_for = {RADIO_USD: 10, RADIO_USD + town_usd: 2010, both_usd: 30, both_usd + town_usd: 2030}
    placements = {
        f"j{number}": QUICK | {"budget_usd": usd + 1, "fixed_sites": "fixed.csv"}
        for number, usd in enumerate(people_for)
    }
    plans = run_jobs(tmp_path, placements, {"b": LINKS}, PLAIN)
    assert plans.people_connected.tolist() == list(people_for.values())
    assert plans.cost_usd.tolist() == pytest.approx(list(people_for))
    assert (plans.two_step_people <= plans.people_connected).all()


def test_a_fixed_site_out_of_reach_does_not_cost_the_others_their_links(tmp_path):
    write_places(tmp_path, "towers", [30.0])
    write_places(tmp_path, "people", [30.02, 30.05], population=[2000, 10])
    write_places(tmp_path, "fixed", [30.6, 30.05])
    placements = {"j": QUICK | {"target_coverage": 0.9, "fixed_sites": "fixed.csv"}}
    plan = run_jobs(tmp_path, placements, {"b": LINKS | {"media": "radio"}}, PLAIN).iloc[0]
    assert (plan.people_connected, plan.cost_usd) == (2010, pytest.approx(SITE_USD + 2 * RADIO_USD))


def test_a_budget_is_spent_where_dear_spares_are_not_needed(tmp_path):
    """Two far villages would share a terminal, whose only spare is 50 km of fibre. One alone needs none."""
    write_places(tmp_path, "towers", [30.0])
    write_places(tmp_path, "people", [30.5, 30.52, 30.02, 30.04], population=[900, 800, 100, 90])
    budget_usd = 3 * SITE_USD + TERMINAL_USD + 2 * RADIO_USD + 1
    links = {"b": LINKS | {"protect_people": 1000, "max_ntbs": 1}}
    plan = run_jobs(tmp_path, {"j": QUICK | {"budget_usd": budget_usd}}, links, PLAIN).iloc[0]
    assert plan.two_step_people >= 900
    assert plan.two_step_cost_usd <= budget_usd
    assert (plan.people_connected, plan.cost_usd) == (1090, pytest.approx(budget_usd - 1))


@pytest.mark.parametrize("outgrown", ["link", "tower"])
def test_an_outgrown_network_is_extended(tmp_path, outgrown):
    write_places(tmp_path, "towers", [30.0])
    write_places(tmp_path, "people", [30.1, 30.2], population=3000)
    first = {"old": {"method": "max_coverage", "target_coverage": 1, "effort": 0.05}}
    run_jobs(tmp_path, first, {"b": LINKS}, PLAIN)
    shutil.copytree(tmp_path / "results/r/old/b/ntb-auto", tmp_path / "year1")
    write_places(tmp_path, "towers", [30.0], capacity_mbps=100 if outgrown == "tower" else None)
    write_places(tmp_path, "people", [30.1, 30.2, 30.6], population=[5000, 5000, 500])
    goals = {"budget": {"budget_usd": SITE_USD + TERMINAL_USD + 1}, "target": {"target_coverage": 1}}
    placements = {name: QUICK | goal | {"covered_bound": True} for name, goal in goals.items()}
    plans = run_jobs(tmp_path, placements, {"b": LINKS}, PLAIN | {"built": "year1"})
    assert plans.people_connected.tolist() == [10_500, 10_500]
    assert plans.cost_usd["budget", "b"] == pytest.approx(SITE_USD + TERMINAL_USD)
