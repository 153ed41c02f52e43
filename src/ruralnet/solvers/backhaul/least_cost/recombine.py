"""The cheapest plan that can be put together from the branches of many.

A branch is an NTB's tree, or all that hangs from one link to a tower. Where capacity keeps them small, a
search passes through the right ones long before it holds them all at once.
"""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csc_array, vstack

from ruralnet.model.records import UNREACHED, Bools, Floats, Ints
from ruralnet.model.trees import roots_and_hops
from ruralnet.solvers.backhaul.arrays import least_of_each
from ruralnet.solvers.backhaul.least_cost.options import UplinkOptions, step_usd
from ruralnet.solvers.backhaul.least_cost.problem import CORE, LOCAL, BackhaulProblem
from ruralnet.solvers.linear_program import LinearProgram
from ruralnet.support.tables import Table

BRANCHES_PER_SNAPSHOT = 2
MOST_NODES = 30
GAP = 1e-3


def recombined(problem: BackhaulProblem, options: UplinkOptions, states: Table) -> Ints:
    """Each site's row of the options. `states` are snapshots of the search's nodes, its best last."""
    count, size = states.shape
    flat = states.ravel()
    offset = np.arange(count).repeat(size) * size
    uplink = flat["parent"]
    site = np.tile(np.arange(size), count)
    is_top = (uplink == LOCAL) | problem.is_tower(uplink)
    live = (uplink != UNREACHED) & (uplink != CORE)
    parent = np.select([is_top, live], [len(flat) + np.arange(len(flat)), uplink + offset], UNREACHED)
    top = roots_and_hops(parent)[0][live] - len(flat)
    usd = np.bincount(top, _node_usd(problem, options, flat, offset)[live], len(flat))
    # A sum of random numbers names a set of sites, and the BN that it takes.
    marks = np.random.default_rng(0).integers(2**63, size=(2, size))
    names = np.zeros(len(flat), int)
    np.add.at(names, top, marks[0, site[live]])
    tops = np.flatnonzero(is_top)
    names[tops] += marks[1, uplink[tops].clip(0)]
    tops = tops[least_of_each(names[tops], usd[tops])]
    best = np.isin(names[tops], names[-size:][is_top[-size:]])
    members = csc_array((np.ones(len(top)), (site[live], top)), (size, len(flat)))[:, tops]
    most = BRANCHES_PER_SNAPSHOT * (count - 1)
    taken = _cheapest(problem, members, usd[tops].astype(float), flat[tops], best, most)
    choice = np.where(problem.is_tower(np.arange(size)), states[-1]["choice"], UNREACHED)
    nodes = np.flatnonzero(live)[np.isin(top, tops[taken])]
    choice[site[nodes]] = flat["choice"][nodes]
    return choice


def _node_usd(problem: BackhaulProblem, options: UplinkOptions, flat: Table, offset: Ints) -> Floats:
    """Each node's uplink, site and mast. Rents, and what sharing a trench saves, are left to whoever prices
    the result."""
    rows = options.rows[flat["used"]]
    linked = flat["parent"] >= 0
    level = rows["level"] * linked
    np.maximum.at(level, (flat["parent"] + offset)[linked], rows["uplink_level"][linked])
    masts_usd = np.cumsum(step_usd(problem), axis=1)[np.arange(len(flat)) - offset, level]
    return np.asarray(flat["usd"] + flat["site_usd"] + masts_usd + options.trench_usd[flat["used"]])


def _cheapest(
    problem: BackhaulProblem, members: csc_array, usd: Floats, tops: Table, best: Bools, most: int
) -> Ints:
    """Branches that hold each AP and built relay of the `best` ones once, and no other site twice.

    HiGHS chooses among those and the `most` of the rest that have the least reduced cost.
    """
    needed = (members @ best > 0) & ((problem.weight > 0) | problem.built)
    loads = (tops["parent"] == problem.towers[:, None]) * tops["load"] / problem.tower_bps[:, None].clip(1)
    ntbs = (tops["parent"] == LOCAL)[None] / max(problem.ntb_limit, 1)
    once = members[needed]
    at_most = vstack([members[~needed], csc_array(loads), csc_array(ntbs)], format="csc")
    usd = usd / max(np.abs(usd).mean(), 1e-9)
    relaxed = linprog(usd, at_most, np.ones(at_most.shape[0]), once, np.ones(once.shape[0]))
    if not relaxed.success:
        return np.flatnonzero(best)
    reduced_cost = relaxed.lower.marginals
    promising = np.argsort(reduced_cost, kind="stable")[
        : min(most, int((reduced_cost < usd @ best - relaxed.fun).sum()))
    ]
    kept = np.union1d(promising, np.flatnonzero(best))
    program = LinearProgram()
    program.variables(usd[kept], whole=True)
    for rows, least in ((once[:, kept].tocoo(), 1), (at_most[:, kept].tocoo(), 0)):
        program.require(rows.shape[0], (rows.row, rows.col, rows.data), least=least, most=1)
    return kept[program.improved(best[kept].astype(float), MOST_NODES, GAP) > 0.5]
