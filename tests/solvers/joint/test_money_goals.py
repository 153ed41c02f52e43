"""The solvers see power, transit and revenue, and keep to every limit, with the older options mixed in."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
import shapely
from drawn_plans import LTE, STEADY_SUN, halves, hilly_case, places, shapes, sunshine
from pytest import approx

import ruralnet as rn
from ruralnet.solvers.allocation import best_points, shares_of

QUICK = {"effort": 0.1, "covered_bound": False}
LINKS = rn.LeastCost(effort=0.1)


def at(xy_m):
    return rn.MaxCoverage(
        ap_count=len(xy_m), fixed_sites=[tuple(row) for row in places(xy_m).to_numpy().tolist()]
    )


def test_a_terminals_power_loses_it_to_a_relay():
    case = rn.Case(
        places([20_000, 0], population=[500]), places([0, 0]), costs=rn.Costs(terminal_yearly_usd=2000)
    )
    links = rn.LeastCost(media=["radio", "local"], relay_sites=[tuple(places([10_000, 0]).iloc[0].tolist())])
    bare, powered = (
        rn.solve(replace(case, sunshine=days), at([[20_000, 0]]), links) for days in (None, STEADY_SUN)
    )
    assert (bare.metrics["terminals"], bare.metrics["relays"]) == (1, 0)
    assert (powered.metrics["terminals"], powered.metrics["relays"]) == (0, 1)


def test_dear_transit_loses_a_tower_to_a_terminal():
    case = rn.Case(places([3000, 0], population=[2900]), places([0, 0]))
    for usd, terminals in ((1, 0), (3, 1)):
        result = rn.solve(
            replace(case, business=rn.Business(transit_usd_per_mbps_month=usd)), at([[3000, 0]])
        )
        assert result.metrics["terminals"] == terminals
        assert result.metrics["cost_bound_usd"] <= result.metrics["cost_usd"]


def test_the_terminal_goes_to_the_site_on_the_grid():
    people = places([0, 0, 3000, 0], population=[500, 100])
    case = rn.Case(
        people,
        sunshine=sunshine(),
        grid=shapes([shapely.Point(3000, 0)]),
        power=rn.Power(grid_usd_per_kwh=0.02),
    )
    nodes = rn.solve(case, at([[0, 0], [3000, 0]])).nodes
    assert nodes.powered_by[nodes.kind == "ntb"].tolist() == ["grid"]


@pytest.mark.parametrize("seed", range(6))
def test_limits_hold_and_all_tables_add_up_whatever_the_options(tmp_path, seed):
    rng = np.random.default_rng(seed)
    case = hilly_case(
        tmp_path,
        seed,
        sunshine=sunshine(seed),
        grid=shapes([shapely.LineString([(0, 0), (8000, 8000)])]) if seed % 2 else None,
        areas=halves(),
        business=rn.Business(take_up=rng.uniform(0.05, 0.15), facility_usd_per_month=20),
        access=LTE if seed == 4 else rn.Access(),
    )
    limits = [
        {"subsidy_usd": 0},
        {"budget_usd": 90_000, "max_capital_usd": 30_000},
        {"max_yearly_usd": 5000},
        {"subsidy_usd": 20_000, "max_capital_usd": 45_000, "connect_facilities": True},
        {"subsidy_usd": 30_000, "aim": "service", "radius_m": 2500},
        {"target_coverage": 0.95, "max_capital_usd": 30_000},
    ][seed]
    links = rn.LeastCost(
        effort=0.1,
        relays=seed % 2 == 1,
        mast_heights_m=[15, 30] if seed % 3 else None,
        protect_people=2500 if seed in (2, 3) else None,
        media=["radio", "fibre", "local", *["multipoint"] * (seed == 1)],
    )
    result = rn.solve(
        case, rn.Joint(effort=0.1, propagation="sight" if seed % 2 else "disc", **limits), links
    )
    figures = result.metrics
    assert figures["people_served"] > 0
    for key, name in (
        ("budget_usd", "cost_usd"),
        ("subsidy_usd",) * 2,
        ("max_capital_usd", "capital_usd"),
        ("max_yearly_usd", "yearly_usd"),
    ):
        assert figures[name] <= limits.get(key, np.inf)
    for name in (
        "population",
        "covered",
        "people_served",
        "facilities_connected",
        "capital_usd",
        "cost_usd",
        "subsidy_usd",
    ):
        assert result.areas[name].sum() == approx(figures[name], abs=0.05)
    assert result.rollout.total_cost_usd.iloc[-1] == approx(figures["cost_usd"], abs=0.1)
    bill = result.bill.set_index("item").quantity
    assert 1000 * bill.get("solar_panels", 0) == approx(result.nodes.panel_wp.sum(), abs=0.01)
    assert rn.evaluate(result.plan).metrics["npv_usd"] == figures["npv_usd"]
    assert (figures.get("cost_bound_usd") or 0) <= figures["cost_usd"]


def test_no_subsidy_lets_a_town_carry_a_hamlet_and_no_more():
    people = places([2000, 0, 5000, 0, 8000, 0], population=[500, 160, 20])
    case = rn.Case(people, places([0, 0]), business=rn.Business())
    figures = rn.solve(case, rn.Joint(subsidy_usd=0, effort=0.1), LINKS).metrics
    assert (figures["people_served"], figures["subsidy_usd"]) == (approx(660), 0)
    assert figures["joint_bound_people"] >= 660


def test_a_limit_on_running_costs_buys_fibre_in_place_of_a_terminal():
    costs = rn.Costs(upkeep_share=0.01)
    case = rn.Case(places([5000, 0], population=[900]), places([0, 0]), costs=costs)
    links = rn.LeastCost(media=["fibre", "local"], effort=0.1)
    free, held = (
        rn.solve(case, rn.Joint(budget_usd=99_000, max_yearly_usd=most, **QUICK), links).metrics
        for most in (None, 1000)
    )
    assert (free["terminals"], held["terminals"], held["people_served"]) == (1, 0, 900)


@pytest.mark.parametrize("options", [{}, {"aim": "service", "access": LTE}])
def test_each_area_gets_its_share_and_the_price_of_that_is_told(options):
    people = places([1000, 1000, 1000, 4000, 1000, 7000, 7000, 4000], population=[900, 800, 700, 50])
    case = rn.Case(people, places([3000, 4000]), areas=halves(), radio=rn.Radio(demand_mbps_per_person=0.01))
    result = rn.solve(case, rn.Joint(budget_usd=46_000, min_area_share=0.5, **QUICK, **options), LINKS)
    assert (result.areas.share_served >= 0.5).all()
    assert result.metrics["fairness_people"] == approx(650)
    assert result.metrics["areas_short"] == 0
    poor = rn.solve(case, rn.Joint(budget_usd=31_000, min_area_share=0.5, **QUICK, **options), LINKS)
    assert poor.metrics["cost_usd"] <= 31_000
    assert any("not served in 1 area: east (0.0%)" in finding for finding in poor.findings)


@pytest.mark.parametrize("seed", range(5))
def test_the_split_is_the_best_of_all_and_leaves_nothing_unassigned(seed):
    rng = np.random.default_rng(seed)
    steps = np.pad(rng.uniform(1, [[9000], [500]], (4, 2, 5)).round(2), ((0, 0), (0, 0), (1, 0))).cumsum(
        axis=2
    )
    curves = {
        f"r{n}": pd.DataFrame({"cost_usd": usd, "people_served": people})
        for n, (usd, people) in enumerate(steps)
    }
    points = pd.concat([curve.assign(region=name) for name, curve in curves.items()], ignore_index=True)
    totals = [np.sum(choice, axis=0) for choice in product(*(curve.to_numpy() for curve in curves.values()))]
    best = max(people for usd, people in totals if usd <= 40_000)
    assert points.people_served[best_points(points, 40_000)].sum() == approx(best)
    assert sum(shares_of(curves, 40_000, 40_000).values()) == approx(40_000, abs=0.011)
