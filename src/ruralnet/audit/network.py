"""One plan as arrays, and what flows through it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ruralnet.config.engineering import Radio
from ruralnet.model.records import UNREACHED, Bools, Floats, Ints
from ruralnet.model.traffic import capacity_bps, demand_bps, terminals_for
from ruralnet.model.trees import roots_and_hops, subtree_sums


@dataclass(frozen=True)
class Network:
    """Nodes are numbered APs first, then NTBs, then towers. The arrays given have one entry per AP."""

    parent: Ints
    medium: NDArray[np.str_]
    length_m: Floats
    served: Floats
    fixed: Bools
    """The AP exists already, so its site costs nothing."""

    ntb_count: int
    tower_count: int
    radio: Radio

    @property
    def ntbs(self) -> slice:
        """Where the NTBs are in an array of all nodes."""
        return slice(len(self.parent), len(self.parent) + self.ntb_count)

    @cached_property
    def reached(self) -> Bools:
        return self.parent != UNREACHED

    @cached_property
    def root_and_hops(self) -> tuple[Ints, Ints]:
        return roots_and_hops(self.parent)

    @cached_property
    def demand_bps(self) -> Ints:
        return demand_bps(self.served, self.radio)

    @cached_property
    def people(self) -> Floats:
        """For each node, the people served at it or downstream: those cut off if it or its uplink fails."""
        return self._downstream(self.served)

    @cached_property
    def load_bps(self) -> Ints:
        """For each node, the busy-hour traffic through it, which is that on its uplink too."""
        return self._downstream(self.demand_bps.astype(np.float64)).astype(np.int64)

    @cached_property
    def terminals(self) -> Ints:
        """At each NTB. One that no AP links to needs none."""
        used = self._downstream(np.ones(len(self.parent)))[self.ntbs] > 0
        return terminals_for(self.load_bps[self.ntbs], self.radio) * used

    @cached_property
    def link_utilisation(self) -> Floats:
        """For each AP's uplink. The cable to an NTB on the same site has no limit, so NaN."""
        rates = [float(capacity_bps(self.radio.link_mbps)), float(capacity_bps(self.radio.fibre_mbps))]
        capacity = np.select([self.medium == "radio", self.medium == "fibre"], rates, np.nan)
        return self.load_bps[: len(self.parent)] / capacity

    @cached_property
    def ntb_utilisation(self) -> Floats:
        capacity = np.where(self.terminals > 0, self.terminals, np.nan) * capacity_bps(
            self.radio.terminal_mbps
        )
        return self.load_bps[self.ntbs] / capacity

    def _downstream(self, values: Floats) -> Floats:
        root, hops = self.root_and_hops
        values = values * self.reached
        node_count = len(self.parent) + self.ntb_count + self.tower_count
        sums = np.bincount(root[self.reached], values[self.reached], node_count).astype(np.float64)
        sums[: len(self.parent)] = subtree_sums(self.parent, hops, values)
        return sums
