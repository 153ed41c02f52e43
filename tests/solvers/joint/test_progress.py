"""A long search says how it is getting on, and keeps to a time limit."""

import logging

import pytest
from drawn_plans import LTE, hilly_case

import ruralnet as rn

pytestmark = pytest.mark.slow

LINKS = rn.LeastCost(effort=0.05)


@pytest.mark.parametrize("aim", ["coverage", "service"])
def test_a_search_that_is_cut_short_keeps_its_best_plan_and_says_so(tmp_path, aim):
    case = hilly_case(tmp_path, 2, access=LTE)
    placement = rn.Joint(budget_usd=90_000, aim=aim, radius_m=2000, effort=0.03, time_limit_s=1e-3)
    result = rn.solve(case, placement, LINKS)
    found = result.metrics
    assert found["cut_short"] and 0 < found["cost_usd"] == found["two_step_cost_usd"] <= 90_000
    assert found["joint_bound_people"] >= found["people_served"]
    assert any("cut short by the time_limit_s" in note for note in result.findings)


def test_a_limit_that_is_not_reached_changes_nothing_and_the_log_shows_the_way(tmp_path, caplog, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")  # with more, the rounds do not wait for the bound
    case = hilly_case(tmp_path, 2)
    goal = {"target_coverage": 0.6, "effort": 0.03}
    usual = rn.solve(case, rn.Joint(**goal), LINKS).metrics
    with caplog.at_level(logging.INFO, "ruralnet"):
        limited = rn.solve(case, rn.Joint(**goal, time_limit_s=3600), LINKS).metrics
    assert limited == usual | {"cut_short": False}
    (second,) = (line for line in caplog.messages if line.startswith("round 2 of"))
    assert all(words in second for words in ("the best so far is", "no plan costs less than $", " s left"))


@pytest.mark.parametrize("seed", range(4))
def test_a_low_effort_spends_its_budget_or_says_why_not(tmp_path, seed):
    """An AP with a terminal can stand anywhere, so what is left must be less than the dearest of those."""
    case = hilly_case(tmp_path, seed, villages=16)
    placement = rn.Joint(
        budget_usd=150_000, connect_facilities=True, propagation="sight", effort=0.01, covered_bound=False
    )
    result = rn.solve(case, placement, LINKS)
    left_usd = 150_000 - result.metrics["cost_usd"]
    assert 0 <= left_usd < 8861 + 21_494
    assert any("is left unspent" in note for note in result.findings) == (left_usd > 14_177.39)
