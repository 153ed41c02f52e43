"""The bound that knows hills, against the best of every choice among a few listed sites."""

from itertools import combinations

import numpy as np
import pytest
from drawn_plans import hilly_case

import ruralnet as rn
from ruralnet.solvers.joint.bound import JointBound

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", range(4))
def test_no_choice_of_listed_sites_beats_it(tmp_path, monkeypatch, seed):
    """Sites stand in close pairs, where a short fibre is cheaper than a radio link."""
    rng = np.random.default_rng(seed)
    case = hilly_case(tmp_path, seed, villages=3, costs=rn.Costs(fibre_usd_per_km=[7500, 2000][seed % 2]))
    if seed < 2:
        case = rn.Case(people=case.people, towers=case.towers, terrain=case.terrain, costs=case.costs)
    homes = case.people.sample(3, weights="population", random_state=seed)[["lon", "lat"]].to_numpy()
    sites = np.vstack([homes, homes + rng.normal(0, 0.002, (3, 2))]).round(6).tolist()
    links = rn.LeastCost(effort=0.02, mast_heights_m=[15, 30] if seed == 1 else None)
    usual = {"propagation": "sight", "effort": 0.02}
    made = []
    over_sites = JointBound.over_sites
    monkeypatch.setattr(JointBound, "over_sites", lambda *given: made.append(over_sites(*given)) or made[-1])
    found = rn.solve(case, rn.Joint(target_coverage=0.3, candidate_sites=sites, **usual), links).metrics
    (bound,) = made
    assert bound.on_sites.over is None and "sites_bound_usd" not in found
    assert found["joint_bound_usd"] <= found["cost_usd"]
    tightest = 0
    for chosen in (each for count in (1, 2, 3, 6) for each in list(combinations(sites, count))[:8]):
        placement = rn.MaxCoverage(candidate_sites=chosen, ap_count=len(chosen), covered_bound=False, **usual)
        plan = rn.solve(case, placement, links).metrics
        assert bound.cost_usd(plan["people_connected"]) <= plan["cost_usd"] + 0.01
        assert bound.people(plan["cost_usd"]) >= plan["people_connected"] * (1 - 1e-6)
        tightest = max(tightest, bound.cost_usd(plan["people_connected"]) / max(plan["cost_usd"], 1))
    assert tightest > 0.5


def test_with_free_sites_it_has_its_own_name_and_says_more(tmp_path):
    case = hilly_case(tmp_path, 1)
    placement = rn.Joint(target_coverage=0.7, propagation="sight", effort=0.05)
    found = rn.solve(case, placement, rn.LeastCost(effort=0.05)).metrics
    assert found["joint_bound_usd"] < found["sites_bound_usd"] <= found["cost_usd"]
    assert found["sites_bound_over"].startswith("the plan's sites and")
