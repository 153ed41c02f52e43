"""From a solved problem to the caller's `Forest`."""

import itertools
from collections.abc import Sequence

import numpy as np

from ruralnet.model.catalogue import MULTIPOINT
from ruralnet.model.records import UNREACHED, Backup, Forest, Words
from ruralnet.physics.multipoint import NO_SECTOR
from ruralnet.solvers.backhaul.least_cost.costing import PricedSolution
from ruralnet.solvers.backhaul.least_cost.problem import LOCAL, Spare
from ruralnet.solvers.backhaul.least_cost.spanning import shallowest


class Numbering:
    """A plan's sites as the nodes of its forest: APs, the relays in use, NTBs, `spare_ntbs`, and towers."""

    def __init__(self, plan: PricedSolution, spare_ntbs: int = 0) -> None:
        problem = plan.problem
        uplink = plan.solution.uplink
        self.site = np.r_[: problem.first_lone_ntb, problem.relays[uplink[problem.relays] != UNREACHED]]
        """Of each AP and relay in the forest."""
        self.hosts = np.flatnonzero(uplink == LOCAL)
        """The site of each NTB."""
        self.first_spare_ntb = len(self.site) + len(self.hosts)
        self.node_count = self.first_spare_ntb + spare_ntbs + len(problem.towers)
        self.link_end = np.full(len(problem), UNREACHED)
        """The node at which uplinks to each site end, which is its NTB if it has one; or `UNREACHED`."""
        self.link_end[self.site] = np.arange(len(self.site))
        self.link_end[self.hosts] = np.arange(len(self.site), self.first_spare_ntb)
        self.link_end[problem.towers] = np.arange(self.first_spare_ntb + spare_ntbs, self.node_count)
        self.node = self.link_end.copy()
        """As `link_end`, but for an AP with an NTB it is the AP."""
        self.node[self.site] = np.arange(len(self.site))
        above = np.where(uplink == LOCAL, np.arange(len(problem)), uplink)[self.site]
        self.parent = np.where(above == UNREACHED, UNREACHED, self.link_end[above])

    def source_of(self, spare: Spare) -> int:
        """`UNREACHED` for a spare NTB."""
        nodes = self.link_end if spare.at_ntb else self.node
        return UNREACHED if spare.source == UNREACHED else int(nodes[spare.source])


def forest_of(plan: PricedSolution, spares: Sequence[Spare]) -> Forest:
    problem = plan.problem
    uplink, fibre, level, label = plan.solution
    spare_ntbs = [spare for spare in spares if spare.source == UNREACHED]
    numbering = Numbering(plan, len(spare_ntbs))
    site = numbering.site
    spare_ntb = itertools.count(numbering.first_spare_ntb)
    backups = []
    for spare in spares:
        source = next(spare_ntb) if spare.source == UNREACHED else numbering.source_of(spare)
        backups.append(
            Backup(source, int(numbering.node[spare.target]), spare.medium, spare.route, spare.built)
        )
    routes = [problem.built_routes.get(at, problem.route_xy(plan.routes[at], uplink[at])) for at in site]
    is_shared = label != NO_SECTOR
    media = {"": uplink == UNREACHED, "local": uplink == LOCAL, "fibre": fibre, MULTIPOINT: is_shared}
    medium = np.select(list(media.values()), list(media), "radio")
    sector = np.where(is_shared, np.unique(label, return_inverse=True)[1], NO_SECTOR)
    terminals = [*problem.built_terminals[numbering.hosts], *(spare.built_terminals for spare in spare_ntbs)]
    extends = problem.built.any()
    has_heights = problem.heights_m.shape[1] > 1 or problem.settings.mast_heights_m or extends
    return Forest(
        parent=numbering.parent,
        ntb_xy=problem.xy[[*numbering.hosts, *(spare.target for spare in spare_ntbs)]],
        medium=tuple(medium[site].tolist()),
        unreached_reason=tuple(_reasons(plan)[site].tolist()),
        relay_xy=problem.xy[site[problem.first_lone_ntb :]],
        height_m=problem.heights_m[site, level[site]] if has_heights else None,
        routes={node: xy for node, xy in enumerate(routes) if xy is not None},
        built=problem.built[site] if extends else None,
        built_terminals=np.array(terminals, np.int64) if extends else None,
        backups=tuple(backups),
        sector=sector[site] if is_shared.any() else None,
    )


def _reasons(plan: PricedSolution) -> Words:
    """The first limit that stands between each unreached AP and the plan's BNs."""
    problem = plan.problem
    uplink = plan.solution.uplink
    if not plan.unconnected:
        return np.full(len(problem), "")
    fewest_hops = shallowest(problem, plan.links, np.flatnonzero(uplink == LOCAL))[1]
    radio = problem.settings.radio
    can_be_full = problem.demand_bps.any() or radio.max_dishes or radio.channels
    too_far = (fewest_hops > problem.hop_limit) | (not can_be_full)
    cut_off = "max_ntbs" if "local" in problem.settings.media else "no_route"
    return np.select([uplink != UNREACHED, fewest_hops == 0, too_far], ["", cut_off, "max_hops"], "capacity")
