"""After a search for service: radios that add nobody go, and a missed target is explained."""

import logging
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ruralnet.audit.service.by_air import AirCounter
from ruralnet.config.access import MOST_CHANNELS, ApKind
from ruralnet.model.goal import Score
from ruralnet.model.sectors import OMNI, Beam, Beams
from ruralnet.solvers.placement.service.problem import (
    Ap,
    Candidates,
    CountedPlan,
    Judge,
    ServiceProblem,
    SitePrices,
)
from ruralnet.solvers.placement.service.search import RADIOS_ALONE, ServiceSearch

logger = logging.getLogger(__name__)

PRUNING_WORK = 500_000
"""Options that are assigned in all, to try whether a radio with time to spare is needed."""

NOBODY = 0.5


def pruned(aps: list[Ap], air: AirCounter, least_people: float = 0.0) -> list[Ap]:
    """Without the radios that add nobody, nor new APs that are then left with none. `air` is of these APs."""
    beams = [ap.beams for ap in aps]
    score, airtime = air.trial(beams)
    floor = score.people - NOBODY if score.people < least_people else max(score.people - NOBODY, least_people)
    radios = [(ap, beam) for ap, own in enumerate(beams) for beam in own]
    least_busy = np.argsort(airtime, kind="stable")[: (airtime < 0.999).sum()].tolist()
    trials = max(PRUNING_WORK // max(len(air.as_designed[1].taken), 1), 4)

    def try_without(rows: list[int]) -> bool:
        fewer = list(beams)
        for ap, beam in map(radios.__getitem__, rows):
            fewer[ap] = _without(fewer[ap], beam) or fewer[ap][: aps[ap].is_fixed]
        found = air.trial(fewer)[0]
        if is_as_good := found.people >= floor and found.facilities >= score.facilities:
            beams[:] = fewer
        return is_as_good

    idle = [row for row in least_busy if airtime[row] == 0]
    if idle and try_without(idle):
        least_busy = least_busy[len(idle) :]
    for row in least_busy[:trials]:
        try_without([row])
    return [ap._replace(beams=own) for ap, own in zip(aps, beams, strict=True) if own]


def _without(beams: Beams, beam: Beam) -> Beams:
    """A sector that is left alone becomes an omni, whose radios are then known by their channels."""
    left = [
        each
        for each in beams
        if each.channel != beam.channel or not (each.is_omni or each.azimuth_deg == beam.azimuth_deg)
    ]
    if len({each.azimuth_deg for each in left}) == 1:
        left = [Beam(OMNI, each.channel) for each in left]
    return tuple(left)


def unit_prices(_: CountedPlan, sites: Candidates) -> SitePrices:
    """Every AP counts as one."""
    return SitePrices(np.ones(len(sites.xy)), np.full(len(sites.xy), np.inf))


def spectrum_for_target(
    problem: ServiceProblem, aps: list[Ap], through_the_air: Callable[[list[ApKind]], Judge]
) -> dict[str, float]:
    """The fewest channels with which these very sites would serve the target, if their backhaul had room.

    It warns of the missed target. `through_the_air` gives a judge for some kinds of AP.
    """
    have = min(each.channels for each in problem.access)

    def score_with(channels: int) -> Score:
        kinds = [_with_channels(kind, channels) for kind in problem.kinds]
        judge = through_the_air(kinds)
        start = judge(
            [ap._replace(beams=_repeated(ap.beams, problem.access[ap.kind].channels, channels)) for ap in aps]
        )
        if channels == have or not problem.goal.shortfall(start.score):
            return start.score
        search = ServiceSearch(replace(problem, kinds=kinds, radio_usd=None), start, judge, unit_prices)
        return search.run(search.advance, [RADIOS_ALONE]).score

    def meets(channels: int) -> bool:
        return not problem.goal.shortfall(score_with(channels))

    if not aps or meets(have):
        return {}
    if not meets(MOST_CHANNELS):
        logger.warning(
            "More spectrum would not meet the target: too few people can be reached from these sites."
        )
        return {}
    channels = have + 1 + bisect_left(range(have + 1, MOST_CHANNELS), True, key=meets)
    mhz = max(each.channel_mhz for each in problem.access)
    logger.warning(
        "The same sites would serve the target with %g MHz of spectrum, as `access.channels: %d` of %g MHz "
        "each, if their backhaul had room. The study has %g MHz.",
        channels * mhz,
        channels,
        mhz,
        have * mhz,
    )
    return {"spectrum_needed_mhz": channels * mhz}


def _with_channels(kind: ApKind, channels: int) -> ApKind:
    channels = max(channels, kind.access.resolved().channels or 1)
    return kind.model_copy(update={"access": kind.access.model_copy(update={"channels": channels})})


def _repeated(beams: Beams, have: int, channels: int) -> Beams:
    """Each further channel is used as one of the present ones is."""
    return tuple(
        Beam(b.azimuth_deg, each) for b in beams for each in range(b.channel, max(channels, have), have)
    )
