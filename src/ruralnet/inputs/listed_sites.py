"""The sites and exclusions that a method's settings list, read for one case."""

import logging
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import shapely
import shapely.affinity
from shapely.geometry.base import BaseGeometry

from ruralnet.config.backhaul import BackhaulMethod
from ruralnet.config.base import Method
from ruralnet.config.placement import PlacementMethod
from ruralnet.config.sources import SiteFile
from ruralnet.model.area import Area
from ruralnet.model.built import built_aps
from ruralnet.model.case import Case
from ruralnet.model.decisions import is_at, refusal_at, refused_ground, those_to
from ruralnet.model.projection import lonlat_of, rows_at
from ruralnet.model.records import Siting
from ruralnet.model.solved import ApSites, RelaySites

logger = logging.getLogger(__name__)

Files = Mapping[str, Sequence[str]]
"""The files that a method's `input_files` names, by key."""

SAME_SITE_M = 10.0


def read_ap_sites(case: Case, settings: PlacementMethod, files: Files) -> ApSites:
    plane = case.plane
    area = case.outline
    if case.boundary is None:  # people can be reached from beyond the box around them
        area = area.widened(max(kind.reach_m for kind in settings.all_kinds))
    water = _water(case, area) if hasattr(settings, "exclude") else None
    barred = [] if water is None else [water]
    if "exclude" in files:
        barred.append(_excluded(files["exclude"], area).in_plane(plane))
    if (refused := refused_ground(case.decisions, plane)) is not None:
        barred.append(refused)
    allowed = shapely.make_valid(area.in_plane(plane)) if barred or case.boundary is not None else None
    for shape in barred:
        allowed = shapely.difference(allowed, shapely.make_valid(shape))

    fixed = _listed(settings, files, "fixed_sites", area)
    if case.decisions is not None:
        fixed = _as_surveyed(fixed, case.decisions)
    if case.built:
        built = built_aps(case.built, settings)
        fixed = pd.concat([built, fixed[rows_at(fixed, built, SAME_SITE_M) < 0]], ignore_index=True)
    candidates = None
    if getattr(settings, "candidate_sites", None):
        candidates = _listed(settings, files, "candidate_sites", area)
        if case.decisions is not None:
            candidates = _as_surveyed(candidates, case.decisions)
        if wet := int(shapely.contains_xy(water, *plane.xy_of(candidates).T).sum()):
            logger.warning("`landcover` shows water at %d of the candidate_sites, which are not used.", wet)
    farthest_m = np.hypot(*plane.xy_of(case.people).T).max() + settings.radius_m
    stretch = plane.max_stretch(np.array([[farthest_m, 0]]))
    siting = Siting(allowed, stretch=stretch, centre=(plane.lon, plane.lat), terrain=case.terrain)
    return ApSites.of(siting, plane, fixed, candidates)


def _as_surveyed(sites: pd.DataFrame, decisions: pd.DataFrame) -> pd.DataFrame:
    """Without those that a survey refused, and with those that it moved at their new places."""
    sites = sites[refusal_at(decisions, lonlat_of(sites)) < 0].copy()
    for label, move in those_to(decisions, "move").iterrows():
        sites.loc[is_at(sites, decisions.loc[[label]]), ["lon", "lat"]] = move.to_lon, move.to_lat
    return sites


def read_relay_sites(case: Case, settings: BackhaulMethod, files: Files) -> RelaySites:
    """`files` may hold the placement's `exclude` too. Relays may stand as far out as a link reaches."""
    if not getattr(settings, "relays", False):
        return RelaySites()
    area = case.outline.widened(settings.radio.max_link_m)
    return RelaySites(
        _listed(settings, files, "relay_sites", area) if getattr(settings, "relay_sites", None) else None,
        _excluded(files["exclude"], area) if files.get("exclude") else None,
    )


def _listed(settings: Method, files: Files, key: str, area: Area) -> pd.DataFrame:
    """The sites under `key` in the region, each position once. A listed height is a mast that stands."""
    listed = getattr(settings, key, None) or ()
    pairs = [item for item in listed if isinstance(item, tuple)]
    sites = pd.DataFrame(np.reshape(pairs, (-1, 2)).astype(float), columns=["lon", "lat"])
    readings = {key: None} | {
        f"{key}.{at}": item for at, item in enumerate(listed) if isinstance(item, SiteFile)
    }
    if readings.keys() & files.keys():
        from ruralnet.inputs.sites import read_sites  # its readers are slow to load

        # Whatever lies outside a region is dropped here, so that all the lists are counted as one.
        tables = [
            read_sites(files[name], area, reading, clip=False)
            for name, reading in readings.items()
            if name in files
        ]
        sites = pd.concat([*tables, sites], ignore_index=True)
        heights_m = sites.pop("height_m")
        if heights_m.notna().any() and key != "relay_sites":
            sites = sites.assign(height_m=heights_m, built_height_m=heights_m)
    lon = sites.lon.to_numpy()
    lat = sites.lat.to_numpy()
    inside = area.contains(lon, lat)
    if listed and not inside.any():
        hint = " They would with longitude and latitude swapped." if area.contains(lat, lon).any() else ""
        logger.warning("None of the %d %s lies in this region.%s", len(sites), key, hint)
    elif key == "fixed_sites" and not inside.all():
        logger.warning(
            "Of the %d fixed_sites, this plan counts only the %d in the region.", len(sites), inside.sum()
        )
    elif len(sites):
        logger.info("%d of the %d %s lie in the region", inside.sum(), len(sites), key)
    return sites[inside].drop_duplicates(["lon", "lat"])


def _water(case: Case, area: Area) -> BaseGeometry | None:
    """In the case's plane."""
    cover = case.terrain and case.terrain.cover
    parts = cover.water(*area.shape.bounds) if cover else ()
    return shapely.make_valid(Area(shapely.union_all(parts)).in_plane(case.plane)) if len(parts) else None


def _excluded(paths: Sequence[str], area: Area) -> Area:
    from ruralnet.inputs.formats.features import read_polygons

    shape = read_polygons(paths)
    box = area.widened(1000).shape
    # Only what is near can be projected, and either shape may run on past the antimeridian.
    turns = [shapely.affinity.translate(shape, turn).intersection(box) for turn in (-360, 0, 360)]
    parts = shapely.get_parts(turns)
    parts = parts[shapely.area(parts) > 0]
    if len(parts) == 0:
        logger.warning("No polygon of `exclude` lies in this region.")
    return Area(shapely.union_all(parts))
