"""A small hilly district, whose jobs run in this process."""

import contextlib
from importlib import import_module

import numpy as np
import pandas as pd
from pyproj import Geod
from studies import villages, write_raster

from ruralnet.config.study import Study
from ruralnet.pipeline.jobs import TRIALS, Jobs
from ruralnet.pipeline.layout import Layout

BBOX = [30.0, -1.08, 30.08, -1.0]
REGION = {"bbox": BBOX, "population": "people.tif", "towers": "towers.csv", "elevation": "ground.tif"}
AT_CENTRES = {"population": {"path": "people.tif", "cells": "centres"}}
"""A tenth of the points to reach, for tests that are not about how people are counted."""

SCHOOLS = pd.DataFrame(
    {"name": ["École Nord", "=Mills", "Hilltop", "Far End"], "lon": [30.011, 30.052, 30.04, 30.078]}
).assign(lat=[-1.004, -1.061, -1.04, -1.078], amenity="school")


def write_district(folder):
    row, col = np.indices((120, 120)) - 60
    hills = 100 + 130 * np.exp(-(row**2 + col**2) / 120) + 25 * np.sin(row / 5) * np.cos(col / 7)
    write_raster(folder / "ground.tif", hills.astype("float32"), 29.98, -0.98)
    write_raster(folder / "people.tif", villages())
    (folder / "towers.csv").write_text("lon,lat\n30.01,-1.07\n")
    SCHOOLS.to_csv(folder / "schools.csv", index=False)
    return folder


def run_jobs(folder, placements, backhauls, region=None, **study):
    """Each plan's metrics, by its placement and backhaul. `region` adds to the district's keys."""
    with contextlib.chdir(folder):
        regions = {"r": {key: value for key, value in (REGION | (region or {})).items() if value}}
        layout = Layout(Study(regions=regions, placements=placements, backhauls=backhauls, **study))
        jobs = Jobs(layout)
        _do(jobs.users("r"), users_out="r/users.parquet", region_out="r/region.parquet")
        _do(jobs.towers("r"), out="r/towers.parquet", far_out="r/far_towers.parquet")
        for name in {"facilities", "roads"} & set(regions["r"]):
            _do(getattr(jobs, name)("r"), out=f"r/{name}.parquet")
        if "elevation" in regions["r"]:
            _do(jobs.terrain("r"), out="r/terrain.zip")
        for p in layout.placements:
            if layout.smaller_budget(p):
                _do(jobs.trial("r", p), aps_out=f"../{TRIALS}/r/{p}/aps.parquet")
            _do(jobs.place("r", p), aps_out=f"r/{p}/aps.parquet")
            if layout.needs_sight_count("r", p):
                _do(jobs.sight("r", p), out=f"r/{p}/in_sight.parquet")
            for b, uplinks in layout.uplinks_folder.items():
                _do(jobs.connect("r", p, uplinks), out=f"r/{p}/{uplinks}/uplinks.parquet")
                _do(jobs.plans("r", p, b), metrics_out=f"r/{p}/{b}/metrics.json")
        _do(jobs.metrics(), csv_out="metrics.csv", parquet_out="metrics.parquet", summary_out="summary.csv")
        return pd.read_csv("results/metrics.csv").set_index(["placement", "backhaul"])


def apart_m(places, aps):
    """A row for each place, and a column for each AP."""
    pairs = np.broadcast_arrays(
        *(places[key].to_numpy()[:, None] for key in ("lon", "lat")), aps.lon, aps.lat
    )
    return Geod(ellps="WGS84").inv(*pairs)[2]


def _do(job, **outputs):
    outputs = {key: f"results/{path}" for key, path in outputs.items()}
    getattr(import_module(job.module), job.function)(**job.arguments, **outputs)
