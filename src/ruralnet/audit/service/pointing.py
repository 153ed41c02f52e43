"""Bearings and channels for the APs of which a plan says only how many radios they have."""

from collections.abc import Sequence

import numpy as np

from ruralnet.audit.service.hearing import Group, Hearing
from ruralnet.config.engineering import Radio
from ruralnet.model.records import Ints
from ruralnet.model.sectors import Beams
from ruralnet.physics.signal.levels import Levels
from ruralnet.sectoring.scene import Demand, Scene, even_beams, sites_table

SEARCH_HOMES = 4_000
TRIALS_PER_RADIO = 300
WORK_PER_GROUP = 1_200_000_000
MOST_WORK = 4_000_000_000
"""Work is counted and not timed, so that results repeat. A step takes a few nanoseconds."""

HOT = 0.01
COLD = 0.0003
"""Temperatures, as shares of the people whom an AP serves."""

SLOW_SHARE = 0.002
"""Between layouts that serve as many, this favours the faster."""


def pointed(hearing: Hearing, counts: Ints, given: Sequence[Beams], radio: Radio) -> list[Beams]:
    """The beams of each AP: those that are `given`, or else `counts` of the search's choice."""
    kinds = [hearing.access[kind] for kind in hearing.which]
    beams = [
        given[ap] or even_beams(access, count, ap)
        for ap, (access, count) in enumerate(zip(kinds, counts.tolist(), strict=True))
    ]
    is_open = np.array([access.counts_air and not own for access, own in zip(kinds, given, strict=True)]) & (
        counts > 0
    )
    work = min(WORK_PER_GROUP, MOST_WORK // len(hearing.groups))
    slow_mbps = SLOW_SHARE * min(access.channel_mhz or 0 for access in hearing.access)
    for group in hearing.groups:
        slots = np.flatnonzero(is_open[group.aps[: group.own]]).tolist()
        if not (slots and len(group.homes)):
            continue
        scene = _scene_of(hearing, group, radio)
        for slot, ap in enumerate(group.aps.tolist()):
            scene.put(slot, slot, beams[ap])
        people = scene.served() / len(slots) + 1e-9
        trials = TRIALS_PER_RADIO * int(counts[group.aps[slots]].sum())
        scene.anneal(
            slots, True, hot=HOT * people, cold=COLD * people, slow_mbps=slow_mbps, trials=trials, work=work
        )
        for slot in slots:
            beams[group.aps[slot]] = scene.beams(slot)
    return beams


def _scene_of(hearing: Hearing, group: Group, radio: Radio) -> Scene:
    """Only the group's own APs serve in it, and a few of its homes stand for the rest."""
    homes = hearing.homes
    is_facility = homes.is_facility[group.homes]
    step = -(-len(group.homes) // SEARCH_HOMES)
    kept = is_facility | (np.arange(len(group.homes)) % step == 0)
    ap, home = group.covers
    counts_air = np.array([access.counts_air for access in hearing.access])[hearing.which[group.aps]]
    kept[home[~counts_air[ap]]] = False  # they are served whatever the others do
    pairs = kept[home] & (ap < group.own)
    return Scene(
        hearing.access,
        sites_table(hearing.access, hearing.which[group.aps]),
        Levels._make(table[:, kept] for table in group.levels),
        (ap[pairs], np.cumsum(kept)[home[pairs]] - 1),
        Demand.of(step * homes.people[group.homes[kept]], is_facility[kept], radio),
        len(group.aps),
    )
