"""The uplinks open to each AP, as one table."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ruralnet.backhaul.least_cost.problem import LOCAL, TOWER, Problem
from ruralnet.backhaul.least_cost.survey import Links
from ruralnet.model.records import UNREACHED, Ints

# Radio links all cost the same. A hundred-thousandth of a dollar a metre prefers the shorter.
TIE_USD_PER_M = 1e-5

OPTION = np.dtype(
    [
        ("uplink", np.int64),
        ("radio_usd", np.float64),  # infinite where the medium cannot be built
        ("fibre_usd", np.float64),
        ("tie_usd", np.float64),
        ("radio_site", np.int64),  # the two media may lead to different towers
        ("fibre_site", np.int64),
    ]
)


@dataclass(frozen=True)
class Options:
    """AP `a` may take `rows[first[a]:first[a + 1]]`: its own NTB, a tower, then other APs, cheapest first."""

    rows: NDArray[Any]
    first: Ints

    @classmethod
    def of(cls, problem: Problem, links: Links) -> Self:
        count = len(problem.aps)
        links = links.where(np.lexsort((links.b, links.length_m)))
        both = np.flatnonzero(links.b < count)
        link = np.append(np.arange(len(links.a)), both)
        ap, site = np.append(links.a, links.b[both]), np.append(links.b, links.a[both])
        width = count - TOWER
        key = ap * width + np.where(site < count, site, TOWER) - TOWER
        keys, row = np.unique(np.append(key, np.arange(count) * width + LOCAL - TOWER), return_inverse=True)
        rows = np.zeros(len(keys), dtype=OPTION)
        rows["uplink"] = keys % width + TOWER
        for medium, chosen in (("fibre", links.fibre[link]), ("radio", ~links.fibre[link])):
            at, nearest = np.unique(row[: len(key)][chosen], return_index=True)
            rows[f"{medium}_usd"] = np.inf
            rows[f"{medium}_usd"][at] = links.usd[link[chosen][nearest]]
            rows[f"{medium}_site"][at] = site[chosen][nearest]
            rows["tie_usd"][at] = links.length_m[link[chosen][nearest]] * TIE_USD_PER_M
        usd = np.minimum(rows["radio_usd"], rows["fibre_usd"]) + rows["tie_usd"]
        order = np.lexsort((usd, rows["uplink"] != TOWER, rows["uplink"] != LOCAL, keys // width))
        return cls(rows[order], np.searchsorted(keys // width, np.arange(count + 1)))

    def find(self, uplink: Ints) -> Ints:
        """The row of each AP's uplink, or `UNREACHED`."""
        ap = np.repeat(np.arange(len(uplink)), np.diff(self.first))
        rows = np.flatnonzero(self.rows["uplink"] == uplink[ap])
        choice = np.full(len(uplink), UNREACHED)
        choice[ap[rows]] = rows
        return choice

    def uplinks(self, choice: Ints) -> Ints:
        return np.where(choice == UNREACHED, UNREACHED, self.rows["uplink"][choice])
