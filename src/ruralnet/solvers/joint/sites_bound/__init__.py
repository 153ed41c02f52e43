"""A bound that knows whom each site reaches, for plans whose new APs stand among a list of sites.

Give each point of the people a value, as `covering.relaxation` does. A plan covers at most the people less
their values, and the values that its APs reach.

Take the APs that fibre joins, group by group. A group that holds no tower and no fixed AP pays for a radio
link or a terminal. Its fibre is no shorter than its shortest spanning tree, or `STEINER_RATIO` of that where
relays and roads let it branch. Give each AP its parent in that tree: it then adds only the values that its
parent does not reach. So each site has a few offers, each with a price and a worth. At any rate of exchange
between the two, no plan gains more than the sum of each site's best offer.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from ruralnet.model.projection import found_among
from ruralnet.model.records import Floats
from ruralnet.solvers.joint.problem import JointProblem
from ruralnet.solvers.joint.sites_bound.offers import Offers
from ruralnet.solvers.joint.sites_bound.sites import sites_model
from ruralnet.solvers.placement.over_terrain.search import TerrainSearch

ROUNDS = 12

RATES = np.geomspace(1, 3000, 800)
"""The rates of exchange that are tried, as multiples of the best offer's."""


@dataclass(frozen=True)
class SitesBound:
    over: str | None
    """The sites in words, or None if the study allows no others."""

    uplink_usd: float
    """What each group of APs is charged."""

    most: float

    usd_per_person: Floats
    less_usd: Floats
    """For each rate of exchange, no plan costs less than its people at that rate, less this."""

    @staticmethod
    def suits(problem: JointProblem) -> bool:
        """What is built may carry new APs for next to nothing."""
        return len(problem.kinds) == 1 and problem.links.start is None

    @classmethod
    def of(
        cls, problem: JointProblem, aps_xy: Floats, uplink_usd: float, search: TerrainSearch | None
    ) -> Self | None:
        """The sites include `aps_xy`, and it is tightest for about as many."""
        new_xy = aps_xy[found_among(aps_xy, problem.siting.fixed_xy, 0.0) < 0]
        if not len(new_xy) or not (found := sites_model(problem, new_xy, search)) or not len(found[0].weight):
            return None
        model, over = found
        offers = Offers.of(problem, model, uplink_usd)
        plan = np.arange(len(new_xy))
        dual = model.dual(plan, ROUNDS)
        worth = offers.worth(dual)
        lines = [_lines(offers, worth, dual.base)]
        # Values that were fitted to whole footprints favour some offers. The next are fitted to those too.
        if (rows := offers.too_good(worth, len(plan))).nnz:
            widened = model._replace(table=sparse.vstack([model.table, rows], format="csr"))
            dual = model.dual_of(widened.dual(plan, ROUNDS).value)
            lines.append(_lines(offers, offers.worth(dual), dual.base))
        rates, less_usd = map(np.concatenate, zip(*lines, strict=True))
        return cls(over, uplink_usd, model.fixed_weight + model.weight.sum(), rates, less_usd)

    def cost_usd(self, people: float) -> float:
        """No plan on these sites covers so many for less."""
        if people * (1 - 1e-6) > self.most:
            return np.inf
        return float((self.usd_per_person * people * (1 - 1e-7) - self.less_usd).max(initial=0.0))


def _lines(offers: Offers, people: Floats, base: float) -> tuple[Floats, Floats]:
    """Some rates in dollars a person, and at each what the `base` people and each site's best offer gain.

    The first offer of each site is worth most, so another counts only if its people cost less.
    """
    site = offers.site
    usd = offers.usd
    each_usd = usd / people.clip(1e-12)
    kept = np.flatnonzero((each_usd <= each_usd[site]) & (people > 0))
    if not len(kept):
        return np.zeros(0), np.zeros(0)
    kept = kept[np.argsort(site[kept], kind="stable")]
    first = np.flatnonzero(np.diff(site[kept], prepend=-1))
    rates = max(each_usd[kept].min(), 1e-9) * RATES
    gains = (np.maximum.reduceat(rate * people[kept] - usd[kept], first) for rate in rates)
    return rates, rates * base + [gain.clip(0).sum() for gain in gains]
