"""Each open site's uplink and the traffic on it.

A site takes one of these: a radio link, at some depth; an NTB; a trunk, which is fibre all the way to a
tower; or a spur, which is any other fibre. A spur's traffic goes on by radio or by satellite. So a spur is
given a radio link's capacity, and whatever is over may leave at a terminal's price.
"""

from typing import NamedTuple

import numpy as np

from ruralnet.model.records import Floats, Ints
from ruralnet.model.traffic import BPS_PER_MBPS, capacity_bps
from ruralnet.physics.link_budget import best_capacity_bps
from ruralnet.solvers.backhaul.arrays import subset
from ruralnet.solvers.backhaul.least_cost.links import check_links
from ruralnet.solvers.backhaul.least_cost.problem import BackhaulProblem
from ruralnet.solvers.joint.listed.people import Loads
from ruralnet.solvers.joint.listed.trunks import Trunks, fibre_prices_usd
from ruralnet.solvers.linear_program import LinearProgram, Term

MOST_LAYERED = 12_000
"""The hop limit is dropped if it would take more variables than this."""

NEAREST_SPURS = 12
"""A spur to any further site costs no less than to the next, and is taken to lead to the core."""


class RadioArcs(NamedTuple):
    """From a `site` to a site or tower at its `head`, with the most that any heights give it."""

    site: Ints
    head: Ints
    usd: Floats
    bps: Floats


def radio_arcs(posed: BackhaulProblem) -> RadioArcs:
    site, head = np.triu_indices(posed.ap_count * ("radio" in posed.link_media), 1, len(posed))
    links = check_links(posed, "radio", site, head).within(posed)
    site = np.append(links.a, links.b)
    head = np.append(links.b, links.a)
    columns = site, head, np.tile(links.usd, 2), np.tile(links.bps.max(axis=(1, 2)), 2).astype(float)
    return RadioArcs._make(column[site < posed.ap_count] for column in columns)


class Units(NamedTuple):
    """What a price of 1 and a load of 1 stand for."""

    usd: float
    mbps: float


class Uplinks:
    """Adds its variables and rows to a program."""

    def __init__(
        self, program: LinearProgram, posed: BackhaulProblem, arcs: RadioArcs, loads: Loads, units: Units
    ) -> None:
        self.program = program
        self.posed = posed
        self.loads = loads
        self.units = units
        self.sites = np.arange(posed.ap_count)
        self.is_layered = (len(arcs.site) + len(self.sites)) * posed.hop_limit <= MOST_LAYERED
        self.layers = 1 + (posed.hop_limit if self.is_layered else 1)
        stands = program.variables(np.zeros(len(self.sites) * self.layers), whole=True)
        self.stands = stands.reshape(-1, self.layers)
        """Whether each site is at each depth, and not on a trunk."""

        self.uplinks: list[Term] = []
        """By site and depth."""

        self.traffic: list[Term] = [(self.sites, loads.own, -1)]
        """What each site can pass on, less what it must."""

        self.spurs: list[tuple[Ints, Ints]] = []
        self.trunks: Trunks | None = None
        is_there: list[Term] = [(self.sites[:, None], self.stands, 1), (self.sites, loads.is_open, -1)]
        if "fibre" in posed.link_media:
            fibre_usd = fibre_prices_usd(posed)
            self._add_spurs(fibre_usd[:, self.sites])
            if len(posed.towers):
                self.trunks = Trunks(program, fibre_usd / units.usd)
                is_there.append((self.sites, self.trunks.is_on, 1))
        self._add_radio_links(arcs)
        self._add_ntbs()
        size = self.stands.size
        program.require(len(self.sites), *is_there, most=0)
        program.require(size, (np.arange(size), self.stands.ravel(), -1), *self.uplinks, most=0)
        program.require(len(self.sites), *self.traffic)

    def _carried(self, bps: Floats | float) -> Floats:
        """A capacity, which need never be more than all the traffic."""
        # Each AP's traffic is rounded down to a whole bit.
        carried = (np.asarray(bps) + len(self.sites)) / max(self.units.mbps * BPS_PER_MBPS, 1e-30)
        return np.asarray(np.minimum(carried, self.loads.most.sum()))

    def _add_ntbs(self) -> None:
        posed = self.posed
        sites = self.sites
        if not posed.new_ntbs_allowed:
            return
        hosts = self.program.variables(posed.terminal_usd[sites] / self.units.usd, whole=True)
        has_spurs = "fibre" in posed.link_media
        further_usd = np.full(len(sites), posed.least_terminal_usd / self.units.usd)
        further = self.program.variables(further_usd, np.inf, whole=not has_spurs)
        self.program.require(1, (0, hosts, 1), most=posed.ntb_limit)
        each = self._carried(capacity_bps(posed.settings.radio.terminal_mbps))
        most = np.ceil(self.loads.most.sum() / max(each, 1e-9))
        buyers: list[Term] = [(site, spurs, most) for site, spurs in self.spurs]
        self.program.require(len(sites), (sites, hosts, most), *buyers, (sites, further, -1))
        self.uplinks.append((sites * self.layers, hosts, 1))
        self.traffic += [(sites, hosts, each), (sites, further, each)]

    def _add_spurs(self, fibre_usd: Floats) -> None:
        """Each is there twice, full and idle. A mix of the two is any load between."""
        radio = self.posed.settings.radio
        capacity = self._carried(max(best_capacity_bps(radio), capacity_bps(radio.terminal_mbps)))
        nearest = np.argsort(fibre_usd, axis=1, kind="stable")[
            :, : min(NEAREST_SPURS + 1, len(self.sites) - 1)
        ]
        site, rank = np.indices(nearest.shape).reshape(2, -1)
        head = nearest.ravel()
        full, idle = (self.program.variables(fibre_usd[site, head] / self.units.usd) for _ in range(2))
        self.uplinks += [(site * self.layers + 1, each, 1) for each in (full, idle)]
        self.spurs = [(site, full), (site, idle)]
        is_near = rank < NEAREST_SPURS
        self.traffic += [(site, full, capacity), (head[is_near], full[is_near], -capacity)]
        row = np.arange(is_near.sum())
        taken = [(row, each[is_near], -1) for each in (full, idle)]
        self.program.require(len(row), (row[:, None], self.stands[head[is_near]], 1), *taken)
        chosen = self.program.variables(np.zeros(len(site)), whole=True)
        row = np.arange(len(site))
        self.program.require(len(row), (row, full, 1), (row, idle, 1), (row, chosen, -1), most=0)

    def _add_radio_links(self, arcs: RadioArcs) -> None:
        program = self.program
        site, head, usd, bps = subset(arcs, self._carried(arcs.bps) >= self.loads.least[arcs.site])
        capacity = self._carried(bps)
        to_site = head < len(self.sites)
        arc, layer = np.nonzero(to_site[:, None] | (np.arange(1, self.layers) == 1))
        layer += 1
        taken = program.variables(usd[arc] / self.units.usd, whole=True)
        self.uplinks.append((site[arc] * self.layers + layer, taken, 1))

        # A site links to another only if that stands one layer up.
        follows = np.flatnonzero(to_site[arc])
        row = np.arange(len(follows))
        above = self.stands[head[arc[follows]], layer[follows] - 1]
        if not self.is_layered:
            above = self.loads.is_open[head[arc[follows]]]
        program.require(len(row), (row, above, 1), (row, taken[follows], -1))

        is_last = (layer == self.layers - 1) & self.is_layered  # nothing hangs from these
        room = np.where(is_last, np.minimum(capacity, self.loads.most[site])[arc], capacity[arc])
        flow = program.variables(np.zeros(len(site)), np.inf)
        program.require(len(site), (arc, taken, room), (np.arange(len(site)), flow, -1))
        self.traffic += [(site, flow, 1), (head[to_site], flow[to_site], -1)]
        towers = self._carried(self.posed.tower_bps.astype(float))
        program.require(len(towers), (head[~to_site] - len(self.sites), flow[~to_site], 1), most=towers)
        if self.trunks:
            trunk_flow = self._add_links_to_trunks(
                site[to_site], head[to_site], usd[to_site], capacity[to_site]
            )
            program.require(1, (0, flow[~to_site], 1), (0, trunk_flow, 1), most=towers.sum())

    def _add_links_to_trunks(self, site: Ints, head: Ints, usd: Floats, capacity: Floats) -> Ints:
        """Only a site's own people and these links put traffic on a trunk. Returns what each hands it."""
        assert self.trunks is not None
        program = self.program
        is_on = self.trunks.is_on
        row = np.arange(len(site))
        taken = program.variables(usd / self.units.usd, whole=True)
        program.require(len(row), (row, is_on[head], 1), (row, taken, -1))
        # Under a limit of one hop no site could take them, and allowing it only lowers the bound.
        self.uplinks.append((site * self.layers + min(2, self.layers - 1), taken, 1))
        handed = program.variables(np.zeros(len(self.sites)), np.inf)
        room: list[Term] = [(self.sites, is_on, self.loads.most), (site, taken, capacity)]
        program.require(len(self.sites), *room, (self.sites, handed, -1))
        self.traffic.append((self.sites, handed, 1))
        return handed
