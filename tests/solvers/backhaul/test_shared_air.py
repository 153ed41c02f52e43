"""`least_cost` with channels, a limit on dishes, multipoint sectors and facilities' traffic."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from dish_oracle import most_dishes, sinr_db
from drawn_plans import at_bearings, hilly_case, places, plan_of

import ruralnet as rn

PRICES = rn.Costs(ap_site_usd=0, upkeep_share=0, terminal_usd=20_000, terminal_yearly_usd=0)


def linked(degrees, people, media, metres=4000, **radio):
    aps_m = at_bearings(degrees, np.broadcast_to(metres, len(degrees)))
    plan = plan_of(aps_m, dict.fromkeys(map(tuple, aps_m), people), radius_m=50, costs=PRICES)
    return rn.relink(plan, rn.LeastCost(media=media, max_hops=1, radio=rn.Radio(**radio), effort=0.2))


def is_sound(result):
    faults = ("blocked_links", "overlong_links", "overloaded_links", "overloaded_towers", "crowded_masts")
    found = result.metrics
    return not any(map(found.get, faults)) and found["people_served"] == pytest.approx(
        found["people_connected"]
    )


def test_one_sector_feeds_the_aps_in_its_beam_and_a_lone_ap_keeps_its_radio_link():
    result = linked([0, 25, 55, 85, 200], 100, ["radio", "multipoint"])
    assert result.links.medium.tolist() == ["multipoint"] * 4 + ["radio"]
    assert result.metrics["cost_usd"] == 2500 + 4 * 750 + 3000
    assert result.metrics["cost_bound_usd"] <= result.metrics["cost_usd"]


@pytest.mark.parametrize("media", [["radio", "multipoint"], ["multipoint"]])
def test_a_full_sector_gets_a_second_beside_it(media):
    result = linked([0, 10, 20, 30], 3000, media)
    assert result.metrics["cost_usd"] == 2 * 2500 + 4 * 750
    assert is_sound(result)


def test_a_tower_takes_no_more_dishes_than_allowed_and_a_sector_is_one():
    settings = {"degrees": [0, 20, 40, 180], "people": 100, "max_dishes": 2}
    assert linked(media=["radio"], **settings).metrics["people_connected"] == 200
    assert linked(media=["radio", "multipoint"], **settings).metrics["people_connected"] == 400


def test_links_that_would_drown_each_other_are_not_both_built():
    assert linked([0, 5], 4000, ["radio", "local"], channels=2).metrics["terminals"] == 0
    result = linked([0, 5], 4000, ["radio", "local"], channels=1)
    assert (result.metrics["radio_links"], result.metrics["terminals"]) == (1, 2)
    assert is_sound(result)


def test_terminals_are_sized_for_facilities_too():
    plan = plan_of([1000], {1100: 2000}, facilities=places([[1000, 50], [1000, 90]]))
    result = rn.relink(plan, rn.LeastCost(media=["local"], radio=rn.Radio(demand_mbps_per_facility=110)))
    assert (result.metrics["terminals"], result.metrics["facilities_served"]) == (3, 2)


@pytest.mark.parametrize("seed", range(5))
def test_no_choice_of_uplinks_and_sectors_is_cheaper(seed):
    rng = np.random.default_rng(seed)
    aps_m = rng.uniform(-5000, 5000, (4, 2))
    people = rng.uniform(300, 2500, 4)
    plan = plan_of(aps_m, dict(zip(map(tuple, aps_m), people, strict=True)), radius_m=50, costs=PRICES)
    found = rn.relink(plan, rn.LeastCost(media=["radio", "multipoint"], effort=0.2))
    xy = np.vstack([aps_m, [0, 0]])
    least = np.inf
    for parents, sectors in product(product(range(5), repeat=4), product(range(3), repeat=4)):
        loads = np.zeros(5)
        for ap in range(4):
            route = [ap]
            while route[-1] != 4 and len(route) < 6:
                route.append(parents[route[-1]])
            loads[route] += people[ap] * 0.05 if route[-1] == 4 else np.inf
        if loads[:4].max() > 400:
            continue
        usd = 0
        for hub, sector in set(zip(parents, sectors, strict=True)):
            own = [ap for ap in range(4) if (parents[ap], sectors[ap]) == (hub, sector)]
            east, north = (xy[own] - xy[hub]).T
            bearings = np.degrees(np.arctan2(east, north))
            span = ((bearings - bearings[:, None]) % 360).max(axis=1).min()
            fits = span <= 90 and loads[own].sum() <= 300 and np.hypot(east, north).max() <= 10_000
            usd += 3000 * len(own) if sector == 0 else 2500 + 750 * len(own) if fits else np.inf
        least = min(least, usd)
    assert found.metrics["cost_bound_usd"] <= least == found.metrics["cost_usd"]


@pytest.mark.parametrize("seed", range(16))
def test_with_any_options_the_plan_carries_its_load_and_multipoint_never_costs_more(tmp_path, seed):
    rng = np.random.default_rng(seed)
    radio = rn.Radio(
        channels=rng.choice([None, 1, 2]),
        max_dishes=rng.choice([None, 2, 3]),
        availability=rng.choice([None, 0.999]),
        demand_mbps_per_facility=rng.choice([0, 20]),
    )
    case = hilly_case(tmp_path, seed, villages=11, radio=radio)
    options = {
        "effort": 0.1,
        "max_hops": rng.choice([None, 2]),
        "relays": seed % 4 == 1,
        "mast_heights_m": [15, 30] if seed % 4 == 2 else None,
        "protect_people": 2500 if seed % 5 == 0 else None,
    }
    media = [["radio", "fibre", "local"], ["radio"], ["radio", "local"], ["fibre", "local"]][seed // 2 % 4]
    placement = rn.MaxCoverage(ap_count=11, radius_m=500, effort=0.05, covered_bound=False)
    if seed % 3 == 1:
        first = placement.model_copy(update={"ap_count": 5})
        case = replace(
            case, built=rn.solve(case, first, rn.LeastCost(media=[*media, "multipoint"], **options)).plan
        )
    plain = rn.solve(case, placement, rn.LeastCost(media=media, **options))
    shared = rn.solve(case, placement, rn.LeastCost(media=[*media, "multipoint"], **options))
    for result in (plain, shared):
        assert is_sound(result)
        assert result.metrics["facilities_served"] <= result.metrics["facilities_connected"]
        assert result.metrics["cost_bound_usd"] <= result.metrics["cost_usd"]
        assert most_dishes(result) <= (radio.max_dishes or np.inf)
        assert rn.evaluate(result.plan).metrics["cost_usd"] == result.metrics["cost_usd"]
    if radio.channels and not (plain.links.medium == "multipoint").any() and not options["protect_people"]:
        links = plain.links.set_index("target")
        sinr = pd.Series(sinr_db(plain), dtype=float)
        assert (links.load_mbps[sinr.index] <= 40 * 0.6 * np.log2(1 + 10 ** (sinr / 10)) + 1).all()
    ranks = [
        (-round(found["people_connected"]), found["unprotected_failures"] or 0, found["cost_usd"])
        for found in (shared.metrics, plain.metrics)
    ]
    assert ranks[0] <= ranks[1]
