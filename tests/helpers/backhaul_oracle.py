"""Seeded cases, a checker and a HiGHS model for least_cost, sharing no code with the solver.

Only the terrain's verdict on a single link comes from the library; it has tests of its own.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from pyproj import Geod
from scipy import ndimage
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array
from studies import write_raster

from ruralnet.config.backhaul import LeastCost
from ruralnet.model.projection import LocalProjection
from ruralnet.model.records import Sites
from ruralnet.physics.clearance import Masts, clearance_m, is_overland
from ruralnet.solvers.backhaul import connect

GEOD = Geod(ellps="WGS84")
EXACT = {"mip_rel_gap": 1e-6}
MEDIA = ["radio fibre local"] * 4 + ["radio local", "fibre local", "radio fibre"]


def scatter(rng, count, width_deg, height_m, lon=30.0, lat=0.0):
    return Masts(
        lon + rng.uniform(0, width_deg, count),
        lat + rng.uniform(0, width_deg, count),
        np.full(count, height_m),
    )


@dataclass(frozen=True)
class Case:
    aps: Masts
    served: np.ndarray
    towers: Masts
    settings: LeastCost
    terrain: object = None

    @property
    def sites(self):
        plane = LocalProjection.around(self.aps.lon, self.aps.lat)
        return Sites(
            plane.to_xy(self.aps.lon, self.aps.lat),
            plane.to_xy(self.towers.lon, self.towers.lat),
            served=self.served,
            tower_height_m=self.towers.height_m,
            centre=(plane.lon, plane.lat),
            terrain=self.terrain,
        )

    def solve(self):
        (forest,) = connect(self.sites, self.settings)
        return forest

    def but(self, **settings):
        return replace(self, settings=LeastCost(**self.settings.model_dump() | settings))


def hills(path, seed, width_deg, relief_m=150.0, sea_share=0.0, west=29.99, south=-0.01):
    """Write made-up ground at one arc-second, with features from a few hundred metres to 10 km across."""
    rng, size = np.random.default_rng(seed), round((width_deg + 0.02) * 3600)
    ground = np.zeros((size, size), dtype="float32")
    for cells, weight in ((256, 1.0), (64, 0.3), (16, 0.06)):
        coarse = rng.normal(size=(size // cells + 2,) * 2).astype("float32")
        ground += weight * ndimage.zoom(coarse, size / len(coarse), order=1)
    ground = (ground - np.quantile(ground[::8, ::8], sea_share)) * relief_m / 4 + 5 * (not sea_share)
    return write_raster(path, ground.clip(0).astype("float32"), west, south + size / 3600, 1 / 3600)


def small_case(seed, count=9, terrain=None):
    """Up to 0.2° across, from 30° E on the equator."""
    rng = np.random.default_rng(seed)
    width_deg = rng.choice([0.04, 0.1, 0.2])
    media = str(rng.choice(MEDIA)).split()
    return Case(
        aps=scatter(rng, count, width_deg, 15.0),
        served=np.round(rng.lognormal(rng.choice([6.5, 7.3, 8.0]), 0.8, count)),
        towers=scatter(rng, rng.integers(0 if "local" in media else 1, 3), width_deg, 25.0),
        settings=LeastCost(
            radio={
                "max_link_m": width_deg * rng.choice([35e3, 60e3]),
                "demand_mbps_per_person": rng.choice([0, 0.05, 0.05]),
            },
            costs={"fibre_usd_per_km": rng.choice([1500, 7500])},
            media=media,
            max_hops=[1, 2, 3, 4, None][rng.integers(5)],
            max_ntbs=[None, None, None, 1, 2][rng.integers(5)],
        ),
        terrain=terrain,
    )


def present_usd(costs, capital, yearly=0.0):
    years = range(1, costs.horizon_years + 1)
    return capital + sum(
        (costs.upkeep_share * capital + yearly) / (1 + costs.discount_rate) ** y for y in years
    )


def all_masts(case):
    aps, towers = case.aps, case.towers
    return Masts(
        *(np.append(getattr(aps, name), getattr(towers, name)) for name in ("lon", "lat", "height_m"))
    )


def link_prices(case, medium, ends, others):
    """The present value of each link; infinite where it cannot be built."""
    masts, costs, terrain = all_masts(case), case.settings.costs, case.terrain
    near, far = masts[np.array(ends, dtype=int)], masts[np.array(others, dtype=int)]
    length_m = GEOD.inv(near.lon, near.lat, far.lon, far.lat)[2]
    usable = np.full(len(near), medium in case.settings.media)
    if medium == "radio":
        capital = np.full(len(near), costs.radio_link_usd)
        usable &= length_m <= case.settings.radio.max_link_m
        if terrain:
            usable &= clearance_m(terrain, near, far, case.settings.radio.frequency_ghz) >= 0
    else:
        capital = length_m / 1000 * costs.fibre_route_factor * costs.fibre_usd_per_km
        if terrain:
            usable &= is_overland(terrain, near, far)
    return np.where(usable, present_usd(costs, capital), np.inf)


def hosts(case, forest):
    """The AP at whose site each NTB stands."""
    at = {tuple(xy): ap for ap, xy in enumerate(case.sites.ap_xy.tolist())}
    return [at[tuple(xy)] for xy in forest.ntb_xy.tolist()]


def recheck(case, forest):
    """Assert that the plan keeps every limit, and return its cost without the APs' sites."""
    count, sites, radio, costs = len(case.aps), hosts(case, forest), case.settings.radio, case.settings.costs
    parent = forest.parent.tolist()
    assert len(sites) <= (count if case.settings.max_ntbs is None else case.settings.max_ntbs)
    load = [0.0] * (count + len(sites) + len(case.towers))
    reached = [ap for ap in range(count) if parent[ap] >= 0]
    for ap in range(count):
        assert (parent[ap] >= 0) == bool(forest.medium[ap]) == (not forest.unreached_reason[ap])
    for ap in reached:
        chain = [ap]
        while chain[-1] < count:
            chain.append(parent[chain[-1]])
            assert chain[-1] >= 0 and len(chain) - 1 <= (case.settings.max_hops or count)
        for node in chain:
            load[node] += case.served[ap] * radio.demand_mbps_per_person

    usd = 0.0
    for ntb, site in enumerate(sites, start=count):
        assert "local" in case.settings.media and parent[site] == ntb
        terminals = terminals_for(load[ntb], radio)
        usd += terminals * present_usd(costs, costs.terminal_usd, costs.terminal_yearly_usd)
    assert [ap for ap in reached if forest.medium[ap] == "local"] == sites
    mast = [*range(count), *sites, *range(count, count + len(case.towers))]
    for medium, capacity in (("radio", radio.link_mbps), ("fibre", radio.fibre_mbps)):
        aps = [ap for ap in reached if forest.medium[ap] == medium]
        assert all(load[ap] <= capacity + 1e-6 for ap in aps)
        if aps:
            usd += link_prices(case, medium, aps, [mast[parent[ap]] for ap in aps]).sum()
    assert math.isfinite(usd), "a link cannot be built"
    assert 0 <= forest.cost_gap_usd <= usd + 1e-6
    return usd


class Program:
    """A mixed-integer program, built a variable and a row at a time."""

    def __init__(self):
        self.columns, self.rows = [], []

    def variable(self, usd=0.0, whole=False, most=np.inf):
        self.columns.append((usd, whole, most))
        return len(self.columns) - 1

    def require(self, terms, least=-np.inf, most=np.inf):
        self.rows.append((terms, least, most))

    def solved(self, relaxed=False, **options):
        usd, whole, most = np.array(self.columns, dtype=float).T
        terms, low, high = zip(*self.rows, strict=True)
        entries = [(row, *entry) for row, each in enumerate(terms) for entry in each.items()]
        row, column, value = zip(*entries, strict=True)
        rows = LinearConstraint(csr_array((value, (row, column)), (len(terms), len(usd))), low, high)
        whole = whole * (not relaxed)
        return milp(usd, integrality=whole, bounds=Bounds(0, most), constraints=rows, options=EXACT | options)

    def minimum(self):
        result = self.solved()
        assert result.status in (0, 2), result.message
        return result.fun


def highs_optimum(case):
    """The least cost of connecting every AP, without their sites, or None if that cannot be done.

    A binary picks each AP's uplink, and traffic flows along those picked. Under a hop limit the binary
    picks a level too: an AP with its own NTB is at level 0, since its neighbours reach that NTB in one hop.
    With no limit, a second flow of one unit from each AP rules out loops.
    """
    settings, program = case.settings, Program()
    aps, radio, costs = range(len(case.aps)), settings.radio, settings.costs
    demand = case.served * radio.demand_mbps_per_person
    levels = range(1, (settings.max_hops or 1) + 1)
    local = [program.variable(whole=True, most="local" in settings.media) for _ in aps]
    at_level = defaultdict(list, {(ap, 0): [local[ap]] for ap in aps})
    arcs, needs_parent = [], defaultdict(list)
    pairs = [(a, b) for a, b in product(aps, range(len(aps) + len(case.towers))) if a != b]
    for medium, capacity in (("radio", radio.link_mbps), ("fibre", radio.fibre_mbps)):
        for (ap, site), usd in zip(pairs, link_prices(case, medium, *zip(*pairs, strict=True)), strict=True):
            if np.isfinite(usd):
                picks = {level: program.variable(usd, True, 1) for level in (levels if site in aps else [1])}
                arcs.append((ap, site, capacity, picks.values()))
                for level, pick in picks.items():
                    at_level[ap, level].append(pick)
                    if site in aps and settings.max_hops:
                        needs_parent[ap, site, level].append(pick)
    for (_, site, level), picks in needs_parent.items():
        program.require(dict.fromkeys(picks, 1) | dict.fromkeys(at_level[site, level - 1], -1), most=0)

    def flow(supply, limited):
        """Send `supply` from every AP. Returns the variables for what goes up from each NTB."""
        uplinked = [program.variable() for _ in aps]
        balance = [{uplinked[ap]: 1} for ap in aps]
        for ap, site, capacity, picks in arcs:
            carried, most = program.variable(), min(capacity if limited else np.inf, supply.sum())
            program.require({carried: 1} | dict.fromkeys(picks, -most), most=0)
            program.require({carried: 1} | dict.fromkeys(picks, -supply[ap]), least=0)
            balance[ap][carried] = 1
            if site in aps:
                balance[site][carried] = -1
        for ap in aps:
            program.require(balance[ap], supply[ap], supply[ap])
            program.require({uplinked[ap]: 1, local[ap]: -supply.sum()}, most=0)
        return uplinked

    if not settings.max_hops and not demand.all():
        flow(np.ones(len(aps)), limited=False)
    terminal_usd = present_usd(costs, costs.terminal_usd, costs.terminal_yearly_usd)
    terminals = [program.variable(terminal_usd, whole=True) for _ in aps]
    for ap, uplinked in enumerate(flow(demand, limited=True)):
        program.require({pick: 1 for level in (0, *levels) for pick in at_level[ap, level]}, 1, 1)
        program.require({uplinked: 1, terminals[ap]: -radio.terminal_mbps}, most=0)
        program.require({local[ap]: terminals_for(demand[ap], radio), terminals[ap]: -1}, most=0)
    if not len(case.towers):  # implied, but HiGHS takes minutes to see it
        program.require(dict.fromkeys(terminals, 1), least=terminals_for(demand.sum(), radio))
    if settings.max_ntbs is not None:
        program.require(dict.fromkeys(local, 1), most=settings.max_ntbs)
    return program.minimum()


def terminals_for(load_mbps, radio):
    return max(math.ceil(load_mbps / radio.terminal_mbps - 1e-9), 1)
