"""What an AP at a new site would cost with its uplink, estimated from the backhaul of the plan about it."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ruralnet.audit.evaluation import Evaluation
from ruralnet.model.projection import found_among
from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.model.traffic import BPS_PER_MBPS, NO_LIMIT, terminals_for
from ruralnet.physics.clearance import Masts, is_clear
from ruralnet.solvers.joint.problem import JointProblem
from ruralnet.solvers.joint.tables import ROAD_DETOUR, as_least_cost_sees
from ruralnet.solvers.placement.service.problem import Candidates, SitePrices

NEAREST_NODES = 6
NEAREST_TOWERS = 3


class UplinkPricer:
    """A site may link to a tower, or to a node of the plan whose route has room and hops to spare.

    An AP that others link to is worth what it saves them, and so is a site near it that sees them too.
    """

    def __init__(self, problem: JointProblem, audited: Evaluation) -> None:
        self.problem = problem
        backhaul = problem.backhaul
        nodes = audited.nodes
        self.masts = Masts(*(nodes[name].to_numpy(float) for name in ("lon", "lat", "height_m")))
        self.xy = problem.plane.xy_of(nodes)
        self.is_tower = (nodes.kind == "tower").to_numpy(bool)
        loads_mbps = nodes.load_mbps.to_numpy(float)
        linked = audited.links[audited.links.medium != "local"]
        source, target = (_rows(nodes.id, linked[end]) for end in ("source", "target"))
        # An NTB's links are those of the AP on its site.
        self.parent = np.full(len(nodes), -1)
        self.parent[target] = np.where(
            nodes.kind.to_numpy()[source] == "ntb", self._hosts(audited)[source], source
        )
        aps = max(audited.metrics["ap_count"] - audited.metrics["unreached_aps"], 1)
        self.usual_mbps = loads_mbps[nodes.kind.isin(["tower", "ntb"])].sum() / aps

        room_mbps = np.full(len(nodes), np.inf)
        room_mbps[target] = (linked.load_mbps / linked.utilisation - linked.load_mbps).fillna(np.inf)
        room_mbps[self.is_tower] = (
            nodes.reindex(columns=["capacity_mbps"]).capacity_mbps - loads_mbps
        ).fillna(np.inf)[self.is_tower]
        if backhaul.radio.max_dishes:
            is_full = nodes.dishes.to_numpy() >= backhaul.radio.max_dishes
        else:
            is_full = np.zeros(len(nodes), bool)
        hops = nodes.hops.to_numpy(float, na_value=np.inf)
        for node in np.argsort(hops, kind="stable").tolist():
            if self.parent[node] >= 0:
                room_mbps[node] = min(room_mbps[node], room_mbps[self.parent[node]])
        is_open = (room_mbps >= self.usual_mbps) & (hops < (backhaul.max_hops or NO_LIMIT)) & ~is_full
        self.open = np.flatnonzero(is_open & (nodes.kind != "ntb").to_numpy(bool))
        ntbs = int((nodes.kind == "ntb").sum())
        self.may_add_ntb = "local" in backhaul.media and ntbs < (
            NO_LIMIT if backhaul.max_ntbs is None else backhaul.max_ntbs
        )
        self.has_ntb = np.isin(
            np.arange(len(nodes)), self._hosts(audited)[(nodes.kind == "ntb").to_numpy(bool)]
        )

    def __call__(self, sites: Candidates) -> SitePrices:
        """Each site's `origin` is a row of the plan's nodes."""
        problem = self.problem
        prices = problem.prices
        posed = as_least_cost_sees(problem, sites.xy, sites.kind)
        count = len(sites.xy)
        is_fixed = found_among(sites.xy, problem.siting.fixed_xy, 0.0) >= 0
        own_usd = problem.new_ap_usd(sites.xy, sites.kind) + posed.prices.mast_usd(
            posed.heights_m[:count, 0]
        ) * np.isnan(problem.of_listed(sites.xy, "height_m"))
        site, node = self._pairs(sites)
        length_m = np.hypot(*(sites.xy[site] - self.xy[node]).T)
        link_usd = np.full(len(site), np.inf)
        top = posed.heights_m.shape[1] - 1
        for level in dict.fromkeys([top, 0]):
            is_seen = self._sees(posed.masts_at(site, level), node, length_m)
            link_usd[is_seen] = prices.wireless_usd(problem.backhaul.media) + posed.mast_usd[
                site[is_seen], : level + 1
            ].max(axis=1)
        link_usd += 2 * posed.dish_usd[site]
        if problem.backhaul.relays:
            link_usd = np.minimum(
                link_usd, 2 * prices.wireless_usd(problem.backhaul.media) + prices.relay_usd
            )
        if "fibre" in problem.backhaul.media:
            usd_per_m = (
                prices.fibre_usd_per_m
                if problem.links.roads is None
                else prices.trench_usd_per_m * ROAD_DETOUR
            )
            link_usd = np.minimum(link_usd, length_m * usd_per_m)
        terminals_usd = float(
            terminals_for(np.array(int(self.usual_mbps * BPS_PER_MBPS)), prices.radio)
        ) * posed.terminal_usd[:count] - self.usual_mbps * prices.part_usd("transit_mbps")
        uplink_usd = np.where(
            self.may_add_ntb | np.append(self.has_ntb, False)[sites.origin], terminals_usd, np.inf
        )
        most_mbps = np.where(
            np.isfinite(uplink_usd) | ("fibre" in problem.backhaul.media),
            np.inf,
            prices.radio.rate_mbps("radio" not in problem.backhaul.media),
        )
        np.minimum.at(uplink_usd, site, link_usd)

        # The origin's children keep their links only if the site sees them.
        site, child = np.nonzero((sites.origin[:, None] == self.parent) & (self.parent >= 0))
        is_seen = self._sees(posed.masts_at(site, top), child, np.hypot(*(sites.xy[site] - self.xy[child]).T))
        saved_usd = np.maximum(terminals_usd - prices.wireless_usd(problem.backhaul.media), 0.0)
        kept = np.bincount(site, is_seen, count)
        uplink_usd += self.usual_mbps * prices.part_usd("transit_mbps")
        usd = np.maximum(own_usd + uplink_usd - saved_usd * kept, 0.1 * own_usd)
        return SitePrices(np.where(is_fixed, 0.0, usd), most_mbps, kept > 0)

    def _pairs(self, sites: Candidates) -> tuple[Ints, Ints]:
        """Sites, each with a node that it might link to: an open one nearby, or its origin's parent."""
        pairs = [np.array([np.arange(len(sites.xy)), np.append(self.parent, -1)[sites.origin]])]
        for nodes, most in (
            (self.open, NEAREST_NODES),
            (self.open[self.is_tower[self.open]], NEAREST_TOWERS),
        ):
            if count := min(len(nodes), most):
                nearest = nodes[KDTree(self.xy[nodes]).query(sites.xy, np.arange(count) + 1)[1]]
                pairs.append(np.array([np.arange(len(sites.xy)).repeat(count), nearest.ravel()]))
        site, node = np.hstack(pairs)
        origin = sites.origin[site]
        is_apart = (origin < 0) | ((node != origin) & (self.parent[node] != origin))
        return site[(node >= 0) & is_apart], node[(node >= 0) & is_apart]

    def _sees(self, near: Masts, node: Ints, length_m: Floats) -> Bools:
        backhaul = self.problem.backhaul
        radio = backhaul.radio
        terrain = self.problem.siting.terrain
        sees = length_m <= radio.range_m("radio" not in backhaul.media)
        if terrain is not None and (rows := np.flatnonzero(sees)).size:
            sees[rows] = is_clear(
                terrain, near[rows], self.masts[node[rows]], radio.frequency_ghz, radio.fresnel_share
            )
        return sees

    @staticmethod
    def _hosts(audited: Evaluation) -> Ints:
        """For each node that is an NTB, the AP on its site; else -1."""
        local = audited.links[audited.links.medium == "local"]
        ids = audited.nodes.id
        hosts = np.full(len(ids), -1)
        hosts[_rows(ids, local.source)] = _rows(ids, local.target)
        return hosts


def _rows(ids: pd.Series, wanted: pd.Series) -> Ints:
    return np.asarray(pd.Index(ids).get_indexer(wanted), np.int64)
