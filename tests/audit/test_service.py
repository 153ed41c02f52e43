"""People served: small cases worked by hand, and random ones against a recount."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from air_oracle import most_served, rates_mbps
from drawn_plans import AMPLE, FULL_RATE_MBPS, LTE, OMNI, at_bearings, places, plan_of
from made_up_land import M, east_m, land

import ruralnet as rn
from ruralnet.config.access import ApKind


def outcome(plan):
    result = rn.evaluate(plan)
    aps = result.nodes[result.nodes.kind == "ap"]
    assert aps.people_served.sum() == pytest.approx(result.metrics["people_served"])
    assert result.rollout.total_served.iloc[-1] == pytest.approx(result.metrics["people_served"])
    return pytest.approx(result.metrics["people_served"], rel=1e-3), aps.limited_by.tolist()


def test_a_sound_plan_serves_all_whom_it_connects():
    result = rn.evaluate(plan_of([1000], {1100: 400}))
    assert result.metrics["people_served"] == result.metrics["people_connected"] == 400
    assert not result.metrics["air_counted"] and result.radios.empty


def test_a_link_or_a_tower_serves_only_as_many_as_it_carries():
    assert outcome(plan_of([1000], {1100: 40_000})) == (400 / 0.05, ["full_link"])
    assert outcome(plan_of([1000], {1100: 40_000}, tower_mbps=100)) == (100 / 0.05, ["tower"])
    chain = plan_of([1000, 5000], {1100: 5000, 5100: 5000}, ["tower", "ap0"])
    assert outcome(chain) == (8000, ["nothing", "full_link"])
    assert rn.evaluate(chain).metrics["cost_per_person_usd"] == rn.evaluate(chain).metrics["cost_usd"] / 8000


def test_nobody_is_served_over_a_blocked_or_overlong_link(tmp_path):
    ridge = land(tmp_path, 100 + 300 * (np.abs(east_m(4000) - 1500) < 50))
    plan = plan_of([1000, 2000, 3500], {900: 10, 2400: 20, 3500: 40}, ["tower", "ap0", "ap1"], radius_m=450)
    assert outcome(replace(plan, terrain=ridge)) == (10, ["nothing", "blocked_link", "blocked_link"])
    assert outcome(replace(plan, radio=rn.Radio(max_link_m=1200))) == (
        30,
        ["nothing", "nothing", "blocked_link"],
    )


def test_people_behind_a_full_link_use_another_ap_that_covers_them():
    assert outcome(plan_of([1000, 2000], {900: 7000, 1400: 3000})) == (10_000, ["nothing", "nothing"])


def test_one_radio_serves_its_rate_over_the_demand():
    plan = plan_of([1000], {1100: 5000}, access=OMNI)
    assert outcome(plan) == (FULL_RATE_MBPS / 0.05, ["air_time"])
    result = rn.evaluate(plan)
    assert result.radios[["node", "beamwidth_deg", "channel", "airtime"]].values.tolist() == [
        ["ap0", 360, 1, 1]
    ]
    assert result.metrics["median_rate_mbps"] == pytest.approx(FULL_RATE_MBPS)
    assert result.bill.set_index("item").quantity["access_radio"] == 1


def test_two_radios_on_one_channel_interfere_and_on_two_do_not():
    # Each village is 1 km from its own mast and 2 km from the other: an SINR of 4, or 6 dB.
    plan = plan_of([1000, 4000], {2000: 5000, 3000: 5000}, access=OMNI, radius_m=1200)
    each = 10 * 0.6 * np.log2(1 + 4) / 0.05
    assert rn.evaluate(plan).metrics["people_served"] == pytest.approx(2 * each, rel=2e-3)
    apart = OMNI.model_copy(update={"channels": 2, "capacity_mbps": 1000})
    assert outcome(replace(plan, access=apart)) == (2 * FULL_RATE_MBPS / 0.05, ["air_time"] * 2)


def test_a_full_link_limits_a_radio_with_time_to_spare():
    plan = plan_of([1000], {1100: 800}, access=OMNI, radio=rn.Radio(link_mbps=11))
    assert outcome(plan) == (220, ["full_link"])
    assert rn.evaluate(plan).radios.airtime.tolist() == [0.25]


def test_a_site_holds_no_more_radios_than_it_has_spectrum_for():
    result = rn.evaluate(plan_of([1000], {1100: 50_000}, access=LTE, radio=AMPLE))
    assert result.nodes.access_radios.iloc[0] == len(result.radios) == 3 * 2
    assert not result.radios.duplicated(["azimuth_deg", "channel"]).any()
    assert result.metrics["people_served"] < 6 * FULL_RATE_MBPS / 0.05


def test_a_hill_shields_radios_from_each_other(tmp_path):
    plan = plan_of([500, 3500], {1500: 5000, 2500: 5000}, access=OMNI, radius_m=1200)
    plan.links["medium"] = "fibre"
    ridge = land(tmp_path, 100 + 300 * (np.abs(east_m(4000) - 2000) < 50))
    assert outcome(replace(plan, terrain=ridge))[0] == 2 * FULL_RATE_MBPS / 0.05


def test_a_disc_beyond_its_radios_range_is_pointed_out():
    findings = rn.evaluate(plan_of([1000], {1100: 10}, access=rn.Access(preset="wifi_2_4"))).findings
    assert any("750 is 2.6 times the range of wifi_2_4" in note for note in findings)


def test_a_plan_with_no_people_has_no_count_of_the_air():
    plan = rn.evaluate(plan_of([1000], {1100: 10}, access=LTE)).plan
    result = rn.evaluate(replace(plan, people=None))
    assert result.metrics["people_served"] is result.metrics["cost_per_person_usd"] is None
    assert any("`people_served` is unknown" in note for note in result.findings)


@pytest.mark.parametrize(("seed", "preset"), list(enumerate(["lte_800", "tv_white_space", "wifi_2_4"] * 2)))
def test_a_recount_from_the_table_of_radios_finds_hardly_more(seed, preset):
    rng = np.random.default_rng(seed)
    radius_m = 300 if preset == "wifi_2_4" else 3000
    aps_m = radius_m * rng.uniform(1, 4, (5, 2))
    homes_m = aps_m.repeat(60, axis=0) + rng.normal(0, radius_m / 2, (300, 2))
    people = dict(zip(map(tuple, homes_m), rng.uniform(10, 150, 300), strict=True))
    access = rn.Access(preset=preset)
    result = rn.evaluate(plan_of(aps_m, people, access=access, radius_m=radius_m, radio=AMPLE))
    rates = rates_mbps(result, homes_m * M, access.resolved(), radius_m)
    most = most_served(rates, list(people.values()), 0.05)
    assert 0.97 * most <= result.metrics["people_served"] <= 1.001 * most < result.metrics["people_connected"]
    assert result.radios.groupby("node").azimuth_deg.nunique().max() <= access.resolved().sectors


def test_hundreds_of_aps_are_counted_with_the_interference_of_far_ones():
    rng = np.random.default_rng(0)
    aps_m = rng.uniform(0, 9000, (450, 2))
    homes_m = aps_m.repeat(6, axis=0) + rng.normal(0, 90, (2700, 2))
    people = dict(zip(map(tuple, homes_m), rng.uniform(20, 200, 2700), strict=True))
    access = rn.Access(preset="wifi_2_4", capacity_mbps=1000)
    result = rn.evaluate(plan_of(aps_m, people, access=access, radius_m=250, radio=AMPLE))
    most = most_served(rates_mbps(result, homes_m * M, access.resolved(), 250), list(people.values()), 0.05)
    assert result.metrics["people_served"] == pytest.approx(most, rel=0.02)
    assert most < 0.9 * result.metrics["people_connected"]


def with_sectors(plan, *sectors):
    plan.nodes["sectors"] = [*sectors, None]
    return plan


def test_a_plan_may_state_its_own_bearings_and_channels():
    # The village lies on the axis of one sector, and 20 dB down in the back lobe of the other.
    plan = with_sectors(plan_of([1000], {1500: 5000}, access=LTE), "90/1 270/1")
    result = rn.evaluate(plan)
    assert result.radios[["azimuth_deg", "channel"]].values.tolist() == [[90, 1], [270, 1]]
    assert result.metrics["people_served"] == pytest.approx(10 * 0.6 * np.log2(1 + 100) / 0.05, rel=1e-3)
    assert result.signal.sinr_db.tolist() == pytest.approx([20], abs=0.01)
    assert result.bill.set_index("item").quantity["access_radio"] == 2
    assert result.links.load_mbps.tolist() == pytest.approx([0.05 * result.metrics["people_served"]])
    assert result.metrics["people_connected"] == 5000


@pytest.mark.parametrize(
    ("sectors", "cause"),
    [
        ("0/3", "uses channel 3"),
        ("0/1 90/1 180/1 270/1", "has 4 sectors"),
        ("omni/1 90/2", "omni beside"),
        ("0/1 360/1", "twice"),
        ("north", "needs a bearing and a channel"),
    ],
)
def test_sectors_that_the_site_cannot_have_are_named_with_their_row(sectors, cause):
    with pytest.raises(rn.StudyError, match=rf"\(ap0\).*{cause}"):
        rn.evaluate(with_sectors(plan_of([1000], {1500: 5000}, access=LTE), sectors))


def test_an_ap_that_is_added_to_a_plan_with_sectors_gets_the_free_channel():
    access = OMNI.model_copy(update={"channels": 2, "capacity_mbps": 1000})
    plan = plan_of([1000, 4000], {2000: 5000, 3000: 5000}, access=access, radius_m=1200)
    assert rn.evaluate(with_sectors(plan, "omni/1", None)).radios.channel.tolist() == [1, 2]


def test_sectors_are_pointed_at_the_people():
    villages = at_bearings([40, 160, 280], [700] * 3) + np.array([1000, 0])
    access = LTE.model_copy(update={"channels": 1})
    result = rn.evaluate(plan_of([[1000, 0]], dict.fromkeys(map(tuple, villages), 5000), access=access))
    # Each village hears two back lobes, and these are all that far down within 36° of the best bearings.
    assert result.metrics["people_served"] == pytest.approx(3 * 6 * np.log2(1 + 50) / 0.05, rel=0.01)
    assert result.radios.azimuth_deg.tolist() == pytest.approx([40, 160, 280], abs=8)


@pytest.mark.parametrize("access", [rn.Access(), OMNI])
def test_a_facility_is_served_first_and_only_if_all_its_traffic_fits(access):
    radio = rn.Radio(link_mbps=25, demand_mbps_per_facility=10)
    schools = places([[1050, 0], [1060, 0], [1070, 0], [9000, 0]])
    result = rn.evaluate(plan_of([1000], {1100: 400}, facilities=schools, radio=radio, access=access))
    assert result.facilities.connected.tolist() == [True, True, True, False]
    assert result.facilities.served.sum() == result.metrics["facilities_served"] == 2
    assert result.metrics["people_served"] == pytest.approx(5 / 0.05)
    assert result.links.load_mbps.tolist() == [50]


def test_a_facility_takes_air_time_from_people():
    radio = rn.Radio(demand_mbps_per_facility=11)
    plan = plan_of([1000], {1100: 5000}, facilities=places([1050, 0]), radio=radio, access=OMNI)
    assert outcome(plan) == ((FULL_RATE_MBPS - 11) / 0.05, ["air_time"])


def test_a_facility_with_no_traffic_is_served_behind_a_full_link_but_not_behind_a_broken_one():
    plan = plan_of([1000], {1100: 40_000}, facilities=places([1050, 0]))
    assert rn.evaluate(plan).metrics["facilities_served"] == 1
    assert rn.evaluate(replace(plan, radio=rn.Radio(max_link_m=500))).metrics["facilities_served"] == 0


@pytest.mark.parametrize("seed", range(12))
def test_with_any_options_no_link_or_tower_is_given_more_than_it_carries(tmp_path, seed):
    rng = np.random.default_rng(seed)
    aps_m = np.sort(rng.uniform(200, 3800, 6))
    people = dict(zip(rng.uniform(0, 4000, 80), rng.uniform(1, 300, 80), strict=True))
    uplinks = [rng.choice(["tower", *(f"ap{earlier}" for earlier in range(ap))]) for ap in range(6)]
    plan = plan_of(aps_m, people, uplinks, tower_mbps=150, radio=rn.Radio(link_mbps=100))
    plan.access = [rn.Access(), rn.Access(capacity_mbps=20), LTE][seed % 3]
    if seed % 2:
        plan.terrain = land(tmp_path, 100 + 12 * np.sin(east_m(4000) / rng.uniform(100, 400)))
        plan.propagation = rng.choice(["disc", "sight"])
    if seed % 4 > 1:
        plan.ap_kinds = {"spot": ApKind(radius_m=250, access=rn.Access(preset="wifi_2_4"))}
        plan.nodes["ap_kind"] = ["spot", None] * 3 + [None]
        plan.nodes["built"] = plan.nodes.index < 2
        plan.links = plan.links[:-1]
    result = rn.evaluate(plan)
    carried = result.nodes.set_index("id").people_served.fillna(0)
    for link in result.links[::-1].itertuples():
        assert carried[link.target] <= (0 if link.clearance_m < 0 else 100 / 0.05) + 1e-6
        carried[link.source] += carried[link.target]
    assert carried["tower"] == pytest.approx(result.metrics["people_served"])
    assert carried["tower"] <= min(150 / 0.05, result.metrics["people_connected"]) + 1e-6


@pytest.mark.slow
def test_the_list_of_sites_says_what_limits_each_and_adds_up_to_the_bill(tmp_path):
    plan = plan_of([1000, 5000], {1100: 5000, 5100: 5000}, ["tower", "ap0"])
    spare = pd.DataFrame([{"source": "tower", "target": "ap1", "medium": "radio", "role": "backup"}])
    result = rn.evaluate(replace(plan, links=pd.concat([plan.links, spare], ignore_index=True)))
    sites = pd.read_csv(result.save(tmp_path / "plan") / "sites.csv", index_col="id")
    assert sites.limited_by["ap1"] == "full_link"
    assert sites.filter(like="cost_usd").sum().sum() == pytest.approx(result.metrics["cost_usd"], abs=0.05)
