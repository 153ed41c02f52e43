"""Small plans and cases, drawn in metres from the point where the equator meets the prime meridian."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from made_up_land import M
from studies import write_raster

import ruralnet as rn

LTE = rn.Access(preset="lte_800", height_m=30)
OMNI = LTE.model_copy(update={"sectors": 1, "channels": 1})
FULL_RATE_MBPS = 44
AMPLE = rn.Radio(link_mbps=10_000, max_link_m=30_000)


def plan_of(aps_m, people, uplinks=None, tower_mbps=np.nan, **settings):
    """APs and people at metres east along the equator, or east and north. A tower stands at 0."""
    aps, homes = (np.column_stack([xy, 0 * np.array(xy)])[:, :2] * M for xy in (aps_m, list(people)))
    ids = [f"ap{number}" for number in range(len(aps))]
    nodes = pd.DataFrame({"id": ids, "kind": "ap", "lon": aps[:, 0], "lat": aps[:, 1]})
    tower = pd.DataFrame(
        [{"id": "tower", "kind": "tower", "lon": 0.0, "lat": 0.0, "capacity_mbps": tower_mbps}]
    )
    links = pd.DataFrame({"source": uplinks or "tower", "target": ids, "medium": "radio"})
    people = pd.DataFrame({"lon": homes[:, 0], "lat": homes[:, 1], "population": list(people.values())})
    return rn.Plan(pd.concat([nodes, tower], ignore_index=True), links, people, **settings)


def places(xy_m, **columns):
    xy_m = np.reshape(xy_m, (-1, 2))
    return pd.DataFrame({"lon": xy_m[:, 0] * M, "lat": xy_m[:, 1] * M, **columns})


def at_bearings(degrees, metres):
    """Positions so far from the origin, on these bearings."""
    return np.column_stack([np.sin(np.radians(degrees)), np.cos(np.radians(degrees))]) * np.c_[metres]


def hilly_case(folder, seed, villages=7, **settings):
    """Villages of 200 to 2,500 people among hills, on 8 km by 8, with two towers, roads and some schools."""
    rng = np.random.default_rng(seed)
    x, y = np.meshgrid(*[np.arange(-1000.0, 9000.0, 50)] * 2)
    waves = rng.uniform(500, 1200, 2)
    heights = 150 + rng.uniform(5, 40) * np.sin(x / waves[0] + seed) * np.cos(y[::-1] / waves[1])
    ground = write_raster(folder / "hills.tif", heights.astype("float32"), -1000 * M, 9000 * M, 50 * M)
    centres = rng.uniform(700, 7300, (villages, 2))
    homes = (centres.repeat(25, axis=0) + rng.normal(0, 200, (25 * villages, 2))).clip(0, 8000)
    people = places(homes, population=rng.uniform(8, 100, villages).repeat(25))
    roads = rn.Roads(np.array([shapely.LineString(centres[np.argsort(centres[:, 0])] * M)]))
    usual = {"terrain": rn.open_terrain([ground]), "roads": roads if seed % 3 == 0 else None}
    usual["facilities"] = places(centres[:3] + 150)
    return rn.Case(people, places(rng.uniform(1000, 7000, (2, 2))), seed=seed, **usual | settings)


def shapes(geometries_m, **columns):
    """A GeoDataFrame of shapely geometries that are drawn in metres."""
    return gpd.GeoDataFrame(
        columns, geometry=list(shapely.transform(geometries_m, lambda xy: xy * M)), crs=4326
    )


def halves(at_m=4000):
    """The hilly case's ground as two areas."""
    return shapes(
        [shapely.box(-50, -50, at_m, 8050), shapely.box(at_m, -50, 8050, 8050)], name=["west", "east"]
    )


def sunshine(seed=0, days=730):
    """A bright season and a dark one, with runs of cloud."""
    rng = np.random.default_rng(seed)
    cloud = np.convolve(rng.uniform(0.1, 1.1, days + 2) ** 0.7, np.ones(3) / 3, "valid")
    ghi = (5.5 + 1.5 * np.sin(np.arange(days) * 2 * np.pi / 365)) * cloud
    return pd.DataFrame({"date": pd.date_range("2020-01-01", periods=days), "ghi_kwh_m2": ghi})


STEADY_SUN = pd.DataFrame({"ghi_kwh_m2": np.full(400, 5.0)})
