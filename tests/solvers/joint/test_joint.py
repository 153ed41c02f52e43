"""`joint`, by the jobs of a study. Its results are recounted here, and small cases are solved with HiGHS."""

import shutil
from dataclasses import replace
from itertools import permutations

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from backhaul_oracle import Program, present_usd
from hill_district import AT_CENTRES, SCHOOLS, apart_m, run_jobs, write_district
from seeds import effort_for

import ruralnet as rn
from ruralnet.config.study import Study
from ruralnet.pipeline.jobs import Jobs

pytestmark = pytest.mark.slow

QUICK = {"method": "joint", "backhaul": "b", "effort": 0.1}
LINKS = {"b": {"method": "least_cost", "effort": 0.05}}
SITE_USD, RADIO_USD = present_usd(rn.Costs(), 5000), present_usd(rn.Costs(), 3000)
FAULTS = ["blocked_links", "unchecked_links", "overlong_links", "overloaded_links", "unreached_aps"]


@pytest.fixture
def district(tmp_path):
    return write_district(tmp_path)


def table(folder, path):
    return pd.read_parquet(folder / "results/r" / path)


@pytest.mark.parametrize("propagation", ["disc", "sight"])
def test_it_meets_the_target_for_no_more_than_two_steps(district, propagation):
    goal = {"target_coverage": 0.85, "propagation": propagation, "effort": 0.1}
    links = {
        "b": LINKS["b"] | {"max_hops": 3, "relays": True, "mast_heights_m": [15, 30]},
        "m": {"method": "mst", "ntb_counts": 1},
    }
    plans = run_jobs(district, {"j": QUICK | goal, "two": {"method": "max_coverage"} | goal}, links)
    joint, two = plans.loc["j", "b"], plans.loc["two", "b"]
    assert joint.people_connected >= 0.85 * joint.population
    assert not joint[FAULTS].any() and joint.max_hops <= 3
    assert 0 < joint.joint_bound_usd <= joint.cost_usd <= two.cost_usd == joint.two_step_cost_usd
    assert np.isnan(plans.loc["j", "m"].joint_bound_usd), "it holds only under the named backhaul"
    again = rn.evaluate(rn.read_plan(district / "results/r/j/b/ntb-auto")).metrics
    assert (again["cost_usd"], again["people_connected"]) == pytest.approx(
        (joint.cost_usd, joint.people_connected)
    )


def test_a_sweep_of_budgets_never_falls_and_beats_the_build_order(district):
    budgets = [0, 20_000, 45_000, 46_000, 120_000, 5e6]
    two = {"method": "max_coverage", "target_coverage": 0.9}
    plans = run_jobs(district, {"j": QUICK | {"sweep": {"budget_usd": budgets}}, "two": two}, LINKS)
    curve, steps = plans.iloc[:-1], pd.read_csv(district / "results/r/two/b/ntb-auto/rollout.csv")
    assert (curve.cost_usd <= budgets).all() and curve.people_connected.is_monotonic_increasing
    assert (curve.people_connected <= curve.joint_bound_people + 1e-6).all()
    for budget_usd, people in zip(budgets, curve.people_connected, strict=True):
        assert (
            people >= steps.total_covered[steps.total_cost_usd <= budget_usd].to_numpy().max(initial=0) - 1e-6
        )
    assert curve.people_connected.iloc[0] == 0 and curve.coverage.iloc[-1] > 0.999
    assert curve.next_thousand_usd.iloc[0] == pytest.approx(
        1000 * curve.cost_usd.iloc[1] / curve.people_connected.iloc[1], abs=0.01
    )


def test_a_budget_whose_own_search_does_badly_goes_on_from_the_smaller_one(district, monkeypatch):
    own_search = Jobs.trial

    def trial(jobs, region, placement):
        job = own_search(jobs, region, placement)
        if not jobs.layout.smaller_budget(placement):
            return job
        assert not any(f"/{other}/" in file for file in job.files for other in jobs.layout.placements)
        poorer = job.settings["settings"].model_copy(update={"budget_usd": 20_000})
        return replace(job, settings=job.settings | {"settings": poorer})

    def place(jobs, region, placement):
        job = usual_place(jobs, region, placement)
        return replace(job, settings=own_search(jobs, region, placement).settings)

    usual_place = Jobs.place
    monkeypatch.setattr(Jobs, "trial", trial)
    monkeypatch.setattr(Jobs, "place", place)
    curve = run_jobs(district, {"j": QUICK | {"sweep": {"budget_usd": [60_000, 61_000]}}}, LINKS)
    assert curve.people_connected.is_monotonic_increasing
    assert curve.cost_usd.min() > 20_000


def test_one_tall_mast_stands_in_for_many_hotspots_where_it_is_cheaper(district):
    def kinds(usd):
        return QUICK | {
            "target_coverage": 0.9,
            "kinds": {"spot": {}, "lte": {"radius_m": 3000, "site_usd": usd}},
        }

    plans = run_jobs(district, {"cheap": kinds(15_000), "dear": kinds(400_000)}, LINKS, AT_CENTRES)
    assert set(table(district, "dear/aps.parquet").ap_kind) == {"spot"}
    aps, people = table(district, "cheap/aps.parquet"), table(district, "users.parquet")
    assert "lte" in set(aps.ap_kind) and plans.cost_usd["cheap", "b"] < 0.8 * plans.cost_usd["dear", "b"]
    covered = (apart_m(people, aps) <= np.where(aps.ap_kind == "lte", 3000, 750)).any(axis=1)
    assert people.population[covered].sum() == pytest.approx(plans.covered["cheap", "b"], rel=0.02)
    bill = pd.read_csv(district / "results/r/cheap/b/ntb-auto/bill_of_materials.csv", index_col="item")
    assert bill.capital_usd["ap_site_lte"] == 15_000 * (aps.ap_kind == "lte").sum()


def test_sites_that_are_fixed_or_excluded_and_facilities(district):
    park = shapely.box(30.03, -1.05, 30.05, -1.03)
    gpd.GeoSeries([park], crs=4326).to_file(district / "park.geojson")
    (district / "old.csv").write_text("Site,E,N,Height (ft)\nPump,30.075,-1.005,100\n")
    goal = {"target_coverage": 0.5, "exclude": "park.geojson", "connect_facilities": True}
    goal["fixed_sites"] = {"path": "old.csv", "columns": {"lon": "E", "lat": "N"}}
    plan = run_jobs(district, {"j": QUICK | goal}, LINKS, {"facilities": "schools.csv"}).iloc[0]
    aps, nodes = table(district, "j/aps.parquet"), table(district, "j/b/ntb-auto/nodes.parquet")
    assert (aps.name[0], aps.fixed.sum(), nodes.height_m[0], nodes.cost_usd[0]) == (
        "Pump",
        1,
        pytest.approx(30.48),
        0,
    )
    assert not shapely.contains_xy(park, aps.lon, aps.lat).any()
    assert plan.facilities_connected == (apart_m(SCHOOLS, aps) <= 750).any(axis=1).sum() == 3
    assert plan.people_connected >= 0.5 * plan.population


@pytest.mark.parametrize("goal", [{"budget_usd": 50_000}, {"target_coverage": 1.0}])
def test_an_ap_that_no_link_reaches_is_not_in_the_plan(tmp_path, goal):
    (tmp_path / "towers.csv").write_text("lon,lat\n30.0,-1.0\n")
    (tmp_path / "people.csv").write_text("lon,lat,population\n30.05,-1.0,100\n30.5,-1.0,900\n")
    region = {"bbox": [29.9, -1.1, 30.6, -0.9], "population": "people.csv", "elevation": None}
    plan = run_jobs(tmp_path, {"j": QUICK | goal}, {"b": LINKS["b"] | {"media": "radio"}}, region).iloc[0]
    assert (plan.ap_count, plan.unreached_aps, plan.covered, plan.people_connected) == (1, 0, 100, 100)
    assert plan.cost_usd == pytest.approx(SITE_USD + RADIO_USD)


def test_next_year_builds_on_this_year(district):
    links = {"b": LINKS["b"] | {"relays": True, "mast_heights_m": [15, 30], "protect_people": 500}}
    first = run_jobs(district, {"j": QUICK | {"budget_usd": 80_000}}, links, AT_CENTRES).iloc[0]
    shutil.copytree(district / "results/r/j/b/ntb-auto", district / "year1")
    old, old_links = (gpd.read_parquet(district / f"year1/{name}.parquet") for name in ("nodes", "links"))
    placements = {
        "j": QUICK | {"sweep": {"budget_usd": [0, 40_000]}},
        "two": {"method": "max_coverage", "target_coverage": 0.95, "effort": 0.1},
    }
    plans = run_jobs(district, placements, links, AT_CENTRES | {"built": "year1"})
    same, more, _ = (plans.iloc[row] for row in range(3))
    assert (same.cost_usd, same.people_connected) == (0, pytest.approx(first.people_connected))
    assert same.backup_links == first.backup_links > 0
    assert 0 < more.cost_usd <= 40_000 and more.people_connected > first.people_connected
    for name in ("j-budget_usd-40000", "two"):
        nodes, new = (
            gpd.read_parquet(district / f"results/r/{name}/b/ntb-auto/{t}.parquet")
            for t in ("nodes", "links")
        )
        stands = new[new.built.fillna(False)]
        assert not stands.cost_usd.any() and len(stands) == len(old_links)
        assert shapely.hausdorff_distance(stands.union_all(), old_links.union_all()) < 1e-8
        sites = [
            sorted(each.height_m[each.kind.isin(["ap", "relay"])])
            for each in (nodes[nodes.built.fillna(False)], old)
        ]
        assert sites[0] == sites[1]
    with pytest.raises(rn.StudyError, match="copy the plan's folder out"):
        run_jobs(district, placements, links, {"built": "results/r/two/b/ntb-auto"})


def highs_optimum(people, sites, tower, goal, radio):
    """Discs that do not overlap, on flat ground, linked by radio or by their own NTBs."""
    program, count, covers = Program(), len(sites), apart_m(people, sites) <= 750
    assert covers.sum(axis=1).max() == 1
    served, apart = people.population.to_numpy() @ covers, apart_m(sites, pd.concat([sites, tower]))
    spent, demand = {}, served * radio["demand_mbps_per_person"] + 1e-3

    def bought(usd, most=1):
        spent[variable := program.variable(usd * ("target_coverage" in goal), True, most)] = usd
        return variable

    built = [bought(SITE_USD) for _ in range(count)]
    uplinks, balance = (
        [{each: -1} for each in built],
        [{each: -d} for each, d in zip(built, demand, strict=True)] + [{}],
    )
    for site, up in permutations(range(count + 1), 2):
        if site < count and apart[site, up] <= radio["max_link_m"]:
            pick, flow = bought(RADIO_USD), program.variable()
            program.require({flow: 1, pick: -min(400.1, demand.sum())}, most=0)
            program.require({flow: 1, pick: -demand[site]}, least=0)  # implied, but it speeds HiGHS up
            uplinks[site][pick], balance[site][flow], balance[up][flow] = 1, 1, -1
            if up < count:
                program.require({pick: 1, built[up]: -1}, most=0)
    for site in range(count):
        local, carried = program.variable(0, True, 1), program.variable()
        terminals = bought(present_usd(rn.Costs(), 800, 2600), np.inf)
        program.require({carried: 1, terminals: -150.1}, most=0)
        program.require({carried: 1, local: -demand.sum()}, most=0)
        program.require({local: 1, terminals: -1}, most=0)
        program.require(uplinks[site] | {local: 1}, 0, 0)
        program.require(balance[site] | {carried: 1}, 0, 0)
    connected = dict(zip(built, served, strict=True))
    if "target_coverage" in goal:
        program.require(connected, least=goal["target_coverage"] * people.population.sum())
        return program.minimum()
    program.require(spent, most=goal["budget_usd"])
    program.require(connected | {program.variable(-1.0): -1}, 0, 0)
    return -program.minimum()


@pytest.mark.parametrize("seed", range(8))
def test_within_2_percent_of_highs_with_a_true_bound(seed, tmp_path):
    rng = np.random.default_rng(seed)
    cells = np.column_stack(np.divmod(rng.choice(64, 13, replace=False), 8)) * 0.02 + rng.uniform(
        0, 0.004, (13, 2)
    )
    places = pd.DataFrame(cells + np.array([30, -1]), columns=["lon", "lat"])
    sites, tower = places[:12], places[12:]
    people = sites.assign(lon=sites.lon + 0.002, population=np.round(rng.lognormal(7, 1, 12)))
    for name, each in {"people": people, "sites": sites, "towers": tower}.items():
        each.to_csv(tmp_path / f"{name}.csv", index=False)
    goal = (
        {"budget_usd": float(rng.uniform(6e4, 14e4))}
        if seed % 2
        else {"target_coverage": float(rng.uniform(0.6, 0.9))}
    )
    radio = {"max_link_m": 5500, "demand_mbps_per_person": 0.05 * (seed % 4 > 1)}
    region = {"bbox": [29.9, -1.1, 30.3, -0.7], "population": "people.csv", "elevation": None}
    placement = {
        "method": "joint",
        "backhaul": "b",
        "candidate_sites": "sites.csv",
        "effort": effort_for(seed),
    } | goal
    links = {"b": LINKS["b"] | {"media": ["radio", "local"]}}
    plan = run_jobs(tmp_path, {"j": placement}, links, region, radio=radio).iloc[0]
    best = highs_optimum(people, sites, tower, goal, radio)
    if seed % 2:
        assert plan.cost_usd <= goal["budget_usd"]
        assert 0.98 * best <= plan.people_connected <= best + 1e-3 <= plan.joint_bound_people + 1e-2
    else:
        assert plan.coverage >= goal["target_coverage"]
        assert plan.joint_bound_usd - 0.1 <= best <= plan.cost_usd + 0.1 <= 1.02 * best


def test_a_seed_gives_one_plan_on_any_number_of_cores(district, monkeypatch):
    found = []
    for cores in "13":
        monkeypatch.setenv("OMP_NUM_THREADS", cores)
        run_jobs(
            district,
            {"j": QUICK | {"budget_usd": 40_000, "propagation": "sight", "covered_bound": False}},
            LINKS,
        )
        found.append(table(district, "j/joint.parquet"))
    pd.testing.assert_frame_equal(*found)


@pytest.mark.parametrize(
    ("placement", "words"),
    [
        ({}, "either `target_coverage` or `budget_usd`"),
        ({"budget_usd": 1, "target_coverage": 0.5}, "not both"),
        ({"budget_usd": 1, "backhaul": "m"}, "must name one `least_cost` entry"),
        ({"target_coverage": 90}, "write 0.9 for 90%"),
    ],
)
def test_bad_settings_are_named(placement, words):
    with pytest.raises(ValueError, match=words):
        Study(
            regions={"r": {"population": "p.csv"}},
            placements={"j": QUICK | placement},
            backhauls=LINKS | {"m": {"method": "mst"}},
        )
