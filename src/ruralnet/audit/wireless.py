"""A plan's radio and multipoint links: their sectors, their channels, and what each can carry."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ruralnet.audit.topology import LinkArrays, NodeArrays
from ruralnet.model.catalogue import LOCAL, MULTIPOINT, Catalogue
from ruralnet.model.records import UNREACHED, Bools, Floats, Ints
from ruralnet.model.traffic import BPS_PER_MBPS
from ruralnet.physics.clearance import Masts
from ruralnet.physics.link_budget import LinkBudget, RadioPaths
from ruralnet.physics.multipoint import NO_SECTOR, airtime_of, sectors_of
from ruralnet.physics.profiles import Terrain

if TYPE_CHECKING:
    from ruralnet.physics.backhaul_air import OnTheAir


@dataclass(frozen=True)
class Wireless:
    """Every array has a row for each of the plan's links, whatever its medium."""

    nodes: NodeArrays
    links: LinkArrays
    catalogue: Catalogue
    terrain: Terrain | None
    near: Masts
    far: Masts

    load_bps: Ints
    is_idle: Bools
    """The spares, and the uplinks of relays that only spares lead to."""

    @cached_property
    def is_multipoint(self) -> Bools:
        return np.asarray((self.links.medium == MULTIPOINT) & self.catalogue.has_multipoint)

    @cached_property
    def rows(self) -> Ints:
        """The links that are by radio or multipoint."""
        return np.flatnonzero((self.links.medium == "radio") | self.is_multipoint)

    @cached_property
    def bearing_deg(self) -> Floats:
        """From each link's source."""
        return self.near.paths_to(self.far).azimuth

    @cached_property
    def sector(self) -> Ints:
        """Links with one source and one `sector` share an antenna, or several if one is too narrow."""
        sector = np.full(len(self.is_multipoint), NO_SECTOR)
        if len(shared := np.flatnonzero(self.is_multipoint)):
            label = np.unique(
                self.links.columns.words("sector")[self.links.row[shared]], return_inverse=True
            )[1]
            group = self.links.source[shared] * len(shared) + label
            beamwidth_deg = self.catalogue.radio.multipoint_beamwidth_deg
            sector[shared] = sectors_of(group, self.bearing_deg[shared], beamwidth_deg)
        return sector

    def leads_its_sector(self, turn: Ints | Floats) -> Bools:
        """The multipoint link with the earliest `turn` in each sector."""
        order = np.lexsort((turn, self.sector))
        leads = np.zeros(len(order), bool)
        leads[order] = np.diff(self.sector[order], prepend=NO_SECTOR) > 0
        return leads

    @cached_property
    def air(self) -> "OnTheAir | None":
        """For each of `rows`, where the plan has `radio.channels` and any such link."""
        if not (self.catalogue.radio.channels and len(self.rows)):
            return None
        from ruralnet.physics.backhaul_air import RadioLinks, on_the_air  # SciPy is slow to load

        columns = self.near, self.far, self.sector, self.load_bps / BPS_PER_MBPS, self.is_idle
        return on_the_air(
            RadioLinks._make(each[self.rows] for each in columns), self.catalogue.radio, self.terrain
        )

    @cached_property
    def paths(self) -> RadioPaths:
        """Of `rows`."""
        ends = self.near[self.rows], self.far[self.rows]
        return RadioPaths.between(self.terrain, *ends, self.catalogue.radio, self.is_multipoint[self.rows])

    @cached_property
    def budget(self) -> LinkBudget | None:
        """Where the plan has `availability` or `channels`; NaN for any other medium."""
        if not self.catalogue.radio.has_budgets:
            return None
        budget = LinkBudget._make(map(self.spread, self.air.budget if self.air else self.paths.budget()))
        if self.air:  # a spare that the others would drown is no fault until it is needed
            drowned = self.is_idle & (budget.capacity_mbps == 0) & (self.spread(self.paths.budget()[-1]) > 0)
            budget.capacity_mbps[drowned] = 1 / BPS_PER_MBPS
        return budget

    def spread(self, of_rows: np.ndarray) -> Floats:
        values = np.full(len(self.is_multipoint), np.nan)
        values[self.rows] = of_rows
        return values

    def own_share_bps(self, capacity_bps: Floats) -> Floats:
        """What each link can carry whatever the others do: a sector's air time is divided among its links.

        Each has what its load takes and an equal part of the rest, or, if there is too little, a part in
        proportion to its load.
        """
        if not self.is_multipoint.any():
            return capacity_bps
        shared = np.flatnonzero(self.is_multipoint & (capacity_bps > 0))
        sector = self.sector[shared]
        load_bps = self.load_bps[shared]
        busy = airtime_of(sector, load_bps, capacity_bps[shared])
        free_bps = (1 - busy) / np.bincount(sector)[sector] * capacity_bps[shared]
        own_bps = capacity_bps.copy()
        own_bps[shared] = np.where(busy > 1, load_bps / busy.clip(1), load_bps + free_bps)
        return own_bps

    @cached_property
    def dishes(self) -> Ints:
        """The backhaul antennas on each node's mast. Those of an NTB count at the AP on its site."""
        links = self.links
        mast = np.arange(len(self.nodes.id))
        local = np.flatnonzero(links.medium == LOCAL)
        mast[links.source[local]] = links.target[local]
        is_beam = np.isfinite(self.catalogue.of_links(links.medium, "frequency_ghz")) & (
            links.source != UNREACHED
        )
        at_source = is_beam & (~self.is_multipoint | self.leads_its_sector(np.zeros(len(is_beam), np.int64)))
        ends = np.append(links.target[is_beam], links.source[at_source])
        return np.bincount(mast[ends], minlength=len(mast))
