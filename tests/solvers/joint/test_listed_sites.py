"""`joint` and its bounds on a few listed sites, against the exact optimum by HiGHS."""

import backhaul_oracle
import numpy as np
import pytest
from drawn_plans import hilly_case, places
from listed_oracle import listed_program
from seeds import seeds

import ruralnet as rn
from ruralnet.physics.clearance import Masts
from ruralnet.solvers.joint.bound import JointBound

pytestmark = pytest.mark.slow


@pytest.fixture
def bounds(monkeypatch):
    """Each bound that is published."""
    made = []
    last_step = JointBound.over_listed_links
    monkeypatch.setattr(
        JointBound, "over_listed_links", lambda *given: made.append(last_step(*given)) or made[-1]
    )
    return made


def seeded(folder, seed):
    """A case, its sites, and its backhaul with the options mixed."""
    rng = np.random.default_rng(seed)
    case = hilly_case(folder, seed, villages=5, roads=None, facilities=None)
    homes = case.people.sample(8, weights="population", random_state=seed)[["lon", "lat"]].to_numpy()
    links = rn.LeastCost(
        media=["radio fibre local", "radio local", "radio fibre", "fibre local"][seed % 4].split(),
        max_hops=int(rng.integers(1, 4)),
        max_ntbs=[None, None, 2][rng.integers(3)],
        radio={"demand_mbps_per_person": rng.choice([0, 0.1, 0.3]), "max_link_m": rng.choice([3000, 8000])},
        costs={"fibre_usd_per_km": rng.choice([1500, 7500])},
        effort=0.05,
    )
    return case, (homes + rng.normal(0, 0.002, homes.shape)).round(6), links


def optimum_usd(case, sites, links, people):
    towers = Masts(case.towers.lon.to_numpy(), case.towers.lat.to_numpy(), np.full(len(case.towers), 25.0))
    aps = Masts(*sites.T, np.full(len(sites), 15.0))
    posed = backhaul_oracle.Case(aps, np.zeros(len(sites)), towers, links, case.terrain)
    return listed_program(posed, case.people, people).minimum() or np.inf


@pytest.mark.parametrize("seed", seeds(8, quick=1))
def test_the_optimum_lies_between_the_bound_and_the_plan_even_at_a_low_effort(tmp_path, bounds, seed):
    case, sites, links = seeded(tmp_path, seed)
    population = case.people.population.sum()
    joint = rn.Joint(target_coverage=0.55, candidate_sites=sites.tolist(), effort=0.1)
    found = rn.solve(case, joint, links).metrics
    best_usd = optimum_usd(case, sites, links, 0.55 * population)
    assert bool(found["short_of_target"]) == (best_usd == np.inf)
    assert bounds[-1].on_list is not None
    if best_usd < np.inf:
        assert 0.5 * best_usd < found["joint_bound_usd"] <= best_usd + 0.01
        assert best_usd - 1 <= found["cost_usd"] <= 1.1 * best_usd
    for share in (0.2, 0.4, 0.7):
        assert (
            bounds[-1].cost_usd(share * population)
            <= optimum_usd(case, sites, links, share * population) + 0.01
        )


@pytest.mark.parametrize("seed", range(3))
def test_no_plan_within_a_budget_connects_more_than_the_bound(tmp_path, seed):
    case, sites, links = seeded(tmp_path, seed)
    joint = rn.Joint(budget_usd=50_000, candidate_sites=sites.tolist(), effort=0.1)
    found = rn.solve(case, joint, links).metrics
    assert found["people_connected"] <= found["joint_bound_people"] < case.people.population.sum()
    assert optimum_usd(case, sites, links, found["joint_bound_people"] + 1) > 50_000


@pytest.mark.parametrize(
    ("people", "across_m", "aps"), [(12_000, 120, 2), (20_000, 250, 3), (30_000, 350, 4)]
)
def test_several_aps_share_a_town_that_would_overfill_the_link_of_any_one(people, across_m, aps):
    homes = np.random.default_rng(0).uniform(-across_m, across_m, (200, 2))
    case = rn.Case(places(homes, population=people / 200), places([6000, 0]))
    found = rn.solve(case, rn.Joint(target_coverage=0.99), rn.LeastCost(media=["radio"])).metrics
    assert (found["ap_count"], found["short_of_target"]) == (aps, 0)
    within = rn.solve(case, rn.Joint(budget_usd=found["cost_usd"] + 1), rn.LeastCost(media=["radio"])).metrics
    assert within["people_connected"] > 0.99 * people
