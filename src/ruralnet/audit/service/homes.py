"""The points at which the air is counted: homes for the people covered, and then the facilities."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ruralnet.audit.coverage import Coverage
from ruralnet.audit.facilities import Facilities
from ruralnet.model.cells import Cells
from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.physics.propagation import Propagation

FEWEST_HOMES = 20_000
MOST_HOMES = 60_000
HOMES_PER_AP = (12, 60)
"""The fewest, which even a small AP or one of a huge plan gets, and the usual number."""


@dataclass(frozen=True)
class Homes:
    """Each stands for some of the `people` whom its `server` covers. AP `ap[i]` covers `home[i]`."""

    lonlat: Floats
    people: Floats
    server: Ints

    facility: Ints
    """The row of the facility that each is, or -1."""

    home: Ints
    ap: Ints

    @classmethod
    def of(
        cls, cells: Cells, coverage: Coverage, facilities: Facilities, aps: Floats, model: Propagation
    ) -> Self:
        lonlat, people = _drawn(cells, coverage)
        reach = model.reach(Cells(lonlat), aps)
        covered, home = np.unique(reach.user_row, return_inverse=True)
        server = reach.ap_row[reach.serves].astype(np.int64)
        people = people[covered]
        # Each AP's homes add up to the people whom it was found to cover.
        people = people * coverage.served[server] / np.bincount(server, people)[server]

        others = facilities.reach
        facility, place = np.unique(others.user_row, return_inverse=True)
        return cls(
            np.vstack([lonlat[covered], facilities.lonlat[facility]]),
            np.pad(people, (0, len(facility))),
            np.append(server, others.ap_row[others.serves]),
            np.append(np.full(len(covered), -1), facility),
            np.append(home, len(covered) + place),
            np.append(reach.ap_row, others.ap_row).astype(np.int64),
        )

    @property
    def is_facility(self) -> Bools:
        return self.facility >= 0


def _drawn(cells: Cells, coverage: Coverage) -> tuple[Floats, Floats]:
    """Positions and their people: the users themselves if they are few points, or else an even sample."""
    reach = coverage.reach
    users = np.unique(reach.user_row).astype(np.int64)
    users = users[coverage.people[users] > 0]
    people = coverage.population[users]
    fewest, usual = (each * coverage.ap_count for each in HOMES_PER_AP)
    count = max(int(np.clip(usual, FEWEST_HOMES, MOST_HOMES)), fewest)
    if not len(users) or (cells.sides_m is None and len(users) <= count):
        return cells.lonlat[users], people

    # The people of a small AP are drawn more often, and each draw then stands for fewer.
    least_people = HOMES_PER_AP[0] * people.sum() / count
    boost = np.ones(len(coverage.population))
    of_ap = least_people / np.maximum(coverage.served, 1e-9)
    np.maximum.at(boost, reach.user_row[reach.serves], of_ap[reach.ap_row[reach.serves]])
    odds = np.minimum(people * boost[users], np.maximum(people, least_people))
    count = round(count * odds.sum() / people.sum())
    drawn, lonlat = cells[users].drawn(odds, count)
    return lonlat, (people / odds)[drawn]
