"""users.parquet → aps.parquet and k_search.csv."""

import pandas as pd

from ruralnet import store
from ruralnet.config.placement import PlacementMethod
from ruralnet.node_ids import node_ids
from ruralnet.notes import collect_notes
from ruralnet.placement import place
from ruralnet.placement.coverage import connectivity_ratio, served
from ruralnet.projection import LocalProjection, earth_centred
from ruralnet.records import Placement, Users


def make_placement(settings: PlacementMethod, users_in: str, aps_out: str, k_search_out: str) -> None:
    table = store.read_table(users_in)
    plane = LocalProjection.around(table.lon, table.lat)
    users = Users(plane.to_xy(table.lon, table.lat), table.population.to_numpy())
    with collect_notes() as notes:
        placement = place(users, settings)

    # What is reported is counted on the ellipsoid, from the coordinates that are written.
    lon, lat = plane.to_lonlat(placement.xy)
    people = served(
        earth_centred(table.lon, table.lat), users.population, earth_centred(lon, lat), settings.radius_m
    )
    covered = float(people.sum())
    metrics = {
        "population": users.total,
        "covered": covered,
        "coverage": min(covered / users.total, 1.0),
        "rho": connectivity_ratio(covered, len(people), users.total),
        "ap_count": len(people),
    }
    aps = pd.DataFrame({"id": node_ids("ap", len(people)), "lon": lon, "lat": lat, "served": people})
    meta = {"notes": notes, "metrics": metrics, "radius_m": settings.radius_m, "details": placement.details}
    store.write_points(aps_out, aps, meta)
    store.write_csv(k_search_out, _k_search(placement, covered, users.total))


def _k_search(placement: Placement, covered: float, population: float) -> pd.DataFrame:
    curve = pd.DataFrame(placement.curve)
    selected = curve.k == len(placement.xy)
    curve.loc[selected, "covered"] = covered
    return curve.assign(
        coverage=(curve.covered / population).clip(upper=1.0),
        rho=[connectivity_ratio(c, k, population) for c, k in zip(curve.covered, curve.k, strict=True)],
        selected=selected,
    )
