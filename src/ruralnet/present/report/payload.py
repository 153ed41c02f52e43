"""Everything that the page's scripts show, within a budget of bytes."""

import logging
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ruralnet.model.plan import KINDS
from ruralnet.present.footprints import read_footprints, rings_m
from ruralnet.present.report.blobs import Blobs, columns
from ruralnet.present.report.finished import Results
from ruralnet.present.report.mercator import to_mercator
from ruralnet.present.report.population_image import population_image
from ruralnet.present.site_table import SiteTable, whole
from ruralnet.results import store

logger = logging.getLogger(__name__)

MAX_BYTES = 21_000_000  # with the scripts, under the 25 MB that mail servers take
CURVE_POINTS = 120
PLACE_DIGITS = {"lon": 5, "lat": 5, "served": 0}


class Payload:
    """Blob 0 holds the tables. Maps follow, the leading plans' first, for as long as there is room."""

    def __init__(self, results: Results, leading: Sequence[int]) -> None:
        self.results, self.blobs = results, Blobs()
        self._region, self._placement = cache(self._pack_region), cache(self._pack_placement)
        self.blobs.add(self._tables(leading))
        self.maps: dict[int, dict[str, int]] = {}
        # Regions take turns, so that each keeps some of its plans.
        turns = results.plans.groupby("region", sort=False).cumcount().sort_values(kind="stable").index
        for row in dict.fromkeys([*leading, *turns]):
            before = len(self.blobs.numbers)
            packed = self._pack_plan(results.plans.iloc[row])
            if self.blobs.size + 200 * len(self.maps) > MAX_BYTES:
                self.blobs.drop_from(before)
                logger.warning(
                    "To stay under 25 MB, the report has maps for %d of the %d plans. Its table has all.",
                    len(self.maps),
                    len(results.plans),
                )
                break
            self.maps[int(row)] = packed

    def _tables(self, leading: Sequence[int]) -> dict[str, Any]:
        results = self.results
        plans = results.plans.assign(ntb=results.series.ntb, summary_row=results.summary_row)
        return {
            "regions": [
                {
                    "folder": region["folder"],
                    "name": region["name"],
                    "synthetic": region["synthetic"],
                    "leading": row,
                }
                for region, row in zip(results.index["regions"], leading, strict=True)
            ],
            "plans": columns(plans, {name: 5 for name in plans if name not in results.swept}),
            "summary": columns(
                results.summary, {name: 5 for name in results.summary if name not in results.swept}
            ),
            "swept": results.swept,
        }

    def _pack_region(self, folder: str) -> int:
        path = self.results.folder / folder
        shape = store.read_shapes(path / "region.parquet")[0]
        west, south, east, north = shape.bounds
        lon = (west + east) / 2
        bounded = store.read_table(path / "region.parquet").bounded[0]
        simple = shapely.simplify(shape, max(east - west, north - south) / 2000)
        rings = shapely.get_rings(shapely.get_parts(simple)) if bounded else []
        corners = map(shapely.get_coordinates, rings)
        outline = [to_mercator(ring[:, 0], ring[:, 1], lon).round().T.tolist() for ring in corners]
        pixels = int(np.clip(4000 / np.sqrt(len(self.results.index["regions"])), 200, 2400))
        image = population_image(store.read_table(path / "users.parquet"), lon, pixels)
        return self.blobs.add({"lon": lon, "outline": outline, "image": image})

    def _pack_placement(self, folder: str) -> int:
        search = pd.read_csv(self.results.folder / folder / "k_search.csv")
        curve = search[_thinned(len(search)) | search.selected][["k", "coverage", "rho"]]
        radius_m = self.results.meta(f"{folder}/aps.parquet")["radius_m"]
        _, footprints = read_footprints(self.results.folder / folder / "aps.parquet")
        outlines = [[ring.round(1).tolist() for ring in shape] for shape in rings_m(footprints)]
        return self.blobs.add(
            {
                "radius_m": radius_m,
                "footprints": {"outlines": outlines, "which": footprints.which.tolist()},
                "curve": columns(curve, {"coverage": 4, "rho": 1}),
            }
        )

    def _pack_plan(self, plan: pd.Series) -> dict[str, int]:
        folder = self.results.folder / plan.plan
        sites, settings = SiteTable(folder), self.results.backhaul_settings(plan)
        kinds = sites.words("kind")
        place = pd.DataFrame(
            {name: sites.words(name) for name in ("id", "name")}
            | {name: sites.numbers(name).round(digits) for name, digits in PLACE_DIGITS.items()}
        )
        places = {kind: self.blobs.add(columns(place[kinds == kind])) for kind in KINDS}
        load = np.fmax(sites.of_uplinks("utilisation"), sites.numbers("utilisation"))
        network = pd.DataFrame(
            {name: whole(sites.numbers(name)) for name in ("hops", "terminals", "people_cut_off")}
            | {
                "uplink_row": sites.uplink_row,
                "medium": sites.medium,
                "build_step": whole(sites.build_step),
                "length_m": whole(sites.of_uplinks("length_m")),
                # Rounded down, so that blocked stays blocked.
                "clearance_dm": whole(np.floor(10 * sites.of_uplinks("clearance_m"))),
                "unchecked": sites.faults.unchecked,
                "load_percent": whole(100 * load),
                "note": sites.note,
            }
        )
        steps = pd.read_csv(folder / "rollout.csv", usecols=["step", "total_cost_usd", "total_coverage"])
        details = {
            "network": columns(network),
            "rollout": columns(steps[_thinned(len(steps))], {"total_cost_usd": 0, "total_coverage": 4}),
            "bill": columns(pd.read_csv(folder / "bill_of_materials.csv")),
            "notes": self.results.notes(plan),
        }
        return places | {
            "region": self._region(plan.region),
            "placement": self._placement(f"{plan.region}/{plan.placement}"),
            "settings": self.blobs.add(
                {"costs": settings["costs"], "radio": settings["radio"], "curves": self.results.curves(plan)}
            ),
            "details": self.blobs.add(details),
        }


def _thinned(count: int) -> np.ndarray:
    """Which rows of a long curve to keep. They crowd at its start, where it bends."""
    if count <= CURVE_POINTS:
        return np.ones(count, dtype=bool)
    return np.isin(np.arange(count), (np.linspace(0, 1, CURVE_POINTS) ** 2 * (count - 1)).round())
