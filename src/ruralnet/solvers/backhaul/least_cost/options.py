"""The uplinks open to each site, as one table.

A row's price leaves out its parts: the things that are paid once however many links use them. These are
each step up of a mast, a tower's rent, each multipoint sector, and each stretch of trench.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ruralnet.model.records import UNREACHED, Bools, Floats, Ints
from ruralnet.model.traffic import capacity_bps
from ruralnet.physics.multipoint import NO_SECTOR
from ruralnet.solvers.backhaul.arrays import least_of_each, positions_in
from ruralnet.solvers.backhaul.least_cost.links import CandidateLinks
from ruralnet.solvers.backhaul.least_cost.multipoint import Sectors, possible_sectors, sectors_usd, shared_bps
from ruralnet.solvers.backhaul.least_cost.problem import CORE, LOCAL, UNLIMITED_BPS, BackhaulProblem, Solution
from ruralnet.support.tables import Table, table_of

# Radio links all cost the same. A hundred-thousandth of a dollar a metre prefers the shorter.
TIE_USD_PER_M = 1e-5

NEAREST_HUBS = 16
"""A site may take a sector of so many of the APs and relays that it sees, or of any tower."""

OPTION = np.dtype(
    [
        ("usd", np.float64),  # infinite for an NTB that may not be built
        ("bps", np.int64),  # what that buys
        ("terminal_usd", np.float64),  # for an NTB, each further terminal
        ("terminal_bps", np.int64),
        ("saved_usd_per_bps", np.float64),  # for an NTB, the transit that its traffic does not pay
        ("site", np.int32),
        ("uplink", np.int32),
        ("stronger", np.int32),  # the fibre beside a radio link, or -1
        ("first_part", np.int32),
        ("end_part", np.int32),
        ("sector", np.int32),  # the part that is a multipoint link's sector, or -1
        ("level", np.int8),  # the heights that it needs at the site and at the uplink
        ("uplink_level", np.int8),
        ("fibre", np.bool_),
        ("wireless", np.bool_),
    ],
    align=True,
)


@dataclass(frozen=True)
class UplinkOptions:
    """Site `s` may take `rows[first[s]:first[s + 1]]`.

    They are its own NTB, or a tower's way to the core; then links to APs and towers, cheapest first; and
    from `to_relays[s]` on, links to relays.
    """

    rows: Table
    first: Ints
    to_relays: Ints
    parts_of: Ints
    part_usd: Floats

    part_airtime: Floats
    """What a part that is a sector has for its links."""

    label: Ints
    """For each row, its sector as a solution names it."""

    trench_usd: Floats
    """For each row, its trenches along the roads, if it shares none."""

    @classmethod
    def of(
        cls,
        problem: BackhaulProblem,
        links: CandidateLinks,
        known: Sequence[Solution] = (),
        for_bound: bool = False,
    ) -> Self:
        """A mast that is raised for one link can slow another, which the search allows for.

        The sectors of the `known` solutions are among the options. A bound takes every link for a plain one.
        """
        roots = _roots(problem)
        sites = np.arange(len(problem) + 1)
        bps = links.bps if for_bound else _whatever_is_raised(problem, links)
        linked, link = _linked(problem, links._replace(bps=bps))
        label = np.full(len(link), NO_SECTOR)
        if not for_bound and (problem.may_share or (problem.start.sector != NO_SECTOR).any()):
            linked, row, label = _with_multipoint(
                problem, linked, links.length_m[link], [problem.start, *known]
            )
            link = link[row]
        own_usd = np.where(label == NO_SECTOR, (links.usd * ~links.by_road)[link], linked["usd"])
        linked["usd"] = own_usd + (0.0 if for_bound else TIE_USD_PER_M * links.length_m[link])
        rows = np.concatenate([roots, linked], dtype=OPTION)
        rows["usd"] += problem.change_usd(rows["site"], rows["uplink"], rows["fibre"])
        kind = rows["site"] * 3 + (rows["uplink"] >= 0) + (rows["uplink"] >= problem.first_relay)
        order = np.lexsort((rows["uplink"], rows["usd"], kind))
        rows = rows[order]
        kind = kind[order]
        label = np.append(np.full(len(roots), NO_SECTOR), label)[order]
        shared = np.flatnonzero(label != NO_SECTOR)
        rows["stronger"] = np.where(label == NO_SECTOR, _fibres_beside(rows, len(problem)), -1)
        user, part, part_usd = _masts_and_rents(problem, rows)
        own_trench_usd = np.zeros(len(rows))
        if problem.trenches is not None:
            uses, trench_usd = problem.trenches.shared_by([*links.route, None])
            digger, trench = uses[np.append(np.full(len(roots), -1), link)[order]].nonzero()
            np.add.at(own_trench_usd, digger, trench_usd[trench])
            user = np.append(user, digger)
            part = np.append(part, len(part_usd) + trench)
            part_usd = np.append(part_usd, trench_usd)

        sectors = Sectors.of(
            problem, rows["site"][shared], rows["uplink"][shared], label[shared], rows["bps"][shared]
        )
        rows["sector"] = -1
        rows["sector"][shared] = len(part_usd) + sectors.number
        user = np.append(user, shared)
        part = np.append(part, rows["sector"][shared])
        part_airtime = np.append(np.zeros(len(part_usd)), sectors.room)
        part_usd = np.append(part_usd, sectors_usd(problem, sectors, rows["uplink"][shared]))

        order = np.argsort(user, kind="stable")
        ends = np.searchsorted(user[order], np.arange(len(rows) + 1))
        rows["first_part"] = ends[:-1]
        rows["end_part"] = ends[1:]
        first = np.searchsorted(kind, sites * 3)
        to_relays = np.searchsorted(kind, sites[:-1] * 3 + 2)
        return cls(rows, first, to_relays, part[order], part_usd, part_airtime, label, own_trench_usd)

    def rows_of(self, solution: Solution) -> Ints:
        """The row that is most like each site's uplink, or `UNREACHED`."""
        at = np.flatnonzero(self.rows["uplink"] == solution.uplink[self.rows["site"]])
        rows = self.rows[at]
        site = rows["site"]
        above = rows["uplink"].clip(0)
        raised = (rows["level"] - solution.level[site]).clip(0)
        raised += (rows["uplink_level"] - solution.level[above]).clip(0)
        is_other = rows["fibre"] != solution.fibre[site], self.label[at] != solution.sector[site]
        best = least_of_each(site, *is_other, raised, -rows["bps"])
        choice = np.full(len(solution.uplink), UNREACHED)
        choice[site[best]] = at[best]
        return choice

    def uplinks(self, choice: Ints) -> Ints:
        """Of sites that take these rows."""
        return np.where(choice == UNREACHED, UNREACHED, self.rows["uplink"][choice]).astype(np.int64)

    def solution(self, choice: Ints, load_bps: Ints) -> Solution:
        """A radio link that is too small for its load is laid in fibre."""
        rows = self.rows[choice]
        rows = self.rows[
            np.where((load_bps > rows["bps"]) & (rows["stronger"] >= 0), rows["stronger"], choice)
        ]
        uplink = self.uplinks(choice)
        linked = uplink >= 0
        level = (rows["level"] * linked).astype(np.int64)
        np.maximum.at(level, uplink[linked], rows["uplink_level"][linked])
        return Solution(
            uplink, rows["fibre"] & linked, level, np.where(linked, self.label[choice], NO_SECTOR)
        )


def _roots(problem: BackhaulProblem) -> Table:
    """Each site's own NTB, or a tower's way to the core."""
    site = np.arange(len(problem))
    built = problem.built_terminals
    each_usd = problem.terminal_usd
    each_bps = capacity_bps(problem.settings.radio.terminal_mbps)
    may_host = (site < problem.ap_count) & ~problem.built & problem.new_ntbs_allowed
    rows = table_of(
        OPTION,
        len(problem),
        site=site,
        uplink=LOCAL,
        usd=np.select([built > 0, may_host], [0.0, each_usd], np.inf),
        bps=built.clip(1, UNLIMITED_BPS // each_bps) * each_bps,
        terminal_usd=each_usd,
        terminal_bps=each_bps,
        saved_usd_per_bps=problem.transit_usd_per_bps,
    )
    rows[problem.towers] = table_of(
        OPTION, len(problem.towers), site=problem.towers, uplink=CORE, bps=problem.tower_bps
    )
    return rows


def _whatever_is_raised(problem: BackhaulProblem, links: CandidateLinks) -> Ints:
    """The least capacity at each pair of heights and at any taller pair."""
    choice = ~np.isnan(problem.heights_m)
    both = choice[links.a, :, None] & choice[links.b, None, :]
    least = np.where(both, links.bps, np.iinfo(np.int64).max)[:, ::-1, ::-1]
    return np.minimum.accumulate(np.minimum.accumulate(least, axis=1), axis=2)[:, ::-1, ::-1] * both


def worthwhile(bps: Ints | Bools) -> Bools:
    """For each link, the pairs of heights than which no lower pair carries as much."""
    keep = bps > 0
    best = np.maximum.accumulate(np.maximum.accumulate(bps, axis=1), axis=2)
    keep[:, 1:] &= bps[:, 1:] > best[:, :-1]
    keep[:, :, 1:] &= bps[:, :, 1:] > best[:, :, :-1]
    return keep


def step_usd(problem: BackhaulProblem) -> Floats:
    """What each step up of each site's mast costs. A tower's step 0 stands for its rent."""
    usd = np.diff(np.maximum.accumulate(problem.mast_usd, axis=1), axis=1, prepend=0.0)
    usd[problem.towers, 0] = problem.site_usd[problem.towers]
    return usd


def _linked(problem: BackhaulProblem, links: CandidateLinks) -> tuple[Table, Ints]:
    """Rows for both ways along each link, and the link of each. A built site keeps the uplink that it has."""
    link, at_a, at_b = np.nonzero(worthwhile(links.bps))
    site = np.append(links.a[link], links.b[link])
    uplink = np.append(links.b[link], links.a[link])
    bps = np.tile(links.bps[link, at_a, at_b], 2)
    link = np.tile(link, 2)
    rows = table_of(
        OPTION,
        len(link),
        site=site,
        uplink=uplink,
        level=np.append(at_a, at_b),
        uplink_level=np.append(at_b, at_a),
        bps=bps,
        fibre=links.fibre[link],
        wireless=~links.fibre[link],
    )
    as_built = links.built[link] & (uplink == problem.start.uplink[site])
    keep = ~problem.is_tower(site) & (as_built | ~problem.built[site])
    return rows[keep], link[keep]


def _with_multipoint(
    problem: BackhaulProblem, rows: Table, length_m: Floats, known: Sequence[Solution]
) -> tuple[Table, Ints, Ints]:
    """These rows, and one more for each sector that a radio link could join. A built link has just its own.

    Returns the rows, the one that each comes from, and their labels.
    """
    site = rows["site"].astype(np.int64)
    hub = rows["uplink"].astype(np.int64)
    is_built = problem.built[site]
    built_label = np.where(is_built, problem.start.sector[site], NO_SECTOR)
    new = np.flatnonzero(rows["wireless"] & ~is_built & problem.may_share)
    pairs, first, pair = np.unique(site[new] * len(problem) + hub[new], True, True)
    is_near = np.isin(
        np.arange(len(pairs)), least_of_each(site[new[first]], length_m[new[first]], count=NEAREST_HUBS)
    )
    in_use = np.any([each.uplink[site[new]] == hub[new] for each in known], axis=0)
    new = new[is_near[pair] | in_use | problem.is_tower(hub[new])]
    bps = shared_bps(
        problem, site[new], hub[new], (rows["level"][new], rows["uplink_level"][new]), rows["bps"][new]
    )
    new = new[bps > 0]
    link, label = possible_sectors(problem, site[new], hub[new], known)
    shared = rows[new[link]]
    shared["bps"] = bps[bps > 0][link]
    shared["usd"] = problem.prices.sector_radio_usd + problem.dish_usd[shared["site"]]
    return np.append(rows, shared), np.append(np.arange(len(rows)), new[link]), np.append(built_label, label)


def _fibres_beside(rows: Table, sites: int) -> Ints:
    """For each radio link, the row of the fibre between the same sites; else -1."""
    pair = rows["site"].astype(np.int64) * (sites + 3) + rows["uplink"]
    fibres = np.flatnonzero(rows["fibre"])
    return np.where(rows["fibre"], -1, np.append(fibres, -1)[positions_in(pair[fibres], pair)])


def mast_steps(site: Ints, level: Ints, levels: int) -> tuple[Ints, Ints]:
    """Pairs of a link and a step of a mast that it needs, as an index into the flattened `step_usd`.

    `site` and `level` have a row for each link, and a column for each of its ends.
    """
    link, end, step = np.nonzero(np.arange(levels) <= level[..., None])
    return link, site[link, end] * levels + step


def _masts_and_rents(problem: BackhaulProblem, rows: Table) -> tuple[Ints, Ints, Floats]:
    """Pairs of a row and a part that it pays for, and the parts' prices."""
    part_usd = step_usd(problem).ravel()
    site = np.column_stack([rows["site"], rows["uplink"].clip(0)])
    row, part = mast_steps(
        site, np.column_stack([rows["level"], rows["uplink_level"]]), problem.heights_m.shape[1]
    )
    paid = (rows["uplink"][row] >= 0) & (part_usd[part] > 0)
    return row[paid], part[paid].astype(np.int64), part_usd
