"""A channel and a power for each cell, so that as many as can be have the SINR that their traffic needs."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from ruralnet.model.records import Bools, Floats, Ints

POWER_RANGE = 1e-3
"""A radio can turn its power down by 30 dB."""

HEADROOMS = 10 ** (np.array([100, 30, 20, 15, 10, 6, 3, 1, 0.05]) / 10)
"""Each channel's radios aim this far above their needs: the first of these at which the fewest fall short."""

POWER_STEPS = 30
ATTEMPTS = 8
PASSES = 10
INSISTENCE = 3.0
"""Each attempt weighs the conflicts of a cell that fell short this many times more."""


class Cells(NamedTuple):
    """Powers and levels are in units of the noise. The first three have a row for each end of each link."""

    heard: csr_array
    """The share of each cell's power that reaches the end."""

    cell: Ints

    need: Floats
    """The power that its own cell must send with, for each unit of noise and interference at the end."""

    most_power: Floats

    def on(self, channel: Ints) -> csr_array:
        """`heard`, of the cells on each end's own channel."""
        heard = self.heard.copy()
        heard.data *= channel[heard.indices] == channel[self.cell].repeat(np.diff(heard.indptr))
        return heard

    def needed(self, heard: csr_array, power: Floats) -> Floats:
        """The power that each cell needs while the others send with theirs."""
        needed = np.zeros(len(power))
        np.maximum.at(needed, self.cell, self.need * (1 + heard @ power))
        return needed


def channels_and_powers(cells: Cells, channels: int) -> tuple[Ints, Floats]:
    conflict = _conflicts(cells)
    weight = np.ones(len(cells.most_power))
    found = []
    for _ in range(ATTEMPTS if channels > 1 else 1):
        channel = _coloured(csr_array(conflict * weight + (conflict * weight).T), channels)
        power, shortfall = _powers(cells, channel)
        found.append((shortfall.sum(), channel, power))
        if not shortfall.any():
            break
        weight[shortfall > 0] *= INSISTENCE
    return min(found, key=lambda each: each[0])[1:]


def _conflicts(cells: Cells) -> csr_array:
    """How much worse each pair of cells is on one channel: near 1 or above, they can hardly share it."""
    count = len(cells.most_power)
    heard = coo_array(cells.heard)
    # The power that one cell must add for each unit of another's.
    reply = csr_array(
        (heard.data * cells.need[heard.row], (cells.cell[heard.row], heard.col)), (count, count)
    )
    alone = np.minimum(cells.needed(cells.heard, np.zeros(count)), cells.most_power)
    room = np.maximum(cells.most_power - alone, 0.05 * cells.most_power)
    least = np.maximum(alone, POWER_RANGE * cells.most_power)
    conflict = csr_array(reply * least / room[:, None] + (reply * reply.T).sqrt())
    conflict.data = np.log1p(conflict.data)
    return conflict


def _coloured(conflict: csr_array, channels: int) -> Ints:
    """The cells with most conflicts choose first, and then each in turn moves to its quietest channel."""
    channel = np.full(conflict.shape[0], channels)
    order = np.argsort(-conflict.sum(axis=1), kind="stable").tolist()
    for _ in range(PASSES):
        before = channel.copy()
        for cell in order:
            row = slice(conflict.indptr[cell], conflict.indptr[cell + 1])
            channel[cell] = np.bincount(channel[conflict.indices[row]], conflict.data[row], channels + 1)[
                :-1
            ].argmin()
        if (channel == before).all():
            break
    return channel


def _powers(cells: Cells, channel: Ints) -> tuple[Floats, Floats]:
    """By Foschini and Miljanic's iteration, down from full power. Returns each cell's shortfall too."""
    heard = cells.on(channel)
    best = cells.most_power.copy()
    least_shortfall = np.full(len(best), np.inf)
    for headroom in HEADROOMS:
        power = cells.most_power
        for _ in range(POWER_STEPS):
            power = np.clip(
                headroom * cells.needed(heard, power), POWER_RANGE * cells.most_power, cells.most_power
            )
        lacking = np.log10(cells.needed(heard, power) / power)
        shortfall = np.where(lacking > 1e-9, 1 + lacking, 0.0)
        is_better: Bools = (np.bincount(channel, shortfall) < np.bincount(channel, least_shortfall))[channel]
        best[is_better] = power[is_better]
        least_shortfall[is_better] = shortfall[is_better]
        if not least_shortfall.any():
            break
    return best, least_shortfall
