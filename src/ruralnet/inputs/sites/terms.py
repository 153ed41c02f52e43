"""What a tower's owner offers: a capacity, for a yearly rent."""

import pandas as pd

from ruralnet.config.sources import Towers
from ruralnet.inputs.formats.columns import Column, Scale
from ruralnet.inputs.formats.containers import DataFile
from ruralnet.model.records import Ints
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import summary_of
from ruralnet.support.plausible import plausible, warn

TERMS = {"capacity_mbps": ("capacity", "Mbit/s"), "yearly_usd": ("rent", "dollars a year")}

_PER_SECOND = "(bps|bits?( ?/? ?s)?|b ?/? ?s)"
_YEAR = "yearly|annual|(per |/ ?)?(year|yr|annum)"
_MONTH = "monthly|(per |/ ?)?(month|mo)"
_RENT = "(tower |site )?(rent|rental|lease)"

# Only a heading that gives its unit is taken unasked: a bare `capacity` may count tenants.
CAPACITY = Column(
    "capacity_mbps",
    (f"((backhaul|tower|site|spare|available) )?capacity( in)? ?[kmg]{_PER_SECOND}",),
    "count",
    required=False,
    likely="capacity|bandwidth|mbps|gbps",
    missed="(backhaul )?capacity|bandwidth.*|.*[mg]bps",
    scales=(
        Scale(f"m{_PER_SECOND}", 1.0, "Mbit/s"),
        Scale(f"g{_PER_SECOND}", 1000.0, "Gbit/s"),
        Scale(f"k{_PER_SECOND}", 0.001, "kbit/s"),
    ),
)
RENT = Column(
    "yearly_usd",
    (
        "(tower )?yearly usd",
        *(f"({time}) {_RENT} usd|{_RENT} ({time}) usd|{_RENT} usd ({time})" for time in (_YEAR, _MONTH)),
    ),
    "count",
    required=False,
    likely="rent|rental|lease|usd",
    missed=rf"(\w+ )?{_RENT}( (usd|cost|fee|{_YEAR}|{_MONTH}))*",
    scales=(Scale(_YEAR, 1.0, "dollars a year"), Scale(_MONTH, 12.0, "dollars a month")),
    sign=r"us\$|\$|usd",
)


def term_columns(settings: Towers) -> list[Column]:
    return [CAPACITY.named(settings.columns.capacity_mbps), RENT.named(settings.columns.yearly_usd)]


def check_terms(cells: pd.DataFrame, file: DataFile) -> None:
    for key, (what, unit) in TERMS.items():
        if key in cells:
            if len(wrong := cells[key][cells[key] < 0]):
                raise StudyError(
                    f"{file}, row {wrong.index[0]}: a {what} cannot be {wrong.iloc[0]:g}; "
                    "leave the cell empty if it is unknown"
                )
            summary_of(file).saw(what, cells[key], unit)
            plausible(f"tower_{what}", cells[key][cells[key] > 0].median(), file.name)
    if "capacity_mbps" in cells and len(full := cells[cells["capacity_mbps"] == 0]):
        found = "a capacity of 0 means that the tower takes no traffic"
        warn(f"{file.name}, row {full.index[0]}", found, "Leave the cell empty if it is unknown.")


def with_terms(sites: pd.DataFrame, cells: pd.DataFrame, site: Ints, settings: Towers) -> pd.DataFrame:
    """Each site takes the least capacity and the highest rent of its `cells`. `site` is each cell's."""
    for key, way in (("capacity_mbps", "min"), ("yearly_usd", "max")):
        merged = cells[key].groupby(site)
        if differ := int((merged.nunique() > 1).sum()):
            found = f"rows that differ in their {TERMS[key][0]} were merged at {differ:,} of the sites"
            warn("towers", found, "Each has the worst of their terms. For a surveyed list, set `merge_m: 0`.")
        sites[key] = merged.agg(way)
    if settings.capacity_mbps:
        sites["capacity_mbps"] = sites["capacity_mbps"].fillna(settings.capacity_mbps)
    return sites
