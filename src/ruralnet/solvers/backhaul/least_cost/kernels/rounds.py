"""Simulated annealing over rounds of ruin and recreate."""

from typing import NamedTuple

import numpy as np

from ruralnet.model.records import UNREACHED, Ints
from ruralnet.solvers.backhaul.least_cost.kernels.forest import (
    attach,
    cut,
    fitting,
    has_airtime_for,
    has_dishes_for,
    price,
)
from ruralnet.solvers.backhaul.least_cost.kernels.recreate import recreate
from ruralnet.solvers.backhaul.least_cost.kernels.ruin import pick
from ruralnet.solvers.backhaul.least_cost.kernels.state import SearchState
from ruralnet.solvers.backhaul.least_cost.problem import LOCAL
from ruralnet.support.annealing import random_share, seed_random, temperature_at, tolerated_loss
from ruralnet.support.compiled import inner, kernel
from ruralnet.support.tables import Record

APS_PER_ROUND_UNSAVED = 16
"""Saving a plan visits every AP, so for each so many of them it waits one round more."""


class Schedule(NamedTuple):
    hot_usd: float
    cold_usd: float
    link_usd: float
    """What an ordinary link costs: each round's first ceiling."""

    work: int
    seed: int


@kernel
def anneal(state: SearchState, round_: Record, parents_first: Ints, schedule: Schedule) -> None:
    """Improve the plan in the column `best`. All nodes must be detached, and `round_` a `ROUND` of zeros."""
    seed_random(schedule.seed)
    nodes = state.nodes
    ntbs = _attach_best(state, parents_first)
    work = 0
    excess_usd = 0.0
    gained = 1  # against the plan in `best`
    while True:
        due = round_.number % (1 + state.limits.aps // APS_PER_ROUND_UNSAVED) == 0 or work >= schedule.work
        if due and (gained > 0 or excess_usd < 0):
            for ap in range(len(nodes)):
                nodes[ap].best = nodes[ap].choice
            excess_usd = 0.0
            gained = 0
        if work >= schedule.work:
            return
        round_.number += 1
        round_.ntbs = ntbs
        pick(state, round_)
        finished = recreate(state, round_, schedule.link_usd)
        work += round_.work + 1
        temperature = temperature_at(schedule.hot_usd, schedule.cold_usd, work / schedule.work)
        tolerated_usd = tolerated_loss(temperature, random_share())
        if finished and (round_.gain > 0 or (round_.gain == 0 and round_.change_usd < tolerated_usd)):
            excess_usd += round_.change_usd
            gained += round_.gain
            ntbs = round_.ntbs
        else:
            _undo(state, round_)


@inner
def _attach_best(state: SearchState, parents_first: Ints) -> int:
    """Take up the plan in the column `best`, less any uplink that breaks a limit. Returns the NTB count."""
    nodes = state.nodes
    options = state.options
    limits = state.limits
    ntbs = 0
    for position in range(len(nodes)):
        ap = parents_first[position]
        node = nodes[ap]
        choice = nodes[ap].best
        if choice == UNREACHED:
            continue
        usd = price(options[fitting(options, choice, node.load)], node.load)
        above = options[choice].uplink
        fits = has_dishes_for(state, node, options[choice]) and has_airtime_for(
            state, options[choice], node.load
        )
        hops = 0
        while above >= 0 and nodes[above].choice != UNREACHED:
            load = nodes[above].load + node.load
            usd += price(options[fitting(options, nodes[above].choice, load)], load)
            fits &= has_airtime_for(state, options[nodes[above].choice], node.load)
            above = nodes[above].parent
            hops += 1
        if not node.locked and (above >= 0 or usd == np.inf or hops > limits.hops or not fits):
            if limits.ntbs < limits.aps or node.weight == 0:
                continue
            choice = node.first
        attach(state, ap, choice)
        ntbs += node.parent == LOCAL
    return ntbs


@inner
def _undo(state: SearchState, round_: Record) -> None:
    """Cut all of a round's new uplinks before restoring any old one, or the two could form a loop."""
    for position in range(round_.taken):
        node = state.nodes[state.taken[position]]
        if node.choice != UNREACHED and node.choice != node.before:
            cut(state, state.taken[position])
    for position in range(round_.taken):
        node = state.nodes[state.taken[position]]
        if node.choice != node.before:
            attach(state, state.taken[position], node.before)
