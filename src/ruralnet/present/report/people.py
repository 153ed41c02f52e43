"""A region's people on the map, and where each of them stands with a placement."""

from pathlib import Path
from typing import Any

import numpy as np

from ruralnet.audit.coverage import ExistingService
from ruralnet.audit.user_status import STATUSES, main_server, share_in_range, share_reached, status_of
from ruralnet.model.cells import Cells
from ruralnet.present.link_table import DisplayTable
from ruralnet.present.report.population_image import PopulationImage
from ruralnet.results import store
from ruralnet.results.arrays import read_reach

MOST_LIVED_IN = 300_000  # pixels, which the page colours again after each move
SHADOW_LABELS = {
    "disc": "counted as covered, but in shadow",
    "signal": "in range, but the signal is too weak",
}


class People:
    def __init__(self, region: Path, around_lon: float, max_pixels: int) -> None:
        self.users = users = store.read_table(region / "users.parquet")
        self.region = region
        self.cells = Cells.of(users)
        self.image = PopulationImage(users, around_lon, max_pixels)
        while len(self.image) > MOST_LIVED_IN:
            max_pixels = int(max_pixels * 0.9 * (MOST_LIVED_IN / len(self.image)) ** 0.5)
            self.image = PopulationImage(users, around_lon, max_pixels)

    def under(self, placement: Path, has_elevation: bool) -> dict[str, Any]:
        """For each pixel, its place in `standings` and the row of the AP that serves it."""
        meta = store.read_meta(placement / "aps.parquet")
        count = len(self.cells)
        reach = read_reach(placement / "reach.parquet")
        reached = in_range = share_reached(reach, count)
        of_kinds = meta.get("kind_radius_m", {})
        if of_kinds or meta["propagation"] != "disc":
            aps = DisplayTable(store.read_arrow(placement / "aps.parquet"))
            radius_m = np.array([of_kinds.get(kind, meta["radius_m"]) for kind in aps.words("ap_kind")])
            in_range = share_in_range(self.cells, aps.lonlat, radius_m)
        elif has_elevation:
            reached = share_reached(read_reach(placement / "in_sight.parquet"), count)
        towers = store.read_table(self.region / "towers.parquet")
        existing = ExistingService.of(self.users, towers, meta["tower_coverage_m"])
        found = status_of(reached, in_range, existing.has_service)
        model = None if of_kinds else meta["propagation"]
        served = (found == 0) | (found == 1) & (model == "disc")
        # One label for both, or a pixel could be covered and have no server.
        label = self.image.of_most(np.where(served, main_server(reach, count) + 1, 0) * len(STATUSES) + found)
        return {
            "standings": STATUSES,
            "shadow_label": SHADOW_LABELS.get(model or ""),
            "standing": (label % len(STATUSES)).tolist(),
            "server": (label // len(STATUSES) - 1).tolist(),
        }
