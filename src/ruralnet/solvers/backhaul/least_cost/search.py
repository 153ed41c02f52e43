"""Ruin and recreate under simulated annealing, bounded by work so that a seed always gives one plan.

Temperatures are given as shares of the price of a terminal or a link.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from itertools import chain

import numpy as np

from ruralnet.model.records import UNREACHED, Ints
from ruralnet.solvers.backhaul.least_cost.kernels.rounds import Schedule, anneal
from ruralnet.solvers.backhaul.least_cost.kernels.state import NODE, PART, ROUND, Limits, SearchState
from ruralnet.solvers.backhaul.least_cost.links import CandidateLinks
from ruralnet.solvers.backhaul.least_cost.options import UplinkOptions
from ruralnet.solvers.backhaul.least_cost.problem import BackhaulProblem, Solution, depths, sums_below
from ruralnet.solvers.kernels.forest import NONE
from ruralnet.support.annealing import temperature_at
from ruralnet.support.tables import Table, table_of
from ruralnet.support.threads import in_threads

FINAL_TEMPERATURE = 0.005
QUENCH = (1e-7, 1e-8)
QUENCH_SHARE = 0.05
"""This share of the work comes last, so cold that it settles what costs little: radio links' lengths."""

TIES_USD = 100.0

SNAPSHOTS = (30, 600)
WORK_PER_SNAPSHOT = 50_000
"""To recombine, the search's state is saved between so many times, as the work allows."""

CYCLES = 6
CYCLE_COOLING = 0.15
"""They come from so many searches, which run side by side. Each cools to this share of its temperature."""


class UplinkSearch:
    """Searches among some links. Each takes the next number of `runs`, which tells its random draws apart."""

    def __init__(
        self,
        problem: BackhaulProblem,
        links: CandidateLinks,
        runs: Iterator[int],
        known: Sequence[Solution] = (),
    ) -> None:
        """It can start from any of the `known` solutions with their very sectors."""
        self.problem = problem
        self.options = UplinkOptions.of(problem, links, known)
        self.rngs = (np.random.default_rng([problem.settings.seed or 0, run]) for run in runs)
        link_usd = self._usual_link_usd()
        terminal_usd = problem.dearest_terminal_usd
        self.scale_usd = max(terminal_usd * problem.new_ntbs_allowed, link_usd, 1.0)
        self.link_usd = min(link_usd, terminal_usd if problem.ntbs_are_free_to_add else np.inf) + TIES_USD

    def improved(self, start: Solution, temperature: float, work: int) -> Solution:
        """A solution within the limits, found from one that need not keep them."""
        self.rng = next(self.rngs)
        columns = zip(self.problem.start, start, strict=True)
        start = Solution._make(np.where(self.problem.built, built, given) for built, given in columns)
        nodes = self._annealed(
            self.options.rows_of(start), temperature, FINAL_TEMPERATURE, work * (1 - QUENCH_SHARE)
        )
        return self._quenched(nodes["best"], work)

    def recombined(self, start: Solution, temperature: float, work: int) -> Solution:
        """The best plan of the branches that are met in a search from a solution that keeps the limits."""
        from ruralnet.solvers.backhaul.least_cost.recombine import recombined  # HiGHS is slow to load

        self.rng = next(self.rngs)
        first = self._annealed(self.options.rows_of(start), *QUENCH, 0)
        per_cycle = int(np.clip(work / WORK_PER_SNAPSHOT, *SNAPSHOTS)) // CYCLES

        def cycle(rng: np.random.Generator) -> list[Table]:
            search = copy(self)
            search.rng = rng
            states = [first]
            for step in range(per_cycle):
                now = temperature_at(temperature, temperature * CYCLE_COOLING, step / per_cycle)
                states.append(search._annealed(states[-1]["choice"], now, now, work / (CYCLES * per_cycle)))
            return states[1:]

        met = chain.from_iterable(in_threads(cycle, self.rng.spawn(CYCLES)))
        return self._quenched(recombined(self.problem, self.options, np.array([*met, first])), work)

    def _quenched(self, choice: Ints, work: int) -> Solution:
        choice = self._annealed(choice, *QUENCH, work * QUENCH_SHARE)["best"]
        return self.options.solution(
            choice, sums_below(self.options.uplinks(choice), self.problem.demand_bps)
        )

    def _annealed(self, choice: Ints, hot: float, cold: float, work: float) -> Table:
        """The nodes after annealing from `choice`, which is each site's row of the options."""
        problem = self.problem
        options = self.options
        size = len(problem)
        towers = problem.is_tower(np.arange(size))
        nodes = table_of(
            NODE,
            size,
            choice=UNREACHED,
            used=UNREACHED,
            parent=NONE,
            child=NONE,
            load=problem.demand_bps,
            weight=problem.weight,
            best=choice,
            first=options.first[:-1],
            to_relays=options.to_relays,
            end=options.first[1:],
            site_usd=problem.site_usd * ~towers,
            locked=towers | problem.built,
            free_dishes=problem.dish_limit - problem.spare_dishes,
        )
        parts = table_of(PART, len(options.part_usd), usd=options.part_usd, free_airtime=options.part_airtime)
        limits = Limits(
            problem.ap_count, problem.hop_limit, problem.settings.max_hops is not None, problem.ntb_limit
        )
        state = SearchState(
            nodes, options.rows, options.parts_of, parts, limits, *np.zeros((2, size), np.int64)
        )
        seed = int(self.rng.integers(2**32))
        schedule = Schedule(hot * self.scale_usd, cold * self.scale_usd, self.link_usd, int(work), seed)
        parents_first = np.lexsort((depths(options.uplinks(choice)), ~nodes["locked"]))
        anneal(state, np.zeros(1, dtype=ROUND)[0], parents_first, schedule)
        return nodes

    def _usual_link_usd(self) -> float:
        """The median price of a new AP's cheapest link, and no less than a radio link's if there is any."""
        problem = self.problem
        options = self.options
        rows = options.rows
        is_link = rows["uplink"] >= 0
        paid = np.append(0.0, np.cumsum(options.part_usd[options.parts_of]))
        usd = np.where(is_link, rows["usd"] + paid[rows["end_part"]] - paid[rows["first_part"]], np.inf)
        cheapest_usd = np.minimum.reduceat(usd, options.first[:-1])[~problem.built & (problem.weight > 0)]
        cheapest_usd = cheapest_usd[np.isfinite(cheapest_usd)]
        median_usd = float(np.median(cheapest_usd)) if len(cheapest_usd) else 0.0
        return max(median_usd, problem.wireless_usd * bool(rows["wireless"].any()))
