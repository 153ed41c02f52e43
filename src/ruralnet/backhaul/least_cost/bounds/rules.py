"""The rows of the linear program, and how to find those that a fractional plan breaks.

FOLLOW  A site links to another only if that has an uplink, one layer up, which does not lead straight back.
PAY     A site's uplink uses a mast's step or a tower only if that is paid for.
CARRY   The uplinks and terminals that leave a set of sites carry its traffic, in whole units.
RATION  There are no more NTBs than `max_ntbs`.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ruralnet.backhaul.least_cost.bounds.columns import NTB, PART, UPLINK, Columns, is_layered
from ruralnet.backhaul.least_cost.kernels.sets import Found, Growth, Support, grow_sets, round_all
from ruralnet.backhaul.least_cost.options import step_usd
from ruralnet.backhaul.least_cost.problem import Problem, Table
from ruralnet.model.records import Bools, Floats, Ints

FOLLOW, PAY, CARRY, RATION = range(4)
RULE = np.dtype(
    [
        ("floor", np.float64),
        ("demand_bps", np.float64),
        ("unit_bps", np.float64),
        ("site", np.int32),
        ("other", np.int32),
        ("kind", np.int8),
        ("layer", np.int8),  # for PAY, the step of the mast
        ("layer_above", np.int8),
    ]
)
BROKEN = 0.01
MOST_UNITS, MOST_SITES = 4, 100


class Rules(NamedTuple):
    """Each comes to its `floor` or more. `holds` marks the sites whose columns are in it."""

    table: Table
    holds: Bools

    def where(self, keep: Bools | Ints) -> "Rules":
        return Rules(self.table[keep], self.holds[keep])

    def matrix(self, columns: Columns) -> csr_array:
        parts = [(np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64))]
        for kind in np.unique(self.table["kind"]).tolist():
            row, site = np.nonzero(self.holds & (self.table["kind"] == kind)[:, None])
            at, column = columns.at_sites(site)
            row = row[at]
            if kind == CARRY:
                leaves = ~self.holds[row, columns.table["head"][column]]
                row, column = row[leaves], column[leaves]
            factor = _FACTORS[kind](_Picked(self.table, row), _Picked(columns.table, column))
            parts.append((factor[factor != 0], row[factor != 0], column[factor != 0]))
        factor, row, column = map(np.concatenate, zip(*parts, strict=True))
        return csr_array((factor, (row, column)), shape=(len(self.table), len(columns)))


class _Picked:
    """Some records of a table. Copying only the fields that are asked for is several times quicker."""

    def __init__(self, table: Table, at: Ints) -> None:
        self.table, self.at = table, at

    def __getitem__(self, field: str) -> Table:
        return self.table[field][self.at]


def joined(*parts: Rules) -> Rules:
    return Rules._make(map(np.concatenate, zip(*parts, strict=True)))


def rationing(problem: Problem) -> Rules:
    rules = _rules(RATION, len(problem), site=np.zeros(1, int), floor=-problem.ntb_limit)
    rules.holds[0, problem.aps] = True
    return rules


def for_links(problem: Problem, links: Table) -> Rules:
    """FOLLOW and PAY for these columns."""
    links = links[(links["kind"] == UPLINK) & (links["head"] < len(problem))]
    free = links[~problem.is_tower(links["head"]) & ~problem.built[links["site"]]]
    site, other, layer = np.unique([free["site"], free["head"], free["layer"]], axis=1)
    above = layer - is_layered(problem)
    found = [_rules(FOLLOW, len(problem), site=site, other=other, layer=layer, layer_above=above)]
    for step, steps_usd in enumerate(step_usd(problem).T):
        for owner, level in (("site", "level"), ("head", "head_level")):
            users = links[(links[level] >= step) & (steps_usd[links[owner]] > 0)]
            site, other = np.unique([users["site"], users[owner]], axis=1)
            found.append(_rules(PAY, len(problem), site=site, other=other, layer=step))
    rules = joined(*found)
    for end in ("site", "other"):
        rules.holds[np.arange(len(rules.table)), rules.table[end]] = True
    return rules


def short_sets(problem: Problem, used: Table, share: Floats, rng: np.random.Generator) -> Rules:
    """CARRY for the sets that the columns `used`, each with its share, serve worst."""
    used, share, size = used[used["kind"] != PART], share[used["kind"] != PART], len(problem)
    support = Support(used["site"].astype(np.int64), used["head"].astype(np.int64), share, used["bps"].copy())
    demand_bps = np.append(problem.demand_bps, 0).astype(np.float64)
    usual, counts = np.unique(
        used["bps"][(used["bps"] > 0) & (used["bps"] < demand_bps.sum())], return_counts=True
    )
    units_bps = np.append(usual[np.argsort(-counts, kind="stable")[:MOST_UNITS]], 2.0**62)
    seeds, parts = problem.aps, []
    # An AP with no traffic still needs an uplink. Counting it as one bit would round a full link up to two.
    counted_bps = demand_bps + 1e-6 * np.isin(np.arange(size + 1), seeds) * (not demand_bps.any())
    seeds = seeds[counted_bps[seeds] > 0]
    for full_bps in (1e-9, float(rng.choice(units_bps[: max(len(units_bps) - 1, 1)]) * rng.uniform(1, 4))):
        weight = rng.uniform(0, 1) / max(full_bps, demand_bps.max(), 1.0)
        pull = rng.uniform(0, 0.1, size + 1) + demand_bps * weight
        found = Found(np.zeros((2 * len(seeds), size + 1), bool), *np.zeros((2, len(seeds))))
        grow_sets(
            support, Growth(counted_bps, units_bps, pull, full_bps, MOST_SITES), seeds, found, pull.copy()
        )
        broken = found.short > BROKEN
        holds, unit_bps = found.holds[len(seeds) :][broken], found.unit_bps[broken]
        need_bps = holds @ counted_bps
        amounts = {"demand_bps": need_bps, "unit_bps": unit_bps, "floor": np.ceil(need_bps / unit_bps)}
        parts.append(_rules(CARRY, size, site=np.zeros(len(holds), int), **amounts)._replace(holds=holds))
    rules = joined(*parts)
    names = rules.holds @ rng.random(size + 1) + rules.table["floor"]
    return rules.where(np.unique(names, return_index=True)[1])


def _rules(kind: int, sites: int, site: Ints, **fields: object) -> Rules:
    table = np.zeros(len(site), RULE)
    for name, values in ({"kind": kind, "site": site} | fields).items():
        table[name] = values
    return Rules(table, np.zeros((len(site), sites + 1), bool))


def _follow(rule: _Picked, column: _Picked) -> Floats:
    own, head, layer = column["site"] == rule["site"], column["head"], column["layer"]
    links = own & (head == rule["other"]) & (layer == rule["layer"])
    leads_on = ~own & (head != rule["site"]) & (layer == rule["layer_above"]) & (column["kind"] <= NTB)
    return np.asarray(1.0 * leads_on - links)


def _pay(rule: _Picked, column: _Picked) -> Floats:
    site, owner, step, kind = column["site"], rule["other"], rule["layer"], column["kind"]
    uses = ((site == owner) & (column["level"] >= step)) | (
        (column["head"] == owner) & (column["head_level"] >= step)
    )
    pays = (kind == PART) & (site == owner) & (column["level"] == step)
    return np.asarray(1.0 * pays - (uses & (site == rule["site"]) & (kind == UPLINK)))


def _carry(rule: _Picked, column: _Picked) -> Floats:
    round_all(column["bps"], rule["demand_bps"], rule["unit_bps"], counts := np.empty(len(rule.at)))
    return counts


def _ration(rule: _Picked, column: _Picked) -> Floats:
    return np.asarray(-1.0 * (column["kind"] == NTB))


_FACTORS = {FOLLOW: _follow, PAY: _pay, CARRY: _carry, RATION: _ration}
