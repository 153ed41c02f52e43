"""Revisions after a survey, an AP's own height, and several maps of the people."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from drawn_plans import LTE, hilly_case, places, plan_of, sunshine
from made_up_land import M
from pytest import approx
from studies import write_raster

import ruralnet as rn

LINKS = rn.LeastCost(effort=0.1, relays=True, mast_heights_m=[15, 30])
METHODS = [
    rn.MaxCoverage(target_coverage=0.85, effort=0.1, propagation="sight"),
    rn.Joint(target_coverage=0.85, effort=0.1),
    rn.Joint(budget_usd=150_000, effort=0.1, propagation="sight"),
    rn.MaxCoverage(ap_count=9, effort=0.1),
    rn.MaxCoverage(ap_count=6, effort=0.05, aim="service", access=LTE, radius_m=1200),
]


def metres(nodes, place):
    return np.hypot(nodes.lon - place.lon, nodes.lat - place.lat) / M


def a_row(*people):
    """A village each 3 km east of a tower."""
    return rn.Case(
        places([(3000 * n, 0) for n in range(1, len(people) + 1)], population=people), places([0, 0])
    )


@pytest.mark.parametrize("seed", range(len(METHODS)))
def test_a_revision_obeys_meets_its_goal_and_leaves_the_rest(tmp_path, seed):
    method = METHODS[seed]
    case = hilly_case(tmp_path, seed, villages=12, sunshine=sunshine() if seed % 2 else None)
    links = LINKS.model_copy(update={"protect_people": 6000 if seed == 3 else None})
    first = rn.solve(case, method, links)
    refused, moved, kept, *_ = (row for row in first.nodes.itertuples() if row.kind == "ap")
    survey = pd.DataFrame(
        [
            {"decision": "refuse", "id": refused.id, "radius_m": 200},
            {"decision": "Move", "id": moved.id, "lon": moved.lon + 80 * M, "lat": moved.lat},
            {"decision": "keep", "id": kept.id},
        ]
    )
    second = rn.solve(replace(case, revises=first.plan, survey=survey), method, links)
    nodes = second.nodes.set_index("id")
    assert refused.id not in nodes.index
    assert metres(nodes[nodes.kind != "tower"], refused).min() > 198
    assert nodes.lon[moved.id] == approx(moved.lon + 80 * M, abs=1e-9)
    assert nodes.lon[kept.id] == kept.lon
    assert not second.metrics.get("short_of_target")
    assert second.metrics["cost_usd"] <= (
        getattr(method, "budget_usd", None) or 1.3 * first.metrics["cost_usd"]
    )
    assert second.metrics["cost_usd"] > 0.8 * first.metrics["cost_usd"]
    assert second.metrics["blocked_links"] == second.metrics["overloaded_links"] == 0
    changes = second.changes.set_index("id")
    assert changes.change[[refused.id, moved.id]].tolist() == ["removed", "moved"]
    assert "row 0" in changes.reason[refused.id]
    assert (changes.change[changes.kind == "ap"] == "removed").sum() <= 2
    assert not set(changes.index[changes.change == "added"]) & set(first.nodes.id)
    assert changes.cost_change_usd.sum() == approx(
        second.metrics["cost_usd"] - first.metrics["cost_usd"], abs=1
    )


@pytest.mark.parametrize("method", METHODS[:4])
def test_with_nothing_decided_nothing_changes(tmp_path, method):
    case = hilly_case(tmp_path, 1)
    first = rn.solve(case, method, LINKS)
    second = rn.solve(replace(case, revises=first.plan), method, LINKS)
    assert set(second.changes.change) == {"kept"}
    assert second.metrics["cost_usd"] == approx(first.metrics["cost_usd"])


@pytest.mark.parametrize(
    "method", [rn.MaxCoverage(target_coverage=1), rn.Joint(target_coverage=1, effort=0.1)]
)
def test_a_free_tower_is_taken_if_it_saves_enough(method):
    case = a_row(500, 400)
    first = rn.solve(case, method)
    offer = places([6000, 100], decision="offer", height_m=25, site_usd=0, name="Water tower")
    taken, left = (
        rn.solve(replace(case, revises=first.plan, survey=offer, min_saving_usd=usd), method)
        for usd in (5000, 10_000)
    )
    assert taken.metrics["capital_usd"] == first.metrics["capital_usd"] - 5000
    assert taken.nodes.set_index("name").height_m["Water tower"] == 25
    assert set(left.changes.change) == {"kept"}


def test_refusals_and_used_ids_hold_in_every_later_plan(tmp_path):
    case = a_row(500, 400, 300)
    method = rn.MaxCoverage(ap_count=2)
    first = rn.solve(case, method)
    last = first.nodes.set_index("id").loc["ap-2"]
    survey = pd.DataFrame([{"decision": "refuse", "id": "ap-2", "radius_m": 1600}])
    second = rn.solve(replace(case, revises=first.plan, survey=survey), method)
    built = rn.read_plan(second.save(tmp_path / "built"))
    third = rn.solve(replace(case, built=built), rn.MaxCoverage(ap_count=3))
    assert metres(third.nodes[third.nodes.kind == "ap"], last).min() > 1590
    assert third.nodes.id[third.nodes.kind == "ap"].tolist() == ["ap-1", "ap-3"]


def ridge(tmp_path):
    """Ground at 100 m, with a ridge of 12 m at 1,500 m east and another at 3,300 m."""
    heights = np.full((40, 200), 100, "float32")
    heights[:, [50, 86]] = 112
    return rn.open_terrain([write_raster(tmp_path / "ridge.tif", heights, -1000 * M, 1000 * M, 50 * M)])


def test_what_the_survey_saw_of_a_link_overrules_the_terrain(tmp_path):
    radio = rn.Radio(tower_height_m=10, ap_height_m=10)
    case = replace(a_row(500), terrain=ridge(tmp_path), radio=radio)
    method = rn.MaxCoverage(ap_count=1, candidate_sites=[(3000 * M, 0.0)])
    links = rn.LeastCost(media=["radio", "local"])
    plans = [rn.solve(case, method, links)]
    for verdict in ("clear", "blocked"):
        survey = pd.DataFrame([{"decision": verdict, "id": "ap-1", "to": "tower-1"}])
        plans.append(rn.solve(replace(case, revises=plans[-1].plan, survey=survey), method, links))
    assert [plan.links.medium.tolist() for plan in plans] == [["local"], ["radio"], ["local"]]
    assert (plans[1].metrics["people_served"], plans[1].metrics["blocked_links"]) == (500, 0)
    assert rn.evaluate(plans[1].plan).metrics["people_served"] == 500
    assert "blocked" in plans[2].changes.set_index("id").reason["ap-1"]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([("keep", "ap-9")], "row 0: the earlier plan has no site 'ap-9'"),
        (
            [("keep", "ap-1"), ("refuse", "AP-1")],
            r"row 1: `refuse` for ap-1 contradicts `keep` for ap-1 .survey, row 0",
        ),
        ([("blocked", "ap-1"), ("clear", "ap-1")], "row 1: `clear` for ap-1 contradicts `blocked`"),
        ([("move", "ap-1")], "row 0: `move` needs a new position"),
        ([("refus", "ap-1")], "did you mean 'refuse'"),
        ([("offer", "")], "row 0: `offer` needs a position"),
    ],
)
def test_a_faulty_decision_is_named_with_its_row(rows, said):
    case = a_row(500)
    first = rn.solve(case, rn.MaxCoverage(ap_count=1))
    with pytest.raises(rn.StudyError, match=said):
        replace(case, revises=first.plan, survey=pd.DataFrame(rows, columns=["decision", "id"]))


@pytest.mark.parametrize("propagation", ["sight", "signal"])
def test_an_aps_own_height_counts_as_that_of_access_does(tmp_path, propagation):
    homes = dict.fromkeys(range(3050, 3700, 25), 10)
    access = rn.Access(preset="wifi_2_4", power_dbm=30, user_power_dbm=24)
    plan = plan_of([3000], homes, terrain=ridge(tmp_path), propagation=propagation, access=access)
    covered = []
    for height_m in (6, 35):
        usual = rn.evaluate(replace(plan, access=access.model_copy(update={"height_m": height_m})))
        edited = rn.evaluate(plan).plan
        edited.nodes.loc[0, "height_m"] = height_m
        own = rn.evaluate(edited)
        assert own.metrics["covered"] == usual.metrics["covered"]
        assert own.metrics["median_rate_mbps"] == usual.metrics["median_rate_mbps"]
        covered.append(own.metrics["covered"])
    assert covered[0] < covered[1]


@pytest.mark.parametrize("method", [rn.MaxCoverage(ap_count=1), rn.Joint(budget_usd=16_000, effort=0.1)])
def test_a_listed_site_has_its_own_height_and_price(tmp_path, method):
    sites = places([3000, 0, 2990, 0], height_m=[6, 40], site_usd=[None, 1000])
    sites.to_csv(tmp_path / "sites.csv", index=False)
    case = rn.Case(
        places([3600, 0, 2900, 0], population=[300, 10]), places([2000, 0]), terrain=ridge(tmp_path)
    )
    listed = {"propagation": "sight", "candidate_sites": (str(tmp_path / "sites.csv"),)}
    figures = rn.solve(case, method.model_copy(update=listed)).metrics
    assert (figures["people_served"], figures["capital_usd"]) == (310, 4000)


def two_maps():
    """They agree on a village of 30%, and each has two of its own, of 40% and 30%."""
    one = places([3000, 0, 6000, 0, 9000, 0], population=[300, 400, 300])
    other = places([3000, 0, 6000, 4000, 9000, 4000], population=[30, 40, 30])
    return rn.Case(one, places([0, 0]), other_populations={"other": other})


@pytest.mark.parametrize(
    "method",
    [
        rn.MaxCoverage(ap_count=3, populations="all"),
        rn.Joint(budget_usd=43_000, populations="all", effort=0.1),
    ],
)
def test_the_worst_share_is_the_best_that_can_be(method):
    result = rn.solve(two_maps(), method)
    assert result.populations.coverage.tolist() == approx([0.7, 0.7])
    assert sorted(result.nodes.only_on_map.dropna()) == ["main", "other"]
    assert 0.7 - 1e-9 <= result.metrics.get("coverage_low_bound", 0.7) < 0.72


@pytest.mark.parametrize("method", [rn.MaxCoverage, rn.Joint])
def test_a_target_holds_on_each_map(method):
    result = rn.solve(two_maps(), method(target_coverage=0.65, populations="all", effort=0.1))
    assert result.metrics["coverage_low"] >= 0.65
    assert (result.metrics["ap_count"], result.metrics["short_of_target"]) == (3, 0)


def test_maps_that_disagree_are_told_of():
    result = rn.solve(two_maps(), rn.MaxCoverage(ap_count=3))
    assert (
        "The maps of people disagree: the plan covers 100% by 'main' and 30% by 'other'." in result.findings
    )
