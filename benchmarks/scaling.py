"""Time and memory at one and at ten times the people and the sites, among made-up hills and villages.

python benchmarks/scaling.py
"""

import tempfile

import numpy as np
import pandas as pd
from islands import kept_or, planned, usage
from measure import print_table
from rasterio.transform import from_origin
from sight import in_villages, write_hills, write_raster

CASES = {
    "A district": (560, 120, 12_000),
    "Ten times the people": (560, 120, 120_000),
    "Ten times the people, land and sites": (1770, 1200, 120_000),
}
"""The side in arc-seconds, the villages and the homes."""

GOAL = {"propagation": "sight", "target_coverage": 0.8}
PLACEMENTS = {
    "max_coverage": {"method": "max_coverage"} | GOAL,
    "joint": {"method": "joint", "backhaul": "b"} | GOAL,
}
HEADER = "Case|Cells|Method|APs|Time (s)|Peak MB"


def write_region(folder, side, villages, homes):
    """Its settings, and its number of cells with people. There is a tower for each 40 villages."""
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(0)
    write_hills(folder / "ground.tif", side, rng)
    people = in_villages(side, villages, homes, rng)
    write_raster(folder / "people.tif", people, "EPSG:4326", from_origin(37, 0, 1 / 3600, 1 / 3600))
    east, south = rng.uniform(0, side / 3600, (2, villages // 40))
    pd.DataFrame({"lon": 37 + east, "lat": -south}).to_csv(folder / "towers.csv", index=False)
    return {"population": "people.tif", "elevation": "ground.tif", "towers": "towers.csv"}, (people > 0).sum()


def rows(folder):
    for number, (words, size) in enumerate(CASES.items()):
        here = folder / str(number)
        region, cells = write_region(here, *size)
        for name, placement in PLACEMENTS.items():
            plan = planned(here, region, {name: placement}, {"b": {"method": "least_cost"}}, "all").iloc[0]
            yield words, f"{cells:,}", f"`{name}`", plan.ap_count, *usage(here, f"{name}/place")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print_table(HEADER.split("|"), rows(kept_or(scratch)))
