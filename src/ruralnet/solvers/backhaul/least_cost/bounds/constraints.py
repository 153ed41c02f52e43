"""The constraints of the linear program, and how to find those that a fractional plan breaks.

FOLLOW  A site links to another only if that has an uplink, one layer up, which does not lead straight back.
PAY     A site's uplink uses a mast's step or a tower only if that is paid for.
CARRY   The uplinks and terminals that leave a set of sites carry its traffic, in whole units.
BALANCE What reaches a site in one layer, and its own traffic there, leaves it in that layer.
NTBS    There are no more NTBs than `max_ntbs`.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.solvers.backhaul.arrays import joined, subset
from ruralnet.solvers.backhaul.least_cost.bounds.columns import (
    ARTIFICIAL,
    MOST_LAYERS,
    NTB,
    PART,
    UPLINK,
    LpColumns,
    flow_unit_bps,
    follows_flows,
    is_layered,
)
from ruralnet.solvers.backhaul.least_cost.kernels.sets import (
    NO_UNIT,
    Scratch,
    Sets,
    Support,
    TabuSettings,
    find_violated_sets,
    round_all,
)
from ruralnet.solvers.backhaul.least_cost.options import step_usd
from ruralnet.solvers.backhaul.least_cost.problem import BackhaulProblem
from ruralnet.support.tables import Table, table_of

FOLLOW, PAY, CARRY, BALANCE, NTBS = range(5)
CONSTRAINT = np.dtype(
    [
        ("lower", np.float64),
        ("demand_bps", np.float64),  # for BALANCE, in `flow_unit_bps`
        ("unit_bps", np.float64),
        ("site", np.int32),
        ("other", np.int32),
        ("kind", np.int8),
        ("layer", np.int8),  # for PAY, the step of the mast
        ("layer_above", np.int8),
        ("heavy", np.bool_),  # for FOLLOW, whether it is of heavy uplinks alone
    ]
)
VIOLATED = 0.01
MOST_UNITS = 4
MOST_STEPS = 120


class Constraints(NamedTuple):
    """Each comes to its `lower` limit or more. `holds` marks the sites whose columns are in it."""

    table: Table
    holds: Bools

    def matrix(self, columns: LpColumns) -> csr_array:
        parts = [(np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64))]
        for kind in np.unique(self.table["kind"]).tolist():
            if kind == BALANCE:
                parts += self._balances(columns)
                continue
            row, site = np.nonzero(self.holds & (self.table["kind"] == kind)[:, None])
            at, column = columns.at_sites(site)
            row = row[at]
            if kind == CARRY:
                leaves = ~self.holds[row, columns.table["head"][column]]
                row = row[leaves]
                column = column[leaves]
            factor = _FACTORS[kind](_Picked(self.table, row), _Picked(columns.table, column))
            parts.append((factor[factor != 0], row[factor != 0], column[factor != 0]))
        factor, row, column = map(np.concatenate, zip(*parts, strict=True))
        return csr_array((factor, (row, column)), shape=(len(self.table), len(columns)))

    def _balances(self, columns: LpColumns) -> list[tuple[Floats, Ints, Ints]]:
        constraints = np.flatnonzero(self.table["kind"] == BALANCE)
        table = columns.table
        row = np.full((columns.sites + 1, MOST_LAYERS + 1), -1)
        row[self.table["site"][constraints], self.table["layer"][constraints]] = constraints
        real = (table["kind"] != ARTIFICIAL) & (table["kind"] != PART)
        layer = table["layer"].clip(0)
        out = row[table["site"], layer]
        into = row[table["head"], (layer - 1).clip(0)]
        leaves = np.flatnonzero(real & (out >= 0))
        enters = np.flatnonzero(real & (into >= 0))
        own = self.table["demand_bps"][out[leaves]] * columns.is_choice[leaves]
        return [
            (table["flow"][leaves] - own, out[leaves], leaves),
            (-table["flow"][enters], into[enters], enters),
        ]


class _Picked:
    """Some records of a table. Copying only the fields that are asked for is several times quicker."""

    def __init__(self, table: Table, at: Ints) -> None:
        self.table = table
        self.at = at

    def __getitem__(self, field: str) -> Table:
        return self.table[field][self.at]


def ntb_limit(problem: BackhaulProblem) -> Constraints:
    constraints = _constraints(NTBS, len(problem), site=np.zeros(1, int), lower=-problem.ntb_limit)
    constraints.holds[0, problem.aps] = True
    return constraints


def balances(problem: BackhaulProblem, held: Constraints) -> Constraints:
    """Those of BALANCE that are not `held` already."""
    lacks = np.zeros((len(problem), MOST_LAYERS + 1), bool)
    lacks[problem.active] = follows_flows(problem)
    have = held.table[held.table["kind"] == BALANCE]
    lacks[have["site"], have["layer"]] = False
    site, layer = np.nonzero(lacks)
    own = problem.demand_bps[site] / max(flow_unit_bps(problem), 1)
    return _constraints(BALANCE, len(problem), site=site, layer=layer, demand_bps=own)


def for_links(problem: BackhaulProblem, links: Table) -> Constraints:
    """FOLLOW and PAY for these columns."""
    links = links[(links["kind"] == UPLINK) & (links["head"] < len(problem))]
    free = links[~problem.is_tower(links["head"]) & ~problem.built[links["site"]]]
    found = []
    for heavy, some in ((False, free), (True, free[free["heavy"]])):
        site, other, layer = np.unique([some["site"], some["head"], some["layer"]], axis=1)
        above = layer - is_layered(problem)
        found.append(
            _constraints(
                FOLLOW, len(problem), site=site, other=other, heavy=heavy, layer=layer, layer_above=above
            )
        )
    for step, steps_usd in enumerate(step_usd(problem).T):
        for owner, level in (("site", "level"), ("head", "head_level")):
            users = links[(links[level] >= step) & (steps_usd[links[owner]] > 0)]
            site, other = np.unique([users["site"], users[owner]], axis=1)
            found.append(_constraints(PAY, len(problem), site=site, other=other, layer=step))
    constraints = joined(*found)
    for end in ("site", "other"):
        constraints.holds[np.arange(len(constraints.table)), constraints.table[end]] = True
    return constraints


def violated_sets(
    problem: BackhaulProblem, used: Table, share: Floats, near: Constraints, rng: np.random.Generator
) -> Constraints:
    """CARRY for sets that the columns `used`, each with its share, serve badly.

    They are looked for about each AP, and about the sets of the constraints `near`.
    """
    size = len(problem)
    share = share[used["kind"] != PART]
    used = used[used["kind"] != PART]
    # An uplink counts alike at every depth and height.
    arcs, arc = np.unique([used["site"], used["head"], used["bps"]], axis=1, return_inverse=True)
    site, head = arcs[:2].astype(np.int64, order="C")
    support = Support(site, head, np.bincount(arc.ravel(), share).astype(float), arcs[2].copy())
    demand_bps = np.append(problem.demand_bps, 0).astype(np.float64)
    usual, counts = np.unique(
        used["bps"][(used["bps"] > 0) & (used["bps"] < demand_bps.sum())], return_counts=True
    )
    units_bps = np.append(usual[np.argsort(-counts, kind="stable")[:MOST_UNITS]], NO_UNIT)
    if not demand_bps.any():  # an AP with no traffic still needs an uplink
        demand_bps[problem.aps] = 1.0
    carry = near.holds[near.table["kind"] == CARRY]
    starts = np.vstack(
        [np.eye(size + 1, dtype=bool)[problem.aps], rng.permutation(carry)[: len(problem.aps)]]
    )
    sets = Sets(starts, np.zeros_like(starts), *np.zeros((2, len(starts))))
    tabu = TabuSettings(
        demand_bps, units_bps, min(2 * len(problem.aps), MOST_STEPS), int(rng.integers(2**32))
    )
    find_violated_sets(support, tabu, sets, Scratch(np.zeros(size + 1), np.zeros(size + 1, np.int64)))
    holds = sets.best[sets.short > 0]
    unit_bps = sets.unit_bps[sets.short > 0]
    set_bps = holds @ demand_bps
    lower = np.ceil(set_bps / unit_bps)
    constraints = Constraints(
        table_of(CONSTRAINT, len(holds), kind=CARRY, demand_bps=set_bps, unit_bps=unit_bps, lower=lower),
        holds,
    )
    names = constraints.holds @ rng.random(size + 1) + constraints.table["lower"]
    return subset(constraints, np.unique(names, return_index=True)[1])


def _constraints(kind: int, sites: int, site: Ints, **fields: object) -> Constraints:
    """A constraint for each of `site`, which holds none of the `sites` yet."""
    return Constraints(
        table_of(CONSTRAINT, len(site), kind=kind, site=site, **fields),
        np.zeros((len(site), sites + 1), bool),
    )


def _follow(constraint: _Picked, column: _Picked) -> Floats:
    own = column["site"] == constraint["site"]
    head = column["head"]
    layer = column["layer"]
    links = own & (head == constraint["other"]) & (layer == constraint["layer"])
    leads_on = (
        ~own & (head != constraint["site"]) & (layer == constraint["layer_above"]) & (column["kind"] <= NTB)
    )
    return np.asarray((1.0 * leads_on - links) * (column["heavy"] >= constraint["heavy"]))


def _pay(constraint: _Picked, column: _Picked) -> Floats:
    site = column["site"]
    owner = constraint["other"]
    step = constraint["layer"]
    kind = column["kind"]
    uses = ((site == owner) & (column["level"] >= step)) | (
        (column["head"] == owner) & (column["head_level"] >= step)
    )
    pays = (kind == PART) & (site == owner) & (column["level"] == step)
    return np.asarray(1.0 * pays - (uses & (site == constraint["site"]) & (kind == UPLINK)))


def _carry(constraint: _Picked, column: _Picked) -> Floats:
    counts = np.empty(len(constraint.at))
    round_all(column["bps"], constraint["demand_bps"], constraint["unit_bps"], counts)
    return counts


def _ntbs(constraint: _Picked, column: _Picked) -> Floats:
    return np.asarray(-1.0 * (column["kind"] == NTB))


_FACTORS = {FOLLOW: _follow, PAY: _pay, CARRY: _carry, NTBS: _ntbs}
