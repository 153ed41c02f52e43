"""`joint` beside `max_coverage` and then `least_cost`, with its coverage recounted by the tests' code.

python benchmarks/joint.py [islands] [large] [narok]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from islands import ISLANDS, NO_TRAFFIC, island, kept_or, planned, usage
from measure import print_table, real_data
from pyproj import Transformer
from scipy.spatial import KDTree

sys.path.append(str(Path(__file__).parents[1] / "tests" / "helpers"))
import sight_oracle as oracle

HEADER = "Case|APs|Connected|Recount|Two steps|`joint`|Saved|Bound|On its sites|Time (s)|Peak MB"
FOR_A_BUDGET = "Budget|APs|Cost|People|Two steps|`joint`|Bound|On its sites|Time (s)|Peak MB"
TO_SPACE = Transformer.from_crs("EPSG:4326", "EPSG:4978", always_xy=True)


def recount(file, bbox, aps, in_sight):
    lonlat, people, side = oracle.cells_of(real_data() / file, bbox)
    if in_sight:
        ground = oracle.srtm(sorted(real_data().glob("comoros/*.hgt.zip")))
        return oracle.share_in_sight(ground, aps, oracle.homes(lonlat, people, side, 300_000))
    homes, masts = (np.column_stack(TO_SPACE.transform(*each.T, 0 * each[:, 0])) for each in (lonlat, aps))
    return np.average(KDTree(masts).query(homes)[0] <= 750, weights=people)


def row(folder, words, region, source, goal, links):
    placement = {"method": "joint", "backhaul": "b"} | goal
    plan = planned(folder, region, {"j": placement}, {"b": {"method": "least_cost"} | links}).iloc[0]
    aps = pd.read_parquet(folder / "results/r/j/aps.parquet")[["lon", "lat"]].to_numpy()
    return [
        words,
        f"{plan.ap_count:,}",
        f"{plan.people_connected / plan.population:.1%}",
        f"{recount(*source, aps, 'propagation' in goal):.1%}",
        f"${plan.two_step_cost_usd:,.0f}",
        f"${plan.cost_usd:,.0f}",
        f"{1 - plan.cost_usd / plan.two_step_cost_usd:.1%}",
        f"${plan.joint_bound_usd:,.0f}",
        f"${plan.sites_bound_usd:,.0f}" if "sites_bound_usd" in plan else "",
        *usage(folder, "j/place"),
    ]


def islands(folder):
    for name, share_in_sight in (("Ngazidja", 0.85), ("Anjouan", 0.65)):
        discs = {"target_coverage": 0.9}
        sight = {"target_coverage": share_in_sight, "propagation": "sight"}
        yield row(folder / name, f"{name}, discs, no traffic", island(name), ISLANDS[name], discs, NO_TRAFFIC)
        words = f"{name}, `sight`, traffic"
        yield row(folder / f"{name}-sight", words, island(name, "areas"), ISLANDS[name], sight, {})


def large(folder):
    file = "sierra_leone/sle_ppp_2019_constrained.tif"
    region = {
        "population": {"path": str(real_data() / file), "cells": "centres"},
        "towers": str(real_data() / "sierra_leone/mls_619.csv"),
    }
    words = "Sierra Leone, discs, traffic, no elevation"
    yield row(folder / "large", words, region, (file, None), {"target_coverage": 0.82}, {"max_hops": 4})


def narok(folder):
    """A county of 18,000 km², by signal and on every core. The second budget follows in the same folder."""
    data = real_data() / "kenya"
    region = {
        "boundary": {"path": str(data / "ken_admin1.geojson"), "where": {"adm1_name": "Narok"}},
        "population": str(data / "worldpop_2025_1km_sum_of_age_bands.tif"),
        "elevation": str(data / "narok_srtm.tif"),
        "towers": str(data / "narok_made_up_towers.csv"),
    }
    joint = {"method": "joint", "backhaul": "b", "propagation": "signal", "radius_m": 6000}
    joint["access"] = {"preset": "lte_800", "height_m": 30}
    links = {"method": "least_cost", "relays": True, "mast_heights_m": [30, 45]}
    links["radio"] = {"availability": 0.999, "demand_mbps_per_person": 0.01}
    people = ("population", "two_step_people", "people_connected", "joint_bound_people", "sites_bound_people")
    for usd in (3e6, 2.5e6):
        plan = planned(folder, region, {"j": joint | {"budget_usd": usd}}, {"b": links}, "all").iloc[0]
        figures = [f"{plan[name]:,.0f}" if name in plan else "" for name in people]
        yield [f"${usd:,.0f}", plan.ap_count, f"${plan.cost_usd:,.0f}", *figures, *usage(folder, "j/place")]


if __name__ == "__main__":
    cases = {case.__name__: case for case in (islands, large, narok)}
    if not set(cases).issuperset(sys.argv[1:]):
        sys.exit(__doc__)
    for name in sys.argv[1:] or cases:
        with tempfile.TemporaryDirectory() as scratch:
            header = FOR_A_BUDGET if name == "narok" else HEADER
            print_table(header.split("|"), cases[name](kept_or(scratch)))
        print()
