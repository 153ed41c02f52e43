"""Studies of the Comoros, run one job at a time so that each job's time and memory are its own."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import yaml
from measure import real_data

ISLANDS = {
    "Ngazidja": ("comoros/hrsl_2019_resaved.csv", None),
    "Anjouan": ("comoros/worldpop_100m.tif", (44.19, -12.40, 44.55, -12.05)),
}
MOHELI = ("comoros/worldpop_100m.tif", (43.6, -12.42, 43.9, -12.22))
NO_TRAFFIC = {"radio": {"demand_mbps_per_person": 0}}


def island(name, cells="centres", roads=False):
    (people, bbox) = MOHELI if name == "Mohéli" else ISLANDS[name]
    data = real_data()
    return {
        "bbox": bbox and list(bbox),
        "population": {"path": str(data / people), "cells": cells},
        "elevation": str(data / "comoros/*.hgt.zip"),
        "towers": str(data / "comoros/made_up_towers.csv"),
        "roads": str(data / "comoros/osm_roads.gpkg") if roads else None,
    }


def planned(folder, region, placements, backhauls, cores="1", source=None):
    """The rows of metrics.csv, by placement and backhaul. `source` is that of another commit."""
    folder.mkdir(parents=True, exist_ok=True)
    study = {"regions": {"r": region}, "placements": placements, "backhauls": backhauls, "figures": []}
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    command = [sys.executable, "-m", "ruralnet", "run", "study.yaml", "results/metrics.csv", "--cores", cores]
    env = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    subprocess.run(command, cwd=folder, env=env, check=True, stdout=sys.stderr)
    return pd.read_csv(folder / "results/metrics.csv", index_col=["placement", "backhaul"])


def usage(folder, job):
    """A job's seconds and peak MB, as text."""
    used = pd.read_csv(folder / f"logs/r/{job}.benchmark.tsv", sep="\t").iloc[0]
    return f"{used.s:.0f}", f"{used.max_rss:,.0f}"


def kept_or(scratch):
    return Path(os.environ.get("KEEP_RESULTS_IN", scratch)).resolve()
