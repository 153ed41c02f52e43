"""Spares whose fibres share trenches, chosen with and without a dive."""

import pytest
from drawn_plans import hilly_case

import ruralnet as rn
from ruralnet.solvers.backhaul.least_cost.spares import cover

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", range(3))
def test_a_dive_protects_as_much_for_nearly_as_little(tmp_path, monkeypatch, seed):
    case = hilly_case(tmp_path, seed, villages=12, costs=rn.Costs(fibre_usd_per_km=1500))
    placement = rn.MaxCoverage(ap_count=12, effort=0.02, covered_bound=False)
    links = rn.LeastCost(protect_people=1500, effort=0.2)
    usual = rn.solve(case, placement, links).metrics
    monkeypatch.setattr(cover, "MOST_SHARED_USES", -1)
    dived = rn.solve(case, placement, links).metrics
    assert dived["backup_links"] > 0 and dived["unprotected_failures"] == usual["unprotected_failures"]
    assert dived["cost_usd"] <= 1.03 * usual["cost_usd"]
