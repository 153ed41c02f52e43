"""Backhaul links that share channels, a mast or a multipoint sector."""

from dataclasses import replace

import numpy as np
import pytest
from dish_oracle import f699_dbi, sinr_db
from drawn_plans import at_bearings, plan_of

import ruralnet as rn
from ruralnet.physics.backhaul_air.dish import dish_gain_dbi


def star(degrees, people, metres=4000, medium="radio", **radio):
    """APs about the tower, each with its people at its foot."""
    aps_m = at_bearings(degrees, np.broadcast_to(metres, len(degrees)))
    people = dict(zip(map(tuple, aps_m), np.broadcast_to(people, len(degrees)), strict=True))
    plan = plan_of(aps_m, people, radius_m=50, radio=rn.Radio(**radio))
    plan.links["medium"] = medium
    return plan


@pytest.mark.parametrize("peak_dbi", [17, 25, 34, 43, 50])
def test_the_dish_has_the_pattern_of_f699(peak_dbi):
    degrees = np.linspace(0, 180, 3601)
    expected = [f699_dbi(peak_dbi, each) for each in degrees]
    assert dish_gain_dbi(np.array(peak_dbi), degrees) == pytest.approx(expected, abs=0.01)


def test_a_link_alone_is_limited_by_noise():
    link = rn.evaluate(star([0], 100, channels=1)).links.iloc[0]
    snr_db = 22 + 2 * 25 - 3 - 92.45 - 20 * np.log10(5.8 * link.length_m / 1000) + 114 - 10 * np.log10(40) - 5
    assert (link.channel, link.tx_dbm) == (1, 22)
    assert link.sinr_db == pytest.approx(snr_db, abs=0.06)  # gases take the rest
    assert link.capacity_mbps == pytest.approx(40 * 0.6 * np.log2(1 + 10 ** (snr_db / 10)), abs=0.6)


def test_two_links_side_by_side_drown_each_other_on_one_channel_and_not_on_two():
    # A dish of 25 dBi is 3.4 dB down at 5°.
    one = rn.evaluate(star([0, 5], 4000, channels=1))
    assert one.links.sinr_db.max() < 3.4
    assert one.metrics["overloaded_links"] == 2
    assert one.metrics["people_served"] == pytest.approx(one.links.capacity_mbps.sum() / 0.05)
    assert one.nodes.limited_by.dropna().tolist() == ["full_link"] * 2
    two = rn.evaluate(star([0, 5], 4000, channels=2))
    assert sorted(two.links.channel) == [1, 2]
    assert two.metrics["people_served"] == 8000


def test_a_short_link_turns_its_power_down_for_a_long_one():
    result = rn.evaluate(star([0, 180], [200, 3600], [500, 9000], channels=1))
    assert result.links.tx_dbm[0] < result.links.tx_dbm[1] - 10
    assert result.metrics["people_served"] == 3800


@pytest.mark.parametrize("seed", range(6))
def test_each_sinr_is_that_of_a_recount_and_no_order_of_the_links_changes_it(seed):
    rng = np.random.default_rng(seed)
    aps_m = rng.uniform(-6000, 6000, (14, 2))
    uplinks = [rng.choice(["tower", *(f"ap{earlier}" for earlier in range(ap))]) for ap in range(14)]
    radio = rn.Radio(channels=1 + seed % 3, availability=0.999 if seed % 2 else None, max_link_m=20_000)
    plan = plan_of(aps_m, dict.fromkeys(map(tuple, aps_m), 300), uplinks, radio=radio)
    result = rn.evaluate(plan)
    links = result.links.set_index("target")
    assert links.sinr_db.to_dict() == pytest.approx(sinr_db(result), abs=0.25)
    assert (links.capacity_mbps <= 40 * 0.6 * np.log2(1 + 10 ** (links.sinr_db / 10)) + 0.05).all()
    shuffled = rn.evaluate(
        replace(plan, nodes=plan.nodes[::-1], links=plan.links.sample(frac=1, random_state=1))
    )
    columns = ["channel", "tx_dbm", "capacity_mbps"]
    assert shuffled.links.set_index("target").loc[links.index, columns].equals(links[columns])
    assert (result.radios.use == "backhaul").sum() == 28


def test_too_many_dishes_on_a_mast_are_a_fault():
    result = rn.evaluate(star([0, 90, 180], 10, max_dishes=2))
    assert result.nodes.dishes.tolist() == [1, 1, 1, 3]
    assert result.metrics["crowded_masts"] == 1
    assert any("The most are on tower, with 3" in note for note in result.findings)


def test_radios_within_a_beam_share_one_sector_and_its_price():
    plan = star([350, 20, 70, 180], 100, medium="multipoint", max_dishes=2)
    result = rn.evaluate(replace(plan, costs=rn.Costs(ap_site_usd=0, upkeep_share=0)))
    assert result.links.sector.tolist() == [1, 1, 1, 2]
    assert result.metrics["cost_usd"] == result.rollout.total_cost_usd.iloc[-1] == 2 * 2500 + 4 * 750
    assert result.metrics["crowded_masts"] == 0
    at_hub = result.radios[result.radios.node == "tower"]
    assert at_hub.azimuth_deg.tolist() == pytest.approx([30, 180], abs=0.3)


def test_a_sectors_radios_share_its_air_time():
    plan = star([0, 10, 20], 3000, medium="multipoint")
    result = rn.evaluate(plan)
    assert result.links.utilisation.tolist() == pytest.approx([450 / 300] * 3)
    assert result.metrics["people_served"] == pytest.approx(300 / 0.05)
    plan.links["sector"] = [1, 1, 2]
    assert rn.evaluate(plan).metrics["people_served"] == 9000


def test_a_medium_of_the_users_own_may_still_be_called_multipoint():
    own = [rn.Medium(name="multipoint", link_usd=100)]
    plan = replace(star([0, 10], 10_000, medium="multipoint"), other_media=own)
    result = rn.evaluate(replace(plan, costs=rn.Costs(ap_site_usd=0, upkeep_share=0)))
    assert (result.metrics["cost_usd"], result.metrics["people_served"]) == (200, 20_000)
