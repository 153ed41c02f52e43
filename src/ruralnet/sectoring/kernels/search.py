"""Simulated annealing over the APs' layouts, and first tries of new sites."""

from typing import NamedTuple

from ruralnet.sectoring.kernels.count import exchange, layout_usd, served
from ruralnet.sectoring.kernels.moves import change, deal, is_sound, is_taken
from ruralnet.sectoring.kernels.state import (
    BEARINGS_AT,
    CHANNELS_AT,
    MOST_SECTORS,
    SITE_AT,
    AirState,
    copy_layout,
    sector_count,
)
from ruralnet.support.annealing import random_below, random_share, seed_random, temperature_at, tolerated_loss
from ruralnet.support.compiled import inner, kernel
from ruralnet.support.tables import Record, Table

OVER_BUDGET_PEOPLE = 1e9
SHORTFALL_WEIGHT = 20.0
IDLE_WORK = 50


class Annealing(NamedTuple):
    run: Record
    slots: Table
    """Those that may change."""

    is_pinned: Table
    """For each of them, whether it keeps its site."""

    neighbours: Table
    """For each site, those to which its AP may move."""

    trial: Table
    best: Table
    """Room for one layout, and for those of `slots`."""


@kernel
def anneal(air: AirState, search: Annealing) -> None:
    """Leaves the best layouts that it met. Dollars are counted from those that it starts with."""
    run = search.run
    seed_random(run.seed)
    usd = 0.0
    current = best = _merit(run, served(air, run.slow_mbps)[0], usd)
    _keep_best(air, search)
    trials = work = 0
    while trials < run.trials and work < run.work:
        turn = random_below(len(search.slots))
        slot = search.slots[turn]
        trials += 1
        work += IDLE_WORK
        if not _propose(air, search, slot, search.is_pinned[turn]):
            continue
        more_usd = layout_usd(air, search.trial) - layout_usd(air, air.layouts[slot])
        work += 2 * exchange(air, slot, search.trial)
        people, counting = served(air, run.slow_mbps)
        work += counting
        merit = _merit(run, people, usd + more_usd)
        temperature = temperature_at(run.hot, run.cold, max(trials / run.trials, work / run.work))
        if current - merit < tolerated_loss(temperature, random_share()):
            current = merit
            usd += more_usd
            if merit > best:
                best = merit
                _keep_best(air, search)
        else:
            exchange(air, slot, search.trial)
    for turn in range(len(search.slots)):
        exchange(air, search.slots[turn], search.best[turn])


@inner
def _propose(air: AirState, search: Annealing, slot: int, is_pinned: bool) -> bool:
    layout = air.layouts[slot]
    trial = search.trial
    copy_layout(layout, trial)
    neighbours = search.neighbours[layout[SITE_AT]]
    if not change(air, trial, neighbours[: 0 if is_pinned else len(neighbours)], search.run.may_resize != 0):
        return False
    differs = trial[SITE_AT] != layout[SITE_AT]
    for sector in range(MOST_SECTORS):
        differs |= trial[CHANNELS_AT + sector] != layout[CHANNELS_AT + sector]
        differs |= trial[BEARINGS_AT + sector] != layout[BEARINGS_AT + sector] and sector_count(trial) > 1
    return differs and is_sound(trial)


@inner
def _merit(run: Record, people: float, usd: float) -> float:
    merit = people - run.people_per_usd * usd - SHORTFALL_WEIGHT * max(run.least_people - people, 0.0)
    return merit - (OVER_BUDGET_PEOPLE + usd if usd > run.most_usd else 0.0)


@inner
def _keep_best(air: AirState, search: Annealing) -> None:
    for turn in range(len(search.slots)):
        copy_layout(air.layouts[search.slots[turn]], search.best[turn])


@kernel
def try_sites(air: AirState, search: Annealing, sites: Table, people_per_usd: Table) -> None:
    """Put a few random layouts at each site in turn into the one empty slot of `search`.

    The best of each goes to `search.best`, and what it adds for a dollar to `people_per_usd`.
    """
    run = search.run
    seed_random(run.seed)
    slot = search.slots[0]
    trial = search.trial
    before = served(air, 0.0)[0]
    for turn in range(len(sites)):
        site = air.sites[sites[turn]]
        people_per_usd[turn] = -1e300
        for attempt in range(0 if is_taken(air, site.place) else run.trials):
            trial[SITE_AT] = sites[turn]
            radios = 1 + random_below(site.most_radios) if attempt else -(-site.most_radios // 2)
            deal(trial, air.kinds[site.kind], radios)
            usd = layout_usd(air, trial)
            exchange(air, slot, trial)
            ratio = (served(air, 0.0)[0] - before) / max(usd, 1e-9)
            exchange(air, slot, trial)
            if ratio > people_per_usd[turn]:
                people_per_usd[turn] = ratio
                copy_layout(trial, search.best[turn])
