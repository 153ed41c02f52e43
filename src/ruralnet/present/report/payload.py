"""Everything that the page's scripts show, within a budget of bytes."""

import logging
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ruralnet.audit.by_map import MAIN
from ruralnet.model.areas import AreaMap
from ruralnet.model.plan import KINDS
from ruralnet.present.footprints import rings_m
from ruralnet.present.report import network
from ruralnet.present.report.answers import Answer
from ruralnet.present.report.blobs import Blobs, columns
from ruralnet.present.report.disagreement import disagreement
from ruralnet.present.report.finished import FinishedStudy
from ruralnet.present.report.ground import packed_areas, packed_lines, packed_roads, relief_image, steps
from ruralnet.present.report.people import People
from ruralnet.present.site_table import SiteTable
from ruralnet.present.words import assumption_words, item_words
from ruralnet.results import store
from ruralnet.results.arrays import PROFILES, footprints_beside, read_boundary, read_profiles, read_relief
from ruralnet.results.budget_curve import budget_curves
from ruralnet.results.file_names import OPTIONAL_TABLES
from ruralnet.results.layers import read_layers

logger = logging.getLogger(__name__)

MAX_BYTES = 21_000_000  # with the scripts, under the 25 MB that mail servers take
MAX_FILE_BYTES = 7_000_000
FILES = {
    "bill_of_materials.csv": "what to buy, and its cost",
    "sites.csv": "the sites in build order, with empty columns for the survey",
    "plan.xlsx": "a workbook whose cash flow follows its assumptions",
    "plan.kml": "the map for Google Earth or a phone",
    "plan.gpkg": "the map for QGIS",
}
CURVE_POINTS = 120
MOST_FOOTPRINT_POINTS = 1_000_000
MOST_ROAD_POINTS = 300_000
MOST_OUTLINE_POINTS = 6000
MOST_AREA_POINTS = 30_000

Pieces = dict[str, int]
"""Blobs, by what they are to a plan."""


class Payload:
    """Blob 0 holds the tables and answers. Maps and files follow, the leading plans' first, while they
    fit."""

    def __init__(self, results: FinishedStudy, answers: Sequence[Answer]) -> None:
        leading = results.leading
        self.results = results
        self.blobs = Blobs()
        self.maps: dict[int, Pieces] = {}
        self.files: dict[int, Pieces] = {}
        self._file_bytes = 0
        self.ap_kinds: set[str] = set()
        self.most_channel = 0
        self._share = len(results.index["regions"]) ** -0.5  # of the detail that one region alone would get
        self._region = cache(self._pack_region)
        self._placement = cache(self._pack_placement)
        self._profiles = cache(self._pack_profiles)
        self._people = cache(self._people_of)
        self._middle = cache(self._middle_lon)
        self.blobs.add(self._tables(leading) | {"answers": list(map(vars, answers))})
        # Regions take turns, so that each keeps some of its plans.
        turns = results.plans.groupby("region", sort=False).cumcount().sort_values(kind="stable").index
        for rows in (list(leading), list(turns.drop(leading))):
            self._fill(rows, self._map_of)
            self._fill([row for row in rows if row in self.maps], self._profiles_of)
            self._add_files([row for row in rows if row in self.maps])
        if len(self.maps) < len(results.plans):
            logger.warning(
                "To stay under 25 MB, the report has maps for %d of the %d plans. Its table has all.",
                len(self.maps),
                len(results.plans),
            )

    @property
    def _is_full(self) -> bool:
        return self.blobs.size + 500 * len(self.maps) > MAX_BYTES

    def _add_files(self, rows: Sequence[int]) -> None:
        """Every plan gets its small files before any gets a large one."""
        for name in FILES:
            for row in rows:
                path = self.results.folder / self.results.plans.plan[row] / name
                if not path.is_file():
                    continue
                count = len(self.blobs.numbers)
                size = self.blobs.size
                number = self.blobs.add(path.read_bytes())
                if self._is_full or self._file_bytes + self.blobs.size - size > MAX_FILE_BYTES:
                    self.blobs.drop_from(count)
                    break
                self._file_bytes += self.blobs.size - size
                self.files.setdefault(int(row), {})[name] = number

    def _fill(self, rows: Sequence[int], pack: Callable[[pd.Series], Pieces]) -> None:
        for row in rows:
            before = len(self.blobs.numbers)
            pieces = pack(self.results.plans.iloc[row])
            if self._is_full:
                self.blobs.drop_from(before)
                for numbers in (self._region, self._placement, self._profiles):
                    numbers.cache_clear()
                return
            self.maps.setdefault(int(row), {}).update(pieces)

    def _tables(self, leading: Sequence[int]) -> dict[str, Any]:
        results = self.results
        plans = results.plans.assign(ntb=results.series.ntb, summary_row=results.summary_row)
        return {
            "regions": [
                {key: region[key] for key in ("folder", "name", "synthetic")} | {"leading": row}
                for region, row in zip(results.index["regions"], leading, strict=True)
            ],
            "plans": columns(plans, {name: 5 for name in plans if name not in results.swept}),
            "summary": columns(
                results.summary, {name: 5 for name in results.summary if name not in results.swept}
            ),
            "swept": results.swept,
            "budget_curves": [
                {"name": name, "points": columns(curve[["budget_usd"]].assign(row=curve.index))}
                for name, curve in budget_curves(results.index, results.plans)
            ],
        }

    def _middle_lon(self, region: str) -> float:
        west, _, east, _ = store.read_shapes(self.results.folder / region / "region.parquet")[0].bounds
        return float(west + east) / 2

    def _people_of(self, region: str) -> People:
        pixels = int(np.clip(4000 * self._share, 200, 2400))
        return People(self.results.folder / region, self._middle(region), pixels)

    def _pack_region(self, folder: str) -> int:
        path = self.results.folder / folder
        lon = self._middle(folder)
        region = self.results.regions[folder]
        rings = shapely.get_rings(shapely.get_parts(read_boundary(path / "region.parquet")))
        ground: dict[str, Any] = {"outline": packed_lines(rings, lon, MOST_OUTLINE_POINTS), "roads": []}
        if region["elevation"]:
            pixels = int(np.clip(3600 * self._share, 300, 1800))
            ground["relief"] = relief_image(read_relief(path / "relief.parquet"), lon, pixels)
        if region["roads"]:
            most_points = int(MOST_ROAD_POINTS * min(2 * self._share**2, 1))
            ground["roads"] = packed_roads(store.read_shapes(path / "roads.parquet"), lon, most_points)
        return self.blobs.add(
            ground | self._layers(folder) | {"lon": lon, "people": self._people(folder).image.packed}
        )

    def _layers(self, region: str) -> dict[str, Any]:
        """The areas, and where the maps of people disagree. Each of a region's plans has the same files."""
        plans = self.results.plans
        folder = self.results.folder / plans.plan[plans.region == region].iloc[0]
        paths = [folder / "areas.parquet", folder / "other_populations.parquet"]
        layers = read_layers(path for path in paths if path.is_file())
        lon = self._middle(region)
        found: dict[str, Any] = {}
        if "areas" in layers:
            found["areas"] = packed_areas(
                AreaMap.of(layers["areas"]), lon, int(MOST_AREA_POINTS * self._share)
            )
        if "other_populations" in layers:
            maps = {MAIN: self._people(region).users, **layers["other_populations"]}
            found["disagreement"] = disagreement(maps, lon)
        return found

    def _pack_placement(self, region: str, placement: str) -> int:
        path = self.results.folder / region / placement
        search = pd.read_csv(path / "k_search.csv")
        curve = search[_thinned(len(search)) | search.selected][["k", "coverage", "rho"]]
        meta = self.results.meta(f"{region}/{placement}/aps.parquet")
        footprints = footprints_beside(path / "aps.parquet")
        rings = rings_m(footprints)
        fits = sum(len(ring) for shape in rings for ring in shape) <= MOST_FOOTPRINT_POINTS
        outlines = [list(map(steps, shape)) for shape in rings] if fits else None
        return self.blobs.add(
            {
                "settings": {name: meta[name] for name in ("radius_m", "propagation")},
                "footprints": {
                    "outlines": outlines,
                    "which": footprints.which.tolist(),
                    "caption": footprints.caption,
                },
                "people": self._people(region).under(path, self.results.regions[region]["elevation"]),
                "curve": columns(curve, {"coverage": 4, "rho": 1}),
            }
        )

    def _map_of(self, plan: pd.Series) -> Pieces:
        lon = self._middle(plan.region)
        sites = SiteTable(self.results.folder / plan.plan)
        settings = self.results.backhaul_settings(plan)
        self.ap_kinds |= set(sites.words("ap_kind"))
        self.most_channel = max(self.most_channel, sites.most_channel)
        pieces = {kind: network.places(sites, kind) for kind in KINDS}
        bill = self.results.bill(plan)
        details = {
            "nodes": network.nodes(sites),
            "links": network.links(sites.links, lon),
            "backups": network.links(sites.backups, lon),
            "bill": columns(bill.assign(item=bill.item.map(item_words))),
            **self._optional_tables(plan),
        }
        used = {name: settings.get(name) for name in ("costs", "radio", "business")}
        used["power"] = settings.get("power") if sites.has("load_w") else None
        used["curves"] = self.results.curves(plan)
        others = {"facilities": network.facilities(sites), "settings": used, "details": details}
        if sites.most_channel:
            others |= {
                "radios": network.radios(sites),
                "signal": network.signal(self.results.folder / plan.plan),
            }
        return {name: self.blobs.add(piece) for name, piece in (pieces | others).items()} | {
            "region": self._region(plan.region),
            "placement": self._placement(plan.region, plan.placement),
        }

    def _optional_tables(self, plan: pd.Series) -> dict[str, Any]:
        found = {name: self.results.optional_table(plan, name) for name in OPTIONAL_TABLES}
        if (swings := found["sensitivity"]) is not None:
            swings["assumption"] = swings.assumption.map(assumption_words)
        return {
            name: columns(table, dict.fromkeys(table, 5))
            for name, table in found.items()
            if table is not None
        }

    def _profiles_of(self, plan: pd.Series) -> Pieces:
        if not self.results.regions[plan.region]["elevation"]:
            return {}
        return {"profiles": self._profiles(plan.plan.rpartition("/")[0])}

    def _pack_profiles(self, backhaul: str) -> int:
        table, rows = read_profiles(self.results.folder / backhaul / PROFILES)
        return self.blobs.add({"beams": network.profiles(table), "rows": rows})


def _thinned(count: int) -> np.ndarray:
    """Which rows of a long curve to keep. They crowd at its start, where it bends."""
    if count <= CURVE_POINTS:
        return np.ones(count, dtype=bool)
    return np.isin(np.arange(count), (np.linspace(0, 1, CURVE_POINTS) ** 2 * (count - 1)).round())
