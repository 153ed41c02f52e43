"""The problem as the compiled search's tables: its sites, masts, ground, prices and limits."""

from dataclasses import replace

import numpy as np

from ruralnet.config.engineering import Radio
from ruralnet.model.records import Bools, Floats, Forest, Ints
from ruralnet.model.traffic import NO_LIMIT
from ruralnet.physics.link_budget import RadioPaths
from ruralnet.solvers.backhaul.least_cost.from_sites import problem_of
from ruralnet.solvers.backhaul.least_cost.problem import BackhaulProblem
from ruralnet.solvers.backhaul.roads.graph import RoadGraph
from ruralnet.solvers.joint.candidates import CandidateSites, positions
from ruralnet.solvers.joint.kernels.repair import LONGEST_LINK_M
from ruralnet.solvers.joint.kernels.state import BN, MAST, RELAY, SITE, TERMS, record
from ruralnet.solvers.joint.problem import Draft, JointProblem
from ruralnet.support.errors import StudyError
from ruralnet.support.tables import Record, Table

ROAD_DETOUR = 1.4
"""How much longer than the straight line the search takes a route by road to be."""

MAX_GROUND_CELLS = 250e6


def as_least_cost_sees(
    problem: JointProblem, xy: Floats, kind: Ints, forest: Forest | None = None
) -> BackhaulProblem:
    """These sites as the APs of a `least_cost` problem, whose rules for heights and rents thus hold here."""
    usual_m = np.append([each.access.height_m for each in problem.kinds], 0.0)[kind]
    own_m = np.where(kind == RELAY, np.nan, problem.of_listed(xy, "own_height_m"))
    sites = replace(
        problem.links.with_aps(xy),
        access_height_m=np.where(np.isnan(own_m), usual_m, own_m),
        mast_height_m=np.where(kind == RELAY, np.nan, problem.of_listed(xy, "height_m")),
        start=forest,
    )
    return problem_of(sites, problem.backhaul)


def site_tables(
    problem: JointProblem, start: BackhaulProblem, candidates: CandidateSites
) -> tuple[Table, Table]:
    """A `SITE` for each BN of `start` and then each candidate, and a `MAST` for each at each level."""
    links = problem.links
    bns = slice(start.first_lone_ntb, start.first_relay)
    kind = candidates.kind
    fixed = np.where(kind == RELAY, -1, problem.fixed_among(Draft(candidates.xy, kind)))
    xy = np.vstack([start.xy[bns], candidates.xy])
    first = len(xy) - len(kind)
    sites = np.zeros(len(xy), SITE)
    sites["x"], sites["y"] = xy.T
    sites["kind"] = np.append(np.full(first, BN), kind)
    watt_usd = problem.watt_usd(xy)
    watt_usd[:first] = start.watt_usd[bns]
    prices = problem.prices
    sites["dish_usd"] = prices.load_w("dish") * watt_usd
    sites["terminal_usd"] = prices.terminal_usd + prices.load_w("terminal") * watt_usd
    sites["access_radio_usd"] = prices.part_usd("access_radio") + prices.load_w("access_radio") * watt_usd
    if links.roads is not None and "fibre" in problem.backhaul.media:
        on_roads = sites["kind"] != RELAY
        graph = RoadGraph(links.roads, problem.plane, xy[on_roads], links.terrain)
        sites["road_network"][on_roads] = graph.site_network

    # A relay's kind is -1, so it takes the value that is appended to those of the kinds of AP.
    own = sites[first:]
    own["first"] = candidates.reach.indptr[:-1]
    own["end"] = candidates.reach.indptr[1:]
    own["reach_m"] = np.append([each.reach_m for each in problem.kinds], 0.0)[kind]
    mbps = np.append([each.access.resolved().capacity_mbps or 0.0 for each in problem.kinds], 0.0)[kind]
    own["people_per_radio"] = np.where(mbps > 0, people_carried(problem.backhaul.radio, mbps), 0.0)
    own["most_radios"] = np.append([each.access.most_radios or NO_LIMIT for each in problem.kinds], 0)[kind]
    own["radios"] = np.append(problem.fixed_radios.clip(1), 1)[fixed]
    masts = _masts(problem, Draft(candidates.xy, kind), fixed >= 0)
    masts = np.vstack([np.zeros((first, masts.shape[1]), MAST), masts])

    # BNs and built sites have one height, and are free.
    order = bns_first(start)
    stands = np.flatnonzero((start.built | start.is_tower(np.arange(len(start))))[order])
    masts["height_m"][stands] = start.heights_m[order[stands], :1]
    masts["site_usd"][stands] = 0.0
    return sites, masts


def bns_first(start: BackhaulProblem) -> Ints:
    """Its sites in the search's order: BNs, APs and relays."""
    return np.r_[
        start.first_lone_ntb : start.first_relay, : start.first_lone_ntb, start.first_relay : len(start)
    ]


def least_ap_usd(problem: JointProblem, xy: Floats, kind: int) -> Floats:
    """A new AP at each place, with its lowest mast and one access radio, and no uplink."""
    return _masts(problem, Draft(xy, np.full(len(xy), kind)), np.zeros(len(xy), bool))["site_usd"][:, 0]


def usual_ap_usd(problem: JointProblem, kind: int) -> float:
    """The least of those prices, wherever it stands. A listed site may have a lower one of its own."""
    prices = problem.prices
    access = problem.kinds[kind].access
    usd = (
        problem.site_usd[kind]
        + (prices.load_w("site") + prices.load_w("access_radio")) * prices.least_watt_usd
    )
    usd += bool(access.resolved().capacity_mbps) * prices.part_usd("access_radio")
    if problem.listed.height_m.notna().any():  # a mast that stands is free
        return float(usd)
    lowest_m = as_least_cost_sees(problem, problem.users.xy[:1], np.array([kind])).heights_m[:1, 0]
    return float(usd + prices.mast_usd(lowest_m)[0])


def _masts(problem: JointProblem, candidates: Draft, is_fixed: Bools) -> Table:
    """As the bill has it, a mast that stands is free, and one made taller pays the difference."""
    prices = problem.prices
    kind = candidates.kind
    posed = as_least_cost_sees(problem, candidates.xy, kind)
    heights_m = posed.heights_m[: len(kind)]
    lowest_m = heights_m[:, 0]
    standing_m = np.where(kind == RELAY, np.nan, problem.of_listed(candidates.xy, "height_m"))
    standing_m[is_fixed & np.isnan(standing_m)] = prices.radio.ap_height_m
    relay_usd = prices.relay_usd + prices.load_w("site") * problem.watt_usd(candidates.xy)
    usd = np.where(kind == RELAY, relay_usd, problem.new_ap_usd(candidates.xy, kind))
    buys_radio = np.array([bool(each.access.resolved().capacity_mbps) for each in problem.kinds] + [False])
    usd += buys_radio[kind] * prices.part_usd("access_radio")
    usd[is_fixed] = 0.0
    is_bare = np.isnan(standing_m)
    is_raised = lowest_m > standing_m
    usd[is_bare | is_raised] += prices.mast_usd(lowest_m[is_bare | is_raised])
    usd[is_raised] -= prices.mast_usd(standing_m[is_raised])

    # A level that a site lacks stands for the one below.
    masts = np.zeros(heights_m.shape, MAST)
    masts["height_m"] = np.fmax.accumulate(heights_m, axis=1)
    masts["site_usd"] = usd[:, None] + np.maximum.accumulate(posed.mast_usd[: len(kind)], axis=1)
    return masts


def put_on_the_ground(problem: JointProblem, sites: Table) -> Table:
    """Note where each site lies on the raster that is returned: the ground, with what stands on it."""
    terrain = problem.siting.terrain
    xy = positions(sites)
    if terrain is not None and len(xy):
        if np.ptp(xy, axis=0).prod() / terrain.grids[0].cell_m ** 2 > MAX_GROUND_CELLS:
            raise StudyError(
                "the region is too large for `joint` to hold its elevation; divide it with `split_by`"
            )
        lonlat = np.column_stack(problem.plane.to_lonlat(xy))
        sites["foot_m"] = terrain.footing_m(*lonlat.T)
        if found := problem.surface.under(lonlat):
            patch, ends = found
            sites["row"] = ends.row
            sites["col"] = ends.col
            return np.ascontiguousarray(patch.ground_m, np.float32)
    return np.zeros((2, 2), np.float32)


def people_carried(radio: Radio, mbps: Floats | float) -> Floats:
    """A capacity in people. With no traffic it is infinite."""
    each_mbps = radio.demand_mbps_per_person
    return np.asarray(mbps) / each_mbps + 1e-3 if each_mbps else np.full(np.shape(mbps), np.inf)


def radio_people(problem: JointProblem) -> Floats:
    """What a radio link carries, by hundredths of the longest; -1 where it would be out too often."""
    radio = problem.backhaul.radio
    zeros = np.zeros(101)
    is_multipoint = "radio" not in problem.backhaul.media
    mbps = zeros + radio.rate_mbps(is_multipoint)
    if radio.has_budgets:  # level links at sea level fade most
        lengths_m = np.linspace(0, radio.range_m(is_multipoint), 101)
        paths = RadioPaths(radio, lengths_m, zeros, zeros, zeros + problem.plane.lat, is_multipoint)
        mbps = paths.budget().capacity_mbps
    return np.where(mbps > 0, people_carried(radio, mbps), -1.0)


def terms_of(problem: JointProblem) -> Record:
    """The backhaul's prices and limits."""
    backhaul = problem.backhaul
    prices = problem.prices
    radio = backhaul.radio
    by_road = problem.links.roads is not None
    fibre_usd_per_m = prices.trench_usd_per_m * ROAD_DETOUR if by_road else prices.fibre_usd_per_m
    max_ntbs = NO_LIMIT if backhaul.max_ntbs is None else min(backhaul.max_ntbs, NO_LIMIT)
    dearest_watt_usd = max(prices.watt_prices_usd)
    terminal_usd = prices.terminal_usd + prices.load_w("terminal") * dearest_watt_usd
    return record(
        TERMS,
        bare_radio_usd=prices.wireless_usd(backhaul.media),
        radio_usd=prices.wireless_usd(backhaul.media) + 2 * prices.load_w("dish") * dearest_watt_usd,
        transit_usd=prices.part_usd("transit_mbps") * radio.demand_mbps_per_person,
        fibre_usd_per_m=max(fibre_usd_per_m, 1e-9) if "fibre" in backhaul.media else np.inf,
        overload_usd=3 * max(terminal_usd, problem.site_usd.min() + problem.link_usd),
        terminal_people=people_carried(radio, radio.terminal_mbps),
        fibre_people=people_carried(radio, radio.fibre_mbps),
        max_link_m=min(radio.range_m("radio" not in backhaul.media) - 0.1, LONGEST_LINK_M),
        frequency_ghz=radio.frequency_ghz,
        fresnel_share=radio.fresnel_share,
        max_hops=min(backhaul.max_hops or NO_LIMIT, NO_LIMIT),
        max_ntbs=max_ntbs if "local" in backhaul.media else 0,
        by_road=by_road,
        has_ground=problem.siting.terrain is not None,
    )
