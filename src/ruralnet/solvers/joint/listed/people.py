"""Which listed sites are open, and whose traffic each takes."""

from typing import NamedTuple, Self

import numpy as np

from ruralnet.model.projection import found_among
from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.solvers.joint.problem import JointProblem
from ruralnet.solvers.linear_program import LinearProgram
from ruralnet.solvers.placement.allowed_area import AllowedArea
from ruralnet.solvers.placing import Placer


def usable_sites(problem: JointProblem) -> Floats:
    """The fixed APs and then the candidates; none if sites are free."""
    siting = problem.siting
    if siting.candidate_xy is None:
        return np.empty((0, 2))
    xy = np.vstack([AllowedArea(siting.allowed).admits(siting.candidate_xy), problem.facility_sites_xy])
    xy = np.unique(xy, axis=0)
    return np.vstack([siting.fixed_xy, xy[found_among(xy, siting.fixed_xy, 0.0) < 0]])


class Coverage(NamedTuple):
    """People whom the same sites reach, and the same one best, are a group. Each has a row for each site."""

    group: Ints
    site: Ints
    is_best: Bools

    weight: Floats
    """Of each group, in `unit_people`."""

    unit_people: float

    @classmethod
    def of(cls, placer: Placer, xy: Floats) -> Self:
        """By the audit's own count. The fixed APs come first in `xy`."""
        reach = placer.counted(placer.describe(xy, np.zeros(len(xy), np.int64))).reach
        people = placer.case.people.population.to_numpy(float) * ~placer.existing.has_service
        part = np.cumsum(reach.serves) - 1
        # A sum of random numbers names a set of sites, and the best of them.
        marks = np.random.default_rng(0).integers(2**63, size=(2, len(xy)))
        names = np.zeros(int(reach.serves.sum()), np.int64)
        np.add.at(names, part, marks[reach.serves.astype(int), reach.ap_row])
        _, first, group = np.unique(names, return_index=True, return_inverse=True)
        weight = np.bincount(group, (people[reach.user_row] * reach.share)[reach.serves])
        rows = np.isin(part, first)
        unit_people = float(weight.sum()) / len(xy) or 1.0
        site = reach.ap_row[rows].astype(np.int64)
        return cls(group[part[rows]], site, reach.serves[rows], weight / unit_people, unit_people)


class Loads(NamedTuple):
    """Each site's variables: whether it `is_open`, and its `own` people. Those lie between two limits."""

    is_open: Ints
    own: Ints
    least: Floats
    most: Floats


def add_coverage(
    program: LinearProgram, coverage: Coverage, is_open: Ints, people: float
) -> tuple[Loads, int]:
    """The loads, and the row that asks for so many `people`.

    An open site takes all those for whom it is the best. The others go to any open site that reaches them.
    """
    group, site, is_best, weight, unit_people = coverage
    free = np.flatnonzero(~is_best)
    each = np.arange(len(free))
    takes = is_open[site]
    takes[free] = program.variables(np.zeros(len(free)))
    program.require(len(free), (each, is_open[site[free]], 1), (each, takes[free], -1))
    program.require(len(weight), (group, takes, 1), most=1)
    count = len(is_open)
    own = program.variables(np.zeros(count), np.inf)
    program.require(count, (site, takes, weight[group]), (np.arange(count), own, -1), most=0)
    (target,) = program.require(1, (0, own, 1), least=people / unit_people * (1 - 1e-9))
    least = np.bincount(site, weight[group] * is_best, count).astype(float)
    most = np.bincount(site, weight[group], count).astype(float)
    return Loads(is_open, own, least, most), int(target)
