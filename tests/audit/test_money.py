"""Power, cash flow and areas, against figures worked by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from drawn_plans import STEADY_SUN, places, plan_of, shapes, sunshine
from pytest import approx

import ruralnet as rn

COSTS = rn.Costs(discount_rate=0.1, horizon_years=4)
BUSINESS = rn.Business(take_up=0.5, ramp_years=2, revenue_usd_per_month=2, facility_usd_per_month=50)


def one_village(**settings):
    """1,000 people, one AP and one radio link: $8,000 to build, $800 of upkeep, and 50 Mbit/s."""
    return plan_of([3000], {3000: 1000}, costs=COSTS, **settings)


def short_days(ghi, panel_wp, battery_wh, load_w):
    charge, short = battery_wh, 0
    for sun in ghi:
        charge = min(charge + sun * panel_wp * 0.67 - 12 * load_w, battery_wh)
        by_day = charge < 0.2 * battery_wh
        charge = max(charge, 0.2 * battery_wh) - 12 * load_w
        short += by_day or charge < 0.2 * battery_wh
        charge = max(charge, 0.2 * battery_wh)
    return short


def test_a_cash_flow_worked_by_hand():
    result = rn.evaluate(one_village(business=BUSINESS, facilities=places([3000, 0])))
    flow = result.cashflow
    assert flow.subscribers.tolist() == [0, 250, 500, 500, 500]
    assert flow.revenue_usd.tolist() == [0, 6600, 12600, 12600, 12600]
    assert flow.capital_usd.tolist() == [8000, 0, 0, 0, 0]
    assert flow.running_usd.tolist() == [0, 1400, 1400, 1400, 1400]
    discount = 1.1 ** -np.arange(5)
    figures = result.metrics
    assert figures["npv_usd"] == approx(flow.net_usd @ discount, abs=0.01)
    assert figures["npv_usd"] == approx(figures["revenue_usd"] - figures["cost_usd"])
    assert (figures["subsidy_usd"], figures["payback_year"]) == (0, 2)
    even = BUSINESS.model_copy(update={"take_up": figures["break_even_take_up"]})
    assert rn.evaluate(replace(result.plan, business=even)).metrics["npv_usd"] == approx(0, abs=0.02)


def test_a_plan_that_loses_money_needs_its_loss_as_subsidy():
    figures = rn.evaluate(one_village(business=rn.Business(take_up=0.01))).metrics
    assert figures["subsidy_usd"] == -figures["npv_usd"] > 0
    assert figures["payback_year"] is None


def test_each_swing_is_what_the_changed_assumption_gives():
    plan = one_village(business=BUSINESS)
    swings = rn.evaluate(plan).sensitivity.set_index("assumption")
    dearer = replace(plan, costs=COSTS.model_copy(update={"ap_site_usd": 6000}))
    fewer = replace(plan, business=BUSINESS.model_copy(update={"take_up": 0.4}))
    assert swings.npv_if_higher_usd["price of ap_site"] == approx(
        rn.evaluate(dearer).metrics["npv_usd"], abs=0.02
    )
    assert swings.npv_if_lower_usd["take_up"] == approx(rn.evaluate(fewer).metrics["npv_usd"], abs=0.02)


def test_steady_sun_needs_a_day_of_panels_and_a_night_of_battery_which_is_replaced():
    plan = replace(one_village(business=BUSINESS, sunshine=STEADY_SUN), costs=rn.Costs())
    result = rn.evaluate(plan)
    ap = result.nodes.iloc[0]
    assert (ap.load_w, ap.powered_by) == (20, "solar")
    assert ap.panel_wp == approx(20 * 24 / 5 / 0.67, rel=1e-3)
    assert ap.battery_wh == approx(20 * 12 / 0.8, rel=1e-3)
    running = result.cashflow.running_usd
    assert running[7] - running[6] == approx(0.314 * ap.battery_wh, abs=0.02)
    costs_usd = (result.cashflow.capital_usd + running) @ 1.05 ** -np.arange(11)
    assert result.metrics["cost_usd"] == approx(costs_usd, abs=0.1)
    assert result.rollout.total_cost_usd.iloc[-1] == approx(costs_usd, abs=0.1)


@pytest.mark.parametrize(("seed", "share"), [(0, 0.01), (1, 0.0), (2, 0.05)])
def test_panels_and_battery_are_enough_and_none_cheaper_are(seed, share):
    days = sunshine(seed)
    ap = rn.evaluate(
        replace(one_village(sunshine=days, power=rn.Power(short_days_share=share)), costs=rn.Costs())
    ).nodes.iloc[0]
    most = int(share * len(days))
    assert short_days(days.ghi_kwh_m2, ap.panel_wp, ap.battery_wh, ap.load_w) <= most
    upkeep = 1 + 0.1 * sum(1.05**-year for year in range(1, 11))
    wp_usd, wh_usd = 0.441 * upkeep, 0.314 * (upkeep + 1.05**-7)
    less_usd = 0.99 * (ap.panel_wp * wp_usd + ap.battery_wh * wh_usd)
    for part in np.linspace(0.05, 0.95, 60):
        assert (
            short_days(days.ghi_kwh_m2, part * less_usd / wp_usd, (1 - part) * less_usd / wh_usd, ap.load_w)
            > most
        )


def test_a_missing_day_is_no_dark_day():
    gappy = STEADY_SUN.copy()
    gappy.loc[100:130, "ghi_kwh_m2"] = np.nan
    sizes = [rn.evaluate(one_village(sunshine=days)).nodes.battery_wh[0] for days in (gappy, STEADY_SUN)]
    assert sizes[0] == approx(sizes[1])


def test_a_site_on_the_grid_pays_for_energy_by_a_line_or_by_its_own_word():
    line = shapes([shapely.LineString([(2900, -500), (2900, 500)])])
    plan = plan_of([3000, 6000], {3000: 100, 6000: 100}, sunshine=STEADY_SUN, grid=line)
    result = rn.evaluate(plan)
    assert result.nodes.powered_by[:2].tolist() == ["grid", "solar"]
    assert result.bill.set_index("item").yearly_usd["grid_energy"] == approx(20 * 8.76 * 0.25)
    plan.nodes["on_grid"] = [False, True, None]
    assert rn.evaluate(plan).nodes.powered_by[:2].tolist() == ["solar", "grid"]


def test_a_shared_link_is_split_by_the_people_behind_it():
    areas = shapes([shapely.box(0, -99, 4000, 99), shapely.box(4000, -99, 7000, 99)], name=["near", "far"])
    people = {3000: 300, 6000: 100, 9000: 50}
    plan = plan_of([3000, 6000], people, ["tower", "ap0"], areas=areas, business=rn.Business(take_up=0.5))
    result = rn.evaluate(plan)
    table = result.areas.set_index("area")
    assert table.capital_usd.tolist() == [5000 + 2250, 5000 + 3000 + 750, 0]
    assert table.population.to_dict() == {"near": 300, "far": 100, "(outside every area)": 50}
    for name in ("people_served", "cost_usd", "yearly_usd", "revenue_usd", "subsidy_usd"):
        assert table[name].sum() == approx(result.metrics[name], abs=0.02)
    assert table.npv_usd["near"] > 0 > table.npv_usd["far"]


def test_people_with_service_are_counted_apart_and_a_fibre_node_serves_nobody():
    plan = plan_of([3000], {3000: 100, 3100: 40, 10: 7}, tower_coverage_m=500)
    plan.people["already_covered"] = [False, True, False]
    figures = rn.evaluate(plan).metrics
    assert [figures[key] for key in ("population", "covered", "already_covered", "tower_covered")] == [
        100,
        100,
        40,
        7,
    ]
    plan.nodes["is_fibre"] = [False, True]
    assert rn.evaluate(plan).metrics["tower_covered"] == 0


def test_what_is_new_is_told_from_what_stands():
    plan = plan_of([3000, 6000], {3000: 5700, 6000: 1015}, business=BUSINESS, costs=COSTS)
    plan.nodes["built"] = [True, False, True]
    plan.links["built"] = [True, False]
    result = rn.evaluate(plan)
    figures = result.metrics
    assert (figures["built_people_served"], figures["new_people_served"]) == (5700, 1015)
    assert figures["built_yearly_usd"] == approx(800 + 5700 * 0.05 * 12)
    assert figures["yearly_usd"] == approx(800 + 1015 * 0.05 * 12)
    assert figures["cost_per_person_usd"] == approx(figures["cost_usd"] / 1015)
    assert result.cashflow.subscribers.iloc[-1] == 1015 / 2


def test_another_map_is_served_only_as_far_as_the_equipment_that_was_bought_allows():
    plan = plan_of(
        [3000], {3000: 1000}, other_populations={"more": places([3000, 0, 9000, 0], population=[9000, 1000])}
    )
    plan.nodes.loc[1, ["kind", "lon"]] = "ntb", plan.nodes.lon[0]
    plan.links["medium"] = "local"
    result = rn.evaluate(plan)
    expected = pd.DataFrame({"map": ["main", "more"], "coverage": [1, 0.9], "people_served": [1000.0, 3000]})
    pd.testing.assert_frame_equal(result.populations[list(expected)], expected, check_dtype=False)
    assert (result.metrics["coverage_low"], result.metrics["worst_map"]) == (0.9, "more")
