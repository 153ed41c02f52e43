"""An AP's access radios, as the text of a plan's column `sectors`.

Each radio is `<bearing>/<channel>`, such as `120/1`. The bearing is in degrees east of true north, or `omni`.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ruralnet.config.access import Access

OMNI = math.nan


class Beam(NamedTuple):
    """One radio's direction, which is `OMNI` for an omni, and its channel, from 0."""

    azimuth_deg: float
    channel: int

    @property
    def is_omni(self) -> bool:
        return math.isnan(self.azimuth_deg)


Beams = tuple[Beam, ...]


def beams_text(beams: Iterable[Beam]) -> str:
    return " ".join(f"{'omni' if b.is_omni else format(b.azimuth_deg, 'g')}/{b.channel + 1}" for b in beams)


def beams_of(text: str, access: Access) -> Beams:
    """The reverse of `beams_text`. A `ValueError` says what these `resolved` settings do not allow."""
    radios = [_bearing_and_channel(word) for word in text.lower().replace(",", " ").split()]
    bearings = {bearing for bearing, _ in radios}
    if len(set(radios)) < len(radios):
        raise ValueError("lists a radio twice")
    if None in bearings and len(bearings) > 1:
        raise ValueError("has an omni beside sectors")
    if len(bearings) > (access.sectors or 1):
        raise ValueError(f"has {len(bearings)} sectors, and `access.sectors` is {access.sectors}")
    for _, channel in radios:
        if not 1 <= channel <= (access.channels or 1):
            raise ValueError(f"uses channel {channel}, and `access.channels` is {access.channels}")
    return tuple(Beam(OMNI if bearing is None else bearing, channel - 1) for bearing, channel in radios)


def _bearing_and_channel(word: str) -> tuple[float | None, int]:
    bearing, _, channel = word.partition("/")
    try:
        if bearing == "omni":
            return None, int(channel)
        if math.isfinite(float(bearing)):
            return float(bearing) % 360, int(channel)
    except ValueError:
        pass
    raise ValueError(f"needs a bearing and a channel for each radio, such as `0/1 120/2`, not {word!r}")
