"""What a clear radio link carries: the highest rate that fading and noise leave it for long enough."""

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ruralnet.config.engineering import Equipment, Radio
from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.model.traffic import capacity_bps
from ruralnet.physics import fading
from ruralnet.physics.clearance import Masts
from ruralnet.physics.downlink import noise_dbm
from ruralnet.physics.gases import gases_db_per_km
from ruralnet.physics.profiles import Terrain

MOST_AVAILABILITY = 0.99999  # P.530 says nothing of rarer rain
SHORTEST_KM = 0.01
SECTOR_EDGE_DB = 3.0
"""A radio on a multipoint sector is counted as if at the edge of its beam."""

DEEPEST_FADE_DB = 200.0


class LinkBudget(NamedTuple):
    """Each link at its own rate. One that holds no rate is shown at the lowest, with no capacity."""

    rx_dbm: Floats
    fade_margin_db: Floats
    availability: Floats
    capacity_mbps: Floats


class RadioPaths:
    """Some links' losses and fades. Without `availability` nothing fades, and the one rate is `link_mbps`."""

    def __init__(
        self,
        radio: Radio,
        length_m: Floats,
        rise_m: Floats,
        lower_m: Floats,
        lat: Floats,
        is_multipoint: Bools | bool = False,
    ) -> None:
        """The lower antenna stands `lower_m` above the sea, and the other `rise_m` above that."""
        self.radio = radio
        self.equipment = _equipment(radio)
        km = np.maximum(length_m / 1000, SHORTEST_KM)
        is_multipoint = np.broadcast_to(is_multipoint, len(km))
        dish_dbi = self.equipment.antenna_dbi
        self.near_dbi = np.where(is_multipoint, min(radio.multipoint_sector_dbi, dish_dbi), dish_dbi)
        self.far_dbi = np.where(is_multipoint, min(radio.multipoint_antenna_dbi, dish_dbi), dish_dbi)
        """On their axes: of the antenna at the hub, and of that at the other end."""
        self.loss_db = path_loss_db(radio, length_m) - self.near_dbi - self.far_dbi
        self.loss_db += SECTOR_EDGE_DB * is_multipoint
        eirp_dbm = np.inf if radio.max_eirp_dbm is None else radio.max_eirp_dbm
        self.lawful_dbm = eirp_dbm - np.maximum(self.near_dbi, self.far_dbi)
        self.most_mbps = np.where(is_multipoint, radio.multipoint_mbps, np.inf)

        ghz = radio.frequency_ghz
        slope_mrad = rise_m / km
        self._occurrence = fading.multipath_occurrence_percent(
            km, ghz, slope_mrad, lower_m, radio.geoclimatic_factor
        )
        self._year_share = fading.year_over_worst_month(km, slope_mrad, lat)
        self._rain_db = fading.rain_fade_db(km, ghz, radio.rain_mm_per_h, radio.polarisation == "vertical")

    @classmethod
    def between(
        cls,
        terrain: Terrain | None,
        near: Masts,
        far: Masts,
        radio: Radio,
        is_multipoint: Bools | bool = False,
    ) -> Self:
        """Unknown ground is taken to be at sea level."""
        ground_m = np.zeros((2, len(near)))
        if terrain is not None and len(near) and radio.availability is not None:
            ground_m = np.array([terrain.footing_m(end.lon, end.lat) for end in (near, far)])
            # One known end alone would make the link look steep, and steep links fade less.
            ground_m[:, np.isnan(ground_m).any(axis=0)] = 0.0
        near_m = ground_m[0] + near.height_m
        far_m = ground_m[1] + far.height_m
        length_m = near.paths_to(far).length_m
        lat = (near.lat + far.lat) / 2
        return cls(radio, length_m, np.abs(near_m - far_m), np.minimum(near_m, far_m), lat, is_multipoint)

    def budget(self, most_dbm: Floats | float = np.inf, noise_rise_db: Floats | float = 0.0) -> LinkBudget:
        """With no more power than `most_dbm`, and with interference that raises the noise by so much."""
        radio = self.radio
        count = len(self.loss_db)
        most_dbm = np.minimum(most_dbm, self.lawful_dbm)
        noise_rise_db = np.broadcast_to(noise_rise_db, count)
        budget = LinkBudget(*np.zeros((4, count)))
        for mbps, tx_dbm, sensitivity_dbm in reversed(list(zip(*self.equipment[2:], strict=True))):
            todo = np.flatnonzero(budget.capacity_mbps < np.minimum(mbps, self.most_mbps))
            rx_dbm = np.minimum(tx_dbm, most_dbm[todo]) - self.loss_db[todo]
            margin_db = rx_dbm - sensitivity_dbm - noise_rise_db[todo]
            availability = self._availability(margin_db, todo)
            carried_mbps = np.minimum(mbps, self.most_mbps[todo]) * (
                availability >= (radio.availability or 1)
            )
            if radio.channels:
                sinr = 10 ** ((rx_dbm - noise_dbm(radio) - noise_rise_db[todo]) / 10)
                most_mbps = radio.channel_mhz * radio.shannon_share * np.log2(1 + sinr)
                carried_mbps = np.minimum(carried_mbps, np.floor(10 * most_mbps) / 10)
            is_best = (carried_mbps > budget.capacity_mbps[todo]) | (budget.capacity_mbps[todo] == 0)
            for column, values in zip(budget, (rx_dbm, margin_db, availability, carried_mbps), strict=True):
                column[todo[is_best]] = values[is_best]
        return budget

    def needs(self, mbps: Floats) -> tuple[Floats, Floats]:
        """For each link to carry so much: the least SINR in dB, and the most power that it can send with."""
        radio = self.radio
        equipment = self.equipment
        rate = np.searchsorted(equipment.mbps, mbps - 1e-9).clip(max=len(equipment.mbps) - 1)
        by_rate_db = np.take(equipment.sensitivity_dbm, rate) - noise_dbm(radio) + self._fade_db
        by_width_db = 10 * np.log10(2 ** ((mbps + 0.1) / (radio.channel_mhz * radio.shannon_share)) - 1)
        return np.maximum(by_rate_db, by_width_db), np.minimum(
            np.take(equipment.tx_dbm, rate), self.lawful_dbm
        )

    @cached_property
    def _fade_db(self) -> Floats:
        """The least margin that meets `availability`."""
        links = np.arange(len(self.loss_db))
        margin_db = np.zeros(len(links))
        for step_db in DEEPEST_FADE_DB / 2.0 ** np.arange(1, 15):
            holds = self._availability(margin_db + step_db, links) >= (self.radio.availability or 1)
            margin_db += step_db * ~holds
        return margin_db + step_db

    def _availability(self, margin_db: Floats, links: Ints) -> Floats:
        if self.radio.availability is None:
            return (margin_db >= 0).astype(np.float64)
        spare_db = np.maximum(margin_db, 1e-9)
        out_percent = fading.multipath_percent(spare_db, self._occurrence[links], self._year_share[links])
        out_percent += fading.rain_percent(spare_db, self._rain_db[links], self.radio.frequency_ghz)
        return np.clip(1 - out_percent / 100, 0, MOST_AVAILABILITY)


def _equipment(radio: Radio) -> Equipment:
    equipment = radio.equipment
    if radio.availability is not None:
        return equipment
    return equipment._replace(
        mbps=(radio.link_mbps,), tx_dbm=equipment.tx_dbm[-1:], sensitivity_dbm=equipment.sensitivity_dbm[:1]
    )


def path_loss_db(radio: Radio, length_m: Floats) -> Floats:
    """Between two antennas of 0 dBi in sight of each other: free space, gases, and `other_losses_db`."""
    km = np.maximum(length_m / 1000, SHORTEST_KM)
    gases_db = km * gases_db_per_km(radio.frequency_ghz, radio.water_vapour_g_m3)
    return np.asarray(92.45 + 20 * np.log10(radio.frequency_ghz * km) + radio.other_losses_db + gases_db)


def link_budget(radio: Radio, length_m: Floats, rise_m: Floats, lower_m: Floats, lat: Floats) -> LinkBudget:
    """Of point-to-point links, each alone on its channel."""
    return RadioPaths(radio, length_m, rise_m, lower_m, lat).budget()


def radio_capacity_bps(
    terrain: Terrain | None, near: Masts, far: Masts, radio: Radio, is_multipoint: bool = False
) -> Ints:
    """What each link carries if it is clear and alone. One with 0 cannot be built."""
    if not radio.has_budgets:
        return np.full(len(near), capacity_bps(radio.rate_mbps(is_multipoint)), dtype=np.int64)
    return whole_bps(RadioPaths.between(terrain, near, far, radio, is_multipoint).budget().capacity_mbps)


def whole_bps(mbps: Floats) -> Ints:
    rates, rate = np.unique(mbps, return_inverse=True)
    return np.array([capacity_bps(each) if each else 0 for each in rates.tolist()], dtype=np.int64)[rate]


def best_capacity_bps(radio: Radio) -> int:
    """No radio link carries more."""
    return capacity_bps(radio.link_mbps if radio.availability is None else radio.equipment.mbps[-1])
