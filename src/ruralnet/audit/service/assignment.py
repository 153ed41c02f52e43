"""Give facilities and people a radio and a route, as far as air time and the backhaul have room."""

from typing import NamedTuple

import numpy as np

from ruralnet.audit.network import NO_NODE, LoadedNetwork
from ruralnet.config.engineering import Radio
from ruralnet.model.records import UNREACHED, Bools, Floats, Ints, Words
from ruralnet.model.traffic import BPS_PER_MBPS

TINY = 1e-9


class Wanting(NamedTuple):
    """Groups of people, and facilities, which are served whole or not at all."""

    number: Floats
    """The people in each group; 1 for a facility."""

    mbps_each: Floats
    is_facility: Bools

    @classmethod
    def of(cls, people: Floats, is_facility: Bools, radio: Radio) -> "Wanting":
        mbps_each = np.where(is_facility, radio.demand_mbps_per_facility, radio.demand_mbps_per_person)
        return cls(np.where(is_facility, 1.0, people), mbps_each, is_facility)


class Choices(NamedTuple):
    """In order of preference: a group may use this AP's radio, for `airtime` each."""

    group: Ints
    ap: Ints
    radio: Ints
    airtime: Floats

    def only(self, rows: Bools | Ints) -> "Choices":
        return Choices._make(column[rows] for column in self)


class Routes(NamedTuple):
    """The nodes that could fill up: the first on each AP's route, the next above each, and their room."""

    entry: list[int]
    above: list[int]
    room_mbps: list[float]

    @classmethod
    def without_limit(cls, aps: int) -> "Routes":
        return cls([NO_NODE] * aps, [], [])

    @classmethod
    def of(cls, network: LoadedNetwork, wanting: Wanting, choices: Choices) -> "Routes":
        """Only a node that could fill up needs watching, which keeps long routes cheap."""
        room_mbps = np.nan_to_num(network.capacity_bps / BPS_PER_MBPS, nan=np.inf, posinf=np.inf)
        asked = (wanting.number * wanting.mbps_each)[choices.group]
        asked_mbps = np.bincount(choices.ap, asked, network.nodes.site_count).astype(np.float64)
        first = network.first_on_route(network.downstream(asked_mbps) > room_mbps)
        return cls(first.tolist(), network.first_above(first), room_mbps.tolist())


class Assignment(NamedTuple):
    taken: Floats
    """For each of `choices`, the people who take it, or 1 if its facility does."""

    choices: Choices

    waiting: Floats
    """In each group."""

    room_mbps: Floats
    """What each node of the routes has left."""

    def people(self, wanting: Wanting, aps: int) -> Floats:
        """Those whom each AP serves."""
        taken = self.taken * ~wanting.is_facility[self.choices.group]
        return np.bincount(self.choices.ap, taken, aps).astype(np.float64)

    def facility_ap(self, wanting: Wanting) -> Ints:
        """For each group that is a facility, the AP that serves it, or -1."""
        ap = np.full(len(wanting.number), -1)
        ap[self.choices.group[self.taken > 0]] = self.choices.ap[self.taken > 0]
        return ap[wanting.is_facility]

    def airtime(self, radios: int) -> Floats:
        return np.bincount(self.choices.radio, self.taken * self.choices.airtime, radios).astype(np.float64)


def assign(wanting: Wanting, choices: Choices, routes: Routes) -> Assignment:
    """Facilities go first, and then people."""
    choices = choices.only(np.argsort(~wanting.is_facility[choices.group], kind="stable"))
    entry = routes.entry
    above = list(routes.above)
    room_mbps = list(routes.room_mbps)
    waiting, mbps_each, is_facility = (column.tolist() for column in wanting)
    free = [1.0] * (int(choices.radio.max(initial=0)) + 1)
    taken = np.zeros(len(choices.group))
    rows = zip(*(column.tolist() for column in choices), strict=True)
    for row, (group, ap, radio, airtime) in enumerate(rows):
        if waiting[group] <= TINY or (free[radio] <= 0 and airtime):
            continue
        amount = min(waiting[group], free[radio] / airtime) if airtime else waiting[group]
        mbps = mbps_each[group]
        route = []
        node = entry[ap] if mbps else NO_NODE
        while node != NO_NODE and amount > TINY:
            route.append(node)
            amount = min(amount, room_mbps[node] / mbps)
            node = above[node]
        if route and room_mbps[route[-1]] <= TINY:
            for node in route[:-1]:  # they lead to a node that is full for good
                above[node] = route[-1]
        if amount <= (1 - TINY if is_facility[group] else TINY):
            continue
        for node in route:
            room_mbps[node] -= amount * mbps
        waiting[group] -= amount
        free[radio] -= amount * airtime
        taken[row] = amount
    return Assignment(taken, choices, np.array(waiting), np.array(room_mbps))


def working(network: LoadedNetwork, broken: Bools) -> Bools:
    """The sites that have a route with no `broken` uplink on it."""
    return network.links.reached & (network.first_on_route(broken)[: network.nodes.site_count] == NO_NODE)


def limited_by(
    network: LoadedNetwork, broken: Bools, found: Assignment, server: Ints, causes: Words
) -> Words:
    """What keeps each site from serving the rest of its own people: its route, or what stops most of them.

    `server` and `causes` are for each group of people.
    """
    count = network.nodes.site_count
    full = np.zeros(len(broken), bool)
    full[: len(found.room_mbps)] = found.room_mbps <= TINY
    stop = network.first_on_route(full)[:count]
    kind = np.append(network.nodes.kind, "")[stop]
    names = np.array(["air_time", "interference", "weak_signal"])
    left = found.waiting[: len(server)]
    waiting = np.array([np.bincount(server, left * (causes == name), count) for name in names])
    limits = {
        "no_route": network.links.parent == UNREACHED,
        "nothing": waiting.sum(axis=0) < 0.5,
        "blocked_link": ~working(network, broken),
        "tower": kind == "tower",
        "terminal": kind == "ntb",
        "full_link": stop != NO_NODE,
    }
    return np.select(list(limits.values()), list(limits), names[waiting.argmax(axis=0)])
