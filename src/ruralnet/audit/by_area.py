"""A plan's counts and costs by area, in rows that sum to the plan's.

A site's cost falls on the areas in proportion to the people whom it covers in each. What several sites share,
such as a link, a relay, a terminal or a tower, falls on the sites downstream of it in proportion to their
people. The plan's subsidy falls on the areas that lose money, in proportion to their loss.
"""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ruralnet.audit.bill import capital_and_yearly_usd, link_charges, node_charges
from ruralnet.audit.count import Count
from ruralnet.audit.network import LoadedNetwork
from ruralnet.model.areas import AreaMap
from ruralnet.model.cells import Cells
from ruralnet.model.money import revenue_usd
from ruralnet.model.plan import Plan
from ruralnet.model.projection import earth_centred, found_among
from ruralnet.model.records import Bools, Floats, Ints

TRACE_OF_PEOPLE = 1e-9
"""So that an AP that covers nobody still has a part, which falls on the area that it stands in."""


class AreaCount:
    """The people of each area, under one count."""

    def __init__(self, areas: AreaMap, of_user: Ints, count: Count) -> None:
        self.areas = areas
        self.of_user = of_user
        self.count = count
        coverage = count.access.coverage
        reach = coverage.reach
        user = reach.user_row[reach.serves]
        pairs = reach.ap_row[reach.serves], of_user[user]
        people = coverage.people[user] * reach.share[reach.serves]
        self.covered = csr_array((people, pairs), (coverage.ap_count, len(areas.names)))
        """The people of each AP in each area."""
        self.of_facility = areas.rows_of(Cells(count.access.facilities.lonlat))

    def total(self, area: Ints, amounts: Floats | Bools) -> Floats:
        return np.bincount(area, amounts, len(self.areas.names)).astype(np.float64)

    @property
    def population(self) -> Floats:
        return self.total(self.of_user, self.count.access.coverage.people)

    @property
    def connected(self) -> Floats:
        return np.asarray(self.count.network.links.reached[: self.covered.shape[0]] @ self.covered)

    @property
    def served(self) -> Floats:
        """Where the air is counted, by the homes that it serves. Otherwise by each AP's people."""
        service = self.count.service
        if service.signal is not None:
            users = earth_centred(*self.count.access.cells.lonlat.T)
            user = found_among(earth_centred(service.signal.lon, service.signal.lat), users, np.inf)
            served = self.total(self.of_user[user], service.signal.served.to_numpy())
        else:
            own = self.count.access.coverage.served
            served = (service.served[: len(own)] / np.maximum(own, TRACE_OF_PEOPLE)) @ self.covered
        # Homes are a sample, and people may use another AP than their own, so an area can get too many.
        served = np.minimum(served, self.connected)
        room = self.connected - served
        return np.asarray(served + room * (self.count.people_served - served.sum()) / max(room.sum(), 1e-9))

    @property
    def facilities_served(self) -> Floats:
        ap = self.count.service.facility_ap
        return self.total(self.of_facility, np.zeros(len(self.of_facility)) if ap is None else ap >= 0)


def areas_table(
    plan: Plan, count: Count, standing: Count | None, connected_facilities: Bools
) -> pd.DataFrame:
    assert plan.areas is not None
    areas = AreaMap.of(plan.areas)
    access = count.access
    network = count.network
    here = AreaCount(areas, areas.rows_of(access.cells), count)
    coverage = access.coverage
    of_ap = areas.rows_of(Cells(access.aps))
    standing_in = csr_array(
        (np.full(len(of_ap), TRACE_OF_PEOPLE), (np.arange(len(of_ap)), of_ap)), here.covered.shape
    )
    weight = coverage.served + TRACE_OF_PEOPLE
    capital_usd, yearly_usd = (_at_aps(network, weight) / weight) @ (here.covered + standing_in)
    cost_usd = capital_usd + yearly_usd * network.catalogue.annuity
    table = pd.DataFrame(
        {
            "area": pd.array(areas.names, "string"),
            "population": here.population,
            "already_covered": here.total(here.of_user, coverage.population * coverage.existing.by_map),
            "tower_covered": here.total(here.of_user, coverage.population * coverage.existing.by_tower),
            "covered": here.covered.sum(axis=0),
            "people_connected": here.connected,
            "people_served": here.served,
            "share_served": here.served / np.where(here.population > 0, here.population, np.nan),
            "ap_count": np.bincount(of_ap, minlength=len(areas.names)),
            "facilities": np.bincount(here.of_facility, minlength=len(areas.names)),
            "facilities_connected": here.total(here.of_facility, connected_facilities).astype(int),
            "facilities_served": here.facilities_served.astype(int),
            "capital_usd": _in_cents(capital_usd),
            "yearly_usd": _in_cents(yearly_usd),
            "cost_usd": _in_cents(cost_usd),
            "subsidy_usd": np.nan,
        }
    )
    new_people = here.served
    new_facilities = here.facilities_served
    if standing:
        before = AreaCount(areas, here.of_user, standing)
        new_people = _gains(new_people, before.served)
        new_facilities = _gains(new_facilities, before.facilities_served)
        table["new_people_served"] = new_people
    if plan.business and not np.isnan(new_people).any():
        each_usd = [revenue_usd(*one, plan.business, plan.costs) for one in ((1, 0), (0, 1))]
        table["revenue_usd"] = _in_cents(new_people * each_usd[0] + new_facilities * each_usd[1])
        table["npv_usd"] = (table.revenue_usd - table.cost_usd).round(2)
        table["subsidy_usd"] = _in_cents(_gains(table.cost_usd.to_numpy(), table.revenue_usd.to_numpy()))
    is_empty = not table.iloc[-1].drop(["area", "share_served"]).astype(float).round(2).any()
    return table[:-1] if is_empty else table


def _at_aps(network: LoadedNetwork, weight: Floats) -> Floats:
    """The capital and the yearly cost, as two rows, that fall on each AP."""
    nodes = network.nodes
    links = network.links
    count = nodes.site_count
    catalogue = network.catalogue
    usd = capital_and_yearly_usd(node_charges(network), catalogue)
    own_usd = usd[:, : nodes.ap_count].copy()
    usd[:, : nodes.ap_count] = 0.0
    nearest_first = np.append(links.hops, np.full(len(links.backups), count + 1))
    np.add.at(usd.T, links.target, capital_and_yearly_usd(link_charges(network, nearest_first), catalogue).T)
    weight = weight * links.reached[: nodes.ap_count]
    behind = network.downstream(np.pad(weight, (0, nodes.relay_count)))
    # What only spares lead to, such as a spare terminal, falls on the site that the spare protects.
    for spare in links.backups[::-1].tolist():
        idle, protected = sorted((links.source[spare], links.target[spare]), key=lambda node: behind[node])
        if not behind[idle] and behind[protected]:
            usd[:, protected] += usd[:, idle]
            usd[:, idle] = 0.0
    each_usd = usd / np.where(behind > 0, behind, np.inf)
    for site in np.argsort(links.hops, kind="stable").tolist():
        if links.reached[site]:
            each_usd[:, site] += each_usd[:, links.parent[site]]
    left_usd = usd[:, behind == 0].sum(axis=1, keepdims=True)
    if not weight.any():
        weight = np.ones(len(weight))
    return np.asarray(own_usd + weight * (each_usd[:, : nodes.ap_count] + left_usd / weight.sum()))


def _gains(after: Floats, before: Floats) -> Floats:
    """None is negative, and together they are the gain of the whole, if it has one."""
    gains = np.maximum(after - before, 0.0)
    return np.asarray(gains * max(after.sum() - before.sum(), 0.0) / max(gains.sum(), 1e-9))


def _in_cents(usd: Floats) -> Floats:
    """Rounded so that the sum is the rounded sum."""
    return np.diff(np.cumsum(usd).round(2), prepend=0.0).round(2) + 0.0
