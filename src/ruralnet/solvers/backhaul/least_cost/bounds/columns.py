"""The variables of the linear program: each uplink at each depth, further terminals, and masts and rents."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from ruralnet.model.records import Bools, Ints
from ruralnet.model.traffic import terminals_for
from ruralnet.solvers.backhaul.least_cost.links import CandidateLinks
from ruralnet.solvers.backhaul.least_cost.options import UplinkOptions, step_usd
from ruralnet.solvers.backhaul.least_cost.problem import LOCAL, UNLIMITED_BPS, BackhaulProblem, depths
from ruralnet.support.tables import Table, table_of

MOST_LAYERS = 8
"""A longer hop limit is dropped."""

UPLINK, NTB, ARTIFICIAL, TERMINALS, PART = range(5)
"""A site takes one of the first three. `ARTIFICIAL` keeps the program feasible, at the plan's price."""

COLUMN = np.dtype(
    [
        ("usd", np.float64),
        ("most", np.float64),
        ("bps", np.float64),
        ("flow", np.float64),  # in `flow_unit_bps`: the most that it carries, or the least
        ("site", np.int32),
        ("head", np.int32),  # the number of sites, where it is none of them
        ("kind", np.int8),
        ("layer", np.int8),  # the links between the site and its BN
        ("level", np.int8),  # of the mast at the site; for a part, which step of it
        ("head_level", np.int8),
        ("heavy", np.bool_),  # the far end then has more traffic than any radio link carries
    ]
)


@dataclass(frozen=True)
class LpColumns:
    table: Table
    sites: int

    @classmethod
    def of(cls, problem: BackhaulProblem, links: CandidateLinks, artificial_usd: float) -> Self:
        rows = UplinkOptions.of(problem, links, for_bound=True).rows
        size = len(problem)
        rows = rows[np.isfinite(rows["usd"]) & problem.active[rows["site"]]]
        uplinks = _uplinks(problem, rows)
        hosts = rows[rows["uplink"] == LOCAL]
        steps_usd = step_usd(problem)
        owner, level = np.nonzero(steps_usd)
        most = terminals_for(problem.demand_bps.sum(), problem.settings.radio)
        others = [
            _table(
                ARTIFICIAL, np.flatnonzero(problem.active), usd=artificial_usd, bps=UNLIMITED_BPS, layer=-9
            ),
            _table(TERMINALS, hosts["site"], usd=hosts["terminal_usd"], bps=hosts["terminal_bps"], most=most),
            _table(PART, owner, usd=steps_usd[owner, level], level=level),
        ]
        for table in others:
            table["head"] = size
        table = np.concatenate([_layered(problem, uplinks) if is_layered(problem) else uplinks, *others])
        table = _with_flows(problem, table) if follows_flows(problem) else table
        return cls(table[np.argsort(table["site"], kind="stable")], size)

    def __len__(self) -> int:
        return len(self.table)

    def where(self, keep: Bools | Ints) -> Self:
        return type(self)(self.table[keep], self.sites)

    @cached_property
    def is_choice(self) -> Bools:
        return np.asarray(self.table["kind"] <= ARTIFICIAL)

    def at_sites(self, sites: Ints) -> tuple[np.ndarray, ...]:
        """Pairs of a position in `sites` and a column of that site."""
        return self._of_site[sites].nonzero()

    @cached_property
    def _of_site(self) -> csr_array:
        count = len(self)
        return csr_array((np.ones(count, bool), (self.table["site"], np.arange(count))), (self.sites, count))


def is_layered(problem: BackhaulProblem) -> bool:
    return problem.hop_limit <= MOST_LAYERS


def follows_flows(problem: BackhaulProblem) -> bool:
    """Whether traffic is followed from layer to layer, which what is built too deep would not fit."""
    too_deep = (depths(problem.start.uplink) > problem.hop_limit)[problem.built].any()
    return is_layered(problem) and bool(problem.demand_bps.any()) and not too_deep


def flow_unit_bps(problem: BackhaulProblem) -> float:
    return float(problem.demand_bps.max())


def _with_flows(problem: BackhaulProblem, table: Table) -> Table:
    """Each link twice: full, and with its own site's traffic alone. A mix of the two is any load between."""
    total_bps = problem.demand_bps.sum()
    own_bps = problem.demand_bps[table["site"]]
    table["flow"] = np.minimum(table["bps"], total_bps) / flow_unit_bps(problem)
    varies = (table["head"] < len(problem)) & (table["bps"] > own_bps)
    idle = table[varies]
    idle["flow"] = own_bps[varies] / flow_unit_bps(problem)
    return np.concatenate([table, idle])


def _table(kind: int, site: Ints, most: Ints | int = 1, **fields: object) -> Table:
    return table_of(COLUMN, len(site), kind=kind, site=site, most=most, **fields)


def _uplinks(problem: BackhaulProblem, rows: Table) -> Table:
    """A link carries no more than its far end can pass on besides its own traffic."""
    site = rows["site"]
    size = len(problem)
    is_ntb = rows["uplink"] == LOCAL
    head = np.where(rows["uplink"] >= 0, rows["uplink"], size)
    onward_bps = np.zeros(size + 1, np.int64)
    np.maximum.at(onward_bps, site, np.where(is_ntb, UNLIMITED_BPS, rows["bps"]))
    onward_bps[:size] -= problem.demand_bps
    bps = np.where(head < size, np.minimum(rows["bps"], onward_bps[head]), rows["bps"])
    usd = rows["usd"] + (problem.site_usd * (np.arange(size) >= problem.first_relay))[site]
    table = _table(
        UPLINK, site, head=head, usd=usd, bps=bps, level=rows["level"], head_level=rows["uplink_level"]
    )
    table["kind"][is_ntb] = NTB
    table["heavy"] = head == size
    radio_bps = rows["bps"][~rows["fibre"] & (head < size)].max(initial=0)
    if 0 < radio_bps < problem.demand_bps.sum():
        # A fibre is only worth its capacity if what follows it has as much.
        light = table[rows["fibre"] & ~problem.is_tower(head)]
        light["bps"] = np.minimum(light["bps"], radio_bps - problem.demand_bps[light["head"]])
        table["heavy"] |= rows["fibre"]
        table = np.concatenate([table, light])
    carries = table["bps"] >= problem.demand_bps[table["site"]].clip(1)
    return table[(table["head"] == size) | carries | problem.built[table["site"]]]


def _layered(problem: BackhaulProblem, uplinks: Table) -> Table:
    """Each uplink at every depth that its site could then have. What is built has the one that it has."""
    limit = problem.hop_limit
    head = uplinks["head"]
    low = np.select([head == len(problem), head >= problem.first_relay], [0, 2], 1)
    high = np.select([head == len(problem), problem.is_tower(head)], [0, 1], limit)
    built = problem.built[uplinks["site"]]
    low[built] = np.minimum(depths(problem.start.uplink), limit)[uplinks["site"][built]]
    high[built] = low[built]
    row, layer = np.nonzero((low[:, None] <= np.arange(limit + 1)) & (np.arange(limit + 1) <= high[:, None]))
    table = uplinks[row]
    table["layer"] = layer
    last = (layer == limit) & ~problem.built[table["site"]]  # nothing hangs from these
    table["bps"][last] = np.minimum(table["bps"], problem.demand_bps[table["site"]].clip(1))[last]
    return table
