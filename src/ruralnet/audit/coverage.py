"""Who is covered, counted from a table of reach."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ruralnet.model.checked_table import CheckedTable
from ruralnet.model.reach import Reach
from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.physics.disc import Disc


class ExistingService(NamedTuple):
    """The users who are marked `already_covered`, and those others who live near a tower."""

    by_map: Bools
    by_tower: Bools

    @classmethod
    def of(cls, people: pd.DataFrame, towers: pd.DataFrame, tower_coverage_m: float | None) -> Self:
        users = CheckedTable(people, "people", [])
        by_map = users.flags("already_covered")
        if tower_coverage_m is None:
            return cls(by_map, np.zeros_like(by_map))
        listed = CheckedTable(towers, "towers", [])
        serving = listed.positions()[~listed.flags("is_fibre") & ~listed.flags("beyond_margin")]
        return cls(by_map, Disc(tower_coverage_m).covers(users.positions(), serving) & ~by_map)

    @property
    def has_service(self) -> Bools:
        return self.by_map | self.by_tower


class Overlap(NamedTuple):
    """Groups of people whom several APs reach. AP `a` reaches `groups[first[a]:first[a + 1]]`."""

    people: Floats
    server: Ints
    """The AP that serves each group once all are built."""

    groups: Ints
    first: Ints

    @classmethod
    def of_nobody(cls, aps: int) -> "Overlap":
        return cls(np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(aps + 1, np.int64))

    def alone(self, served: Floats) -> Floats:
        """Those of each AP's people whom no other reaches."""
        return np.maximum(served - np.bincount(self.server, self.people, len(served)), 0.0)

    def earliest(self, step: Ints) -> Ints:
        """For each group, the least `step` of the APs that reach it."""
        earliest = step[self.server]
        np.minimum.at(earliest, self.groups, np.repeat(step, np.diff(self.first)))
        return earliest


@dataclass(frozen=True)
class Coverage:
    """The users who have service already count for no AP."""

    reach: Reach
    population: Floats
    existing: ExistingService
    ap_count: int

    @classmethod
    def as_given(cls, served: Floats) -> Self:
        """Each AP's people stand at its foot, and there are no others."""
        rows = np.arange(len(served), dtype=np.int32)
        everyone = np.ones(len(served), dtype=bool)
        return cls(
            Reach(rows, np.ones(len(rows)), rows, everyone),
            served,
            ExistingService(~everyone, ~everyone),
            len(served),
        )

    @cached_property
    def served(self) -> Floats:
        serves = self.reach.serves
        return np.bincount(self.reach.ap_row[serves], self._people(serves), self.ap_count).astype(np.float64)

    @property
    def first_reached(self) -> Floats:
        """For each AP, the people whom it reaches and no earlier one does."""
        leads = np.flatnonzero(self.reach.serves)
        first = np.minimum.reduceat(self.reach.ap_row, leads) if len(leads) else leads
        return np.bincount(first, self._people(leads), self.ap_count).astype(np.float64)

    @cached_property
    def overlap(self) -> Overlap:
        serves = self.reach.serves
        shared = np.flatnonzero(~(serves & np.append(serves[1:], True)))
        ap = self.reach.ap_row[shared].astype(np.int64)
        leads = serves[shared]
        order = np.argsort(ap, kind="stable")
        first = np.searchsorted(ap[order], np.arange(self.ap_count + 1))
        return Overlap(self._people(shared[leads]), ap[leads], (np.cumsum(leads) - 1)[order], first)

    @cached_property
    def metrics(self) -> dict[str, Any]:
        population = float(self.people.sum())
        covered = float(self.served.sum())
        return {
            "population": population,
            "covered": covered,
            "coverage": share_covered(covered, population),
            "rho": connectivity_ratio(covered, self.ap_count, population),
            "ap_count": self.ap_count,
            "tower_covered": float(self.population[self.existing.by_tower].sum()),
            "already_covered": float(self.population[self.existing.by_map].sum()),
        }

    @cached_property
    def people(self) -> Floats:
        """Of each user, if they have no service yet."""
        return self.population * ~self.existing.has_service

    def _people(self, rows: Bools | Ints) -> Floats:
        return np.asarray(self.people[self.reach.user_row[rows]] * self.reach.share[rows])


def share_covered(covered: float, population: float) -> float:
    return 1.0 if covered >= population * (1 - 1e-12) else covered / population


def connectivity_ratio(covered: float, ap_count: int, population: float) -> float:
    """The paper's ρ = |C|² / (|A|·|U|): people covered per AP, times the share covered."""
    return covered**2 / (ap_count * population) if ap_count and population else 0.0
