"""What flows through a plan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ruralnet.audit.coverage import Coverage
from ruralnet.audit.drawing import Nodes, Uplinks
from ruralnet.model.catalogue import Catalogue
from ruralnet.model.records import Floats, Ints
from ruralnet.model.traffic import capacity_bps, demand_bps, terminals_for, units_for
from ruralnet.model.trees import subtree_sums


@dataclass(frozen=True)
class Network:
    nodes: Nodes
    uplinks: Uplinks
    coverage: Coverage
    catalogue: Catalogue

    @cached_property
    def demand_bps(self) -> Ints:
        return demand_bps(self.coverage.served, self.catalogue.radio)

    @cached_property
    def people(self) -> Floats:
        """For each node, the people served at it or downstream: those cut off if it or its uplink fails."""
        return self.downstream(self.coverage.served)

    @cached_property
    def load_bps(self) -> Ints:
        """For each node, the busy-hour traffic through it, which is that on its uplink too."""
        return self.downstream(self.demand_bps.astype(np.float64)).astype(np.int64)

    @cached_property
    def aps_on_bns(self) -> Ints:
        """For each NTB and then each tower, the APs that it connects."""
        roots = self.uplinks.root[self.uplinks.reached]
        return np.bincount(roots, minlength=len(self.nodes.id))[self.nodes.ap_count :]

    @cached_property
    def terminals(self) -> Ints:
        """At each NTB. One that no AP links to needs none."""
        load_bps = self.load_bps[self.nodes.ntbs]
        return terminals_for(load_bps, self.catalogue.radio) * (self.aps_on_bns[: len(load_bps)] > 0)

    @cached_property
    def access_radios(self) -> Ints | None:
        """At each AP, where they have a capacity. One that is not connected needs none."""
        each_mbps = self.catalogue.access_mbps
        return None if each_mbps is None else units_for(self.demand_bps, each_mbps) * self.uplinks.reached

    @cached_property
    def link_capacity_bps(self) -> Floats:
        """For each AP's uplink; NaN where there is no limit."""
        capacity = np.full(self.nodes.ap_count, np.nan)
        for name, medium in self.catalogue.media.items():
            if medium.link_mbps is not None:
                capacity[self.uplinks.medium == name] = capacity_bps(medium.link_mbps)
        return capacity

    @cached_property
    def link_utilisation(self) -> Floats:
        return self.load_bps[: self.nodes.ap_count] / self.link_capacity_bps

    @cached_property
    def ntb_capacity_bps(self) -> Floats:
        each_bps = capacity_bps(self.catalogue.radio.terminal_mbps)
        return np.where(self.terminals > 0, self.terminals, np.nan) * each_bps

    def downstream(self, values: Floats) -> Floats:
        """For each node, the sum of the APs' `values` at it and downstream of it."""
        uplinks, reached = self.uplinks, self.uplinks.reached
        values = values * reached
        sums = np.bincount(uplinks.root[reached], values[reached], len(self.nodes.id)).astype(np.float64)
        sums[: len(values)] = subtree_sums(uplinks.parent, uplinks.hops, values)
        return sums
