"""What a count of the people served finds."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ruralnet.model.records import Floats, Ints, Words

WHAT_LIMITS = {
    "air_time": "its radios have no air time left",
    "interference": "other radios drown its signal",
    "weak_signal": "its signal is too weak",
    "blocked_link": "a link on its route cannot be built",
    "full_link": "a link on its route is full",
    "tower": "its tower is full",
    "terminal": "its satellite terminals are full",
    "no_route": "it has no route to the internet",
}
"""Why a site does not serve all its people, by its `limited_by`."""

SIGNAL_COLUMNS = ["lon", "lat", "people", "served", "sinr_db", "rate_mbps"]
NO_SIGNAL = pd.DataFrame(columns=SIGNAL_COLUMNS, dtype=float)


@dataclass(frozen=True)
class Service:
    """`served` and `limited_by` are for each site. Where the air should be counted and cannot, NaN and ""."""

    served: Floats
    limited_by: Words

    facility_ap: Ints | None = None
    """The AP that serves each facility, or -1."""

    radios: list[dict[str, Any]] = field(default_factory=list)
    """The access radios' rows of the table of radios."""

    signal: pd.DataFrame | None = None
    """Where the air is counted: `SIGNAL_COLUMNS` at each home of the people who are connected."""

    @property
    def metrics(self) -> dict[str, Any]:
        median, worst = self._rates_mbps()
        return {
            "people_served": None if np.isnan(self.served).any() else float(self.served.sum()),
            "air_counted": self.signal is not None,
            "median_rate_mbps": median,
            "worst_tenth_rate_mbps": worst,
        }

    def _rates_mbps(self) -> list[float | None]:
        """The median person's, and the best of the worst tenth."""
        rated = None if self.signal is None else self.signal.dropna()
        if rated is None or rated.empty:
            return [None, None]
        rates_mbps = np.quantile(rated.rate_mbps, [0.5, 0.1], weights=rated.people, method="inverted_cdf")
        return list(rates_mbps.tolist())
