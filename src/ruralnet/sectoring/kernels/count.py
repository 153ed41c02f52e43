"""Switch a site's radios, and estimate who is then served: the best links take their air time first."""

import numpy as np

from ruralnet.sectoring.kernels.state import (
    BEARINGS_AT,
    CHANNELS_AT,
    FIRST_SINR_BIN,
    LAYOUT_SIZE,
    MOST_SECTORS,
    NO_SITE,
    SINR_BINS,
    SINR_SHIFT,
    SITE_AT,
    AirState,
    radio_count,
    sector_count,
)
from ruralnet.support.compiled import inner, kernel
from ruralnet.support.tables import Table


@kernel
def exchange(air: AirState, slot: int, layout: Table) -> int:
    """Give a slot this layout, which receives its former one. A second call undoes it. Returns the work."""
    former = air.layouts[slot]
    is_alike = former[SITE_AT] == layout[SITE_AT] and (sector_count(former) == 1) == (
        sector_count(layout) == 1
    )
    work = 0
    for sector in range(MOST_SECTORS):
        same_bearing = former[BEARINGS_AT + sector] == layout[BEARINGS_AT + sector]
        kept = former[CHANNELS_AT + sector] & layout[CHANNELS_AT + sector] if is_alike and same_bearing else 0
        work += _send(air, former, sector, former[CHANNELS_AT + sector] & ~kept, -1.0)
        work += _send(air, layout, sector, layout[CHANNELS_AT + sector] & ~kept, 1.0)
    for at in range(LAYOUT_SIZE):
        former[at], layout[at] = layout[at], former[at]
    return work


@inner
def _send(air: AirState, layout: Table, sector: int, channels: int, sign: float) -> int:
    """Add what a sector sends on some channels to every home's total, or take it away."""
    if not channels:
        return 0
    site = layout[SITE_AT]
    kind = air.sites[site].kind
    gain = air.gain[kind, int(sector_count(layout) == 1)]
    turn = 360 - layout[BEARINGS_AT + sector]
    mw = air.mw[site]
    bearing = air.bearing[site]
    work = 0
    for channel in range(air.kinds[kind].channels):
        if channels >> channel & 1:
            total_mw = air.total_mw[air.kinds[kind].first_channel + channel]
            for home in range(np.uint64(len(mw))):
                total_mw[home] += sign * (mw[home] * gain[np.uint64(bearing[home] + turn)])
            work += len(mw) // 2
    return work


@kernel
def served(air: AirState, slow_mbps: float) -> tuple[float, int]:
    """The value of the homes that are served, and the work that it took to count it."""
    for at in range(len(air.first_option)):
        air.first_option[at] = -1
    radios = 0
    options = 0
    work = 0
    for slot in range(len(air.layouts)):
        layout = air.layouts[slot]
        if layout[SITE_AT] == NO_SITE:
            continue
        site = air.sites[layout[SITE_AT]]
        for sector in range(air.kinds[site.kind].sectors if site.end > site.first else 0):
            for channel in range(air.kinds[site.kind].channels):
                if layout[CHANNELS_AT + sector] >> channel & 1:
                    options = _list_options(air, layout, sector, channel, radios, options)
                    air.free_time[radios] = 1.0
                    radios += 1
                    work += site.end - site.first
    return _assigned(air, slow_mbps), work + 5 * options + len(air.first_option) + len(air.homes)


@inner
def _list_options(air: AirState, layout: Table, sector: int, channel: int, radio: int, count: int) -> int:
    """Add the homes that hear one radio well enough to the lists. Returns the new count of options."""
    site = air.sites[layout[SITE_AT]]
    kind = air.kinds[site.kind]
    gain = air.gain[site.kind, int(sector_count(layout) == 1)]
    turn = 360 - layout[BEARINGS_AT + sector]
    total_mw = air.total_mw[kind.first_channel + channel]
    for row in range(np.uint64(site.first), np.uint64(site.end)):
        pair = air.covered[row]
        signal_mw = pair.mw * gain[np.uint64(pair.bearing + turn)]
        others_mw = total_mw[np.uint64(pair.home)] - signal_mw + kind.noise_mw
        if signal_mw >= others_mw * kind.least_sinr and count < len(air.options):
            bits = np.float32(signal_mw / max(others_mw, kind.noise_mw)).view(np.int32)
            grade = min(max(int(bits >> SINR_SHIFT) - FIRST_SINR_BIN, 0), SINR_BINS - 1)
            option = air.options[np.uint64(count)]
            option.home = pair.home
            option.radio = radio
            option.seconds_per_mbit = air.seconds_per_mbit[site.kind, grade]
            grade += SINR_BINS * air.homes[np.uint64(pair.home)].is_facility
            option.next = air.first_option[np.uint64(grade)]
            air.first_option[np.uint64(grade)] = count
            count += 1
    return count


@inner
def _assigned(air: AirState, slow_mbps: float) -> float:
    for row in range(len(air.homes)):
        air.homes[row].waiting = 1.0
    total = 0.0
    for grade in range(len(air.first_option) - 1, -1, -1):
        row = air.first_option[grade]
        while row >= 0:
            option = air.options[np.uint64(row)]
            row = option.next
            home = air.homes[np.uint64(option.home)]
            free = air.free_time[np.uint64(option.radio)]
            time = home.mbps * option.seconds_per_mbit
            share = home.waiting
            if share * time > free:
                share = np.float32(0.0) if home.is_facility else free / time
            home.waiting -= share
            air.free_time[np.uint64(option.radio)] = max(free - share * time, np.float32(0.0))
            total += share * home.value * (1 - slow_mbps * option.seconds_per_mbit)
    return total


@kernel
def layout_usd(air: AirState, layout: Table) -> float:
    if layout[SITE_AT] == NO_SITE:
        return 0.0
    site = air.sites[layout[SITE_AT]]
    return site.usd + air.kinds[site.kind].radio_usd * max(radio_count(layout) - site.free_radios, 0)
