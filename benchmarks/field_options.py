"""`least_cost` against known optima, and with relays, masts, roads, link budgets and spares.

python benchmarks/field_options.py [or_library] [eighty] [ngazidja] [anjouan] [islands] [large]
"""

import sys
import tempfile
import time
from functools import partial
from itertools import chain, product

import numpy as np
import pandas as pd
from islands import ISLANDS, NO_TRAFFIC, island, kept_or, planned, usage
from measure import measure, print_table, real_data

import ruralnet as rn

MASTS = {"mast_heights_m": [15, 30, 45]}
PLAIN = {"max_hops": 4}
RADIO = {"media": ["radio"]} | NO_TRAFFIC
BUDGETS = {"radio": {"availability": 0.999}}
EVERYTHING = PLAIN | MASTS | BUDGETS | {"relays": True, "protect_people": 20_000}


def fibre_tree(xy, capacity=1000, **settings):
    """The last of `xy` is the root. A metre costs $10, and each other node has one unit of traffic."""
    settings = rn.LeastCost(
        media="fibre",
        radio={"fibre_mbps": capacity, "demand_mbps_per_person": 1},
        costs={"fibre_usd_per_km": 10_000, "fibre_route_factor": 1, "upkeep_share": 0},
        **settings,
    )
    start = time.perf_counter()
    (forest,) = rn.connect(rn.Sites(xy[:-1], xy[-1:], served=np.ones(len(xy) - 1)), settings)
    return forest, time.perf_counter() - start


def tree_usd(xy, forest):
    return 10 * np.hypot(*(xy[:-1] - xy[forest.parent]).T).sum()


def eighty(_):
    """Trees like OR-Library's of 80 nodes. The best known is the better of this run and one at effort 10."""
    rows = []
    for root, capacity, seed in product(("middle", "corner"), (5, 10, 20), range(2)):
        xy = np.random.default_rng(seed).uniform(0, 10_000, (81, 2))
        xy[-1] = 5000 if root == "middle" else 0
        forest, seconds = fibre_tree(xy, capacity)
        usd = tree_usd(xy, forest)
        best_usd = min(usd, tree_usd(xy, fibre_tree(xy, capacity, effort=10, seed=1)[0]))
        rows.append((capacity, usd / best_usd - 1, forest.cost_gap_usd / usd, seconds))
    print_trees("Capacity", rows)


def or_library(_):
    """The matrices are distances in a plane, rounded. Plans are priced by the matrices themselves."""
    folder = real_data() / "or_library"
    rows = []
    for case in pd.read_csv(folder / "optima.csv", dtype={"capacity": "Int64", "hops": "Int64"}).itertuples():
        apart = np.loadtxt(folder / f"{case.instance}.csv", delimiter=",")
        np.fill_diagonal(apart, 0)
        centring = np.eye(len(apart)) - 1 / len(apart)
        scales, axes = np.linalg.eigh(-centring @ apart**2 @ centring / 2)
        xy = axes[:, -2:] * np.sqrt(scales[-2:]) * 100
        by_hops = pd.isna(case.capacity)
        limit = {"max_hops": int(case.hops)} if by_hops else {"capacity": int(case.capacity)}
        forest, seconds = fibre_tree(xy, **limit)
        usd = tree_usd(xy, forest)
        excess = apart[np.arange(len(xy) - 1), forest.parent].sum() / case.optimum - 1
        rows.append(("hops" if by_hops else "capacity", excess, forest.cost_gap_usd / usd, seconds))
    print_trees("Limit", rows)


def print_trees(heading, rows):
    print_table(
        [heading, "Cases", "Mean excess", "Worst excess", "Bound below the cost, at worst", "Slowest (s)"],
        (
            [
                limit,
                len(each),
                *map("{:.2%}".format, [each[1].mean(), *each[[1, 2]].max()]),
                f"{each[3].max():.1f}",
            ]
            for limit, each in pd.DataFrame(rows).groupby(0)
        ),
    )


def options(folder, name, straight, by_road):
    """Each of the options on the island's 90% plan."""
    for roads, cases in enumerate((straight, by_road)):
        if not cases:
            continue
        here = folder / f"{name}-{roads}"
        backhauls = {}
        for number, settings in enumerate(cases.values()):
            backhauls[f"b{number}"] = {"method": "least_cost"} | settings
        placement = {"method": "max_coverage", "target_coverage": 0.9, "covered_bound": False}
        plans = planned(here, island(name, roads=bool(roads)), {"p": placement}, backhauls)
        for words, backhaul in zip(cases, backhauls, strict=True):
            plan = plans.loc["p", backhaul].dropna()
            counts = [plan.get(key, 0) for key in ("relays", "terminals", "fibre_km", "backup_links")]
            yield [
                words,
                f"{plan.ap_count - plan.unreached_aps} of {plan.ap_count}",
                *(f"{count:,.0f}" for count in (*counts, plan.worst_failure_people, plan.cost_usd)),
                f"{plan.cost_usd / plan.cost_bound_usd - 1:.1%}",
                usage(here, f"p/{backhaul}/connect")[0],
            ]


HEADER = (
    "Options|APs reached|Relays|Terminals|Fibre km|Spares|Worst failure|`cost_usd`|Above its bound|Time (s)"
)


def ngazidja(folder):
    straight = {
        "Radio alone, no traffic": RADIO,
        "with masts of 15, 30 or 45 m": RADIO | MASTS,
        "with relays instead": RADIO | {"relays": True},
        "All media, traffic, `max_hops: 4`": PLAIN,
        "with masts": PLAIN | MASTS,
        "with relays": PLAIN | {"relays": True},
        "with link budgets for 99.9%": PLAIN | BUDGETS,
        "with $3,000 a year for each tower": PLAIN | {"costs": {"tower_yearly_usd": 3000}},
        "with `protect_people: 20000`": PLAIN | {"protect_people": 20_000},
    }
    by_road = {"with roads": PLAIN, "with all of these but the rent": EVERYTHING}
    print_table(HEADER.split("|"), options(folder, "Ngazidja", straight, by_road))


def anjouan(folder):
    straight = {"Radio alone, no traffic": RADIO, "with relays": RADIO | {"relays": True}}
    print_table(HEADER.split("|"), options(folder, "Anjouan", straight, {"Everything on": EVERYTHING}))


def islands(folder):
    """Roads, relays and traffic together."""
    cases = (options(folder, name, {}, {name: PLAIN | {"relays": True}}) for name in (*ISLANDS, "Mohéli"))
    print_table(HEADER.split("|"), chain(*cases))


def solve_country(tile, ap_count, settings):
    from buildable import country

    return country(tile, ap_count, ap_count // 100, settings).solve()


def large(folder):
    from buildable import WIDTH_DEG, hills  # the other cases need only public names, which any release has

    tile = hills(folder / "hills.tif", 0, WIDTH_DEG, relief_m=250)
    settings = PLAIN | MASTS | {"relays": True}

    def row(words, settings):
        warm_up = partial(solve_country, tile, 20, settings)
        forest, seconds, peak_mb = measure(solve_country, tile, 4000, settings, warm_up=warm_up)
        return words, (forest.parent < 0).sum(), len(forest.relay_xy), f"{seconds:.0f}", f"{peak_mb:,.0f}"

    header = ["4,000 APs, 40 towers", "Unreached", "Relays", "Time (s)", "Peak MB"]
    print_table(header, map(row, ["`max_hops: 4`", "with relays and masts"], [PLAIN, settings]))


if __name__ == "__main__":
    cases = {case.__name__: case for case in (or_library, eighty, ngazidja, anjouan, islands, large)}
    if not set(cases).issuperset(sys.argv[1:]):
        sys.exit(__doc__)
    for name in sys.argv[1:] or cases:
        with tempfile.TemporaryDirectory() as scratch:
            cases[name](kept_or(scratch))
        print()
