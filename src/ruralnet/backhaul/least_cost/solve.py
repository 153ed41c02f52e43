"""From a problem to its cheapest known plan, and a bound on how much cheaper one could be."""

import itertools
import logging
from dataclasses import dataclass

import numpy as np

from ruralnet.backhaul.least_cost.bound import lower_bound_usd
from ruralnet.backhaul.least_cost.options import Options
from ruralnet.backhaul.least_cost.problem import LOCAL, TOWER, Problem
from ruralnet.backhaul.least_cost.spanning import cheapest_forest, shallowest_uplinks, spanning_uplinks
from ruralnet.backhaul.least_cost.survey import Links, Survey
from ruralnet.model.records import UNREACHED, Bools, Floats, Forest, Ints
from ruralnet.model.traffic import capacity_bps, terminals_for
from ruralnet.model.trees import roots_and_hops, subtree_sums

logger = logging.getLogger(__name__)

# The search's effort, in steps of some 10 ns. A tiny network is searched several times over. A plan that
# is still far from its bound gets a longer and hotter search, unless the network is too large for one.
QUICK_WORK_PER_AP, QUICK_HEAT = 300_000, 0.1
LONG_WORK_PER_AP, LONG_HEAT = 1_500_000, 2.0
LEAST_WORK, MOST_RUNS = 20_000_000, 8
MOST_WORK, LEAST_WORK_PER_AP = 1_200_000_000, 50_000
NEAR_ENOUGH = 1.01
NEAREST_SITES = 8


@dataclass(frozen=True)
class _Plan:
    uplink: Ints
    site: Ints
    """The AP or tower at the far end of each radio or fibre uplink."""

    fibre: Bools
    hops: Ints
    cost_usd: float
    """Infinite if a link is over its capacity."""

    lost: int

    def __lt__(self, other: "_Plan") -> bool:
        return (self.lost, round(self.cost_usd, 2)) < (other.lost, round(other.cost_usd, 2))

    def keeps_limits(self, problem: Problem) -> bool:
        return bool(
            np.isfinite(self.cost_usd)
            and self.hops.max() <= (problem.max_hops or len(self.hops))
            and (self.uplink == LOCAL).sum() <= problem.ntb_limit
        )


def solve(problem: Problem, ap_xy: Floats) -> Forest:
    count = len(problem.aps)
    if count == 0:
        return Forest(np.zeros(0, dtype=np.int64), ap_xy, None, (), (), 0.0)
    survey = Survey(problem)
    logger.info("%d links could be built among %d APs", len(survey.links.a), count)
    forest = cheapest_forest(survey.links, count)
    start = spanning_uplinks(problem, forest)
    plan = _priced(problem, Options.of(problem, forest), start)
    bound_usd = _bound_usd(problem, plan, forest)
    if not plan.keeps_limits(problem) or plan.cost_usd > bound_usd * (1 + 1e-9):
        plan = _search(problem, survey, start, bound_usd)
        if not np.array_equal(plan.uplink == UNREACHED, start == UNREACHED):
            bound_usd = _bound_usd(problem, plan, forest)
    if not plan.keeps_limits(problem):
        raise RuntimeError("the search returned a plan that breaks a limit")
    return _forest(problem, plan, survey.links, bound_usd, ap_xy)


def _search(problem: Problem, survey: Survey, start: Ints, bound_usd: float) -> _Plan:
    # Imported here because an exact answer needs no numba.
    from ruralnet.backhaul.least_cost.search import improve

    count, runs = len(problem.aps), itertools.count()
    quick_work = min(QUICK_WORK_PER_AP * count, max(MOST_WORK, LEAST_WORK_PER_AP * count))
    long_work = min(LONG_WORK_PER_AP * count, MOST_WORK - quick_work)

    def searched(uplink: Ints, heat: float, work: int) -> list[_Plan]:
        logger.info("searching for a cheaper plan within the limits")
        options = Options.of(problem, survey.links)
        repeats = itertools.islice(runs, min(-(-LEAST_WORK // work), MOST_RUNS))
        return [
            _priced(problem, options, improve(problem, options, uplink, run, heat, work)) for run in repeats
        ]

    if "fibre" in problem.media and not problem.ntbs_are_free_to_add:
        survey.try_trunks()
    plan = min(searched(start, QUICK_HEAT, quick_work))
    missed = np.flatnonzero((plan.uplink == UNREACHED) & (start != UNREACHED))
    if len(missed):
        # The cheap links were not enough: offer long ones to the NTBs, and start again from the fewest hops.
        sites = np.flatnonzero(plan.uplink == LOCAL)
        for medium in sorted(problem.media - {"local"}):
            survey.try_nearest(medium, np.arange(count), sites, NEAREST_SITES)
            survey.try_nearest(medium, missed, np.flatnonzero(plan.hops == 1), NEAREST_SITES)
        plan = min(plan, *searched(shallowest_uplinks(survey.links, sites, count)[0], QUICK_HEAT, quick_work))
    if long_work > quick_work and (len(missed) or plan.cost_usd > bound_usd * NEAR_ENOUGH):
        plan = min(plan, *searched(plan.uplink, LONG_HEAT, long_work))
    return plan


def _priced(problem: Problem, options: Options, uplink: Ints) -> _Plan:
    """Give each link the cheaper medium that carries its load."""
    count, radio = len(uplink), problem.radio
    parent = np.where(uplink < UNREACHED, count, uplink)
    root, hops = roots_and_hops(np.where(uplink == LOCAL, count + 1, parent))
    load = subtree_sums(parent, hops, problem.demand_bps.astype(np.float64)).astype(np.int64)
    rows = options.rows[options.find(uplink)]
    radio_usd = np.where(load <= capacity_bps(radio.link_mbps), rows["radio_usd"], np.inf)
    fibre_usd = np.where(load <= capacity_bps(radio.fibre_mbps), rows["fibre_usd"], np.inf)
    local_usd = terminals_for(load, radio) * problem.prices.terminal_usd
    usd = np.where(uplink == LOCAL, local_usd, np.minimum(radio_usd, fibre_usd))
    fibre, reached = fibre_usd < radio_usd, uplink != UNREACHED
    return _Plan(
        uplink=uplink,
        site=np.where(fibre, rows["fibre_site"], rows["radio_site"]),
        fibre=fibre,
        hops=hops - ((root == count + 1) & (uplink != LOCAL)),
        cost_usd=float(usd[reached].sum()),
        lost=int(problem.worth[~reached].sum()),
    )


def _bound_usd(problem: Problem, plan: _Plan, forest: Links) -> float:
    reached = np.flatnonzero(plan.uplink != UNREACHED)
    if len(reached) == 0:
        return 0.0
    if plan.lost:
        problem = problem.among(reached)
        forest = cheapest_forest(Survey(problem).links, len(reached))
    return lower_bound_usd(problem, forest)


def _forest(problem: Problem, plan: _Plan, links: Links, bound_usd: float, ap_xy: Floats) -> Forest:
    count, uplink = len(plan.uplink), plan.uplink
    sites = np.flatnonzero(uplink == LOCAL)
    node = np.arange(count)
    node[sites] = count + np.arange(len(sites))
    kinds = [uplink == UNREACHED, uplink == LOCAL]
    parent = np.select(
        [*kinds, uplink == TOWER], [UNREACHED, node, plan.site + len(sites)], node[uplink.clip(0)]
    )
    medium = np.select([*kinds, plan.fibre], ["", "local", "fibre"], "radio")
    # The two sums may differ in their last digits where the plan is proved best.
    proved = abs(plan.cost_usd - bound_usd) <= 1e-9 * plan.cost_usd
    return Forest(
        parent=parent,
        ntb_xy=ap_xy[sites],
        medium=tuple(medium.tolist()),
        unreached_reason=_reasons(problem, plan, links) if plan.lost else ("",) * count,
        cost_gap_usd=0.0 if proved else plan.cost_usd - bound_usd,
    )


def _reasons(problem: Problem, plan: _Plan, links: Links) -> tuple[str, ...]:
    """The first limit that stands between each unreached AP and the plan's BNs."""
    fewest_hops = shallowest_uplinks(links, np.flatnonzero(plan.uplink == LOCAL), len(plan.uplink))[1]
    too_far = (fewest_hops > (problem.max_hops or np.inf)) | (not problem.demand_bps.any())
    cut_off = "max_ntbs" if "local" in problem.media else "no_route"
    reasons = np.select(
        [plan.uplink != UNREACHED, fewest_hops == 0, too_far], ["", cut_off, "max_hops"], "capacity"
    )
    return tuple(reasons.tolist())
