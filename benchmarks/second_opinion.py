"""Plans for several maps of the people, and a plan revised after a survey.

python benchmarks/second_opinion.py [maps] [survey]
"""

import shutil
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import yaml
from islands import island, kept_or, planned, usage
from measure import print_table, real_data
from pyproj import Transformer
from scipy.spatial import KDTree

import ruralnet as rn

RADIUS_M = 750
EARTH_CENTRED = Transformer.from_crs(4979, 4978, always_xy=True)


def at_centres(name):
    return {"path": str(real_data() / name), "cells": "centres"}


def regions():
    """Each with its number of APs."""
    port_loko = {
        "bbox": [-12.70, 8.80, -12.52, 8.98],
        "population": at_centres("sierra_leone/sle_ppp_2019_constrained.tif"),
        "other_populations": {"grid3": at_centres("sierra_leone/grid3_population_v2.tif")},
    }
    ngazidja = {
        "bbox": [43.2, -11.96, 43.54, -11.35],
        "population": at_centres("comoros/hrsl_2019_resaved.csv"),
        "other_populations": {
            "worldpop": at_centres("comoros/worldpop_100m.tif"),
            "buildings": str(real_data() / "comoros/osm_2021.osm.pbf"),
        },
    }
    two_maps = ngazidja | {"other_populations": {"buildings": ngazidja["other_populations"]["buildings"]}}
    return [("Port Loko", port_loko, 30), ("Ngazidja", two_maps, 85), ("Ngazidja", ngazidja, 85)]


def recounted(people, aps):
    """The share within a straight line of RADIUS_M, by no code of the product's."""
    homes, masts = (np.column_stack(EARTH_CENTRED.transform(t.lon, t.lat, 0 * t.lon)) for t in (people, aps))
    return np.average(KDTree(masts).query(homes)[0] <= RADIUS_M, weights=people.population)


def rows_of_maps():
    for name, region, count in regions():
        with TemporaryDirectory() as folder:
            study = Path(folder, "study.yaml")
            study.write_text(yaml.safe_dump({"regions": {"r": region}}, sort_keys=False))
            case = rn.read_case(study)
        maps = {"main": case.people, **case.other_populations}
        for populations in ("main", "all"):
            start = time.perf_counter()
            result = rn.solve(
                case, rn.MaxCoverage(ap_count=count, populations=populations), rn.Mst(ntb_counts=0)
            )
            seconds = time.perf_counter() - start
            aps = result.nodes[result.nodes.kind == "ap"]
            shares = ", ".join(f"{key} {recounted(people, aps):.1%}" for key, people in maps.items())
            bound = result.metrics.get("coverage_low_bound")
            worst = f"{result.metrics['coverage_low']:.1%}"
            yield (
                name,
                count,
                f"`{populations}`",
                shares,
                worst,
                f"{bound:.1%}" if bound else "",
                f"{seconds:.0f}",
            )


def maps():
    header = ["Region", "APs", "`populations`", "Covered, recounted", "Worst share", "Its bound", "Time (s)"]
    print_table(header, rows_of_maps())


def survey_of(plan):
    """The second and fourth busiest APs are refused, the third moves 150 m, and a free tower is offered."""
    nodes = pd.read_parquet(plan / "nodes.parquet")
    _, first, moved, second, near = nodes[nodes.kind == "ap"].nlargest(5, "served").itertuples()
    rows = [
        {"id": first.id, "decision": "refuse"},
        {"id": second.id, "decision": "refuse"},
        {"id": moved.id, "decision": "move", "lon": moved.lon, "lat": moved.lat + 0.00135},
        {"decision": "offer", "lon": near.lon + 0.001, "lat": near.lat, "height_m": 25, "site_usd": 0},
    ]
    return pd.DataFrame(rows)


def rows_of_surveys(scratch):
    outlines = str(real_data() / "comoros/com_admbnda_adm2.shp")
    backhauls = {"b": {"method": "least_cost", "max_hops": 4, "relays": True}}
    methods = {"max_coverage": {}, "joint": {"backhaul": "b"}}
    for district in ("Mutsamudu", "Domoni"):
        region = island("Anjouan", "areas") | {"bbox": None}
        region["boundary"] = {"path": outlines, "where": {"ADM2_EN": district}}
        for method, more in methods.items():
            placements = {"p": {"method": method, "propagation": "sight", "target_coverage": 0.7} | more}
            figures = []
            folder = kept_or(scratch) / f"{district}-{method}"
            for revising in ({}, {"revises": "march", "survey": "survey.csv"}):
                if revising:
                    shutil.copytree(folder / "results/r/p/b/ntb-auto", folder / "march")
                    survey_of(folder / "march").to_csv(folder / "survey.csv", index=False)
                plan = planned(folder, region | revising, placements, backhauls).iloc[0]
                seconds = sum(int(usage(folder, job)[0]) for job in ("p/place", "p/b/connect"))
                figures += [
                    f"{plan.people_connected / plan.population:.1%}",
                    f"${plan.cost_usd:,.0f}",
                    seconds,
                ]
            changes = pd.read_csv(folder / "results/r/p/b/ntb-auto/changes.csv")
            others = changes[(changes.change != "added") & ~changes.id.isin(survey_of(folder / "march").id)]
            stay = others.change.isin(["kept", "relinked"]).mean()
            yield (
                district,
                f"`{method}`",
                *figures,
                len(others),
                f"{stay:.0%}",
                f"{(others.change == 'kept').mean():.0%}",
            )


def survey():
    header = ["District", "Method", "Connected", "Cost", "Time (s)", "Revised", "Cost", "Time (s)"]
    with TemporaryDirectory() as scratch:
        print_table([*header, "Other sites", "Stay", "with their uplink"], rows_of_surveys(scratch))


if __name__ == "__main__":
    for name in sys.argv[1:] or ["maps", "survey"]:
        {"maps": maps, "survey": survey}[name]()
