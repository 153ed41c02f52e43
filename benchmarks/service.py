"""People served on real islands, planned for coverage and for service, with a recount in the tests' own code.

    python benchmarks/service.py [lte] [presets] [losses] [backhaul]

`lte` and `presets` count the air alone: every AP has a satellite site with room for all its traffic.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import yaml
from islands import ISLANDS, island
from measure import print_table, real_data

import ruralnet as rn
from ruralnet.model.cells import Cells
from ruralnet.physics.signal.kernels.paths import Stride
from ruralnet.physics.signal.levels import COUNT_STEP_SHARE, SEARCH_STRIDE, LevelModel

sys.path.append(str(Path(__file__).parents[1] / "tests" / "helpers"))
import air_oracle
import sight_oracle

LTE = rn.Access(preset="lte_800", height_m=30)
HEADER = [
    "Island",
    "Radio",
    "Mbit/s a person",
    "Aim",
    "APs",
    "Radios",
    "Covered",
    "Served",
    "Recount",
    "Off by",
    "Bound",
    "Time (s)",
]


def case_of(name):
    with TemporaryDirectory() as folder:
        study = Path(folder, "study.yaml")
        study.write_text(yaml.safe_dump({"regions": {"r": island(name, "areas")}}))
        return rn.read_case(study)


def source_of(name):
    file, bbox = ISLANDS[name]
    ground = sight_oracle.srtm(sorted(real_data().glob("comoros/*.hgt.zip")))
    return ground._replace(metres=np.nan_to_num(ground.metres)), sight_oracle.cells_of(
        real_data() / file, bbox
    )


def timed(function, *arguments):
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def both_aims(name, plans):
    """Each of `plans` is the radios, the radius, the number of APs and each person's traffic."""
    case = case_of(name)
    source = source_of(name)
    for access, radius_m, aps, demand in plans:
        case = replace(case, access=access, radio=rn.Radio(demand_mbps_per_person=demand))
        for aim in ("coverage", "service"):
            placement = rn.MaxCoverage(
                ap_count=aps, propagation="signal", radius_m=radius_m, aim=aim, covered_bound=aim == "service"
            )
            result, seconds = timed(rn.solve, case, placement, rn.LeastCost(media=["local"]))
            served = result.metrics["people_served"]
            recount = air_oracle.recount(result, source)
            counts = (
                result.metrics["ap_count"],
                len(result.radios),
                result.metrics["covered"],
                served,
                recount,
            )
            figures = *(f"{count:,.0f}" for count in counts), f"{served / recount - 1:+.1%}"
            bound = f"{result.metrics['served_bound']:,.0f}" if aim == "service" else ""
            yield name, f"`{access.preset}`", demand, aim, *figures, bound, f"{seconds:.0f}"


def lte():
    print_table(
        HEADER, both_aims("Ngazidja", [(LTE, 6000, 13, 0.01), (LTE, 6000, 30, 0.01), (LTE, 6000, 30, 0.05)])
    )


def presets():
    others = [
        (rn.Access(preset="tv_white_space", height_m=30), 6000, 20, 0.05),
        (rn.Access(preset="wifi_2_4"), 750, 150, 0.05),
    ]
    rows = both_aims("Ngazidja", others), both_aims("Anjouan", [(LTE, 6000, 13, 0.05), *others])
    print_table(HEADER, (row for each in rows for row in each))


def losses():
    """The table of levels from 200 sites to 5,000 homes on Ngazidja, at each fineness of the ground."""
    case = case_of("Ngazidja")
    cells = Cells.of(case.people)
    people = case.people.population.to_numpy()
    sites, homes = (cells.drawn(people, count, start)[1] for count, start in ((200, 0.2), (5000, 0.5)))
    model = LevelModel([LTE.resolved()], case.terrain)
    strides = {
        "Every row and column": Stride(np.inf, 0.0),
        "As the count does": Stride(6000.0, COUNT_STEP_SHARE),
        "As the search does": SEARCH_STRIDE,
    }
    kind = np.zeros(len(sites), np.int64)
    model.table(sites, kind, homes[::500], SEARCH_STRIDE)
    found = {name: timed(model.table, sites, kind, homes, stride) for name, stride in strides.items()}
    exact_db = 10 * np.log10(next(iter(found.values()))[0].mw.clip(1e-30))
    is_heard = exact_db > -120
    rows = []
    for name, (levels, seconds) in found.items():
        off_db = np.abs(10 * np.log10(levels.mw.clip(1e-30)) - exact_db)[is_heard]
        rows.append([name, f"{seconds:.2f}", f"{off_db.mean():.2f}", f"{np.quantile(off_db, 0.99):.2f}"])
    print_table(["Ground sampled", "Time (s)", "Mean error (dB)", "Worst hundredth (dB)"], rows)


def backhaul():
    """85 APs on Ngazidja, with the backhaul's options in turn."""
    case = case_of("Ngazidja")
    case = replace(case, radio=rn.Radio(demand_mbps_per_person=0.02))
    plan = rn.solve(case, rn.MaxCoverage(ap_count=85, covered_bound=False), rn.Mst(ntb_counts=[0])).plan
    usual = ["radio", "fibre", "local"]
    options = {
        "Links never interfere": (usual, {}),
        "4 channels": (usual, {"channels": 4}),
        "2 channels": (usual, {"channels": 2}),
        "4 channels, `max_dishes: 3`": (usual, {"channels": 4, "max_dishes": 3}),
        "`multipoint`": ([*usual, "multipoint"], {}),
        "`multipoint`, 4 channels": ([*usual, "multipoint"], {"channels": 4}),
    }

    def rows():
        for name, (media, radio) in options.items():
            settings = rn.LeastCost(media=media, max_hops=4, radio=rn.Radio(**radio))
            result, seconds = timed(rn.relink, plan, settings)
            found = result.metrics
            counts = (
                *((result.links.medium == each).sum() for each in ("radio", "multipoint")),
                found["terminals"],
            )
            on_two = rn.evaluate(
                replace(result.plan, radio=result.plan.radio.model_copy(update={"channels": 2}))
            )
            faults = [each["overloaded_links"] + each["overlong_links"] for each in (found, on_two.metrics)]
            gap = f"{found['cost_usd'] / found['cost_bound_usd'] - 1:.1%}"
            yield name, *counts, *faults, f"{found['cost_usd']:,.0f}", gap, f"{seconds:.0f}"

    header = "Options|Radio links|Multipoint|Terminals|Overloaded|On 2 channels|`cost_usd`|Above its bound"
    print_table([*header.split("|"), "Time (s)"], rows())


if __name__ == "__main__":
    cases = {case.__name__: case for case in (lte, presets, losses, backhaul)}
    if not set(cases).issuperset(sys.argv[1:]):
        sys.exit(__doc__)
    for name in sys.argv[1:] or cases:
        cases[name]()
        print()
