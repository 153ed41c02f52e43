"""The spares that could be added to a plan: a link, a new relay between two links, or an NTB."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from ruralnet.model.records import UNREACHED, Bools, Floats, Ints
from ruralnet.solvers.backhaul.arrays import least_of_each, subset
from ruralnet.solvers.backhaul.least_cost.costing import PricedSolution
from ruralnet.solvers.backhaul.least_cost.options import TIE_USD_PER_M, mast_steps, step_usd, worthwhile
from ruralnet.solvers.backhaul.least_cost.spares.exposure import OUTSIDE, Exposure
from ruralnet.solvers.backhaul.least_cost.to_forest import Numbering

NONE = -1
ENDS_PER_RELAY = 8
CANDIDATES_PER_BRANCH = 16

LAST_RESORT = 100.0
"""A fibre in the trench of an uplink that it stands in for is taken to cost this many terminals more."""


class Legs(NamedTuple):
    """The links that candidates are made of, at given heights. Two columns are for the ends `a` and `b`."""

    link: Ints
    site: Ints
    level: Ints
    node: Ints
    """In the plan's forest; `UNREACHED` for a relay that it lacks."""


class SpareCandidates(NamedTuple):
    """Each joins two nodes by one or two of the legs. One with none is an NTB at the AP `node[:, 0]`."""

    node: Ints
    leg: Ints

    @property
    def is_ntb(self) -> Bools:
        return np.asarray(self.leg[:, 0] == NONE)


class SpareOptions:
    """The `candidates` worth considering for a plan, and their prices.

    `parts` has a row for each, true at what it pays for. A part, such as a taller mast, is paid only once.
    """

    def __init__(
        self, plan: PricedSolution, numbering: Numbering, exposure: Exposure, may_raise: bool
    ) -> None:
        """`may_raise` lets a spare make the mast of a connected site taller."""
        self.plan = plan
        self.problem = plan.problem
        self.links = plan.links
        self.numbering = numbering
        self.exposure = exposure
        # Spares between the same two of these do the same.
        self._anchor = exposure.anchor.copy()
        bns = exposure.parent[exposure.exposed & (exposure.depth == 1)]
        self._anchor[bns] = bns
        self.free_dishes = self.problem.dish_limit - self.problem.dishes(plan.solution)
        self.legs = self._legs(may_raise)
        uses, usd = self._parts_of_legs()
        self.candidates = self._shortlist(self._every_candidate(uses @ usd), np.append(uses @ usd, 0.0))
        uses = vstack([uses, csr_array((1, len(usd)), dtype=bool)], format="csr")
        of_legs = uses[self.candidates.leg[:, 0]] + uses[self.candidates.leg[:, 1]]
        self.parts = csr_array(hstack([of_legs, eye_array(len(self.candidates.node))]))
        self.is_last_resort = self._share_a_trench()
        penalty_usd = LAST_RESORT * max(self.problem.dearest_terminal_usd, usd.sum() / 100)
        self.part_usd = np.append(usd, self._ntb_usd(self.candidates) + self.is_last_resort * penalty_usd)

    def _ntb_usd(self, candidates: SpareCandidates) -> Floats:
        return self.problem.terminal_usd[candidates.node[:, 0] * candidates.is_ntb] * candidates.is_ntb

    def cost_usd(self, chosen: Ints) -> float:
        """What some candidates cost together, without the penalty of a last resort."""
        paid = self.parts[chosen].sum(axis=0) > 0
        paid[len(paid) - len(self.candidates.node) + chosen] = self.candidates.is_ntb[chosen]
        return float(self.part_usd[paid].sum())

    def dishes(self) -> csr_array:
        """(sites, candidates): the antennas that each puts on each mast."""
        candidate, turn = np.nonzero(self.candidates.leg != NONE)
        leg = self.candidates.leg[candidate, turn]
        is_wireless = ~self.links.fibre[self.legs.link[leg]]
        ends = self.legs.site[leg].ravel(), candidate.repeat(2)
        return csr_array(
            (is_wireless.repeat(2).astype(float), ends), (len(self.problem), len(self.candidates.leg))
        )

    def _legs(self, may_raise: bool) -> Legs:
        problem = self.problem
        links = self.links
        uplink, _, level, _ = self.plan.solution
        steps = np.arange(links.bps.shape[1])
        allowed = (steps >= level[:, None]) & (
            may_raise | (steps == level[:, None]) | (uplink == UNREACHED)[:, None]
        )
        usable = (uplink != UNREACHED) | (np.arange(len(problem)) >= problem.first_relay)
        usable[problem.towers] = problem.tower_bps > 0
        allowed &= usable[:, None]
        bps = (
            (links.bps > 0)
            & allowed[links.a, :, None]
            & allowed[links.b, None, :]
            & ~links.built[:, None, None]
            & (links.fibre | (self.free_dishes[[links.a, links.b]] > 0).all(axis=0))[:, None, None]
        )
        link, *levels = np.nonzero(worthwhile(bps))
        site = np.column_stack([links.a[link], links.b[link]])
        # Where an AP has an NTB, a link may end at either.
        nodes = self.numbering.node, self.numbering.link_end
        ends = [np.column_stack([at_a[site[:, 0]], at_b[site[:, 1]]]) for at_a in nodes for at_b in nodes]
        rows = np.unique(np.column_stack([np.tile(np.arange(len(link)), 4), np.vstack(ends)]), axis=0)
        rows = rows[rows[:, 1:].min(axis=1) < len(self.numbering.site)]
        return Legs(link[rows[:, 0]], site[rows[:, 0]], np.column_stack(levels)[rows[:, 0]], rows[:, 1:])

    def _parts_of_legs(self) -> tuple[csr_array, Floats]:
        """Each leg itself, the steps of masts, the sites that the plan lacks, and the trenches."""
        problem = self.problem
        links = self.links
        legs = self.legs
        uplink, _, level, _ = self.plan.solution
        steps_usd = step_usd(problem)
        count = len(legs.link)
        steps_usd[:, 0] = problem.site_usd * ~np.isin(np.arange(len(problem)), uplink) * ~problem.built
        steps = np.arange(steps_usd.shape[1])
        steps_usd[(steps > 0) & (steps <= level[:, None])] = 0.0
        leg, part = mast_steps(legs.site, legs.level, len(steps))
        blocks = [
            eye_array(count, dtype=bool),
            csr_array((np.ones(len(part), bool), (leg, part)), (count, steps_usd.size)),
        ]
        own_usd = links.usd * ~links.by_road + TIE_USD_PER_M * links.length_m
        usd = [own_usd[legs.link], steps_usd.ravel()]
        if problem.trenches is not None:
            uses, trench_usd = problem.trenches.shared_by(
                [*links.route[legs.link], *self.plan.routes[self.numbering.site]]
            )
            blocks.append(uses[:count])
            usd.append(trench_usd * (uses[count:].sum(axis=0) == 0))
        return hstack(blocks, format="csr"), np.concatenate(usd)

    def _every_candidate(self, leg_usd: Floats) -> SpareCandidates:
        problem = self.problem
        _, site, _, node = self.legs
        direct = np.flatnonzero((node != UNREACHED).all(axis=1))
        rows = [np.column_stack([node[direct], direct, np.full(len(direct), NONE)])]
        aps = np.flatnonzero(
            (self.plan.solution.uplink[: problem.first_lone_ntb] != UNREACHED) & problem.new_ntbs_allowed
        )
        rows.append(np.column_stack([aps, np.full(len(aps), OUTSIDE), np.full((len(aps), 2), NONE)]))
        half = np.flatnonzero((node == UNREACHED).sum(axis=1) == 1)
        relay = site[np.arange(len(site)), node.argmin(axis=1)]
        half = half[np.lexsort((leg_usd[half], relay[half]))]
        end = node.max(axis=1)
        near = site[np.arange(len(site)), node.argmax(axis=1)]
        # Only these can be the relay's uplink.
        near_enough = (self.plan.depth[near] < problem.hop_limit) & (self.numbering.link_end[near] == end)
        for of_relay in np.split(half, np.flatnonzero(np.diff(relay[half])) + 1):
            distinct = np.sort(least_of_each(self._anchor[end[of_relay]]))[:ENDS_PER_RELAY]
            for pair in combinations(of_relay[distinct].tolist(), 2):
                first, second = sorted(
                    pair, key=lambda leg: (not near_enough[leg], self.exposure.depth[end[leg]])
                )
                if near_enough[first]:
                    rows.append(np.array([[end[first], end[second], first, second]]))
        table = np.vstack(rows)
        return SpareCandidates(table[:, :2], table[:, 2:])

    def _shortlist(self, candidates: SpareCandidates, leg_usd: Floats) -> SpareCandidates:
        """For each branch, its cheapest ways out of each kind."""
        usd = leg_usd[candidates.leg].sum(axis=1) + self._ntb_usd(candidates)
        order = np.argsort(usd, kind="stable")
        if self.problem.ntbs_are_free_to_add and self.problem.trenches is None:
            # An NTB at each end does more than anything dearer.
            order = order[usd[order] <= 2 * self.problem.dearest_terminal_usd]
        candidates = subset(candidates, order)
        by_road = np.append(self.links.by_road[self.legs.link], False)
        kinds = np.column_stack(
            [np.sort(self._anchor[candidates.node]), candidates.is_ntb, by_road[candidates.leg].any(axis=1)]
        )
        candidates = subset(candidates, np.sort(np.unique(kinds, axis=0, return_index=True)[1]))
        exits = self.exposure.exits(*candidates.node.T)
        way = 2 * (exits.to == OUTSIDE) + (exits.to == self.exposure.parent[exits.top])
        key = (exits.top * 4 + way) * 2 + by_road[candidates.leg[exits.candidate]].any(axis=1)
        cheapest = exits.candidate[least_of_each(key, exits.candidate, count=CANDIDATES_PER_BRANCH)]
        return subset(candidates, np.union1d(cheapest, exits.candidate[candidates.is_ntb[exits.candidate]]))

    def _share_a_trench(self) -> Bools:
        shares = np.zeros(len(self.candidates.node), bool)
        trenches = self.problem.trenches
        if trenches is not None:
            routes = self.plan.routes[self.numbering.site]
            exits = self.exposure.exits(*self.candidates.node.T)
            own = np.append(self.links.route[self.legs.link], np.full(1, None))[self.candidates.leg[:, 0]]
            for candidate, top in zip(exits.candidate.tolist(), exits.top.tolist(), strict=True):
                if not shares[candidate] and own[candidate] is not None and routes[top] is not None:
                    shares[candidate] = trenches.graph.share_a_road(own[candidate], routes[top])
        return shares
