"""What the least-cost method is asked."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ruralnet.config.engineering import Costs, Radio
from ruralnet.model.catalogue import Catalogue
from ruralnet.model.prices import Prices
from ruralnet.model.records import Floats, Ints
from ruralnet.model.traffic import demand_bps
from ruralnet.radio.clearance import Masts
from ruralnet.radio.profiles import Terrain

# An uplink is the number of another AP, `records.UNREACHED`, or one of these.
LOCAL = -2
TOWER = -3


@dataclass(frozen=True)
class Problem:
    """Choose each AP's uplink: connect as many people as the limits allow, at the least cost.

    Costs here leave out the APs' sites, which no choice of uplinks changes.
    """

    aps: Masts
    served: Floats
    towers: Masts
    radio: Radio
    costs: Costs
    terrain: Terrain | None = None
    """Without it, every link counts as clear and overland."""

    media: frozenset[str] = frozenset({"radio", "fibre", "local"})
    max_hops: int | None = None
    max_ntbs: int | None = None
    seed: int = 0

    @cached_property
    def prices(self) -> Prices:
        return Prices.of(Catalogue(self.radio, self.costs))

    @cached_property
    def demand_bps(self) -> Ints:
        return demand_bps(self.served, self.radio)

    @property
    def ntb_limit(self) -> int:
        if "local" not in self.media:
            return 0
        return len(self.aps) if self.max_ntbs is None else min(self.max_ntbs, len(self.aps))

    @property
    def ntbs_are_free_to_add(self) -> bool:
        return self.ntb_limit == len(self.aps)

    @property
    def worth(self) -> Ints:
        """What is lost with each AP left out: its people in thousandths, and a little for an empty one."""
        return np.round(self.served * 1000).astype(np.int64) + 1

    def among(self, aps: Ints) -> Self:
        return replace(self, aps=self.aps[aps], served=self.served[aps])
