"""The cheapest candidates that cover every failure, as an integer program.

With x for each candidate, p for each part that candidates share, and y for each exposed site whose branch is
to be saved when its parent fails:

    minimise   the candidates' own prices · x + the parts' prices · p,  where x ≤ p for each part of x
    uplinks    Σ x over the candidates that leave a branch ≥ 1,         if it holds too many people
    nodes      Σ people · (1 − y) over a node's branches ≤ the most that may be cut off
    ways out   y ≤ Σ x over the candidates that leave a set of sibling branches, for each y in the set

Sets of more than one branch are added when an answer joins them to each other and to nothing else.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, csr_array, vstack

from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.solvers.backhaul.arrays import least_of_each, subset
from ruralnet.solvers.backhaul.least_cost.spares.exposure import Exits, Exposure

# Work is limited by counts and not by the clock, so that the answer does not depend on the machine.
# These are the counts at an `effort` of 1 or more. A lower one scales them down.
NODES = 30
GAP = 2e-3
MOST_WHOLE_CANDIDATES = 4_000
"""With more than this to choose from, the relaxation first fixes those that it takes whole or leaves."""

MOST_SHARED_USES = 2_000
"""Where candidates share parts more often than this, as along roads, the relaxation is weak and HiGHS may
spend many minutes on cuts. A dive then shortlists the candidates."""

DIVE_SHARE = 0.08
SHORTLIST_TIMES = 2

FREE_ROUNDS = 20
FREE_CANDIDATES = 8_000
"""After so many answers with branches that only save each other, or answers among so many candidates in all,
what is chosen is kept and added to."""


class Limits(NamedTuple):
    """What is scarce, such as satellite sites: how much of each the candidates use, and how much there is."""

    uses: coo_array
    room: Floats


def cheapest(
    exposure: Exposure,
    exits: Exits,
    parts: csr_array,
    part_usd: Floats,
    limits: Limits,
    effort: float,
) -> Bools:
    """`parts` has a row for each candidate.

    What no candidate can save is left out of its failure's count, so that the rest is still protected.
    """
    program = _CoverMilp(exposure, exits, parts, part_usd, limits)
    count = parts.shape[0]
    effort = min(effort, 1.0)
    for turn in range(FREE_ROUNDS + count + 1):
        chosen, claimed = program.solve(effort)
        group = exposure.groups(subset(exits, chosen[exits.candidate]))
        stranded = claimed & (group != group[-1])
        if not stranded.any():
            break
        program.require_ways_out(group, stranded)
        if turn >= int(effort * min(FREE_ROUNDS, FREE_CANDIDATES // count)):
            program.keep(chosen)
    return _without_needless(exposure, exits, chosen, parts @ part_usd, program.allowed_people)


class _CoverMilp:
    """Columns: x; p; then for each node y, and whether its failure and its uplink's are left unprotected."""

    def __init__(
        self,
        exposure: Exposure,
        exits: Exits,
        parts: csr_array,
        part_usd: Floats,
        limits: Limits,
    ) -> None:
        self.exposure = exposure
        self.candidates = parts.shape[0]
        self.nodes = len(exposure.parent)
        self.exits = subset(exits, exits.to != exposure.parent[exits.top])
        users = parts.sum(axis=0)
        shared = coo_array(parts[:, np.flatnonzero(users > 1)])
        self.y = self.candidates + shared.shape[1]
        self.shared_uses = shared.nnz
        own_usd = parts @ (part_usd * (users == 1))
        savable = exposure.saved(exits) & exposure.exposed
        # Only a limit can leave open a failure that some candidate covers.
        short = (limits.uses.sum(axis=1) > limits.room).any()
        penalty_usd = 10 * (parts @ part_usd).max() + 1
        penalties_usd = penalty_usd * (
            1
            + np.append(exposure.lost_people(np.zeros(self.nodes, bool)), exposure.people)
            / exposure.people.max()
        )
        self.usd = np.concatenate([own_usd, part_usd[users > 1], np.zeros(self.nodes), penalties_usd])
        self.most = np.concatenate([np.ones(self.y), savable, np.full(2 * self.nodes, short)])
        self.least = np.zeros(len(self.usd))
        self.rows = list[Any]()
        self.lower = list[Floats]()
        lost = exposure.lost_people(savable)
        self.allowed_people = exposure.most_people + lost * (lost > exposure.most_people)

        pair = np.arange(shared.nnz)
        self._add(np.zeros(shared.nnz), (pair, self.candidates + shared.col, 1.0), (pair, shared.row, -1.0))
        self._add(-limits.room, (limits.uses.row, limits.uses.col, -limits.uses.data))
        self._cover_uplinks(exits)
        self._cover_nodes(np.flatnonzero(savable))
        self.require_ways_out(np.arange(self.nodes), savable)

    def require_ways_out(self, group: Ints, tops: Bools) -> None:
        """For these groups of sibling branches, each alone and those of one parent together."""
        exits = self.exits
        parent = self.exposure.parent
        leaving = subset(
            exits, (group[exits.top] != group[exits.to]) & np.isin(group[exits.top], group[tops])
        )
        each = csr_array(
            (np.ones(len(leaving.top)), (group[leaving.top], leaving.candidate)),
            (self.nodes, self.candidates),
        )
        top = np.flatnonzero(tops)
        ways = coo_array(each[group[top]])
        self._add(np.zeros(len(top)), (ways.row, ways.col, 1.0), (np.arange(len(top)), self.y + top, -1.0))
        # One candidate saves one more group at most, even if it leads out of two.
        node, candidate = np.divmod(
            np.unique(parent[leaving.top] * self.candidates + leaving.candidate), self.candidates
        )
        first = top[least_of_each(group[top], -self.exposure.people[top])]
        self._add(np.zeros(self.nodes), (node, candidate, 1.0), (parent[first], self.y + first, -1.0))

    def keep(self, chosen: Bools) -> None:
        self.least[: self.candidates] = chosen

    def solve(self, effort: float) -> tuple[Bools, Bools]:
        """The candidates taken, and the branches that they are meant to save."""
        rows = LinearConstraint(vstack(self.rows), np.concatenate(self.lower))
        bounds = [Bounds(self.least, self.most)]
        if self.shared_uses > MOST_SHARED_USES:
            bounds.insert(0, Bounds(self.least, self.most * self._shortlist(rows)))
        elif self.candidates > MOST_WHOLE_CANDIDATES * effort**2:
            share = milp(self.usd, bounds=bounds[0], constraints=rows).x
            is_candidate = np.arange(len(share)) < self.candidates
            least = np.maximum(self.least, is_candidate & (share > 0.999))
            bounds.insert(0, Bounds(least, self.most * (~is_candidate | (share > 1e-9))))
        for limits in bounds:
            work = {"mip_rel_gap": min(GAP / effort, 0.1), "node_limit": 1 + int(NODES * effort)}
            found = milp(self.usd, integrality=1, bounds=limits, constraints=rows, options=work)
            if found.x is not None:
                return found.x[: self.candidates] > 0.5, found.x[self.y : self.y + self.nodes] > 0.5
        raise RuntimeError(f"no spares could be chosen: {found.message}")

    def _shortlist(self, rows: LinearConstraint) -> Bools:
        """The columns to keep. The relaxation is solved again and again, each time with its largest parts of
        candidates made whole. Those that it ends with are kept, and as many of those that it came nearest
        to."""
        least = self.least.copy()
        share = np.ones(self.candidates)
        highest = np.zeros(self.candidates)
        while (found := milp(self.usd, bounds=Bounds(least, self.most), constraints=rows).x) is not None:
            share = found[: self.candidates]
            highest = np.maximum(highest, share)
            in_part = np.flatnonzero((share > 1e-6) & (share < 1 - 1e-6))
            if not len(in_part):
                break
            count = 1 + int(DIVE_SHARE * share[in_part].sum())
            least[in_part[np.argsort(-share[in_part], kind="stable")[:count]]] = 1
        is_kept = np.arange(len(self.usd)) >= self.candidates
        is_kept[
            np.argsort(-highest - share, kind="stable")[: SHORTLIST_TIMES * int((share > 1e-6).sum())]
        ] = True
        return is_kept | (self.least > 0)

    def _cover_uplinks(self, exits: Exits) -> None:
        exits = subset(exits, self.exposure.people[exits.top] > self.exposure.most_people)
        top, row = np.unique(exits.top, return_inverse=True)
        self._add(
            np.ones(len(top)),
            (row, exits.candidate, 1.0),
            (np.arange(len(top)), self.y + 2 * self.nodes + top, 1.0),
        )

    def _cover_nodes(self, top: Ints) -> None:
        """Rows are scaled to what must be saved, so that HiGHS's tolerance is a share of that."""
        exposure = self.exposure
        left_open = self.y + self.nodes
        parent = exposure.parent[top]
        people = exposure.people[top]
        excess = exposure.lost_people(np.zeros(self.nodes, dtype=bool)) - self.allowed_people
        node = np.flatnonzero(excess > 0)
        share = np.minimum(people / np.maximum(excess[parent], 1e-12), 1)
        self._add((excess > 0).astype(float), (parent, self.y + top, share), (node, left_open + node, 1.0))
        must = top[
            people + exposure.lost_people(np.isin(np.arange(self.nodes), top))[parent]
            > self.allowed_people[parent]
        ]
        row = np.arange(len(must))
        self._add(
            np.ones(len(must)), (row, self.y + must, 1.0), (row, left_open + exposure.parent[must], 1.0)
        )

    def _add(self, lower: Floats, *terms: tuple[Any, Any, Any]) -> None:
        """Rows that must come to `lower` or more. Each term has rows, columns and factors."""
        row, column, factor = map(
            np.concatenate, zip(*(np.broadcast_arrays(*term) for term in terms), strict=True)
        )
        self.rows.append(coo_array((factor, (row, column)), shape=(len(lower), len(self.usd))))
        self.lower.append(lower)


def _without_needless(exposure: Exposure, exits: Exits, chosen: Bools, usd: Floats, allowed: Floats) -> Bools:
    """Drop, dearest first, each candidate without which no failure is worse than it may be."""
    exits = subset(exits, chosen[exits.candidate])

    def harm(taken: Bools) -> Floats:
        ways = subset(exits, taken[exits.candidate])
        stuck = exposure.people * (np.bincount(ways.top, minlength=len(allowed)) == 0)
        lost = exposure.lost_people(exposure.saved(ways))
        return np.append(np.maximum(lost, allowed), np.maximum(stuck, exposure.most_people))

    before = harm(chosen)
    chosen = chosen.copy()
    for candidate in sorted(np.flatnonzero(chosen).tolist(), key=lambda candidate: -usd[candidate]):
        chosen[candidate] = False
        chosen[candidate] = (harm(chosen) > before).any()
    return chosen
