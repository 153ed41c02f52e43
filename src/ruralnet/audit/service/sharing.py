"""Who gets the air time: the order in which homes are offered to radios."""

import numpy as np

from ruralnet.audit.service.air import Air
from ruralnet.audit.service.assignment import Assignment, Choices, Routes, Wanting, assign
from ruralnet.model.records import Bools, Floats

HALF_A_PERSON = 0.5
SOFTNESS = np.geomspace(0.3, 0.01, 60)
"""How far a dearer radio is still chosen in each step towards the prices, in people."""


def choices_in(air: Air, wanting: Wanting, is_working: Bools) -> Choices:
    """Every radio that gives a home some rate, at an AP that `is_working`."""
    options = air.options
    rows = np.flatnonzero((options.rate_mbps > 0) & is_working[air.ap[options.radio]])
    home = options.home[rows]
    radio = options.radio[rows]
    return Choices(home, air.ap[radio], radio, wanting.mbps_each[home] / options.rate_mbps[rows])


def shared_out(air: Air, wanting: Wanting, choices: Choices, routes: Routes) -> Assignment:
    """The least air time goes first. If some people are then left, time on a busy radio counts for more."""
    # At the same price a home keeps to its own AP, for whose people the links were sized.
    is_other_ap = choices.ap != air.hearing.homes.server[choices.group]
    is_person = ~wanting.is_facility[choices.group]

    def at_prices(prices: Floats) -> Assignment:
        order = np.lexsort(
            (choices.airtime, is_other_ap, prices[choices.radio] * choices.airtime * is_person)
        )
        return assign(wanting, choices.only(order), routes)

    found = at_prices(np.ones(len(air.ap)))
    if found.waiting[np.unique(choices.group[is_person])].sum() <= HALF_A_PERSON:
        return found
    of_facilities = found._replace(taken=found.taken * wanting.is_facility[found.choices.group])
    prices = prices_of_airtime(
        choices.only(is_person), wanting.number, 1 - of_facilities.airtime(len(air.ap))
    )
    return max(found, at_prices(prices), key=lambda each: each.taken.sum())


def prices_of_airtime(choices: Choices, people: Floats, free_time: Floats) -> Floats:
    """The people that more time on each radio would add: the duals of the best assignment through the air.

    People choose softly among their radios, and going without costs one person. A radio's price rises while
    it is asked for more time than it has. This is Sinkhorn's iteration, with ever harder choices.
    """
    home, _, radio, airtime = choices
    radios = len(free_time)
    prices = np.zeros(radios)
    usual_airtime = np.bincount(radio, airtime, radios) / np.bincount(radio, minlength=radios).clip(1)
    for softness in SOFTNESS:
        cost = prices[radio] * airtime
        least = np.ones(len(people))
        np.minimum.at(least, home, cost)
        odds = np.exp((least[home] - cost) / softness)
        total = np.bincount(home, odds, len(people)) + np.exp((least - 1) / softness)
        time = (people / total)[home] * odds * airtime
        asked = np.bincount(radio, time, radios)
        is_asked = asked > 1e-12
        usual_airtime[is_asked] = np.bincount(radio, time * airtime, radios)[is_asked] / asked[is_asked]
        excess = np.log(asked.clip(1e-12) / free_time.clip(1e-9)).clip(-3, 3)
        prices = np.maximum(prices + softness * excess / usual_airtime.clip(1e-12), 0.0)
    return prices
