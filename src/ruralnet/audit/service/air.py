"""A plan's access radios on the air, all sending at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ruralnet.audit.service.hearing import Group, Hearing
from ruralnet.model.records import Floats, Ints
from ruralnet.model.sectors import Beams
from ruralnet.physics import downlink


class Options(NamedTuple):
    """Each is a radio that may serve a home. The rate is infinite for an AP whose air is not counted."""

    home: Ints
    radio: Ints
    sinr: Floats
    rate_mbps: Floats

    alone_mbps: Floats
    """If no other radio were sending."""


class Air:
    """AP `a` has the radios `first[a]:first[a + 1]`, and radio `r` is of the AP `ap[r]`."""

    def __init__(self, hearing: Hearing, beams: Sequence[Beams]) -> None:
        self.hearing = hearing
        self.beams = beams
        counts = np.array(list(map(len, beams)), dtype=np.int64)
        self.first = np.append(0, np.cumsum(counts))
        self.ap: Ints = np.repeat(np.arange(len(counts)), counts)
        self._first_channel = downlink.first_channels(hearing.access)
        nothing = Options(*np.zeros((2, 0), np.int64), *np.zeros((3, 0)))
        found = [options for group in hearing.groups for options in self._options_in(group)]
        self.options = Options._make(map(np.concatenate, zip(nothing, *found, strict=True)))

    def best(self, values: Floats) -> Floats:
        """For each home, the highest of its options' values."""
        best = np.zeros(len(self.hearing.homes.people))
        np.maximum.at(best, self.options.home, values)
        return best

    def _options_in(self, group: Group) -> list[Options]:
        hearing = self.hearing
        total_mw: dict[int, Floats] = {}
        signals = []
        for row, ap in enumerate(group.aps.tolist()):
            kind = hearing.which[ap]
            covered = group.covers[1][group.covers[0] == row]
            for radio, beam in enumerate(self.beams[ap], self.first[ap]):
                gain_dbi = downlink.gain_dbi(
                    hearing.access[kind], beam.azimuth_deg, group.levels.bearing_deg[row]
                )
                received_mw = (group.levels.mw[row] * 10 ** (gain_dbi / 10)).astype(np.float64)
                channel = self._first_channel[kind] + beam.channel
                total_mw[channel] = total_mw.get(channel, 0.0) + received_mw
                if len(covered):
                    signals.append((hearing.access[kind], radio, channel, covered, received_mw[covered]))

        found = []
        for access, radio, channel, covered, signal_mw in signals:
            noise_mw = 10 ** (downlink.noise_dbm(access) / 10)
            sinr = signal_mw / (np.maximum(total_mw[channel][covered] - signal_mw, 0.0) + noise_mw)
            rates = [downlink.rate_mbps(access, each) for each in (sinr, signal_mw / noise_mw)]
            if not access.counts_air:
                rates = [np.full(len(covered), np.inf)] * 2
            found.append(Options(group.homes[covered], np.full(len(covered), radio), sinr, *rates))
        return found
