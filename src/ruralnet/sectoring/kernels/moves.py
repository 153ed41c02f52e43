"""Random changes to one AP's layout. Each returns whether it made one."""

from ruralnet.sectoring.kernels.state import (
    BEARINGS_AT,
    CHANNELS_AT,
    MOST_SECTORS,
    SITE_AT,
    AirState,
    radio_count,
    sector_count,
)
from ruralnet.support.annealing import random_below, random_share
from ruralnet.support.compiled import inner
from ruralnet.support.tables import Record, Table

# A draw from 0 to 1 takes the first move that it is under.
TURN_ONE = 0.25
TURN_ALL = 0.32
SHIFT_RADIO = 0.47
SWAP_CHANNELS = 0.53
DEAL_AGAIN = 0.6
ADD_RADIO = 0.68
DROP_RADIO = 0.76

WIDEST_TURN_DEG = 90


@inner
def change(air: AirState, layout: Table, neighbours: Table, may_resize: bool) -> bool:
    """`neighbours` are the sites to which the AP may move, the nearest first."""
    site = air.sites[layout[SITE_AT]]
    kind = air.kinds[site.kind]
    radios = radio_count(layout)
    draw = random_share()
    if draw < TURN_ALL:
        return _turn(layout, draw >= TURN_ONE)
    if draw < SHIFT_RADIO:
        _drop_radio(layout)
        return _add_radio(layout, kind)
    if draw < SWAP_CHANNELS:
        return _swap_channels(layout, kind)
    if draw < DEAL_AGAIN:
        deal(layout, kind, 1 + random_below(site.most_radios) if may_resize and random_below(2) else radios)
        return True
    if draw < ADD_RADIO:
        return may_resize and radios < site.most_radios and _add_radio(layout, kind)
    if draw < DROP_RADIO:
        _drop_radio(layout)
        return may_resize and radios > 1
    return len(neighbours) > 0 and _move(
        air, layout, neighbours[random_below(1 + random_below(len(neighbours)))]
    )


@inner
def deal(layout: Table, kind: Record, radios: int) -> None:
    """Deal radios out over evenly spread sectors, so that those side by side differ in channel."""
    fewest = -(-radios // kind.channels)
    sectors = fewest + random_below(min(radios, kind.sectors) - fewest + 1)
    bearing = random_below(360)
    first_channel = random_below(kind.channels)
    for sector in range(MOST_SECTORS):
        layout[BEARINGS_AT + sector] = (bearing + 360 * sector // sectors) % 360
        layout[CHANNELS_AT + sector] = 0
    for radio in range(radios):
        layer, sector = divmod(radio, sectors)
        layout[CHANNELS_AT + sector] |= 1 << (first_channel + sector + layer) % kind.channels


@inner
def _turn(layout: Table, together: bool) -> bool:
    if sector_count(layout) == 1:
        return False
    degrees = (1 + int(WIDEST_TURN_DEG * random_share() ** 2)) * (2 * random_below(2) - 1)
    chosen = _some_sector(layout)
    for sector in range(MOST_SECTORS):
        if together or sector == chosen:
            layout[BEARINGS_AT + sector] = (layout[BEARINGS_AT + sector] + degrees) % 360
    return True


@inner
def _some_sector(layout: Table) -> int:
    left = random_below(sector_count(layout))
    sector = 0
    while left or not layout[CHANNELS_AT + sector]:
        left -= layout[CHANNELS_AT + sector] != 0
        sector += 1
    return sector


@inner
def _drop_radio(layout: Table) -> None:
    at = CHANNELS_AT + _some_sector(layout)
    channel = random_below(32)
    while not layout[at] >> channel & 1:
        channel = random_below(32)
    layout[at] &= ~(1 << channel)


@inner
def _add_radio(layout: Table, kind: Record) -> bool:
    """The site must have room for it."""
    while True:
        sector = random_below(kind.sectors)
        channel = random_below(kind.channels)
        if not layout[CHANNELS_AT + sector] >> channel & 1:
            if not layout[CHANNELS_AT + sector] and random_below(2):
                layout[BEARINGS_AT + sector] = random_below(360)
            layout[CHANNELS_AT + sector] |= 1 << channel
            return True


@inner
def _swap_channels(layout: Table, kind: Record) -> bool:
    one = random_below(kind.channels)
    other = random_below(kind.channels)
    for at in range(CHANNELS_AT, CHANNELS_AT + kind.sectors):
        if (layout[at] >> one ^ layout[at] >> other) & 1:
            layout[at] ^= 1 << one | 1 << other
    return True


@inner
def _move(air: AirState, layout: Table, target: int) -> bool:
    """It keeps its radios, unless it becomes another kind of AP or they do not fit."""
    site = air.sites[target]
    former = air.sites[layout[SITE_AT]]
    if site.place != former.place and is_taken(air, site.place):
        return False
    layout[SITE_AT] = target
    if site.kind != former.kind or radio_count(layout) > site.most_radios:
        deal(layout, air.kinds[site.kind], 1 + random_below(site.most_radios))
    return True


@inner
def is_taken(air: AirState, place: int) -> bool:
    for slot in range(len(air.layouts)):
        site = air.layouts[slot, SITE_AT]
        if site >= 0 and air.sites[site].place == place:
            return True
    return False


@inner
def is_sound(layout: Table) -> bool:
    """Whether no two sectors have one bearing, which would make them one."""
    for one in range(MOST_SECTORS):
        for other in range(one if layout[CHANNELS_AT + one] else 0):
            if layout[CHANNELS_AT + other] and layout[BEARINGS_AT + one] == layout[BEARINGS_AT + other]:
                return False
    return True
