"""One run of the compiled search: from a draft to its nodes, and from the best nodes to a draft again."""

from typing import TypeVar

import numpy as np

from ruralnet.model.records import Bools, Forest, Ints
from ruralnet.model.traffic import BPS_PER_MBPS
from ruralnet.solvers.backhaul.least_cost.links import built_links
from ruralnet.solvers.backhaul.least_cost.problem import LOCAL, BackhaulProblem, depths
from ruralnet.solvers.joint import tables
from ruralnet.solvers.joint.candidates import CandidateSites, positions
from ruralnet.solvers.joint.kernels import state
from ruralnet.solvers.joint.kernels.moves import SearchState, anneal, load_plan, rank_of
from ruralnet.solvers.joint.kernels.state import (
    BN,
    BUILT,
    CORE,
    FIBRE,
    NTB,
    PINNED,
    RADIO,
    RELAY,
    ROOT,
    record,
)
from ruralnet.solvers.joint.problem import Draft, JointProblem
from ruralnet.solvers.kernels.forest import NONE
from ruralnet.solvers.placement.proposals import neighbours
from ruralnet.support.tables import Record, Table
from ruralnet.support.threads import in_threads

EXTRA_NODES = 24
EXTRA_NODES_SHARE = 0.25
"""By so many sites, and this share of its own, a plan can grow in one run."""

LINK_CACHE_SIZE = 2**21

CHAINS = 2
CHAIN_SHARE = 0.6
"""So many chains anneal side by side, each with this share of the work, and the best plan is kept. Their
number is fixed, so that a seed gives one plan on any number of cores."""

State = TypeVar("State", state.NetworkState, state.CoverageState)


def annealed(
    problem: JointProblem,
    draft: Draft,
    candidates: CandidateSites,
    run: Record,
    groups: tuple[Table, Table],
    spare_usd: float = 0.0,
    only_adds: bool = False,
) -> Draft:
    """The best plan found among `candidates`, which begin with the draft's own APs and relays.

    `run` is a `RUN`, whose `limit` and `subsidy_usd` are counted from the draft's own cost or people.
    `groups` are the maps and the areas, as the audit counts the draft. What is built stays as it is, and a
    fixed AP that is linked stays linked. A load that rises over `protect_people` pays `spare_usd`.
    """
    start = tables.as_least_cost_sees(problem, draft.xy, draft.kind, draft.forest)
    sites, masts = tables.site_tables(problem, start, candidates)
    plan, parents_first = _nodes_of(start, (problem.fixed_among(draft) >= 0) | only_adds)
    count = len(plan) + int((plan["medium"] != CORE).sum() * EXTRA_NODES_SHARE) + EXTRA_NODES
    network = _empty_network(problem, sites, masts, count)
    coverage = state.CoverageState(
        samples=candidates.samples.copy(),
        reached=candidates.reach.indices.astype(np.int32),
        aps=np.zeros((len(candidates.samples), state.MAX_APS_PER_SAMPLE), np.int32),
        changes=np.zeros((count + 2, 3), np.int64),
        gained=np.zeros(count + 1),
        maps=groups[0].copy(),
        areas=groups[1].copy(),
    )
    load_plan(network, coverage, plan, parents_first)
    coverage.maps[:], coverage.areas[:] = groups
    network.totals["short"] = np.maximum(coverage.areas["need"] - coverage.areas["covered"], 0.0).sum()

    nodes = network.nodes
    # The audit found these links big enough, so their penalties are no part of the draft's cost.
    overloaded = nodes[(nodes["load"] > nodes["capacity"]) & (nodes["medium"] != NTB)]
    cost_usd = network.totals["usd"] - (overloaded["uplink_usd"] - overloaded["link_usd"]).sum()
    run["limit"] += cost_usd if run["is_budget"] else network.totals["covered"]
    run["subsidy_usd"] += cost_usd - run["revenue_usd"] * network.totals["covered"]
    if problem.backhaul.protect_people is not None:  # the spares that the draft needs are paid for
        most = problem.backhaul.protect_people
        nodes["spare_above"] = np.where(nodes["load"] > most, np.inf, most)
        network.terms["spare_usd"] = spare_usd
    openable = np.setdiff1d(np.arange(len(sites)), np.flatnonzero(nodes["lock"]))
    shifts = neighbours(positions(sites), sites["kind"], openable)

    def chain(number: int) -> SearchState:
        search = SearchState(run.copy(), openable, shifts, nodes.copy(), *np.zeros(2, state.TOTALS))
        search.run["seed"] ^= number
        search.run["work"] *= CHAIN_SHARE
        anneal(_copied(network, "sites", "masts", "ground_m"), _copied(coverage, "reached"), search)
        return search

    searches = in_threads(chain, range(CHAINS))
    best = max(searches, key=lambda search: rank_of(search.run, search.incumbent_totals))
    run["usd_per_person"] = best.run["usd_per_person"]
    return _draft_of(best.incumbent, sites, masts)


def _copied(tables: State, *shared: str) -> State:
    """For a chain of its own. No move changes the `shared` tables."""
    own = {name: table.copy() for name, table in tables._asdict().items() if name not in shared}
    return tables._replace(**own)


def _empty_network(problem: JointProblem, sites: Table, masts: Table, count: int) -> state.NetworkState:
    """With `count` unused nodes."""
    nodes = np.zeros(count, state.NODE)
    nodes[["site", "parent", "child", "next", "previous", "preferred_parent"]] = NONE
    return state.NetworkState(
        nodes=nodes,
        xy=np.full((count, 2), state.FAR_AWAY_M),
        sites=sites,
        masts=masts,
        radio_people=tables.radio_people(problem),
        ground_m=tables.put_on_the_ground(problem, sites),
        link_cache=np.full(LINK_CACHE_SIZE, -1),
        terms=tables.terms_of(problem),
        totals=record(state.TOTALS),
        move=record(state.MOVE),
        saved=nodes.copy(),
        saved_nodes=np.zeros(4 * count, np.int64),
        detached=np.zeros(4 * count, np.int64),
    )


def _nodes_of(start: BackhaulProblem, is_fixed: Bools) -> tuple[Table, Ints]:
    """A node for each of its sites, BNs first; and those with a route, each after its parent."""
    uplink, by_fibre, level, _ = start.start
    order = tables.bns_first(start)
    is_tower = start.is_tower(np.arange(len(start)))
    plan = np.zeros(len(start), state.NODE)
    plan["parent"] = np.where(uplink >= 0, np.argsort(order)[uplink.clip(0)], ROOT)
    plan["medium"] = np.select([is_tower, uplink == LOCAL, by_fibre], [CORE, NTB, FIBRE], RADIO)
    plan["level"] = level
    plan["lock"][np.flatnonzero(is_fixed)] = PINNED
    plan["lock"][start.built | is_tower] = BUILT
    plan["link_usd"][is_tower] = start.site_usd[is_tower]

    # What stands has a capacity of its own. A route with a faulty link takes no more traffic.
    radio = start.settings.radio
    links, behind_faults = built_links(start)
    linked = np.flatnonzero(start.built & (uplink >= 0))
    mbps = start.built_terminals.astype(np.float64) * radio.terminal_mbps
    mbps[is_tower] = start.tower_bps / BPS_PER_MBPS
    mbps[linked] = links.bps[links.find(linked, uplink[linked], by_fibre[linked]), 0, 0] / BPS_PER_MBPS
    plan["capacity"] = tables.people_carried(radio, mbps)
    plan["capacity"][behind_faults] = 0.0

    depth = depths(uplink)[order]
    return plan[order], np.argsort(depth, kind="stable")[(depth < 0).sum() :]


def _draft_of(nodes: Table, sites: Table, masts: Table) -> Draft:
    """APs come first, from the one that serves most people, and then relays."""
    used = np.flatnonzero(nodes["site"] != NONE)
    kind = sites["kind"][nodes["site"]]
    xy = positions(sites)[nodes["site"]]
    ntbs = used[nodes["medium"][used] == NTB]
    towers = used[nodes["medium"][used] == CORE]
    used = used[kind[used] != BN]
    used = used[np.lexsort((-nodes["people"][used], kind[used] == RELAY))]
    aps = used[kind[used] != RELAY]
    own = nodes[used]
    has_ntb = own["medium"] == NTB

    # A forest numbers APs and relays, then NTBs, then towers. Links to an AP with an NTB end at that NTB.
    numbered = np.concatenate([used, ntbs, towers])
    number = np.zeros(len(nodes), np.int64)
    np.maximum.at(number, numbered, np.arange(len(numbered)))
    turned_to_fibre = (own["load"] > own["capacity"]) & (own["uplink_usd"] == own["fibre_usd"])
    by_fibre = (own["medium"] == FIBRE) | turned_to_fibre
    forest = Forest(
        parent=number[np.where(has_ntb, used, own["parent"])],
        ntb_xy=xy[ntbs],
        medium=tuple(np.select([has_ntb, by_fibre], ["local", "fibre"], "radio").tolist()),
        relay_xy=xy[used[len(aps) :]],
        height_m=masts["height_m"][own["site"], own["level"]],
    )
    return Draft(xy[aps], kind[aps], forest)
