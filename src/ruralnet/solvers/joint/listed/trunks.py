"""The fibres that lead from listed sites, through others, to a tower. They are priced as straight."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow
from scipy.spatial.distance import cdist

from ruralnet.model.records import Floats, Ints
from ruralnet.solvers.backhaul.least_cost.problem import BackhaulProblem
from ruralnet.solvers.linear_program import LinearProgram

VIOLATED = 0.01
WHOLE = 10_000
"""SciPy's flows are in whole numbers."""


def fibre_prices_usd(posed: BackhaulProblem) -> Floats:
    """From each site to each site and tower, as if all were land. To itself it is infinite."""
    usd = cdist(posed.xyz[: posed.ap_count], posed.xyz) * posed.prices.fibre_usd_per_m
    np.fill_diagonal(usd, np.inf)
    return np.asarray(usd)


class Trunks:
    """A site that `is_on` a trunk takes one fibre. The rows that lead those to a tower come as needed."""

    def __init__(self, program: LinearProgram, prices: Floats) -> None:
        self.program = program
        self.count = count = len(prices)
        to_tower = prices[:, count:].min(axis=1)
        # All the towers are one last node. A fibre that is longer than the way to them is of no use.
        prices = np.column_stack([prices[:, :count], to_tower])
        self.site, self.head = np.nonzero(prices <= to_tower[:, None])
        self.taken = program.variables(prices[self.site, self.head], whole=True)
        self.is_on = program.variables(np.zeros(count))
        program.require(count, (self.site, self.taken, 1), (np.arange(count), self.is_on, -1), most=0)

    def cut_off(self, values: Floats) -> bool:
        """Add rows that these values of the variables break. Whether there were any."""
        share = values[self.taken]
        is_on = np.append(values[self.is_on], 1.0)
        loose = np.unique(self.site[share > is_on[self.head] + VIOLATED])
        arcs = np.flatnonzero(np.isin(self.site, loose) & (self.head < self.count))
        row = np.arange(len(arcs))
        self.program.require(len(row), (row, self.is_on[self.head[arcs]], 1), (row, self.taken[arcs], -1))

        used = np.flatnonzero(share * WHOLE >= 1)
        shape = (self.count + 1,) * 2
        graph = csr_array(((share[used] * WHOLE).astype(np.int32), (self.site[used], self.head[used])), shape)
        is_broken = bool(len(loose))
        for site in np.flatnonzero(is_on[:-1] > VIOLATED).tolist():
            found = maximum_flow(graph, site, self.count)
            if found.flow_value < (is_on[site] - VIOLATED) * WHOLE:
                self._require_a_way_out(site, breadth_first_order(graph - found.flow > 0, site)[0])
                is_broken = True
        return is_broken

    def _require_a_way_out(self, site: int, among: Ints) -> None:
        """If `site` is on a trunk, so is one `among` these whose fibre leaves them."""
        inside = np.isin(self.site, among) & np.isin(self.head, among)
        self.program.require(1, (0, self.is_on[among[among != site]], 1), (0, self.taken[inside], -1))
