"""How many people some APs could serve: no more than they cover, and no more than their air time carries."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

from ruralnet.config.access import ApKind
from ruralnet.config.engineering import Radio
from ruralnet.physics.downlink import most_people


class AirLimit(NamedTuple):
    """Of the best of some kinds of AP, with no interference and a perfect signal."""

    people_per_radio: float
    radios_per_ap: int

    @classmethod
    def of(cls, kinds: Sequence[ApKind], radio: Radio) -> Self:
        access = [kind.access.resolved() for kind in kinds]
        people = max(most_people(each, radio.demand_mbps_per_person) for each in access)
        return cls(people, max(each.most_radios or 1 for each in access))

    def most_served(self, ap_count: int) -> float:
        return ap_count * self.radios_per_ap * self.people_per_radio if ap_count else 0.0

    def fewest_radios(self, people: float) -> int:
        return math.ceil(people / self.people_per_radio * (1 - 1e-6))

    def fewest_aps(self, people: float) -> int:
        return -(-self.fewest_radios(people) // self.radios_per_ap)
