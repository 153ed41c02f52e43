"""`joint` on listed sites, beside HiGHS with ten minutes and the tests' exact program.

    python benchmarks/listed_sites.py [<commit>]

With a commit, its `joint` runs too. The sites are the centres of k-means on the people.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from islands import island, kept_or, planned, usage
from measure import print_table, warmed
from sklearn.cluster import KMeans

import ruralnet as rn
from ruralnet.physics.clearance import Masts

sys.path.append(str(Path(__file__).parents[1] / "tests" / "helpers"))
import backhaul_oracle
from listed_oracle import listed_program

CASES = [("Ngazidja", 148, 0.75), ("Anjouan", 300, 0.7)]
LINKS = {"method": "least_cost", "max_hops": 4, "media": ["radio", "local"]}
HIGHS_S = 600


def case_of(folder, name):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.yaml").write_text(pd.Series({"regions": {"r": island(name)}}).to_json())
    return rn.read_case(folder / "study.yaml", region="r")


def sites_of(case, count):
    fit = KMeans(count, n_init=1, random_state=0).fit(
        case.people[["lon", "lat"]], None, case.people.population
    )
    return fit.cluster_centers_.round(6)


def by_highs(case, sites, share):
    """Its cost, its bound and its seconds."""
    aps = Masts(*sites.T, np.full(len(sites), 15.0))
    towers = Masts(case.towers.lon.to_numpy(), case.towers.lat.to_numpy(), np.full(len(case.towers), 25.0))
    posed = backhaul_oracle.Case(aps, np.zeros(len(aps)), towers, rn.LeastCost(**LINKS), case.terrain)
    program = listed_program(posed, case.people, share * case.people.population.sum())
    start = time.perf_counter()
    found = program.solved(time_limit=HIGHS_S)
    return found.fun, found.mip_dual_bound, f"{time.perf_counter() - start:.0f}"


def by_joint(folder, name, sites, share, links, source=None):
    joint = {"method": "joint", "backhaul": "b", "target_coverage": share, "candidate_sites": sites.tolist()}
    plan = planned(folder, island(name), {"j": joint}, {"b": links}, source=source).iloc[0]
    return plan.cost_usd, plan.joint_bound_usd, usage(folder, "j/place")[0]


def rows(folder, commits):
    sources = {"`joint`": None} | {commit: warmed(commit, folder) for commit in commits}
    for name, count, share in CASES:
        case = case_of(folder / name, name)
        sites = sites_of(case, count)
        found = {"HiGHS": by_highs(case, sites, share)}
        for number, (words, source) in enumerate(sources.items()):
            found[words] = by_joint(folder / f"{name}-{number}", name, sites, share, LINKS, source)
        with_fibre = LINKS | {"media": ["radio", "fibre", "local"]}
        found["`joint`, with fibre too"] = by_joint(folder / f"{name}-fibre", name, sites, share, with_fibre)
        for words, (usd, bound_usd, seconds) in found.items():
            plan = (
                (f"${usd:,.0f}", f"${bound_usd:,.0f}", f"{1 - bound_usd / usd:.1%}") if usd else ("none",) * 3
            )
            yield f"{name}, {count} sites", words, *plan, seconds


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = ["Case", "By", "Cost", "Bound", "Below the cost", "Time (s)"]
        print_table(header, rows(kept_or(scratch), sys.argv[1:]))
