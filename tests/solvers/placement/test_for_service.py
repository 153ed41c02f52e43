"""`aim: service`, by `max_coverage` and by `joint`."""

from dataclasses import replace

import air_oracle
import numpy as np
import pandas as pd
import pytest
import sight_oracle
from air_oracle import most_served, rates_mbps
from drawn_plans import FULL_RATE_MBPS, LTE, OMNI, hilly_case, places
from made_up_land import M

import ruralnet as rn
from ruralnet.config.access import ApKind

BY_SATELLITE = rn.LeastCost(media=["local"])


def flat_case(people, access, **settings):
    homes = places([(east, 0) for east in people], population=list(people.values()))
    return rn.Case(homes, places([0, 3000]), access=access, **settings)


def serving(case, backhaul=BY_SATELLITE, **settings):
    return rn.solve(case, rn.MaxCoverage(aim="service", **{"effort": 0.1} | settings), backhaul)


def recount(result, radios=None):
    plan = result.audited
    result = replace(result, radios=result.radios if radios is None else radios)
    rates = rates_mbps(result, plan.people[["lon", "lat"]].to_numpy(), plan.access.resolved(), plan.radius_m)
    return most_served(rates, plan.people.population, plan.radio.demand_mbps_per_person)


def test_a_radio_that_adds_nobody_is_not_bought():
    result = serving(flat_case({0: 300, 300: 300}, LTE), ap_count=3)
    assert (result.metrics["ap_count"], len(result.radios)) == (1, 1)
    assert result.metrics["people_served"] == pytest.approx(600)
    assert result.bill.set_index("item").quantity["access_radio"] == 1


def test_a_second_ap_goes_to_the_town_and_not_to_the_hamlet():
    one_radio_each = OMNI.model_copy(update={"channels": 1})
    case = flat_case({0: 2000, 1400: 2000, 20_000: 50}, one_radio_each)
    for_coverage = rn.solve(case, rn.MaxCoverage(ap_count=2), BY_SATELLITE)
    assert for_coverage.metrics["people_served"] == pytest.approx(FULL_RATE_MBPS / 0.05 + 50)
    assert serving(case, ap_count=2).metrics["people_served"] == pytest.approx(
        2 * FULL_RATE_MBPS / 0.05, rel=0.01
    )


def test_a_target_is_a_share_of_the_people_served_and_the_backhaul_is_sized_for_them():
    case = flat_case({0: 2000, 10_000: 2000, 20_000: 2000}, OMNI)
    result = serving(case, target_coverage=0.25)
    assert (result.metrics["ap_count"], result.metrics["short_of_target"]) == (2, 0)
    assert result.links.load_mbps.tolist() == pytest.approx([FULL_RATE_MBPS] * 2, rel=0.01)


def test_an_unreachable_target_says_how_much_spectrum_would_meet_it():
    case = flat_case({0: 3000}, OMNI)
    settings = {"target_coverage": 0.8, "candidate_sites": [[100 * M, 0.0]]}
    result = serving(case, **settings)
    assert result.metrics["short_of_target"] == pytest.approx(2400 - 880)
    assert result.metrics["spectrum_needed_mhz"] == 30
    assert any("`access.channels: 3`" in note for note in result.findings)
    wider = replace(case, access=OMNI.model_copy(update={"channels": 3}))
    assert serving(wider, **settings).metrics["short_of_target"] == 0


def test_no_spectrum_helps_people_whom_no_site_reaches():
    result = serving(flat_case({0: 100, 9000: 100}, OMNI), target_coverage=0.8, candidate_sites=[[0.0, 0.0]])
    assert "spectrum_needed_mhz" not in result.metrics
    assert any("More spectrum would not meet the target" in note for note in result.findings)


def test_with_no_radio_named_it_plans_for_coverage_and_says_so():
    result = serving(flat_case({0: 5000}, rn.Access()), ap_count=1)
    assert result.metrics["people_served"] == 5000
    assert any("placed for coverage" in note for note in result.findings)


def test_settings_that_cannot_aim_for_service_are_refused():
    with pytest.raises(ValueError, match="needs `ap_count` or `target_coverage`"):
        rn.MaxCoverage(aim="service")
    with pytest.raises(ValueError, match="`exact` proves coverage alone"):
        rn.MaxCoverage(aim="service", ap_count=2, exact=True)
    mixed = rn.Joint(aim="service", budget_usd=1e5, kinds={"mast": ApKind(access=LTE), "spot": ApKind()})
    with pytest.raises(rn.StudyError, match="'spot' has neither"):
        rn.solve(flat_case({0: 10}, rn.Access()), mixed)


@pytest.mark.parametrize(("seed", "preset"), [(0, "lte_800"), (1, "tv_white_space"), (2, "wifi_2_4")])
def test_it_beats_a_plan_for_coverage_on_a_recount_and_every_radio_counts(tmp_path, seed, preset):
    radio = rn.Radio(demand_mbps_per_person=0.15)
    case = hilly_case(tmp_path, seed, terrain=None, access=rn.Access(preset=preset), radio=radio)
    goal = {"ap_count": 4, "radius_m": 280 if preset == "wifi_2_4" else 2500}
    result = serving(case, **goal)
    most = recount(result)
    assert 0.98 * most <= result.metrics["people_served"] <= 1.001 * most
    assert most > recount(rn.solve(case, rn.MaxCoverage(effort=0.1, **goal), BY_SATELLITE))
    assert (result.radios.airtime > 0).all()
    assert serving(case, **goal).nodes.equals(result.nodes)
    assert rn.evaluate(result.plan).metrics["people_served"] == result.metrics["people_served"]


@pytest.mark.slow
def test_a_plan_of_several_zones_meets_its_target(tmp_path):
    case = hilly_case(tmp_path, 1, villages=60, terrain=None, access=rn.Access(preset="wifi_2_4"))
    result = serving(case, target_coverage=0.7, radius_m=280, effort=0.03)
    assert result.metrics["ap_count"] > 40
    assert result.metrics["short_of_target"] == 0
    assert recount(result) >= 0.69 * result.metrics["population"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_with_any_options_the_plan_keeps_its_goal_and_its_backhaul_carries_the_air(tmp_path, seed):
    rng = np.random.default_rng(seed)
    radio = rn.Radio(
        channels=rng.choice([None, 3]),
        max_dishes=rng.choice([None, 3]),
        demand_mbps_per_facility=rng.choice([0, 4]),
    )
    case = hilly_case(
        tmp_path, seed, access=rn.Access(preset=rng.choice(["lte_800", "tv_white_space"])), radio=radio
    )
    backhaul = rn.LeastCost(
        media=["radio", "fibre", "local", "multipoint"][: 3 + (seed == 5)],
        relays=seed % 4 == 1,
        protect_people=2000 if seed % 5 == 3 else None,
        effort=0.1,
    )
    settings = {
        "aim": "service",
        "radius_m": 2000,
        "propagation": rng.choice(["disc", "sight", "signal"]),
        "effort": 0.03,
        "connect_facilities": seed % 3 == 0,
        "fixed_sites": [[4000 * M, 4000 * M]] * (seed % 4 == 2),
        "candidate_sites": (rng.uniform(0, 8000, (40, 2)) * M).tolist() if seed % 5 == 4 else None,
        "tower_coverage_m": 900 if seed == 7 else None,
    }
    if seed in (1, 8):
        case = replace(case, built=rn.solve(case, rn.MaxCoverage(ap_count=1, **settings), backhaul).plan)
    goal = {"target_coverage": 0.6}
    method = rn.MaxCoverage
    if seed % 2:
        method = rn.Joint
        goal = goal if seed % 4 == 1 else {"budget_usd": 90_000}
        settings["kinds"] = (
            {
                "mast": ApKind(),
                "spot": ApKind(radius_m=280, site_usd=1500, access=rn.Access(preset="wifi_2_4")),
            }
            if seed > 6
            else {}
        )
    result = rn.solve(case, method(**settings, **goal), backhaul)
    found = result.metrics
    assert found.get("short_of_target", 0) == 0
    assert found["cost_usd"] <= goal.get("budget_usd", np.inf)
    assert not any(map(found.get, ("blocked_links", "overlong_links", "overloaded_links", "crowded_masts")))
    carried = found["people_served"] * 0.05 + found["facilities_served"] * radio.demand_mbps_per_facility
    assert result.nodes.load_mbps[result.nodes.kind.isin(["tower", "ntb"])].sum() == pytest.approx(carried)
    if settings["connect_facilities"] and "budget_usd" not in goal:
        assert found["facilities_served"] == 3
    if method is rn.Joint and "budget_usd" in goal and not settings["connect_facilities"]:
        assert found["people_served"] >= found["two_step_people"] - 1
    elif method is rn.Joint and "target_coverage" in goal:
        assert found["joint_bound_usd"] <= found["cost_usd"] <= found["two_step_cost_usd"]


@pytest.mark.slow
def test_the_radios_are_in_the_plans_folder_and_its_exports(tmp_path):
    import pyogrio

    case = hilly_case(tmp_path, 2, access=LTE, radio=rn.Radio(channels=3))
    result = serving(case, rn.LeastCost(effort=0.1), ap_count=3, radius_m=2000, effort=0.03)
    folder = result.save(tmp_path / "plan")
    assert len(pd.read_csv(folder / "radios.csv")) == len(result.radios)
    wedges = pyogrio.read_dataframe(folder / "plan.gpkg", layer="radios")
    assert wedges.is_valid.all()
    assert wedges.channel.tolist() == result.radios.channel.tolist()
    assert (folder / "plan.kml").read_text().count("Air time in use") == len(result.radios)
    again = rn.evaluate(rn.read_plan(folder))
    assert again.metrics["people_served"] == pytest.approx(result.metrics["people_served"])
    assert again.radios.equals(result.radios)


@pytest.mark.slow
def test_on_ngazidja_it_serves_what_a_recount_from_the_source_files_finds(real_data):
    data = real_data / "comoros"
    cells = sight_oracle.cells_of(data / "hrsl_2019_resaved.csv")
    people = pd.DataFrame({"lon": cells[0][:, 0], "lat": cells[0][:, 1], "population": cells[1]})
    tiles = [data / "S12E043.SRTMGL1.hgt.zip"]
    case = rn.Case(
        people, terrain=rn.open_terrain(tiles), access=LTE, radio=rn.Radio(demand_mbps_per_person=0.01)
    )
    result = serving(case, ap_count=13, propagation="signal", radius_m=6000)
    ground = sight_oracle.srtm(tiles)
    found = air_oracle.recount(result, (ground._replace(metres=np.nan_to_num(ground.metres)), cells), 4000)
    assert result.metrics["people_served"] == pytest.approx(found, rel=0.03)
    assert found > 128_700


def test_the_bound_on_the_people_served_knows_the_air():
    case = flat_case({0: 2000, 10_000: 2000, 20_000: 2000}, OMNI)
    found = serving(case, target_coverage=0.25).metrics
    assert found["served_bound"] == pytest.approx(2 * FULL_RATE_MBPS / 0.05)
    assert found["covered_bound"] == pytest.approx(4000, rel=0.01)
    assert found["ap_count_bound"] == 2


@pytest.mark.parametrize("seed", range(2))
def test_no_other_sites_serve_more_than_the_bound(tmp_path, seed):
    case = hilly_case(tmp_path, seed, access=LTE)
    bound = serving(case, ap_count=2, effort=0.02).metrics["served_bound"]
    assert recount(serving(case, ap_count=2)) <= bound < case.people.population.sum()
