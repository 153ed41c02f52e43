"""What surveys have decided, as one table that a plan hands on to every plan that revises or extends it.

Each row has a `decision`, and positions in place of ids, so that it outlives the site that it names. Besides
a survey's six decisions, `used` records the highest id of each kind that was ever given out.
"""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from ruralnet.model.projection import LocalProjection, earth_centred, found_among, geodesic_m, lonlat_of
from ruralnet.model.records import Bools, Floats, Words

DECISIONS = ("keep", "move", "refuse", "offer", "blocked", "clear")
COLUMNS = {
    **dict.fromkeys(("decision", "id", "kind", "to", "name", "where"), "string"),
    **dict.fromkeys(("lon", "lat", "to_lon", "to_lat", "radius_m", "height_m", "site_usd"), "float64"),
    "on_grid": "boolean",
    "is_new": "bool",
}
"""`to_lon` and `to_lat` are where a site moves to, or a link's other end. `where` names the survey's row."""

SAME_PLACE_M = 1.0


def decisions_table(rows: Any = ()) -> pd.DataFrame:
    table = pd.DataFrame(rows).reindex(columns=list(COLUMNS))
    return table.astype(COLUMNS).reset_index(drop=True)


def those_to(decisions: pd.DataFrame | None, *words: str) -> pd.DataFrame:
    """The rows with one of these decisions."""
    table = decisions_table() if decisions is None else decisions
    return table[table.decision.isin(words)]


def refused_ground(decisions: pd.DataFrame | None, plane: LocalProjection) -> Any:
    """Where nothing may be built, in the plane; or None. Its corners lie outside the circles."""
    refusals = those_to(decisions, "refuse")
    if not len(refusals):
        return None
    xy = plane.xy_of(refusals)
    radius_m = refusals.radius_m.to_numpy() * plane.max_stretch(xy) * 1.002 + SAME_PLACE_M
    return shapely.union_all(shapely.buffer(shapely.points(xy), radius_m, quad_segs=16))


def refusal_at(decisions: pd.DataFrame | None, lonlat: Floats) -> np.ndarray:
    """For each place, the label in `decisions` of the latest refusal that bars it, or -1."""
    found = np.full(len(lonlat), -1)
    for label, row in those_to(decisions, "refuse").iterrows():
        apart_m = geodesic_m(*np.tile([row.lon, row.lat], (len(lonlat), 1)).T, *lonlat.T)
        found[apart_m <= max(row.radius_m, SAME_PLACE_M / 100)] = label
    return found


def is_at(places: pd.DataFrame, others: pd.DataFrame) -> Bools:
    return np.asarray(_rows_at(lonlat_of(places), lonlat_of(others)) >= 0)


def surveyed_towers(towers: pd.DataFrame, decisions: pd.DataFrame | None) -> pd.DataFrame:
    """Without those that were refused by their id, and with those that were moved where they really stand."""
    about = those_to(decisions, "move", "refuse")
    for row in about[about.kind.fillna("") == "tower"].itertuples():
        is_it = _rows_at(lonlat_of(towers), np.array([[row.lon, row.lat]], float)) >= 0
        if row.decision == "refuse":
            towers = towers[~is_it].reset_index(drop=True)
        else:
            towers = towers.assign(
                lon=towers.lon.mask(is_it, row.to_lon), lat=towers.lat.mask(is_it, row.to_lat)
            )
    return towers


def sightings(decisions: pd.DataFrame | None, near: Floats, far: Floats) -> Words:
    """For links between these positions: `blocked` or `clear`, as a survey last saw each, or else empty."""
    seen = np.full(len(near), "", "U7")
    if decisions is None or not len(near) or not len(links := those_to(decisions, "blocked", "clear")):
        return seen
    places = np.unique(np.vstack([lonlat_of(links), links[["to_lon", "to_lat"]].to_numpy()]), axis=0)

    def pairs(one: Floats, other: Floats) -> np.ndarray:
        low, high = np.sort([_rows_at(one, places), _rows_at(other, places)], axis=0)
        return np.where(low < 0, -1, low * len(places) + high)

    asked = pairs(near, far)
    surveyed = pairs(lonlat_of(links), links[["to_lon", "to_lat"]].to_numpy())
    for pair, verdict in zip(surveyed, links.decision, strict=True):
        seen[asked == pair] = verdict
    return seen


def _rows_at(lonlat: Floats, others: Floats) -> np.ndarray:
    return found_among(earth_centred(*lonlat.T), earth_centred(*others.T), SAME_PLACE_M)
