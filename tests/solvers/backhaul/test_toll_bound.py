"""The bound that follows each AP's traffic, against exact optima."""

from itertools import product

import numpy as np
import pytest
from backhaul_oracle import hills
from field_oracle import highs_optimum, recheck, small_field
from seeds import seeds

from ruralnet import open_terrain
from ruralnet.solvers.backhaul.least_cost import bounds
from ruralnet.solvers.backhaul.least_cost.bounds import ascent, program, tolls
from ruralnet.solvers.backhaul.least_cost.kernels import knapsack


@pytest.fixture(scope="module")
def ground(tmp_path_factory):
    return open_terrain([hills(tmp_path_factory.mktemp("ground") / "hills.tif", 1, 0.2, relief_m=900)])


@pytest.fixture
def tolls_alone(monkeypatch):
    """It runs to its end, and no other bound hides what it finds."""
    monkeypatch.setattr(bounds, "NEAR_ENOUGH", 0.5)
    monkeypatch.setattr(bounds, "holds_for", lambda problem: False)
    monkeypatch.setattr(ascent, "ascent_bound_usd", lambda *_: 0.0)
    monkeypatch.setattr(program, "program_bound_usd", lambda *_: 0.0)


def mixed_field(seed, ground):
    rng = np.random.default_rng(seed)
    field = small_field(seed, ground, 6, 2).but(
        mast_heights_m=[[15], [15, 45]][rng.integers(2)],
        radio={"demand_mbps_per_person": rng.choice([0, 0.03, 0.05, 0.1])},
        costs={"terminal_yearly_usd": 6000, "relay_site_usd": 3000, "fibre_usd_per_km": 7500},
    )
    if seed % 4 == 0:
        return field
    costs = field.settings.costs.model_dump(exclude_unset=True)
    return field.with_roads(seed).but(costs=costs | {"fibre_usd_per_km": rng.choice([500, 2000, 7500])})


@pytest.mark.parametrize("seed", seeds(14, quick=2))
def test_no_plan_is_cheaper_than_the_tolls_say(seed, ground, tolls_alone):
    """With roads, relays, masts, rents, towers' capacities, hop limits and traffic mixed."""
    field = mixed_field(seed, ground)
    forest = field.solve()
    best_usd = highs_optimum(field)
    usd = recheck(field, forest)
    assert best_usd * (1 - 1e-5) <= usd <= best_usd * 1.02
    assert 0.4 * best_usd <= usd - forest.cost_gap_usd <= best_usd * (1 + 1e-6)


@pytest.mark.parametrize(("known_share", "is_raised"), [(0.1, True), (0.95, False)])
def test_slow_tolls_are_spent_only_on_a_loose_bound(ground, tolls_alone, monkeypatch, known_share, is_raised):
    field = mixed_field(1, ground)
    usd = recheck(field, field.solve())
    steps, at = [], tolls._Market.at
    monkeypatch.setattr(tolls._Market, "at", lambda *given: steps.append(1) or at(*given))
    monkeypatch.setattr(tolls, "SLOW_STEP", 0)
    monkeypatch.setattr(ascent, "ascent_bound_usd", lambda *_: known_share * usd)
    bound_usd = usd - field.solve().cost_gap_usd
    assert bool(steps) == is_raised
    assert bound_usd > 0.4 * usd if is_raised else bound_usd == pytest.approx(known_share * usd)


@pytest.mark.parametrize("most_steps", [1, knapsack.MOST_STEPS])
def test_no_packing_gains_more_than_the_knapsack_says(monkeypatch, most_steps):
    monkeypatch.setattr(knapsack, "MOST_STEPS", most_steps)
    packings = np.array(list(product([0, 1], repeat=6)))
    for rng in map(np.random.default_rng, range(200)):
        gain = rng.integers(-3, 20, 6).astype(float)
        bps = rng.integers(0, 10, 6).astype(float)
        room_bps = float(rng.integers(0, 35))
        best = (packings @ gain)[packings @ bps <= room_bps].max()
        sack = knapsack.Knapsack(gain, bps, np.zeros(6), *np.zeros((2, 6), np.int64))
        assert knapsack.taken_whole(sack, room_bps, -1.0) in (best, np.inf)
        assert knapsack.at_best_rate(sack, room_bps) >= best - 1e-9
        found = knapsack.packed(sack, knapsack.lined_up(sack, room_bps), room_bps, -1.0)
        assert found == best or (most_steps == 1 and found > best)
        assert sack.share @ gain == pytest.approx(found)
        assert sack.share @ bps <= room_bps + 1e-9
