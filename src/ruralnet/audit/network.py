"""What flows through a plan."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ruralnet.audit.coverage import Coverage, Overlap
from ruralnet.audit.failover import Failover, failover
from ruralnet.audit.topology import LinkArrays, NodeArrays
from ruralnet.audit.trenches import Trenches
from ruralnet.audit.wireless import Wireless
from ruralnet.model.catalogue import Catalogue
from ruralnet.model.decisions import sightings
from ruralnet.model.records import UNREACHED, Bools, Floats, Ints, Words
from ruralnet.model.traffic import BPS_PER_MBPS, Traffic, capacity_bps, terminals_for
from ruralnet.model.trees import subtree_sums
from ruralnet.physics.clearance import Masts
from ruralnet.physics.multipoint import airtime_of
from ruralnet.physics.profiles import Terrain

NO_NODE = -1


class CutOff(NamedTuple):
    """The people who lose every route to a BN when one node or uplink fails. A node's include its own."""

    by_node: Floats
    by_uplink: Floats


class Equipment(NamedTuple):
    """The terminals at each NTB, and the access radios at each site."""

    terminals: Ints
    access_radios: Ints | None


@dataclass(frozen=True)
class LoadedNetwork:
    """A plan with its people's traffic on it. A site is an AP or a relay, and a BN an NTB or a tower."""

    nodes: NodeArrays
    links: LinkArrays
    coverage: Coverage
    traffic: Traffic
    catalogue: Catalogue
    terrain: Terrain | None = None
    protect_people: float | None = None
    decisions: pd.DataFrame | None = None

    equipment: Equipment | None = None
    """If given, the plan has just this, whatever its traffic needs."""

    @cached_property
    def served(self) -> Floats:
        """The people who belong to each site, as it covers them best."""
        return self._at_sites(self.coverage.served)

    @cached_property
    def carried(self) -> Floats:
        """The people whose traffic each site is built for."""
        return self._at_sites(self.traffic.people)

    def _at_sites(self, of_aps: np.ndarray) -> np.ndarray:
        return np.pad(of_aps, (0, self.nodes.relay_count))

    @cached_property
    def overlap(self) -> Overlap:
        """With an empty entry for each relay."""
        overlap = self.coverage.overlap
        return overlap._replace(first=np.pad(overlap.first, (0, self.nodes.relay_count), "edge"))

    @cached_property
    def demand_bps(self) -> Ints:
        return self._at_sites(self.traffic.bps)

    @cached_property
    def load_bps(self) -> Ints:
        """For each node, the busy-hour traffic through it, which is that on its uplink too."""
        return self.downstream(self.demand_bps.astype(np.float64)).astype(np.int64)

    @cached_property
    def cut_off(self) -> CutOff:
        own = np.pad(self.carried * self.links.reached, (0, len(self.aps_on_bns)))
        return CutOff(own + self.others_cut_off, self._people_behind * ~self.failover.survives_uplink)

    @cached_property
    def others_cut_off(self) -> Floats:
        """If each node fails, besides its own people."""
        people = self._people_behind * ~self.failover.survives_parent
        return np.bincount(self.links.parent.clip(0), people, len(self.nodes.id)).astype(np.float64)

    @cached_property
    def _people_behind(self) -> Floats:
        """At each connected site and downstream of it."""
        return self.downstream(self.carried)[: self.nodes.site_count]

    @cached_property
    def unprotected(self) -> tuple[Bools, Bools]:
        """The nodes, and the uplinks, whose failure cuts off more than `protect_people`."""
        most = np.inf if self.protect_people is None else self.protect_people + 1e-6
        return self.others_cut_off > most, self.cut_off.by_uplink > most

    @cached_property
    def failover(self) -> Failover:
        return failover(
            self.links,
            self.load_bps,
            np.append(self.capacity_bps, self.link_share_bps[self.links.backups]),
        )

    @cached_property
    def trenches(self) -> Trenches:
        return Trenches.of(self.links)

    @cached_property
    def aps_on_bns(self) -> Ints:
        """For each NTB and then each tower, the APs that it connects."""
        roots = self.links.root[: self.nodes.ap_count]
        return np.bincount(roots[roots != UNREACHED], minlength=len(self.nodes.id))[self.nodes.site_count :]

    @cached_property
    def in_use(self) -> Bools:
        """The sites that are connected, and the BNs that a link ends at."""
        used = np.isin(np.arange(len(self.nodes.id)), self.links.source)
        used[: self.nodes.site_count] = self.links.reached
        return used

    @cached_property
    def terminals(self) -> Ints:
        """At each NTB, with those that stand already."""
        return self.new_terminals + self.nodes.existing_units("terminals")[self.nodes.ntbs]

    @cached_property
    def new_terminals(self) -> Ints:
        """At each NTB. One that nothing links to needs none."""
        ntbs = self.nodes.ntbs
        existing = self.nodes.existing_units("terminals")[ntbs]
        if self.equipment:
            return self.equipment.terminals - existing
        return terminals_for(self.load_bps[ntbs], self.catalogue.radio, existing) * self.in_use[ntbs]

    @cached_property
    def access_radios(self) -> Ints | None:
        """At each site, where they have a capacity. A relay, or an AP that is not connected, needs none."""
        if "access_radio" not in self.catalogue.items:
            return None
        if self.equipment:
            return self.equipment.access_radios
        needed = self._at_sites(self.traffic.radios) * self.links.reached
        existing = self.nodes.existing_units("access_radios")[: self.nodes.site_count]
        return np.maximum(needed, existing) * (self.access_bps > 0)

    @cached_property
    def access_bps(self) -> Ints:
        """What one access radio carries at each site; 0 at a relay, and where there is no limit."""
        return self._at_sites(self.traffic.radio_bps)

    @cached_property
    def link_ends(self) -> Floats:
        """For each link: longitude, latitude and height at its source, if it has one; then at its target."""
        masts = np.column_stack([self.nodes.lonlat, self.nodes.height_m])
        links = self.links
        source = np.where(links.source == UNREACHED, links.target, links.source)
        return np.hstack([masts[source], masts[links.target]])

    @cached_property
    def surveyed(self) -> Words:
        """For each link through the air: `blocked` or `clear` if a survey saw it."""
        seen = sightings(self.decisions, self.link_ends[:, :2], self.link_ends[:, 3:5])
        return np.where(np.isfinite(self.catalogue.of_links(self.links.medium, "frequency_ghz")), seen, "")

    @cached_property
    def on_grid(self) -> Bools:
        """For each node."""
        lonlat = self.nodes.lonlat
        columns = self.nodes.columns
        stated = pd.DataFrame(lonlat, columns=["lon", "lat"])
        if "on_grid" in columns.table:
            stated["on_grid"] = columns.table["on_grid"].array.take(self.nodes.row)
        supply = self.catalogue.running.with_sites(stated).supply
        return supply.on_grid(lonlat) if supply else np.zeros(len(lonlat), bool)

    @cached_property
    def wireless(self) -> Wireless:
        count = self.nodes.site_count
        spares = len(self.links.backups)
        load_bps = np.pad(self.load_bps[:count], (0, spares))
        is_idle = np.ones(count + spares, bool)
        if self.catalogue.radio.channels:
            is_idle[:count] = self.downstream(self._at_sites(np.ones(self.nodes.ap_count)))[:count] == 0
        ends = masts_of(self.link_ends)
        return Wireless(self.nodes, self.links, self.catalogue, self.terrain, *ends, load_bps, is_idle)

    @cached_property
    def link_capacity_bps(self) -> Floats:
        """For each link; NaN where there is no limit."""
        capacity = np.full(len(self.links.row), np.nan)
        for name, medium in self.catalogue.media.items():
            if medium.link_mbps is not None:
                capacity[self.links.medium == name] = capacity_bps(medium.link_mbps)
        if (budget := self.wireless.budget) is not None:
            capacity[self.wireless.rows] = np.rint(budget.capacity_mbps[self.wireless.rows] * BPS_PER_MBPS)
        return capacity

    @cached_property
    def link_share_bps(self) -> Floats:
        """As `link_capacity_bps`, but a multipoint link has only its part of its sector's air time."""
        return self.wireless.own_share_bps(self.link_capacity_bps)

    @cached_property
    def link_utilisation(self) -> Floats:
        """While nothing has failed, and so the backups are idle. A multipoint link has its whole sector's."""
        wireless = self.wireless
        own = share_of(wireless.load_bps, self.link_capacity_bps)
        if not wireless.is_multipoint.any():
            return own
        together = airtime_of(wireless.sector, wireless.load_bps, self.link_capacity_bps)
        return np.where(np.isnan(own), own, together)

    @cached_property
    def capacity_bps(self) -> Floats:
        """For each node, what limits its `load_bps`: a site's uplink, or the BN itself.

        It is NaN where there is no limit, and for an NTB with no terminal.
        """
        each_bps = capacity_bps(self.catalogue.radio.terminal_mbps)
        ntbs_bps = np.where(self.terminals > 0, self.terminals, np.nan) * each_bps
        towers_bps = np.rint(self.nodes.amounts("capacity_mbps")[self.nodes.ntbs.stop :] * BPS_PER_MBPS)
        return np.concatenate([self.link_share_bps[: self.nodes.site_count], ntbs_bps, towers_bps])

    @property
    def crowded_masts(self) -> Ints:
        """The nodes with more dishes than `max_dishes`."""
        most = self.catalogue.radio.max_dishes
        return np.flatnonzero(self.wireless.dishes > most) if most else np.zeros(0, np.int64)

    @property
    def towers_over_capacity(self) -> Ints:
        return np.flatnonzero((self.load_bps > self.capacity_bps) & (self.nodes.kind == "tower"))

    def first_on_route(self, marked: Bools) -> Ints:
        """For each node, the first marked node on its way to its BN, itself included; or `NO_NODE`."""
        links = self.links
        first = np.where(marked, np.arange(len(marked)), NO_NODE).tolist()
        parent = links.parent.tolist()
        by_hops = np.argsort(links.hops, kind="stable")
        for site in by_hops[(links.reached & ~marked[: len(parent)])[by_hops]].tolist():
            first[site] = first[parent[site]]
        return np.array(first, dtype=np.int64)

    def first_above(self, first: Ints) -> list[int]:
        """From `first_on_route`: the same, with each node itself left out."""
        of_sites: list[int] = np.append(first, NO_NODE)[self.links.parent].tolist()
        return of_sites + [NO_NODE] * len(self.aps_on_bns)

    def downstream(self, values: Floats) -> Floats:
        """For each node, the sum of the sites' `values` at it and downstream of it."""
        links = self.links
        reached = links.reached
        values = values * reached
        sums = np.bincount(links.root[reached], values[reached], len(self.nodes.id)).astype(np.float64)
        sums[: len(values)] = subtree_sums(links.parent, links.hops, values)
        return sums


def share_of(load_bps: Ints | Floats, capacity_bps: Floats) -> Floats:
    """NaN where there is no limit, or no capacity at all."""
    return load_bps / np.where(capacity_bps > 0, capacity_bps, np.nan)


def masts_of(link_ends: Floats) -> tuple[Masts, Masts]:
    return Masts(*link_ends.T[:3]), Masts(*link_ends.T[3:])
