"""What the least-cost method is asked, and the one array form of its answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ruralnet.config.backhaul import LeastCost
from ruralnet.model.catalogue import MULTIPOINT, Catalogue
from ruralnet.model.projection import LocalProjection, earth_centred, found_among
from ruralnet.model.records import UNREACHED, Bools, Floats, FormerUplinks, Ints
from ruralnet.model.running import Running
from ruralnet.model.traffic import BPS_PER_MBPS, NO_LIMIT, demand_bps
from ruralnet.model.trees import roots_and_hops, subtree_sums
from ruralnet.physics.clearance import Masts
from ruralnet.physics.multipoint import NO_SECTOR
from ruralnet.physics.profiles import Terrain
from ruralnet.solvers.backhaul.least_cost.trenches import RoadTrenches

# An uplink is the number of another site, `UNREACHED`, or one of these.
LOCAL = -2
"""An NTB on the site itself."""

CORE = -3
"""A tower's own connection to the internet."""

UNLIMITED_BPS = 2**60


class Solution(NamedTuple):
    """Each site's uplink, whether that is a fibre, and which of its heights the site takes."""

    uplink: Ints
    fibre: Bools
    level: Ints

    sector: Ints
    """For a multipoint uplink, the label of its sector at the hub; else `NO_SECTOR`."""

    @property
    def is_wireless(self) -> Bools:
        return (self.uplink >= 0) & ~self.fibre


class Spare(NamedTuple):
    """A backup link between two sites. With the `source` `UNREACHED`, it is an NTB at the target's site."""

    source: int
    target: int
    medium: str
    route: Floats | None = None

    at_ntb: bool = False
    """Whether it ends at the NTB on the source's site, and not at the AP."""

    built_terminals: int = 0
    built: bool = False


def depths(uplink: Ints) -> Ints:
    """The links from each site to a tower or to a site with an NTB; -1 if it has no way to either."""
    return roots_and_hops(np.where(uplink < UNREACHED, len(uplink), uplink))[1] - 1


def sums_below(uplink: Ints, values: Ints) -> Ints:
    """For each site, the sum of `values` over it and all downstream of it."""
    return subtree_sums(uplink, depths(uplink), values.astype(np.float64)).astype(np.int64)


@dataclass(frozen=True)
class BackhaulProblem:
    """Choose relays, masts and uplinks: connect as many people as the limits allow, at the least cost.

    Sites are numbered APs first, then towers, then places for relays. Costs here leave out what no choice
    changes: the APs' sites with their lowest masts.
    """

    settings: LeastCost
    plane: LocalProjection
    xy: Floats

    first_lone_ntb: int
    """A built NTB with no AP on its site counts as a built AP that serves nobody. These are the last APs."""

    ap_count: int
    first_relay: int
    served: Floats
    facility_mbps: Floats

    heights_m: Floats
    """(sites, levels): each site's rising choice of heights. NaN is no choice, and is never at level 0."""

    tower_yearly_usd: Floats
    tower_capacity_bps: Ints

    active: Bools
    """The sites that a plan may use."""

    start: Solution
    """The caller's plan. If there is none, it connects no AP."""

    built: Bools
    """The sites whose mast and uplink stay as they are in `start`."""

    built_terminals: Ints
    built_routes: Mapping[int, Floats]
    built_spares: Sequence[Spare]

    terrain: Terrain | None
    """Without it, every link counts as clear and overland."""

    trenches: RoadTrenches | None = None
    """Where fibre follows roads. A new relay then takes no fibre, so that none alters the others' routes."""

    may_share: bool = False
    """Whether new uplinks may be multipoint."""

    running: Running = field(default_factory=Running)
    decisions: pd.DataFrame | None = None
    former: FormerUplinks | None = None

    terminal_rebate_usd: float = 0.0
    """What a bound takes off the price of each terminal."""

    def __len__(self) -> int:
        return len(self.xy)

    @cached_property
    def masts(self) -> Masts:
        """At their lowest."""
        return Masts(*self.plane.to_lonlat(self.xy), self.heights_m[:, 0])

    @cached_property
    def xyz(self) -> Floats:
        """Earth-centred. No chord is longer than its geodesic, so a search by chords misses nothing."""
        return earth_centred(self.masts.lon, self.masts.lat)

    @cached_property
    def ground_m(self) -> Floats:
        """NaN where it is unknown. With no terrain, every site is on land."""
        return self.terrain.heights_m(self.masts.lon, self.masts.lat) if self.terrain else np.ones(len(self))

    def masts_at(self, site: Ints, level: Ints | int) -> Masts:
        """A level that a site lacks stands for the one below."""
        height_m = np.fmax.accumulate(self.heights_m, axis=1)[site, level]
        return Masts(self.masts.lon[site], self.masts.lat[site], height_m)

    def route_xy(self, route: Ints | None, from_site: int) -> Floats | None:
        """The positions along a fibre that follows the roads; None for any other link."""
        return None if route is None or self.trenches is None else self.trenches.graph.drawn(route, from_site)

    @cached_property
    def prices(self) -> Catalogue:
        return Catalogue(self.settings.radio, self.settings.costs, running=self.running)

    @cached_property
    def watt_usd(self) -> Floats:
        """At each site. A tower has power of its own."""
        usd = self.prices.watt_usd(np.column_stack([self.masts.lon, self.masts.lat]))
        return usd * ~self.is_tower(np.arange(len(self)))

    @cached_property
    def dish_usd(self) -> Floats:
        """The power of one antenna at each site."""
        return self.prices.load_w("dish") * self.watt_usd

    @cached_property
    def terminal_usd(self) -> Floats:
        """One at each site, with its power."""
        return (
            self.prices.terminal_usd
            + self.prices.load_w("terminal") * self.watt_usd
            - self.terminal_rebate_usd
        )

    @property
    def least_terminal_usd(self) -> float:
        return float(self.terminal_usd[: self.ap_count].min())

    @property
    def dearest_terminal_usd(self) -> float:
        return float(self.terminal_usd[: self.ap_count].max())

    @property
    def transit_usd_per_bps(self) -> float:
        """For the traffic of new APs through a tower."""
        return self.prices.part_usd("transit_mbps") / BPS_PER_MBPS

    @cached_property
    def former_uplinks(self) -> tuple[Ints, Bools, Floats]:
        """For each site: its uplink in an earlier plan or `UNREACHED`, whether by fibre, and what a change
        costs."""
        uplink = np.full(len(self), UNREACHED)
        fibre = np.zeros(len(self), bool)
        usd = np.zeros(len(self))
        if former := self.former:
            others = np.flatnonzero(~self.is_tower(np.arange(len(self))))

            def site_at(xy: Floats, among: Ints) -> Ints:
                return np.append(among, UNREACHED)[found_among(xy, self.xy[among])]

            site = site_at(former.xy, others)
            far = np.where(
                former.to_tower, site_at(former.uplink_xy, self.towers), site_at(former.uplink_xy, others)
            )
            far[former.medium == "local"] = LOCAL
            known = (site != UNREACHED) & (far != UNREACHED)
            uplink[site[known]] = far[known]
            fibre[site[known]] = former.medium[known] == "fibre"
            usd[site[known]] = former.usd[known]
        return uplink, fibre, usd

    def change_usd(self, site: Ints, uplink: Ints, fibre: Bools) -> Floats:
        """What these uplinks are charged for not being the former ones. It is no part of the plan's bill."""
        former, by_fibre, usd = (column[site] for column in self.former_uplinks)
        return np.asarray(usd * ((uplink != former) | (fibre != by_fibre)) * (uplink != UNREACHED))

    @cached_property
    def site_usd(self) -> Floats:
        """What using a site adds: a new relay with its lowest mast, or the rent of a tower not yet in use."""
        prices = self.prices
        relays_usd = prices.relay_usd + prices.mast_usd(self.heights_m[self.first_relay :, 0])
        relays_usd += prices.load_w("site") * self.watt_usd[self.first_relay :]
        usd = np.concatenate([np.zeros(self.ap_count), prices.tower_usd(self.tower_yearly_usd), relays_usd])
        in_use = [*self.start.uplink[self.built], *(spare.source for spare in self.built_spares)]
        return np.where(self.built | np.isin(np.arange(len(self)), in_use), 0.0, usd)

    @cached_property
    def mast_usd(self) -> Floats:
        """What each of `heights_m` costs more than the site's lowest."""
        usd = np.zeros(self.heights_m.shape)
        choice = ~np.isnan(self.heights_m)
        choice[choice.sum(axis=1) == 1] = False
        usd[choice] = self.prices.mast_usd(self.heights_m[choice])
        return np.where(choice, usd - usd[:, :1], 0.0)

    @cached_property
    def demand_bps(self) -> Ints:
        return demand_bps(self.served, self.settings.radio, self.facility_mbps) * self.active

    @cached_property
    def built_load_bps(self) -> Ints:
        """The traffic of the built APs through each site."""
        return sums_below(self.start.uplink, self.demand_bps * self.built)

    @cached_property
    def tower_bps(self) -> Ints:
        """The most that a plan may put on each tower. One that is overloaded already takes nothing more."""
        return np.maximum(self.tower_capacity_bps, self.built_load_bps[self.towers])

    @cached_property
    def weight(self) -> Ints:
        """What connecting each AP is worth: its people in thousandths, plus 1 so that an empty AP counts."""
        weight = np.round(self.served * 1000).astype(np.int64)
        weight[: self.ap_count] += 1
        return weight * self.active

    @property
    def aps(self) -> Ints:
        return np.flatnonzero(self.active[: self.ap_count])

    @property
    def towers(self) -> Ints:
        return np.arange(self.ap_count, self.first_relay)

    @property
    def relays(self) -> Ints:
        return self.first_relay + np.flatnonzero(self.active[self.first_relay :])

    def is_tower(self, site: Ints) -> Bools:
        return (site >= self.ap_count) & (site < self.first_relay)

    @property
    def towers_are_alike(self) -> bool:
        """Whether an AP's nearest tower serves it as well as any other."""
        radio = self.settings.radio
        unlimited = (self.tower_bps >= self.demand_bps.sum()).all() and not (
            radio.max_dishes or radio.channels
        )
        return bool(unlimited and self.former is None and not self.site_usd[self.towers].any())

    @property
    def link_media(self) -> list[str]:
        """A survey's `radio` links stand for multipoint ones too."""
        media = self.settings.media
        return ["radio"] * ("radio" in media or self.may_share) + ["fibre"] * ("fibre" in media)

    @property
    def wireless_medium(self) -> str:
        """Of a new link through the air that shares nothing."""
        return "radio" if "radio" in self.settings.media else MULTIPOINT

    @property
    def wireless_usd(self) -> float:
        """The most that such a link costs, with its power."""
        return self.prices.wireless_usd([self.wireless_medium]) + 2 * float(self.dish_usd.max(initial=0.0))

    def dishes(self, solution: Solution) -> Ints:
        """The antennas on each site's mast: for a solution's uplinks, and for the spares that stand."""
        site = np.flatnonzero(solution.is_wireless)
        own = np.where(solution.sector[site] == NO_SECTOR, -1 - site, solution.sector[site])
        hubs = np.unique(np.column_stack([solution.uplink[site], own]), axis=0)[:, 0]
        return np.bincount(np.append(site, hubs), minlength=len(self)) + self.spare_dishes

    @cached_property
    def spare_dishes(self) -> Ints:
        beams = [spare for spare in self.built_spares if spare.medium in ("radio", MULTIPOINT)]
        ends = np.array([(spare.source, spare.target) for spare in beams], np.int64).ravel()
        return np.bincount(ends[ends != UNREACHED], minlength=len(self))

    @cached_property
    def dish_limit(self) -> Ints:
        """For each site. Those that stand already stay, even if they are too many."""
        built = self.start._replace(uplink=np.where(self.built, self.start.uplink, UNREACHED))
        return np.maximum(self.dishes(built), min(self.settings.radio.max_dishes or NO_LIMIT, NO_LIMIT))

    @property
    def new_ntbs_allowed(self) -> bool:
        return "local" in self.settings.media and self.settings.max_ntbs != 0

    @property
    def ntb_limit(self) -> int:
        """The NTBs that a plan may have besides its built spares. Built ones stay, even if too many."""
        allowed = self.ap_count
        if self.settings.max_ntbs is not None:
            allowed = self.settings.max_ntbs - sum(spare.source == UNREACHED for spare in self.built_spares)
        built = int(np.count_nonzero(self.built_terminals))
        return min(max(allowed * self.new_ntbs_allowed, built), self.ap_count)

    @property
    def ntbs_are_free_to_add(self) -> bool:
        return self.new_ntbs_allowed and self.ntb_limit == self.ap_count

    @property
    def hop_limit(self) -> int:
        return min(self.settings.max_hops or NO_LIMIT, NO_LIMIT)

    def without(self, sites: Ints) -> Self:
        return replace(self, active=self.active & ~np.isin(np.arange(len(self)), sites))

    def without_height(self, height_m: float) -> Self:
        return replace(self, heights_m=np.where(self._taller_m == height_m, np.nan, self.heights_m))

    @property
    def taller_heights_m(self) -> tuple[float, ...]:
        """The heights to which some mast may be raised."""
        heights_m = self._taller_m[self.active]
        return tuple(np.unique(heights_m[~np.isnan(heights_m)]).tolist())

    @property
    def _taller_m(self) -> Floats:
        return np.where(np.arange(self.heights_m.shape[1]) > 0, self.heights_m, np.nan)
