"""What the terrain does to plans."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ruralnet.audit.drawing import Nodes, Uplinks
from ruralnet.audit.network import Network
from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.radio.clearance import Masts, clearance_m, is_overland
from ruralnet.radio.profiles import Terrain
from ruralnet.radio.resolution import coarsest_cell_m

COARSE_CELL_M = 150


@dataclass(frozen=True)
class TerrainCheck:
    """One plan on the terrain."""

    clearance_m: Floats
    """For each AP's uplink; NaN where it is no beam, or the ground is unknown."""

    checked: bool = False
    off_land_links: int = 0
    off_map_aps: int = 0
    off_map_towers: int = 0
    coarse_cell_m: float | None = None
    """The widest cell that a check rested on, if that is too wide to show ridges."""


def survey(networks: Sequence[Network], terrain: Terrain | None) -> list[TerrainCheck]:
    """The networks share their APs and their catalogue."""
    if terrain is None:
        return [TerrainCheck(np.full(network.nodes.ap_count, np.nan)) for network in networks]
    clearances_m = _clearances_m(networks, terrain)
    # A clearance shows that the ground is known, with no second reading.
    off_map_aps = _off_map(terrain, networks[0].nodes, np.flatnonzero(np.isnan(clearances_m[0])))
    grounds = []
    for network, found_m in zip(networks, clearances_m, strict=True):
        nodes, uplinks = network.nodes, network.uplinks
        towers = np.unique(uplinks.parent[np.isnan(found_m) & (uplinks.parent >= nodes.ntbs.stop)])
        on_land = network.catalogue.of_links(uplinks.medium, "overland") == 1
        grounds.append(
            TerrainCheck(
                clearance_m=found_m,
                checked=True,
                off_land_links=_off_land(terrain, nodes, uplinks, on_land),
                off_map_aps=off_map_aps,
                off_map_towers=_off_map(terrain, nodes, towers),
                coarse_cell_m=_coarse_cell_m(terrain, nodes, uplinks),
            )
        )
    return grounds


def _clearances_m(networks: Sequence[Network], terrain: Terrain) -> list[Floats]:
    ends = np.vstack([_ends(network.nodes, network.uplinks) for network in networks])
    media = np.concatenate([network.uplinks.medium for network in networks])
    found_m = np.full(len(ends), np.nan)
    for name, medium in networks[0].catalogue.media.items():
        if medium.frequency_ghz is not None and (beams := media == name).any():
            # Plans share most of their links, and each tile is then read once for all of them.
            distinct, link = np.unique(ends[beams], axis=0, return_inverse=True)
            found_m[beams] = clearance_m(terrain, *_masts(distinct), medium.frequency_ghz)[link.ravel()]
    return np.split(found_m, len(networks))


def _off_map(terrain: Terrain, nodes: Nodes, which: Ints) -> int:
    return int(np.isnan(terrain.heights_m(*nodes.lonlat[which].T)).sum())


def _off_land(terrain: Terrain, nodes: Nodes, uplinks: Uplinks, on_land: Bools) -> int:
    """How many of the links that must keep to land are not known to."""
    if not on_land.any():
        return 0
    ends, aps = _ends(nodes, uplinks), np.flatnonzero(on_land).tolist()
    lines = [uplinks.routes.get(ap, ends[ap].reshape(2, 3)[:, :2]) for ap in aps]
    start, end = (np.vstack([line[part] for line in lines]) for part in (slice(-1), slice(1, None)))
    level = np.zeros(len(start))
    dry = is_overland(terrain, Masts(start[:, 0], start[:, 1], level), Masts(end[:, 0], end[:, 1], level))
    return len(np.unique(np.repeat(aps, [len(line) - 1 for line in lines])[~dry]))


def _coarse_cell_m(terrain: Terrain, nodes: Nodes, uplinks: Uplinks) -> float | None:
    if terrain.grids[-1].cell_m <= COARSE_CELL_M:
        return None
    near, far = _masts(_ends(nodes, uplinks))
    cell_m = max(coarsest_cell_m(terrain, near.paths_to(far)), terrain.grids[0].cell_m)
    return cell_m if cell_m > COARSE_CELL_M else None


def _ends(nodes: Nodes, uplinks: Uplinks) -> Floats:
    """For each AP: longitude, latitude and height at its uplink's source, or at itself; then at itself."""
    masts, aps = np.column_stack([nodes.lonlat, nodes.height_m]), np.arange(nodes.ap_count)
    return np.hstack([masts[np.where(uplinks.reached, uplinks.parent, aps)], masts[aps]])


def _masts(ends: Floats) -> tuple[Masts, Masts]:
    return Masts(*ends.T[:3]), Masts(*ends.T[3:])
