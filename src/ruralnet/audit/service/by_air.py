"""People served, where the air is counted: those who get air time, and then room on their route."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ruralnet.audit.network import LoadedNetwork
from ruralnet.audit.service.air import Air
from ruralnet.audit.service.assignment import Assignment, Routes, Wanting, limited_by, working
from ruralnet.audit.service.hearing import Hearing
from ruralnet.audit.service.outcome import SIGNAL_COLUMNS, Service
from ruralnet.audit.service.pointing import pointed
from ruralnet.audit.service.sharing import choices_in, shared_out
from ruralnet.config.engineering import Radio
from ruralnet.model.goal import Score
from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.model.sectors import Beams
from ruralnet.model.traffic import Traffic, traffic_of

LEAST_SINR_DB = -40.0


class AirCounter:
    """Counts plans that have the same APs. `given` are the beams that they state for each."""

    def __init__(
        self, hearing: Hearing, given: Sequence[Beams], usual: Traffic, radio: Radio, facilities: int
    ) -> None:
        """`usual` is the traffic of all whom the APs cover."""
        self.hearing = hearing
        self.given = given
        self.usual = usual
        self.radio = radio
        self.facilities = facilities
        self.wanting = Wanting.of(hearing.homes.people, hearing.homes.is_facility, radio)
        self._airs: dict[bytes, Air] = {}

    @cached_property
    def as_designed(self) -> tuple[Air, Assignment]:
        """With every AP on the air, and no limit in the backhaul."""
        counts = self._within_spectrum(self.usual.radios)
        air = Air(self.hearing, pointed(self.hearing, counts, self.given, self.radio))
        return air, self._without_backhaul(air)

    def trial(self, beams: Sequence[Beams]) -> tuple[Score, Floats]:
        """Who would be served with other beams and any backhaul, and how busy each radio would be."""
        air = Air(self.hearing, beams)
        found = self._without_backhaul(air)
        people = float(found.people(self.wanting, len(beams)).sum())
        return Score(people, facilities=int((self.facility_ap(found) >= 0).sum())), found.airtime(len(air.ap))

    def facility_ap(self, found: Assignment) -> Ints:
        """The AP that serves each of the plan's facilities, or -1."""
        homes = self.hearing.homes
        ap = np.full(self.facilities, -1)
        ap[homes.facility[homes.is_facility]] = found.facility_ap(self.wanting)
        return ap

    def _without_backhaul(self, air: Air) -> Assignment:
        choices = choices_in(air, self.wanting, np.ones(len(self.given), bool))
        return shared_out(air, self.wanting, choices, Routes.without_limit(len(self.given)))

    @cached_property
    def traffic(self) -> Traffic:
        """What the backhaul must carry, for a plan that states its beams: all that the air lets through."""
        air, found = self.as_designed
        aps = len(self.given)
        facility_ap = found.facility_ap(self.wanting)
        facilities = np.bincount(facility_ap[facility_ap >= 0], minlength=aps)
        offered = traffic_of(found.people(self.wanting, aps), facilities, self.radio, self.usual.radio_bps)
        counts_air = np.array([access.counts_air for access in self.hearing.access])[self.hearing.which]
        return offered._replace(
            radios=np.where(counts_air, np.diff(air.first), offered.radios), is_by_air=True
        )

    def service(self, network: LoadedNetwork, broken: Bools) -> Service:
        homes = self.hearing.homes
        reached = network.links.reached[: len(self.given)]
        air = self._air(network, reached)
        wanting = self.wanting._replace(
            number=np.where(homes.is_facility, 1.0, homes.people * reached[homes.server])
        )
        is_sound = reached.all() and not (broken | (network.load_bps > network.capacity_bps)).any()
        if network.traffic.is_by_air and is_sound:
            found = self.as_designed[1]
        else:
            choices = choices_in(air, wanting, working(network, broken))
            found = shared_out(air, wanting, choices, Routes.of(network, wanting, choices))

        rate_mbps = air.best(air.options.rate_mbps)
        causes = np.select(
            [rate_mbps > 0, air.best(air.options.alone_mbps) > 0], ["air_time", "interference"], "weak_signal"
        )
        people = ~homes.is_facility
        sinr_db = 10 * np.log10(air.best(air.options.sinr).clip(10 ** (LEAST_SINR_DB / 10)))
        figures = np.where(np.isfinite(rate_mbps), [sinr_db, rate_mbps], np.nan)
        signal = np.column_stack([homes.lonlat, wanting.number, wanting.number - found.waiting, *figures])
        return Service(
            found.people(wanting, network.nodes.site_count),
            limited_by(network, broken, found, homes.server[people], causes[people]),
            self.facility_ap(found),
            _radio_rows(network, air, found),
            pd.DataFrame(signal[people & (wanting.number > 0)], columns=SIGNAL_COLUMNS),
        )

    def _air(self, network: LoadedNetwork, reached: Bools) -> Air:
        """With the radios of the bill. An AP that is not connected sends nothing."""
        assert network.access_radios is not None
        if network.traffic.is_by_air:
            air = self.as_designed[0]
            beams = [own if is_on else () for own, is_on in zip(air.beams, reached, strict=True)]
            return air if reached.all() else Air(self.hearing, beams)
        counts = self._within_spectrum(network.access_radios[: len(reached)]) * reached
        if counts.tobytes() not in self._airs:
            beams = pointed(self.hearing, counts, self.given, self.radio)
            self._airs[counts.tobytes()] = Air(self.hearing, beams)
        return self._airs[counts.tobytes()]

    def _within_spectrum(self, counts: Ints) -> Ints:
        return counts.clip(
            1, np.array([each.most_radios or 1 for each in self.hearing.access])[self.hearing.which]
        )


def _radio_rows(network: LoadedNetwork, air: Air, found: Assignment) -> list[dict[str, Any]]:
    airtime = found.airtime(len(air.ap))
    rows = []
    for ap, beams in enumerate(air.beams):
        access = air.hearing.access[air.hearing.which[ap]]
        for radio, beam in enumerate(beams if access.counts_air else (), air.first[ap]):
            row = {
                "node": network.nodes.id[ap],
                "use": "access",
                "azimuth_deg": 0.0 if beam.is_omni else beam.azimuth_deg,
                "beamwidth_deg": 360.0 if beam.is_omni else access.beamwidth_deg,
                "channel": beam.channel + 1,
                "gain_dbi": access.gain_dbi if beam.is_omni else access.sector_gain_dbi,
                "airtime": round(min(airtime[radio], 1.0), 6),
            }
            row |= {"channel_mhz": access.channel_mhz, "power_dbm": access.power_dbm}
            rows.append(row | {"height_m": air.hearing.height_m[ap]})
    return rows
