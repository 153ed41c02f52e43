"""A region's outline and the user's sites and exclusions, brought into the plane."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import shapely
import shapely.affinity
from shapely.geometry.base import BaseGeometry

from ruralnet.config.placement import PlacementMethod
from ruralnet.inputs.region.area import Area
from ruralnet.model.projection import LocalProjection
from ruralnet.model.records import Floats, Siting
from ruralnet.radio.profiles import Terrain
from ruralnet.results import store

logger = logging.getLogger(__name__)

Files = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class RegionSites:
    """`fixed` and `candidates` have lon, lat and perhaps name, in the order of the siting's positions."""

    plane: LocalProjection
    siting: Siting
    fixed: pd.DataFrame
    candidates: pd.DataFrame | None

    @classmethod
    def read(
        cls,
        settings: PlacementMethod,
        files: Files,
        region_in: str,
        plane: LocalProjection,
        users_xy: Floats,
        terrain: Terrain | None = None,
    ) -> Self:
        area = Area(store.read_shapes(region_in)[0])
        bounded = bool(store.read_table(region_in).bounded.iloc[0])
        if not bounded:  # the outline is only the box around the people, who can be reached from beyond it
            area = area.widened(settings.radius_m)
        water = _water(terrain, area, plane) if hasattr(settings, "exclude") else None
        limited = bounded or "exclude" in files or water is not None
        allowed = shapely.make_valid(area.in_plane(plane)) if limited else None
        if allowed is not None and water is not None:
            allowed = allowed.difference(water)
        if allowed is not None and "exclude" in files:
            allowed = allowed.difference(_excluded(files["exclude"], area, plane))

        fixed = _sites(settings, files, "fixed_sites", area)
        candidates = None
        if getattr(settings, "candidate_sites", None):
            candidates = _sites(settings, files, "candidate_sites", area)
            if (
                water is not None
                and (wet := shapely.contains_xy(water, *plane.to_xy(candidates.lon, candidates.lat).T)).any()
            ):
                logger.warning(
                    "`landcover` shows water at %d of the candidate_sites, which are not used.", wet.sum()
                )
        siting = Siting(
            allowed,
            plane.to_xy(fixed.lon, fixed.lat),
            None if candidates is None else plane.to_xy(candidates.lon, candidates.lat),
            plane.max_stretch(np.array([[np.hypot(*users_xy.T).max() + settings.radius_m, 0]])),
        )
        return cls(plane, siting, fixed, candidates)

    def describe(self, aps_xy: Floats) -> pd.DataFrame:
        """lon, lat, fixed and perhaps name of a placement's APs. Given sites keep their own coordinates."""
        new_xy = aps_xy[len(self.fixed) :]
        if self.candidates is None or self.siting.candidate_xy is None:
            lon, lat = self.plane.to_lonlat(new_xy)
            new = pd.DataFrame({"lon": lon, "lat": lat})
        else:
            row = {tuple(xy): row for row, xy in enumerate(self.siting.candidate_xy)}
            new = self.candidates.iloc[[row[tuple(xy)] for xy in new_xy]]
        return pd.concat([self.fixed.assign(fixed=True), new.assign(fixed=False)], ignore_index=True)


def _sites(settings: PlacementMethod, files: Files, key: str, area: Area) -> pd.DataFrame:
    """The sites under `key` that lie in the region, each position once."""
    pairs = [item for item in getattr(settings, key, ()) if not isinstance(item, str)]
    sites = pd.DataFrame(np.reshape(pairs, (-1, 2)).astype(float), columns=["lon", "lat"])
    if key in files:
        from ruralnet.inputs.formats.features import read_points  # its readers are slow to load

        sites = pd.concat([read_points(files[key]), sites], ignore_index=True)
    lon, lat = sites.lon.to_numpy(), sites.lat.to_numpy()
    inside = area.contains(lon, lat)
    if getattr(settings, key, ()) and not inside.any():
        hint = " They would with longitude and latitude swapped." if area.contains(lat, lon).any() else ""
        logger.warning("None of the %d %s lies in this region.%s", len(sites), key, hint)
    elif key == "fixed_sites" and not inside.all():
        logger.warning(
            "Of the %d fixed_sites, this plan counts only the %d in the region.", len(sites), inside.sum()
        )
    elif len(sites):
        logger.info("%d of the %d %s lie in the region", inside.sum(), len(sites), key)
    return sites[inside].drop_duplicates(["lon", "lat"])


def _water(terrain: Terrain | None, area: Area, plane: LocalProjection) -> BaseGeometry | None:
    if terrain is None or terrain.cover is None or not len(parts := terrain.cover.water(*area.shape.bounds)):
        return None
    return shapely.make_valid(Area(shapely.union_all(parts)).in_plane(plane))


def _excluded(paths: Sequence[str], area: Area, plane: LocalProjection) -> BaseGeometry:
    from ruralnet.inputs.formats.features import read_polygons

    shape, box = read_polygons(paths), area.widened(1000).shape
    # Only what is near can be projected, and either shape may run on past the antimeridian.
    turns = [shapely.affinity.translate(shape, turn).intersection(box) for turn in (-360, 0, 360)]
    parts = shapely.get_parts(turns)
    parts = parts[shapely.area(parts) > 0]
    if len(parts) == 0:
        logger.warning("No polygon of `exclude` lies in this region.")
    return shapely.make_valid(Area(shapely.union_all(parts)).in_plane(plane))
