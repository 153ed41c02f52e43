"""`python -m ruralnet.warm_up`: compile the Numba kernels now, so that the first study does not wait."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import rasterio
from rasterio.transform import from_origin

from ruralnet import Access, Case, Infection, Joint, LeastCost, MaxCoverage, Mst, open_terrain, solve
from ruralnet.model.cells import SIDE_COLUMNS
from ruralnet.support.notes import silenced
from ruralnet.support.threads import core_count

# Whether people fill cells, a placement and a backhaul. Each runs in a process of its own.
TRIALS = [
    (False, Joint(target_coverage=0.5, effort=0.01), LeastCost(effort=0.01)),
    (True, MaxCoverage(target_coverage=0.9, effort=0.05), LeastCost(max_hops=2, relays=True, effort=0.05)),
    (True, MaxCoverage(ap_count=3, propagation="sight", effort=0.01), Infection()),
    (
        False,
        MaxCoverage(ap_count=3, propagation="signal", aim="service", access=Access(channels=3), effort=0.01),
        Mst(),
    ),
]


def _run(trial: tuple[bool, Any, Any]) -> None:
    fill_cells, placement, backhaul = trial
    people = pd.DataFrame(np.random.default_rng(0).uniform(0, 0.04, (100, 2)), columns=["lon", "lat"])
    people["population"] = 1000.0
    people[SIDE_COLUMNS] = np.multiply([100, 0, 0, 100], fill_cells)
    with TemporaryDirectory() as folder, silenced():
        path = Path(folder, "ground.tif")
        grid = {"crs": "EPSG:4326", "transform": from_origin(-0.02, 0.06, 0.001, 0.001)}
        with rasterio.open(path, "w", "GTiff", 80, 80, 1, dtype="float32", **grid) as ground:
            ground.write(np.full((1, 80, 80), 100, np.float32))
        solve(Case(people, people[:1], terrain=open_terrain([path])), placement, backhaul)


if __name__ == "__main__":
    with ProcessPoolExecutor(core_count()) as processes:
        list(processes.map(_run, TRIALS))
