"""A bound for a few hundred listed sites that knows the hills, the links, the hops and the traffic.

It is the linear relaxation of choosing sites, giving their people to them, and linking them. `people` has
the first two steps, `uplinks` the last, and `trunks` the fibres that lead all the way to a tower.
It leaves out what taller masts, rents, transit, spares and further access radios cost.
"""

import logging
from typing import NamedTuple, Self

import numpy as np

from ruralnet.solvers.joint.listed.people import Coverage, add_coverage, usable_sites
from ruralnet.solvers.joint.listed.uplinks import Units, Uplinks, radio_arcs
from ruralnet.solvers.joint.problem import JointProblem
from ruralnet.solvers.joint.tables import as_least_cost_sees, least_ap_usd
from ruralnet.solvers.linear_program import LinearProgram
from ruralnet.solvers.placing import Placer

logger = logging.getLogger(__name__)

MOST_SITES = 400
MOST_ARCS = 30_000
MOST_PAIRS = 40_000
"""Of a site and a group of people in its reach."""

MOST_ROUNDS = 30
MOST_TO_BRANCH = 2_500
NODES = 200
"""A program with no more variables than that is branched on, for up to so many nodes."""

TOLERANCE = 1e-6
"""The share that is taken off, for HiGHS's own tolerances."""


class ListedBound(NamedTuple):
    """The relaxation's cost is convex in the people, so it lies above this tangent."""

    people: float
    usd: float
    usd_per_person: float

    step: tuple[float, float] = (np.inf, 0.0)
    """From so many people on, no plan costs less than this. A small program finds it by branching."""

    @staticmethod
    def suits(problem: JointProblem) -> bool:
        """Relays, shared trenches, shared sectors and what is built give links that it does not know."""
        backhaul = problem.backhaul
        by_road = problem.links.roads is not None and "fibre" in backhaul.media
        is_plain = not (backhaul.relays or by_road or "multipoint" in backhaul.media or problem.links.start)
        return is_plain and len(problem.kinds) == 1 and 0 < len(usable_sites(problem)) <= MOST_SITES

    @classmethod
    def of(
        cls, problem: JointProblem, placer: Placer, people: float, budget_usd: float | None
    ) -> Self | None:
        """It is tightest for so many `people`, whom some plan connects within any budget."""
        xy = usable_sites(problem)
        posed = as_least_cost_sees(problem, xy, np.zeros(len(xy), np.int64))
        coverage = Coverage.of(placer, xy)
        arcs = radio_arcs(posed)
        if len(arcs.site) > MOST_ARCS or len(coverage.site) > MOST_PAIRS:
            return None
        logger.info("finding a bound over the %d listed sites and their links", len(xy))
        unit_usd = max(float(problem.site_usd[0]) + problem.link_usd, 1.0)
        program = LinearProgram()
        is_new = np.arange(len(xy)) >= len(problem.siting.fixed_xy)
        is_open = program.variables(least_ap_usd(problem, xy, 0) * is_new / unit_usd, whole=True)
        loads, target = add_coverage(program, coverage, is_open, people)
        # The air may turn people away, or hand them to another AP, so traffic then plays no part.
        each_mbps = posed.settings.radio.demand_mbps_per_person * (not problem.settings.aims_for_service)
        uplinks = Uplinks(program, posed, arcs, loads, Units(unit_usd, each_mbps * coverage.unit_people))
        bound = None
        for _ in range(MOST_ROUNDS):
            if not (solved := program.solve()):
                break
            least, values, prices = solved
            bound = cls(people, least * unit_usd, prices[target] * unit_usd / coverage.unit_people)
            if not (uplinks.trunks and uplinks.trunks.cut_off(values)):
                break
        if bound is None or len(program) > MOST_TO_BRANCH:
            return bound
        if budget_usd is None:
            return bound._replace(step=(people, program.branched(NODES) * unit_usd * (1 - TOLERANCE)))
        beyond_usd = min(budget_usd, 1e6 * unit_usd) * (1 + TOLERANCE) + 1
        program.turn(target, beyond_usd / unit_usd)
        most = -program.branched(NODES) * coverage.unit_people
        return bound._replace(step=(most * (1 + TOLERANCE), beyond_usd))

    def cost_usd(self, people: float) -> float:
        """No plan connects so many for less."""
        usd = (self.usd + self.usd_per_person * (people * (1 - TOLERANCE) - self.people)) * (1 - TOLERANCE)
        return max(usd, self.step[1]) if people >= self.step[0] else usd
