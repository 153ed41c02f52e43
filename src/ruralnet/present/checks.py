"""What a field team should look at first, and the columns in which it answers."""

from typing import Any

import numpy as np

from ruralnet.present.link_table import notes_by_row
from ruralnet.present.site_table import SiteTable, floored

SURVEY_COLUMNS = ("decision", "new_lat", "new_lon", "new_height_m", "to", "radius_m", "site_usd")

ELEVATION_ERROR_M = 6.0
"""About what SRTM's heights are off by at nine places in ten. Copernicus's are a little better."""

KEY_SITES_SHARE = 0.1
KEY_PEOPLE_SHARE = 0.05
"""A site is key if it is among the tenth on which most people depend, and at least a twentieth of all do."""


def what_to_check(sites: SiteTable) -> Any:
    """For each node, in words."""
    said: list[tuple[Any, str]] = []
    ids = sites.words("id")
    for links in (sites.links, sites.backups):
        clearance_m = floored(links.numbers("clearance_m"))
        for row in np.flatnonzero(
            (clearance_m >= 0) & (clearance_m < ELEVATION_ERROR_M) & (links.words("surveyed") == "")
        ):
            words = (
                f"the link to {ids[links.source_row[row]]} clears the ground by only {clearance_m[row]:.1f} m"
            )
            said.append((links.target_row[row], words))
    people = np.nan_to_num(sites.numbers("people_cut_off"))
    least = KEY_PEOPLE_SHARE * np.nansum(sites.numbers("served"))
    most_needed = np.argsort(-people, kind="stable")[: int(KEY_SITES_SHARE * np.count_nonzero(people)) + 1]
    said += [(row, f"{people[row]:,.0f} people depend on it") for row in most_needed if people[row] > least]
    maps = sites.words("only_on_map")
    said += [
        (row, f"only the map {maps[row]!r} shows many people here") for row in np.flatnonzero(maps != "")
    ]
    return notes_by_row(len(sites), said)
