"""Simulated annealing on cost less a price for each person covered.

The price rises while the plan falls short of its target or leaves money unspent, and falls while it
overshoots. Beyond that limit a person is worth a little less than before it, which holds the search near it.
"""

from typing import NamedTuple

import numpy as np

from ruralnet.solvers.joint.kernels.clearance import can_link
from ruralnet.solvers.joint.kernels.coverage import change_coverage, update_loads, weight_gained
from ruralnet.solvers.joint.kernels.repair import random_range_m, reconnect, set_uplink
from ruralnet.solvers.joint.kernels.state import BUILT, CORE, FREE, NTB, CoverageState, NetworkState
from ruralnet.solvers.joint.kernels.uplinks import (
    add_load,
    attach,
    cut,
    detach,
    distance_m2,
    editable,
    locate,
    price_site,
    queue_for_repair,
    reroot,
    restore,
)
from ruralnet.solvers.kernels.forest import NONE
from ruralnet.support.annealing import random_below, random_share, seed_random, temperature_at, tolerated_loss
from ruralnet.support.compiled import inner, kernel
from ruralnet.support.tables import Record, Table

EPOCHS = 500
PRICE_STEP = 1.02
"""The factor by which the price of a person changes after each epoch."""

KINK = 1.25
"""The factor by which a person is worth more before the limit, and less beyond it."""

SHIFT = 0.68
JUMP = 0.78
OPEN = 0.87
CLOSE = 0.92
"""A random share takes the first of these moves that it is under, or else only chooses an uplink again."""

SPECULATIVE_SHARE = 0.3
"""This share of the moves may lose people, in the hope of saving an NTB or a fibre."""

TRY_WORK = 60
MOVE_WORK = 1500
MAX_ADOPTION_TESTS = 16
TRACE = 1e-6
"""The traffic of every site besides its people, so that a tower in use has some."""


class SearchState(NamedTuple):
    """One run of annealing: where it may move, and the best plan so far."""

    run: Record
    openable: Table
    """The sites that a move may open."""

    neighbours: Table
    """For each site, some of those to which an AP there may shift."""

    incumbent: Table
    incumbent_totals: Record
    totals_before_move: Record


@kernel
def load_plan(network: NetworkState, coverage: CoverageState, plan: Table, parents_first: Table) -> None:
    """Take up a plan's nodes, each on the site of its own number. Built uplinks are priced already."""
    for index in parents_first:
        _begin_move(network)
        node = network.nodes[index]
        given = plan[index]
        node.lock = given.lock
        node.medium = given.medium
        _open(network, coverage, index, index, given.level)
        if given.lock == BUILT:
            node.link_usd = given.link_usd
            node.capacity = given.capacity
            node.fibre_usd = np.inf
            attach(network, index, given.parent)
        else:
            set_uplink(network, index, given.parent, given.medium)
    _begin_move(network)
    update_loads(network, coverage)
    # A built link or a tower may keep what it carries: a penalty there would be taken for money to spend.
    for index in parents_first:
        node = network.nodes[index]
        if node.lock == BUILT and node.medium != NTB and node.load > node.capacity:
            node.capacity = node.load + TRACE / 2
            add_load(network, index, 0.0)


@kernel
def anneal(network: NetworkState, coverage: CoverageState, search: SearchState) -> None:
    """Leave the best plan found in `search.incumbent`, and the last price of a person in `search.run`."""
    run = search.run
    totals = network.totals
    seed_random(run.seed)
    _keep_as_incumbent(network, search)
    for epoch in range(EPOCHS):
        temperature_usd = temperature_at(run.hot_usd, run.cold_usd, epoch / EPOCHS)
        work = 0
        while work < run.work / EPOCHS:
            work += _try_a_move(network, coverage, search, tolerated_loss(temperature_usd, random_share()))
        wants_more = totals.usd <= _budget_usd(run, totals) if run.is_budget else totals.covered < run.limit
        run.usd_per_person = min(
            max(run.usd_per_person * PRICE_STEP ** (1 if wants_more else -1), 1e-9), 1e12
        )


@inner
def _begin_move(network: NetworkState) -> None:
    move = network.move
    move.number += 1
    move.saved = 0
    move.detached = 0
    move.changes = 0


@inner
def _try_a_move(
    network: NetworkState, coverage: CoverageState, search: SearchState, tolerated_usd: float
) -> int:
    """Propose a move, and keep it if it loses less than is tolerated. Returns the work done."""
    run = search.run
    sites = network.sites
    _begin_move(network)
    index, old, new = _propose(network, search)
    if index == NONE:
        return TRY_WORK
    work = TRY_WORK + _sample_count(network, old) + _sample_count(network, new)
    speculative = random_share() < SPECULATIVE_SHARE
    may_replace_several = (
        speculative and new != NONE and (old == NONE or sites[new].reach_m > sites[old].reach_m)
    )

    # Most moves are ruled out by an estimate, before anything is changed.
    gained = weight_gained(network, coverage, old, new, network.move.number)
    gained_usd = gained * (run.usd_per_person * KINK ** np.sign(gained) + run.revenue_usd)
    hoped_usd = speculative * network.terms.overload_usd * random_share() / 2
    saved_usd = _estimated_usd(network, old) - _estimated_usd(network, new) + hoped_usd
    if not may_replace_several and gained_usd + saved_usd + tolerated_usd < 0:
        return work
    if new != NONE and _is_taken(network, new, index):
        return work + len(network.nodes)

    before = search.totals_before_move
    _copy_totals(before, network.totals)
    _change_site(network, coverage, index, old, new)
    if may_replace_several:
        _close_redundant(network, coverage, index, run.usd_per_person + run.revenue_usd)
    if old != new:
        update_loads(network, coverage)
    if speculative and network.nodes[index].site != NONE:
        _adopt_dear_trees(network, index)
    if not reconnect(network, _cost_limit_usd(run, before, network.totals, tolerated_usd)):
        _undo(network, coverage, before)
    elif rank_of(run, network.totals) > rank_of(run, search.incumbent_totals):
        _keep_as_incumbent(network, search)
    return 5 * work + MOVE_WORK + 6 * len(network.nodes)


@inner
def _propose(network: NetworkState, search: SearchState) -> tuple[int, int, int]:
    """A node, the site that it leaves and the one that it takes. Each may be `NONE`."""
    nodes = network.nodes
    choice = random_share()
    index = random_below(len(nodes))
    node = nodes[index]
    new = search.openable[random_below(len(search.openable))] if len(search.openable) else NONE
    if JUMP <= choice < OPEN:
        if node.site != NONE and random_share() < 0.3:
            new = _some_neighbour(search, node.site)
        for _ in range(len(nodes)):
            index = (index + 1) % len(nodes)
            if nodes[index].site == NONE and new != NONE:
                return index, NONE, new
    elif node.site != NONE and node.lock != BUILT:
        if choice >= CLOSE:
            return index, NONE, NONE
        if node.lock == FREE:
            nearby = _some_neighbour(search, node.site)
            return index, node.site, (nearby if choice < SHIFT else new if choice < JUMP else NONE)
    return NONE, NONE, NONE


@inner
def _some_neighbour(search: SearchState, site: int) -> int:
    return search.neighbours[site, random_below(search.neighbours.shape[1])]


@inner
def _is_taken(network: NetworkState, site: int, index: int) -> bool:
    """Whether an AP or relay other than the node `index` stands there."""
    x = network.sites[site].x
    y = network.sites[site].y
    for other in range(len(network.nodes)):
        is_there = network.xy[other, 0] == x and network.xy[other, 1] == y
        if is_there and other != index and network.nodes[other].medium != CORE:
            return True
    return False


@inner
def _sample_count(network: NetworkState, site: int) -> int:
    return 0 if site == NONE else network.sites[site].end - network.sites[site].first


@inner
def _estimated_usd(network: NetworkState, site: int) -> float:
    """A site with its lowest mast and an ordinary uplink."""
    terms = network.terms
    return (
        0.0
        if site == NONE
        else network.masts[site, 0].site_usd + min(terms.radio_usd, terms.overload_usd / 3)
    )


@inner
def _change_site(network: NetworkState, coverage: CoverageState, index: int, old: int, new: int) -> None:
    """Close the old site and open the new, perhaps with another mast. With neither, the node stays."""
    node = editable(network, index)
    level = 0 if node.site == NONE else node.level
    if random_share() < 0.25:
        level = random_below(network.masts.shape[1])
    if old != NONE:
        _close(network, coverage, index)
    elif new != NONE:
        queue_for_repair(network, index)
    else:
        if level != node.level:
            _detach_children(network, index)
            node.level = level
            price_site(network, index)
        detach(network, index)
    if new != NONE:
        _open(network, coverage, index, new, level)


@inner
def _close_redundant(
    network: NetworkState, coverage: CoverageState, opened: int, usd_per_person: float
) -> None:
    """Close the APs near a new one that it leaves with too few people of their own to pay for them."""
    near_m = 1.5 * network.sites[network.nodes[opened].site].reach_m
    for other in range(len(network.nodes)):
        node = network.nodes[other]
        if other != opened and node.lock == FREE and distance_m2(network, opened, other) <= near_m**2:
            lost_usd = -weight_gained(network, coverage, node.site, NONE, 0) * usd_per_person
            if network.sites[node.site].kind >= 0 and lost_usd < _estimated_usd(network, node.site):
                _close(network, coverage, other)


@inner
def _detach_children(network: NetworkState, index: int) -> None:
    while network.nodes[index].child != NONE:
        detach(network, network.nodes[index].child)


@inner
def _open(network: NetworkState, coverage: CoverageState, index: int, site: int, level: int) -> None:
    node = editable(network, index)
    node.site = site
    node.level = level
    node.terminal_usd = network.sites[site].terminal_usd
    node.load = node.people + TRACE * (node.medium != CORE)
    locate(network, index)
    price_site(network, index)
    _log_and_change_coverage(network, coverage, index, 1)


@inner
def _close(network: NetworkState, coverage: CoverageState, index: int) -> None:
    _detach_children(network, index)
    detach(network, index)
    _log_and_change_coverage(network, coverage, index, -1)
    editable(network, index).site = NONE
    locate(network, index)
    price_site(network, index)


@inner
def _log_and_change_coverage(network: NetworkState, coverage: CoverageState, index: int, sign: int) -> None:
    site = network.nodes[index].site
    change = coverage.changes[network.move.changes]
    change[0] = index
    change[1] = site
    change[2] = sign
    network.move.changes += 1
    change_coverage(network, coverage, index, site, sign)


@inner
def _adopt_dear_trees(network: NetworkState, index: int) -> None:
    """Detach a few trees that hang from a dear uplink, and that could link to this node instead."""
    nodes = network.nodes
    terms = network.terms
    trees_left = 1 + random_below(3)
    tests_left = MAX_ADOPTION_TESTS
    start = random_below(len(nodes))
    range_m = random_range_m(network)
    for turn in range(start, start + len(nodes)):
        other = turn if turn < len(nodes) else turn - len(nodes)
        apart_m2 = distance_m2(network, index, other)
        if apart_m2 > range_m**2 or other == index:
            continue
        length_m = np.sqrt(apart_m2)
        direct_usd = min(terms.radio_usd, length_m * terms.fibre_usd_per_m) + 1
        dear = other
        while nodes[dear].parent >= 0 and nodes[dear].uplink_usd <= direct_usd:
            dear = nodes[dear].parent
        if nodes[dear].uplink_usd <= direct_usd or nodes[dear].lock == BUILT:
            continue
        tests_left -= 1
        if can_link(network, nodes[index], nodes[other], length_m, direct_usd > terms.radio_usd):
            cut(network, dear)
            reroot(network, other)
            nodes[other].preferred_parent = index
            queue_for_repair(network, other)
            trees_left -= 1
        if trees_left == 0 or tests_left == 0:
            return


@inner
def _cost_limit_usd(run: Record, before: Record, now: Record, tolerated_usd: float) -> float:
    """The most that the plan may cost, with the people that it now covers, if the move is to be kept."""
    required = (now.required - before.required) * run.required_value
    required += (before.short - now.short) * run.area_value
    if run.is_budget:
        gained_usd = (now.covered - before.covered + required) * run.usd_per_person + tolerated_usd
        was_over_usd = before.usd - _budget_usd(run, before)
        over_usd = _kinked(_kinked(was_over_usd, 1 / KINK) + gained_usd, KINK)
        return _budget_usd(run, now) + (
            min(over_usd, max(was_over_usd, 0.0) + TRACE) if run.is_strict else over_usd
        )
    if run.is_strict and now.covered < min(run.limit, before.covered) - TRACE:
        return -np.inf
    gained = _kinked(now.covered - run.limit, KINK) - _kinked(before.covered - run.limit, KINK)
    return before.usd + gained * run.usd_per_person + required + tolerated_usd


@inner
def _budget_usd(run: Record, totals: Record) -> float:
    return min(run["limit"], run["subsidy_usd"] + run["revenue_usd"] * totals["covered"])


@inner
def _kinked(amount: float, kink: float) -> float:
    return amount * kink if amount < 0 else amount / kink


@inner
def _undo(network: NetworkState, coverage: CoverageState, before: Record) -> None:
    restore(network)
    for place in range(network.move.changes - 1, -1, -1):
        change = coverage.changes[place]
        change_coverage(network, coverage, change[0], change[1], -change[2])
    if network.move.changes:
        for index in range(len(coverage.gained)):
            coverage.gained[index] = 0.0
    _copy_totals(network.totals, before)


@inner
def _copy_totals(totals: Record, source: Record) -> None:
    totals.usd = source.usd
    totals.covered = source.covered
    totals.short = source.short
    totals.required = source.required
    totals.ntbs = source.ntbs


@inner
def _keep_as_incumbent(network: NetworkState, search: SearchState) -> None:
    _copy_totals(search.incumbent_totals, network.totals)
    for index in range(len(network.nodes)):
        search.incumbent[index] = network.nodes[index]


@inner
def rank_of(run: Record, totals: Record) -> tuple[float, float, float, float, float]:
    """`Goal.rank`, by the search's own count. Python calls it too, so it names fields as items."""
    cents = np.rint(totals["usd"] * 100)
    covered = np.rint(totals["covered"] * 1e4)
    short = np.rint(totals["short"] * 1e3)
    if run["is_budget"]:
        over = max(cents - np.rint(_budget_usd(run, totals) * 100), 0.0)
        return -over, float(totals["required"]), -short, covered, -cents
    return float(totals["required"]), -short, min(covered, np.rint(run["limit"] * 1e4)), -cents, covered
