"""From the caller's `Sites`, and the `Forest` that it starts from, to a `BackhaulProblem`."""

from dataclasses import replace

import numpy as np

from ruralnet.config.backhaul import LeastCost
from ruralnet.model.catalogue import MULTIPOINT
from ruralnet.model.projection import LocalProjection
from ruralnet.model.records import UNREACHED, Floats, Forest, Ints, Sites
from ruralnet.model.running import Running
from ruralnet.model.traffic import capacity_bps
from ruralnet.physics.multipoint import NO_SECTOR
from ruralnet.solvers.backhaul.least_cost.multipoint import labelled
from ruralnet.solvers.backhaul.least_cost.problem import (
    CORE,
    LOCAL,
    UNLIMITED_BPS,
    BackhaulProblem,
    Solution,
    Spare,
)
from ruralnet.support.errors import StudyError

SAME_SITE_M = 0.01
NO_POINTS = np.empty((0, 2))


def problem_of(sites: Sites, settings: LeastCost, relay_xy: Floats = NO_POINTS) -> BackhaulProblem:
    """Relays may stand at those of `sites.start`, and at `relay_xy`. Roads are left to the caller."""
    aps = len(sites.ap_xy)
    start = sites.start or Forest(np.full(aps, UNREACHED), NO_POINTS)
    for point in start.relay_xy:
        relay_xy = relay_xy[np.hypot(*(relay_xy - point).T) > SAME_SITE_M]
    is_built = (start.parent != UNREACHED) & (start.built is not None and start.built)
    site_of, xy, towers = _number_sites(sites, start, start.parent[is_built])
    xy = np.vstack([xy, relay_xy])
    size = len(xy)
    masts = len(start.parent)
    site = site_of[:masts]
    ntb_site = site_of[masts : masts + len(start.ntb_xy)]
    has_site = ntb_site != UNREACHED

    # The uplinks to start from.
    uplink = np.full(size, UNREACHED)
    uplink[site] = site_of[start.parent]
    uplink[towers] = CORE
    uplink[ntb_site[has_site]] = LOCAL
    medium = np.array(start.medium or ("radio",) * masts, dtype=str)
    fibre = np.isin(np.arange(size), site[medium == "fibre"])
    sector = np.full(size, NO_SECTOR)
    is_shared = (medium == MULTIPOINT) & (uplink[site] >= 0) & (is_built | (MULTIPOINT in settings.media))
    sector[site[is_shared]] = 0 if start.sector is None else start.sector[is_shared].clip(0)

    # What stands already.
    built = np.isin(np.arange(size), site[is_built])
    built[aps : towers.start] = True
    if not np.isin(medium[is_built], ("radio", MULTIPOINT, "fibre", "local")).all():
        raise StudyError("least_cost can extend only radio, multipoint and fibre links")
    if not (built | (uplink == CORE))[uplink[built & (uplink >= 0)]].all():
        raise StudyError("start marks a link as built, and not the AP or relay that it leads to")
    ntb_terminals = np.ones(len(ntb_site), int) if start.built_terminals is None else start.built_terminals
    terminals = np.zeros(size, dtype=np.int64)
    terminals[ntb_site[has_site]] = ntb_terminals[has_site].clip(1)
    spares = []
    for source, target, kind, route, _ in filter(lambda backup: backup.built, start.backups):
        at_ntb = masts <= source < masts + len(ntb_site)
        own_terminals = ntb_terminals[source - masts] if at_ntb else 0
        spares.append(Spare(site_of[source], site_of[target], kind, route, at_ntb, own_terminals, built=True))

    # A built mast and a tower have one height, and other sites a choice.
    height_m = np.full(size, np.nan)
    height_m[:aps] = _or_unknown(sites.mast_height_m, aps)
    heights_m = _height_choices_m(sites, settings, height_m)
    if start.height_m is not None:
        height_m[site] = np.where(np.isnan(start.height_m), height_m[site], start.height_m)
    count = len(sites.tower_xy)
    heights_m[built | (uplink == CORE)] = np.nan
    heights_m[built, 0] = np.nan_to_num(height_m[built], nan=settings.radio.ap_height_m)
    heights_m[towers, 0] = np.nan_to_num(
        _or_unknown(sites.tower_height_m, count), nan=settings.radio.tower_height_m
    )
    level = np.minimum((heights_m < height_m[:, None]).sum(axis=1), (~np.isnan(heights_m)).sum(axis=1) - 1)

    tower_mbps = _or_unknown(sites.tower_capacity_mbps, count).tolist()
    tower_bps = [UNLIMITED_BPS if np.isnan(mbps) else capacity_bps(mbps) * (mbps > 0) for mbps in tower_mbps]
    problem = BackhaulProblem(
        settings=settings,
        plane=LocalProjection(*(sites.centre or (0.0, 0.0))),  # with no terrain, any centre will do
        xy=xy,
        first_lone_ntb=aps,
        ap_count=towers.start,
        first_relay=towers.stop,
        served=np.zeros(size) if sites.served is None else np.pad(sites.served, (0, size - aps)),
        facility_mbps=np.pad(np.nan_to_num(_or_unknown(sites.facility_mbps, aps)), (0, size - aps)),
        heights_m=heights_m,
        tower_yearly_usd=_or_unknown(sites.tower_yearly_usd, count),
        tower_capacity_bps=np.array(tower_bps, dtype=np.int64),
        active=np.ones(size, dtype=bool),
        start=Solution(uplink, fibre, level, sector),
        built=built,
        built_terminals=terminals * built,
        built_routes={site[node]: route for node, route in start.routes.items() if is_built[node]},
        built_spares=spares,
        terrain=sites.terrain,
        may_share=MULTIPOINT in settings.media,
        running=sites.running or Running(),
        decisions=sites.decisions,
        former=sites.former,
    )
    return replace(problem, start=labelled(problem, problem.start)) if is_shared.any() else problem


def _number_sites(sites: Sites, start: Forest, built_parents: Ints) -> tuple[Ints, Floats, slice]:
    """Each node's site, with `UNREACHED` as a last entry; the sites' positions; and which are towers.

    An NTB has the site of the AP beside it. One with no such AP has a site of its own if a built link ends at
    it, and else none.
    """
    parts = sites.ap_xy, start.relay_xy, start.ntb_xy, sites.tower_xy
    xy = np.vstack(parts)
    aps, relays, ntbs, towers = np.split(np.arange(len(xy)), np.cumsum(list(map(len, parts[:-1]))))
    if ((start.parent < UNREACHED) | (start.parent >= len(xy))).any():
        raise StudyError("start links an AP to a node that is not among its relays and NTBs or the towers")
    hosts = aps[np.isin(start.parent[aps], ntbs)]
    if start.medium is None:
        hosts = hosts[np.hypot(*(xy[hosts] - xy[start.parent[hosts]]).T) <= SAME_SITE_M]
    else:
        hosts = hosts[np.array(start.medium, dtype=str)[hosts] == "local"]
    spare_ends = [backup.source for backup in start.backups if backup.built and backup.medium != "local"]
    lone_ntbs = np.setdiff1d(ntbs[np.isin(ntbs, [*built_parents, *spare_ends])], start.parent[hosts])
    node = np.concatenate([aps, lone_ntbs, towers, relays])
    site = np.full(len(xy) + 1, UNREACHED)
    site[node] = np.arange(len(node))
    site[start.parent[hosts]] = hosts
    return site, xy[node], slice(len(aps) + len(lone_ntbs), len(node) - len(relays))


def _or_unknown(values: Floats | None, count: int) -> Floats:
    return np.full(count, np.nan) if values is None else values


def _height_choices_m(sites: Sites, settings: LeastCost, own_m: Floats) -> Floats:
    """Each site's rising choice of heights, padded with NaN. `own_m` is the mast that it has, or NaN.

    No AP goes below the height that its coverage assumed. If that is above all the listed heights, it takes
    just that.
    """
    listed_m = settings.mast_heights_m
    heights_m = np.tile(np.array(listed_m or [settings.radio.ap_height_m], dtype=float), (len(own_m), 1))
    least_m = np.zeros(len(own_m))
    if listed_m and sites.access_height_m is not None:
        least_m[: len(sites.ap_xy)] = sites.access_height_m
    heights_m[heights_m < least_m[:, None]] = np.nan
    has_own = ~np.isnan(own_m)
    if has_own.any():
        own_m = np.maximum(own_m, least_m)
        heights_m[has_own[:, None] & ((heights_m <= own_m[:, None]) | (not listed_m))] = np.nan
        heights_m = np.column_stack([own_m, heights_m])
    heights_m.sort(axis=1)
    heights_m[:, 0] = np.fmax(heights_m[:, 0], least_m)
    return heights_m
