"""How little any plan could cost for some people, and how many a budget could connect.

Coverage is bounded as for `max_coverage`, with discs as wide as the farthest-reaching kind's, which no
terrain can add to. That gives the fewest APs, each at the cheapest kind's price.

Uplinks. Let u be the price of a radio link, a multipoint radio or a terminal, whichever is least, and ρ the
trench that u buys. Of a plan's APs, take as many as lie 2ρ apart. Discs 2ρ wider about those cover all that
the plan does, which bounds their number. Within ρ of each, the plan pays for a radio link, a terminal or ρ of
trench, unless a tower stands there. Traffic that no tower can take needs terminals besides.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ruralnet.model.projection import found_among
from ruralnet.model.records import Floats, Siting
from ruralnet.solvers.joint.listed import ListedBound
from ruralnet.solvers.joint.problem import JointProblem
from ruralnet.solvers.joint.sites_bound import SitesBound
from ruralnet.solvers.joint.tables import usual_ap_usd
from ruralnet.solvers.placement.allowed_area import AllowedArea
from ruralnet.solvers.placement.bound import coverage_bound, credited_radius_m
from ruralnet.solvers.placement.bound.on_points import Bound
from ruralnet.solvers.placement.over_terrain.search import TerrainSearch
from ruralnet.solvers.placement.service.bound import AirLimit
from ruralnet.solvers.placing import Placer

WIDEST_BUFFER_RADII = 1.0
START_SPACING_RADII = 1.3
"""A bound is tightest for as many APs as it starts from. Wider discs need fewer, about this far apart."""


@dataclass(frozen=True)
class JointBound:
    """Holds for every plan of the problem, whatever its goal."""

    problem: JointProblem
    aps: Bound
    """On the people that a number of APs cover."""

    uplinks: Bound | None
    """On the people that a plan covers with a number of uplinks, which cost at least `uplink_usd` each."""

    uplink_usd: float

    on_sites: SitesBound | None = None
    """With it, the bound holds only for plans on its sites."""

    on_list: ListedBound | None = None

    @classmethod
    def of(cls, problem: JointProblem, aps_xy: Floats) -> "JointBound":
        """It is tightest for plans about as large as that of `aps_xy`."""
        siting = problem.siting
        prices = problem.prices
        media = problem.backhaul.media
        radii_m = [kind.reach_m for kind in problem.kinds]
        radius_m = credited_radius_m(problem.users, problem.settings)
        new_xy = aps_xy[found_among(aps_xy, siting.fixed_xy, 0.0) < 0]
        if not len(new_xy):
            new_xy = problem.users.xy[[problem.users.population.argmax()]]
        spacing_m = START_SPACING_RADII * radius_m if max(radii_m) > min(radii_m) else 0.0
        start_xy = np.vstack([siting.fixed_xy, _thinned(new_xy, spacing_m)])
        aps = coverage_bound(problem.users, start_xy, radius_m, siting)

        if problem.links.start is not None:  # what is built may carry new APs for next to nothing
            return cls(problem, aps, None, 0.0)
        usd = least_uplink_usd(problem)
        if "fibre" not in media:
            return cls(problem, aps, aps, usd)

        usd_per_m = prices.fibre_usd_per_m if problem.links.roads is None else prices.trench_usd_per_m
        usd_per_m /= siting.stretch
        buffer_m = min(usd / max(usd_per_m, 1e-9), WIDEST_BUFFER_RADII * radius_m)
        sites = None
        if siting.candidate_xy is not None:
            allowed = AllowedArea(siting.allowed).admits(siting.candidate_xy)
            sites = np.unique(np.vstack([siting.fixed_xy, allowed]), axis=0)
            nearest_m = KDTree(sites).query(sites, [2])[0].min(initial=np.inf)
            if nearest_m > buffer_m:  # every AP has a disc to itself
                return cls(problem, aps, aps, min(nearest_m / 2, buffer_m) * usd_per_m)
        wider_m = radius_m + 2 * buffer_m
        start_xy = _thinned(np.vstack([siting.fixed_xy, new_xy]), START_SPACING_RADII * wider_m)
        anywhere = Siting(candidate_xy=sites, stretch=siting.stretch)
        return cls(
            problem, aps, coverage_bound(problem.users, start_xy, wider_m, anywhere), buffer_m * usd_per_m
        )

    def cost_usd(self, people: float) -> float:
        """No plan connects so many for less."""
        problem = self.problem
        if people <= 0:
            return 0.0
        prices = problem.prices
        usual_usd = problem.site_usd.max()
        own_usd = prices.ap_usd(problem.listed.site_usd.dropna().to_numpy(float))
        count = self.aps.fewest_aps(people) - self.aps.fixed
        further_radios = 0
        if air := self._air:
            count = max(count, air.fewest_aps(people) - self.aps.fixed)
            further_radios = max(air.fewest_radios(people) - self.aps.fixed * air.radios_per_ap - count, 0)
        sites_usd = count * self._ap_usd + np.sort(np.minimum(own_usd - usual_usd, 0.0))[: int(count)].sum()
        # One more AP would bring a radio of its own.
        sites_usd += further_radios * min(prices.part_usd("access_radio"), self._ap_usd * (not len(own_usd)))
        terminals = self._fewest_new_terminals(people)
        uplinks = 0 if self.uplinks is None else self.uplinks.fewest_aps(people) - self.uplinks.fixed
        if "fibre" in problem.backhaul.media:  # an AP beside a tower needs next to no trench
            uplinks -= len(problem.links.tower_xy)
        terminal_usd = prices.terminal_usd + prices.load_w("terminal") * prices.least_watt_usd
        uplinks_usd = terminals * terminal_usd + max(uplinks - terminals, 0) * self.uplink_usd
        bounds_usd = [sites_usd + uplinks_usd]
        if self.on_sites:
            dearer_usd = terminals * max(terminal_usd - self.on_sites.uplink_usd, 0.0)
            bounds_usd.append(self.on_sites.cost_usd(people) + dearer_usd)
        if self.on_list:
            bounds_usd.append(self.on_list.cost_usd(people))
        return float(max(bounds_usd))

    def over_sites(self, aps_xy: Floats, search: TerrainSearch | None = None) -> "JointBound":
        """With whom each site reaches, where that can be had, among sites that include these."""
        problem = self.problem
        if not SitesBound.suits(problem):
            return self
        return replace(self, on_sites=SitesBound.of(problem, aps_xy, least_uplink_usd(problem), search))

    def over_listed_links(self, placer: Placer, people: float, budget_usd: float | None) -> "JointBound":
        """With the links among listed sites, where that can be had. It is tightest for so many people."""
        if people <= 0 or not ListedBound.suits(self.problem):
            return self
        return replace(self, on_list=ListedBound.of(self.problem, placer, people, budget_usd))

    @cached_property
    def _air(self) -> AirLimit | None:
        """Where the people of the goal are those who are served."""
        problem = self.problem
        return (
            AirLimit.of(problem.kinds, problem.backhaul.radio) if problem.settings.aims_for_service else None
        )

    @cached_property
    def _ap_usd(self) -> float:
        return min(usual_ap_usd(self.problem, kind) for kind in range(len(self.problem.kinds)))

    def _fewest_new_terminals(self, people: float) -> float:
        radio = self.problem.backhaul.radio
        links = self.problem.links
        towers_mbps = np.inf if len(links.tower_xy) else 0.0
        if links.tower_capacity_mbps is not None:
            towers_mbps = np.nan_to_num(links.tower_capacity_mbps, nan=np.inf).sum()
        standing = 0
        if links.start is not None and links.start.built_terminals is not None:
            standing = links.start.built_terminals.sum()
            if len(links.tower_xy):  # built APs count as connected even where they overfill a tower
                people -= self.aps.at(self.aps.fixed)
        beyond_mbps = max(people * radio.demand_mbps_per_person * (1 - 1e-6) - towers_mbps, 0.0)
        terminals = max(np.ceil(beyond_mbps / radio.terminal_mbps), not len(links.tower_xy))
        return max(terminals - standing, 0)

    def people(self, budget_usd: float, subsidy_usd: float | None = None) -> float:
        """No plan connects more for so much. A subsidy is beside what its people and any facilities pay."""
        low = 0.0
        high = min(self.aps.most, self.problem.users.total)
        if subsidy_usd is not None:
            for _ in range(50):  # whatever is within reach pays for no more than this
                high = min(high, self.people(subsidy_usd + self.problem.revenue_usd(high)))
        for _ in range(50):
            middle = (low + high) / 2
            if self.cost_usd(middle) <= budget_usd + 0.01:
                low = middle
            else:
                high = middle
        return high


def least_uplink_usd(problem: JointProblem) -> float:
    """Of any but a fibre, with its power."""
    prices = problem.prices
    dish_usd = prices.load_w("dish") * prices.least_watt_usd
    least_usd = {
        "radio": prices.radio_usd + dish_usd,
        "multipoint": prices.sector_radio_usd + dish_usd,
        "local": prices.terminal_usd + prices.load_w("terminal") * prices.least_watt_usd,
    }
    return min(least_usd.get(name, np.inf) for name in problem.backhaul.media)


def _thinned(xy: Floats, least_m: float) -> Floats:
    """Each point that is no nearer than this to an earlier one that was kept."""
    keep = np.ones(len(xy), bool)
    for one, other in sorted(KDTree(xy).query_pairs(least_m)):
        keep[other] &= not keep[one]
    return xy[keep]
