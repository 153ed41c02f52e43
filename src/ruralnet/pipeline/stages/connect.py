"""aps.parquet and towers.parquet → uplinks.parquet, the nodes of all of one backhaul's plans."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ruralnet.audit.faults import COARSE, OFF_MAP
from ruralnet.audit.terrain_check import COARSE_CELL_M
from ruralnet.backhaul import connect, exhibits
from ruralnet.config.backhaul import BackhaulMethod
from ruralnet.config.terrain import TerrainSettings
from ruralnet.model.forests import tables_of
from ruralnet.model.projection import LocalProjection
from ruralnet.model.records import Floats, Sites
from ruralnet.pipeline.stages.terrain_files import terrain_from
from ruralnet.radio.disc import Disc
from ruralnet.radio.profiles import Paths
from ruralnet.radio.resolution import coarsest_cell_m
from ruralnet.results import store
from ruralnet.results.road_table import stored_roads
from ruralnet.support.notes import collect_notes
from ruralnet.support.words import counted

logger = logging.getLogger(__name__)

FAR_FROM_APS_M = 50_000
HOMES_FORESEEN = 20_000


def make_uplinks(
    settings: BackhaulMethod,
    aps_in: str,
    towers_in: str,
    elevation_in: Sequence[str],
    out: str,
    far_towers_in: str | None = None,
    terrain: TerrainSettings | None = None,
    surveys: str | None = None,
    roads_in: str | None = None,
) -> None:
    aps, towers = store.read_table(aps_in), store.read_table(towers_in)
    plane = LocalProjection.around(aps.lon, aps.lat) if len(aps) else LocalProjection(0.0, 0.0)
    ap_xy = plane.to_xy(aps.lon, aps.lat)
    with collect_notes() as notes:
        if far_towers_in:
            towers = _with_far_towers(towers, far_towers_in, aps, settings.radio.max_link_m)
        sites = Sites(
            ap_xy,
            plane.to_xy(towers.lon, towers.lat),
            _given_ntbs(settings, plane, ap_xy),
            served=aps.served.to_numpy(float),
            tower_height_m=_numbers(towers, "height_m"),
            tower_capacity_mbps=_numbers(towers, "capacity_mbps"),
            tower_yearly_usd=_numbers(towers, "yearly_usd"),
            roads=stored_roads(roads_in),
            centre=(plane.lon, plane.lat),
            terrain=terrain_from(elevation_in, terrain, surveys, aps_in),
        )
        forests = dict(zip(settings.ntb_labels, connect(sites, settings), strict=True))
    meta = {
        "notes": notes,
        "cost_gap_usd": {label: forest.cost_gap_usd for label, forest in forests.items()},
        "exhibits": exhibits(settings, list(forests.values())),
    }
    store.write_points(out, tables_of(forests, aps, towers, plane, settings.step_name), meta)


def foresee_uplinks(
    settings: BackhaulMethod,
    users_in: str,
    towers_in: str | None,
    far_towers_in: str | None,
    elevation_in: Sequence[str] | None,
    terrain: TerrainSettings,
) -> None:
    """Give those of a backhaul's warnings that need no plan, for `check`. APs will stand near people."""
    homes = store.read_arrow(users_in, {"lon", "lat"}.__contains__).to_pandas()
    homes = homes[:: len(homes) // HOMES_FORESEEN + 1]
    plane = LocalProjection.around(homes.lon, homes.lat)
    _given_ntbs(settings, plane, plane.to_xy(homes.lon, homes.lat))
    towers = store.read_table(towers_in) if towers_in else homes[:0]
    if far_towers_in:
        towers = _with_far_towers(towers, far_towers_in, homes, settings.radio.max_link_m)
    if ground := terrain_from(elevation_in or (), terrain):
        lon, lat = (table.to_numpy(float) for table in (towers.lon, towers.lat))
        if off_map := int(np.isnan(ground.heights_m(lon, lat)).sum()):
            logger.warning("%s", OFF_MAP.format(counted(off_map, "tower")))
        lon, lat = homes.lon.to_numpy(), homes.lat.to_numpy()
        if (cell_m := coarsest_cell_m(ground, Paths.between(lon, lat, lon, lat))) > COARSE_CELL_M:
            logger.warning("%s", COARSE.format(cell_m))


def _numbers(table: pd.DataFrame, name: str) -> Floats | None:
    return table[name].to_numpy(float, na_value=np.nan) if name in table else None


def _with_far_towers(towers: pd.DataFrame, far_in: str, aps: pd.DataFrame, range_m: float) -> pd.DataFrame:
    far, meta = store.read_table(far_in), store.read_meta(far_in)
    for note in meta["notes"]:
        logger.warning("%s", note)
    if range_m > (meta["within_m"] or np.inf):
        logger.warning(
            "Towers over %g km outside the region are not used, though max_link_m is longer. Set the towers' "
            "margin_m to use them.",
            meta["within_m"] / 1000,
        )
    # An AP may stand outside a region that is only the box around its people.
    in_range = Disc(range_m).covers(*(table[["lon", "lat"]].to_numpy(float) for table in (far, aps)))
    far = far[in_range | (far.outside_m <= range_m)]
    return pd.concat([towers, far.assign(beyond_margin=True)], ignore_index=True) if len(far) else towers


def _given_ntbs(settings: BackhaulMethod, plane: LocalProjection, ap_xy: Floats) -> Floats | None:
    given = getattr(settings, "ntb_placement", None)
    if not isinstance(given, tuple):
        return None
    ntb_xy = plane.to_xy([lon for lon, _ in given], [lat for _, lat in given])
    for site, xy in zip(given, ntb_xy, strict=True):
        if len(ap_xy) and (gap_m := np.hypot(*(ap_xy - xy).T).min()) > FAR_FROM_APS_M:
            logger.warning(
                "The NTB at %s is %.0f km from the nearest AP. Sites in ntb_placement are [lon, lat].",
                list(site),
                gap_m / 1000,
            )
    return ntb_xy
