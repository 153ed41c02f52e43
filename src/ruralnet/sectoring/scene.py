"""Some sites and the homes about them, as the compiled search's tables."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ruralnet.config.engineering import Radio
from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.model.sectors import OMNI, Beam, Beams
from ruralnet.physics import downlink
from ruralnet.physics.signal.levels import Levels
from ruralnet.sectoring.kernels import count, search, state
from ruralnet.sectoring.kernels.state import BEARINGS_AT, CHANNELS_AT, NO_SITE, SITE_AT
from ruralnet.support.tables import Table, table_of

OPTIONS_PER_HOME = 24
OPTIONS_PER_CHANNEL = 4


class Demand(NamedTuple):
    """For each home or facility: what serving it is worth, and all its traffic."""

    value: Floats
    mbps: Floats
    is_facility: Bools

    @classmethod
    def of(cls, people: Floats, is_facility: Bools, radio: Radio, facility_people: float = 0.0) -> "Demand":
        """A facility is worth at least the people whose traffic equals its own, or a search would shun it."""
        each_mbps = radio.demand_mbps_per_person
        worth = max(facility_people, radio.demand_mbps_per_facility / each_mbps if each_mbps else 0.0, 1.0)
        mbps = np.where(is_facility, radio.demand_mbps_per_facility, people * each_mbps)
        return cls(np.where(is_facility, worth, people), mbps, is_facility)


class Scene:
    """APs stand in slots, and each takes one of the sites."""

    def __init__(
        self,
        access: Sequence[Any],
        sites: Table,
        levels: Levels,
        covers: tuple[Ints, Ints],
        demand: Demand,
        slots: int,
        radio_usd: float = 0.0,
    ) -> None:
        """`access` has each kind's `resolved` radios. `covers` pairs sites with the homes that they cover."""
        order = np.lexsort(covers[::-1])
        site, home = (column[order] for column in covers)
        bearing = (np.rint(levels.bearing_deg) % 360).astype(np.int16)
        sites = sites.copy()
        sites["first"] = np.searchsorted(site, np.arange(len(sites)))
        sites["end"] = np.searchsorted(site, np.arange(len(sites)), "right")
        kinds = _kinds(access, radio_usd)
        channels = int((kinds["first_channel"] + kinds["channels"]).max())
        homes = len(demand.value)
        layouts = np.zeros((slots, state.LAYOUT_SIZE), np.int64)
        layouts[:, SITE_AT] = NO_SITE
        self.air = state.AirState(
            layouts=layouts,
            total_mw=np.zeros((channels, homes)),
            sites=sites,
            kinds=kinds,
            homes=table_of(state.HOME, homes, **demand._asdict()),
            mw=np.ascontiguousarray(levels.mw, np.float32),
            bearing=np.ascontiguousarray(bearing),
            covered=table_of(
                state.COVERED, len(site), mw=levels.mw[site, home], home=home, bearing=bearing[site, home]
            ),
            gain=np.array(list(map(_gains, access)), np.float32),
            seconds_per_mbit=np.array(list(map(_seconds_per_mbit, access)), np.float32),
            options=np.zeros(homes * max(OPTIONS_PER_HOME, OPTIONS_PER_CHANNEL * channels), state.OPTION),
            first_option=np.zeros(state.SINR_BINS * (1 + demand.is_facility.any()), np.int32),
            free_time=np.zeros(slots * int((kinds["sectors"] * kinds["channels"]).max()), np.float32),
        )
        self.neighbours = np.zeros((len(sites), 0), np.int64)
        """For each site, those to which its AP may move."""

    def served(self) -> float:
        return count.served(self.air, 0.0)[0]

    def usd(self, slot: int) -> float:
        return count.layout_usd(self.air, self.air.layouts[slot])

    def site(self, slot: int) -> int:
        return int(self.air.layouts[slot, SITE_AT])

    def beams(self, slot: int) -> Beams:
        layout = self.air.layouts[slot].tolist()
        sectors = sorted(
            each for each in zip(layout[BEARINGS_AT:], layout[CHANNELS_AT:], strict=False) if each[1]
        )
        return tuple(
            Beam(OMNI if len(sectors) == 1 else float(bearing), channel)
            for bearing, channels in sectors
            for channel in range(channels.bit_length())
            if channels >> channel & 1
        )

    def put(self, slot: int, site: int = NO_SITE, beams: Beams = ()) -> None:
        """With no beams, the slot is emptied."""
        layout = np.zeros(state.LAYOUT_SIZE, np.int64)
        layout[SITE_AT] = site if beams else NO_SITE
        bearings = [0.0 if beam.is_omni else beam.azimuth_deg for beam in beams]
        sectors = list(dict.fromkeys(bearings))
        for bearing, beam in zip(bearings, beams, strict=True):
            layout[BEARINGS_AT + sectors.index(bearing)] = round(bearing) % 360
            layout[CHANNELS_AT + sectors.index(bearing)] |= 1 << beam.channel
        self.put_layout(slot, layout)

    def put_layout(self, slot: int, layout: Table) -> None:
        count.exchange(self.air, slot, layout.copy())

    def anneal(self, slots: Sequence[int], pinned: Bools | bool, **run: float) -> None:
        """Improve the APs in these slots. `run` has the fields of a `RUN`."""
        if len(slots):
            search.anneal(self.air, self._search(slots, pinned, len(slots), run))

    def tried(self, slot: int, sites: Ints, trials: int, seed: int) -> tuple[Floats, Table]:
        """For each site: what a dollar adds with the best of a few layouts there, and that layout."""
        tries = self._search([slot], True, len(sites), {"trials": trials, "seed": seed})
        people_per_usd = np.zeros(len(sites))
        search.try_sites(self.air, tries, np.asarray(sites, np.int64), people_per_usd)
        return people_per_usd, tries.best

    def _search(
        self, slots: Sequence[int], pinned: Bools | bool, room: int, run: dict[str, Any]
    ) -> search.Annealing:
        usual = {"most_usd": np.inf, "work": 2**62}
        layouts = np.zeros((room + 1, state.LAYOUT_SIZE), np.int64)
        return search.Annealing(
            run=table_of(state.RUN, 1, **usual | run)[0],
            slots=np.array(slots, np.int64),
            is_pinned=np.broadcast_to(pinned, len(slots)).copy(),
            neighbours=self.neighbours,
            trial=layouts[0],
            best=layouts[1:],
        )


def sites_table(access: Sequence[Any], kind: Ints, **fields: Any) -> Table:
    """A `SITE` for each of `kind`: free, in a place of its own and with room for every radio, unless told."""
    most_radios = np.array([each.most_radios or 1 for each in access])[kind]
    usual = {"place": np.arange(len(kind)), "most_radios": most_radios}
    return table_of(state.SITE, len(kind), kind=kind, **usual | fields)


def even_beams(access: Any, radios: int, first_channel: int = 0) -> Beams:
    """A first layout: radios dealt out over evenly spread sectors."""
    sectors = min(radios, access.sectors)
    beams = []
    for radio in range(radios):
        layer, sector = divmod(radio, sectors)
        bearing = float(360 * sector // sectors) if sectors > 1 else OMNI
        beams.append(Beam(bearing, (first_channel + sector + layer) % (access.channels or 1)))
    return tuple(beams)


def _kinds(access: Sequence[Any], radio_usd: float) -> Table:
    return table_of(
        state.KIND,
        len(access),
        noise_mw=[10 ** (downlink.noise_dbm(each) / 10) for each in access],
        least_sinr=[10 ** (each.min_sinr_db / 10) for each in access],
        radio_usd=radio_usd,
        sectors=[each.sectors for each in access],
        channels=[each.channels or 1 for each in access],
        first_channel=downlink.first_channels(access),
    )


def _gains(access: Any) -> Floats:
    turned_deg = np.arange(720.0)
    return 10 ** (np.array([downlink.gain_dbi(access, towards, turned_deg) for towards in (0.0, OMNI)]) / 10)


def _seconds_per_mbit(access: Any) -> Floats:
    """In the middle of each bin of SINR."""
    bits = (2 * (np.arange(state.SINR_BINS) + state.FIRST_SINR_BIN) + 1) << state.SINR_SHIFT - 1
    sinr = np.maximum(bits.astype(np.int32).view(np.float32), 1.0001 * 10 ** (access.min_sinr_db / 10))
    return 1 / downlink.rate_mbps(access, sinr.astype(np.float64))
