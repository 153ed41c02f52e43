"""Seeded cases with relays and mast heights, a checker and a HiGHS model, sharing no code with the solver."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import permutations, product

import networkx as nx
import numpy as np
import shapely
from backhaul_oracle import GEOD, Program, present_usd, terminals_for

from ruralnet import LeastCost, LocalProjection, Roads, Sites, connect
from ruralnet.physics.clearance import Masts, clearance_m, is_overland

PLANE = LocalProjection(30.1, 0.1)
MAST_USD = {15: 0, 30: 1700, 45: 4900}


@dataclass(frozen=True)
class Field:
    sites: Sites
    settings: LeastCost
    spoke_m: dict | None = None
    """Where there are roads: by its (x, y), the length of each site's own to the one junction."""

    def but(self, **settings):
        return replace(self, settings=LeastCost(**self.settings.model_dump(exclude_unset=True) | settings))

    def solve(self):
        return connect(self.sites, self.settings)[0]

    def link_usd(self, medium, one, other):
        """Between two (x, y, height). Infinite if it cannot be built."""
        near, far = (Masts(*PLANE.to_lonlat(np.array([end[:2]])), np.array([end[2]])) for end in (one, other))
        length_m, costs = GEOD.inv(near.lon, near.lat, far.lon, far.lat)[2][0], self.settings.costs
        if medium == "radio":
            clear = clearance_m(self.sites.terrain, near, far, 5.8)[0] >= 0
            works, usd = clear and length_m <= self.settings.radio.max_link_m, costs.radio_link_usd
        elif self.spoke_m is not None:  # its trenches are paid apart
            works, usd = one[:2] in self.spoke_m and other[:2] in self.spoke_m, 0.0
        else:
            works, usd = is_overland(self.sites.terrain, near, far)[0], length_m * 1.2 * 7.5
        return present_usd(costs, usd) if works and medium in self.settings.media else np.inf

    def spoke_usd(self, xy):
        return present_usd(
            self.settings.costs, self.spoke_m[xy] * self.settings.costs.fibre_usd_per_km / 1000
        )

    def with_roads(self, seed):
        """A road from one junction to most APs and towers, so that the fibres at a site share a trench."""
        rng = np.random.default_rng(seed)
        xy = np.vstack([self.sites.ap_xy, self.sites.tower_xy])
        xy = xy[rng.random(len(xy)) < 0.8]
        junction, *ends = np.column_stack(PLANE.to_lonlat(np.vstack([xy.mean(axis=0), xy])))
        roads = Roads([shapely.LineString([junction, end]) for end in ends], max_gap_m=0, max_drop_m=0.01)
        spoke_m = {tuple(at): GEOD.inv(*junction, *end)[2] for at, end in zip(xy, ends, strict=True)}
        return replace(self, sites=replace(self.sites, roads=roads), spoke_m=spoke_m)

    def rent_usd(self, tower):
        return present_usd(self.settings.costs, 0, self.sites.tower_yearly_usd[tower])


def small_field(seed, terrain, aps=5, relays=3):
    rng = np.random.default_rng(seed)
    xy = rng.uniform(-5000, 5000, (aps + 2, 2))
    tried = rng.uniform(-5000, 5000, (60, 2))
    hilltops = tried[np.argsort(-terrain.heights_m(*PLANE.to_lonlat(tried)))[:relays]]
    sites = Sites(
        xy[:aps],
        xy[aps:],
        served=np.round(rng.lognormal(7.3, 0.7, aps)),
        centre=(PLANE.lon, PLANE.lat),
        terrain=terrain,
        relay_xy=hilltops,
        tower_capacity_mbps=rng.choice([300.0, np.nan], 2),
        tower_yearly_usd=rng.choice([0.0, 900.0], 2),
    )
    settings = LeastCost(
        relays=True,
        mast_heights_m=[15, 45],
        max_hops=[2, 3, None][seed % 3],
        costs={"terminal_yearly_usd": 6000, "relay_site_usd": 3000},
    )
    return Field(sites, settings)


def graph_of(forest, towers):
    """Uplinks and backups, with every BN joined to the internet."""
    masts, graph = len(forest.parent), nx.MultiGraph()
    graph.add_edges_from((site, up) for site, up in enumerate(forest.parent.tolist()) if up >= 0)
    graph.add_edges_from((backup.source, backup.target) for backup in forest.backups)
    graph.add_edges_from(("internet", bn) for bn in range(masts, masts + len(forest.ntb_xy) + towers))
    return graph


def worst_failure(forest, served, towers):
    """The most people that one node or link cuts off, besides a failed AP's own."""
    graph, worst = graph_of(forest, towers), 0.0
    links = [link for link in graph.edges(keys=True) if "internet" not in link[:2]]
    for nodes, edges in [
        *(([node], []) for node in graph if node != "internet"),
        *(([], [e]) for e in links),
    ]:
        alive = nx.node_connected_component(nx.restricted_view(graph, nodes, edges), "internet")
        worst = max(
            worst, sum(served[ap] for ap in range(len(served)) if ap in graph and ap not in {*alive, *nodes})
        )
    return worst


def recheck(field, forest):
    """Assert that the plan keeps every limit, and return its cost without the APs' sites."""
    sites, settings, masts = field.sites, field.settings, len(forest.parent)
    radio, costs, first_tower = settings.radio, settings.costs, masts + len(forest.ntb_xy)
    heights_m = [15.0] * masts if forest.height_m is None else forest.height_m.tolist()
    assert set(heights_m) <= set(settings.mast_heights_m or [15])
    own = [(*xy, m) for xy, m in zip([*sites.ap_xy, *forest.relay_xy], heights_m, strict=True)]
    hosts = [next(end for end in own if end[:2] == tuple(xy)) for xy in forest.ntb_xy]
    ends = [*own, *hosts, *((*xy, 25.0) for xy in sites.tower_xy)]
    load = np.zeros(len(ends))
    for site in np.flatnonzero(forest.parent >= 0):
        chain = [site]
        while chain[-1] < masts:
            chain.append(forest.parent[chain[-1]])
            assert chain[-1] >= 0 and len(chain) - 1 <= (settings.max_hops or masts)
        load[chain] += sites.served[site] * radio.demand_mbps_per_person if site < len(sites.ap_xy) else 0
    links = [(up, site, forest.medium[site], load[site]) for site, up in enumerate(forest.parent) if up >= 0]
    usd = sum(present_usd(costs, MAST_USD[heights_m[site]]) for _, site, _, _ in links)
    links += [(*backup[:3], 0) for backup in forest.backups]
    for up, site, medium, mbps in links:
        if medium == "local":
            assert masts <= up < first_tower and ends[up] == ends[site]
            usd += terminals_for(load[up], radio) * present_usd(costs, 800, costs.terminal_yearly_usd)
        else:
            assert mbps <= (radio.link_mbps if medium == "radio" else radio.fibre_mbps) + 1e-6
            usd += field.link_usd(medium, ends[up], ends[site])
    if field.spoke_m is not None:
        dug = {ends[end][:2] for up, site, medium, _ in links if medium == "fibre" for end in (up, site)}
        usd += sum(map(field.spoke_usd, dug))
    for tower in {up - first_tower for up, *_ in links if up >= first_tower}:
        assert not load[first_tower + tower] > sites.tower_capacity_mbps[tower] + 1e-6
        usd += field.rent_usd(tower)
    assert np.isfinite(usd), "a link cannot be built"
    return usd + len(forest.relay_xy) * present_usd(costs, costs.relay_site_usd)


def highs_optimum(field):
    """Binaries pick each site's height and uplink. Traffic flows along those, and depths rule out loops."""
    sites, settings, program = field.sites, field.settings, Program()
    radio, costs, aps = settings.radio, settings.costs, len(sites.ap_xy)
    xy = [*sites.ap_xy, *sites.relay_xy, *sites.tower_xy]
    masts, heights_m = len(xy) - len(sites.tower_xy), settings.mast_heights_m
    demand = np.append(sites.served * radio.demand_mbps_per_person, np.zeros(len(xy) - aps))
    stands = [
        {
            m: program.variable(
                present_usd(costs, MAST_USD[m] + (site >= aps) * costs.relay_site_usd), True, 1
            )
            for m in heights_m
        }
        for site in range(masts)
    ] + [{25: program.variable(field.rent_usd(tower), True, 1)} for tower in range(len(sites.tower_xy))]
    deepest = settings.max_hops or masts
    depth = [program.variable(most=deepest * (site < masts)) for site in range(len(xy))]
    uplinks, balance = [{} for _ in range(masts)], [{} for _ in xy]
    link_usd = cache(field.link_usd)
    trench = {at: program.variable(field.spoke_usd(at), True, 1) for at in field.spoke_m or ()}
    for site, up in permutations(range(len(xy)), 2):
        picks, rates = {}, {}  # by the heights at its two ends, which are 0 for fibre
        for pair in [(0, 0), *product(stands[site], stands[up])] if site < masts else ():
            ends = sorted((*xy[end], m) for end, m in zip((site, up), pair, strict=True))
            if np.isfinite(usd := link_usd("radio" if pair[0] else "fibre", *ends)):
                picks[pair] = pick = program.variable(usd, True, 1)
                rates[pick] = -min(radio.link_mbps if pair[0] else 1e4, demand.sum())
        if not picks:
            continue
        for side, end in enumerate((site, up)):
            if trench and (0, 0) in picks:
                program.require({picks[0, 0]: 1, trench[tuple(xy[end])]: -1}, most=0)
            for m, mast in stands[end].items():
                program.require({picks[pair]: 1 for pair in picks if pair[side] == m} | {mast: -1}, most=0)
        linked, flow = dict.fromkeys(rates, 1), program.variable()
        program.require(linked | dict.fromkeys(stands[up].values(), -1), most=0)
        program.require({flow: 1} | rates, most=0)
        program.require({depth[site]: 1, depth[up]: -1} | dict.fromkeys(rates, -deepest - 1), least=-deepest)
        uplinks[site] |= linked
        balance[site][flow], balance[up][flow] = 1, -1
    for ap in range(aps):
        local, carried = program.variable(0, True, 1), program.variable()
        terminals = program.variable(present_usd(costs, 800, costs.terminal_yearly_usd), True)
        program.require({carried: 1, terminals: -radio.terminal_mbps}, most=0)
        program.require({carried: 1, local: -demand.sum()}, most=0)
        program.require({local: 1, terminals: -1}, most=0)
        uplinks[ap][local], balance[ap][carried] = 1, 1
    for site in range(masts):
        program.require(dict.fromkeys(stands[site].values(), 1), site < aps, 1)
        program.require(uplinks[site] | dict.fromkeys(stands[site].values(), -1), 0, 0)
        program.require(balance[site], demand[site], demand[site])
    for tower, mbps in enumerate(np.nan_to_num(sites.tower_capacity_mbps, nan=1e9), masts):
        program.require(balance[tower], least=-mbps)
    return program.minimum()
