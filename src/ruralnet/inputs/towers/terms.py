"""The terms on which a tower can be had: the traffic that it takes, and its rent."""

import pandas as pd

from ruralnet.config.sources import Towers
from ruralnet.inputs.formats.columns import Column
from ruralnet.inputs.formats.containers import DataFile
from ruralnet.model.records import Floats, Ints
from ruralnet.support.errors import StudyError
from ruralnet.support.understood import understood

# A heading counts only with its unit: `capacity` may be in tenants, and `rent` in shillings a month.
_MBPS, _YEARLY = "(mbps|mbit s|mb s)", "(yearly|annual)"
CAPACITY = Column("capacity_mbps", (f"(spare |backhaul )?capacity( in)? {_MBPS}",), required=False)
RENT = Column(
    "yearly_usd",
    (f"{_YEARLY}( rent)?( in)? usd", f"rent ({_YEARLY} usd|usd (per |a )?(year|yr))"),
    required=False,
)
TERMS = (CAPACITY.key, RENT.key)


def term_columns(settings: Towers) -> list[Column]:
    return [CAPACITY.named(settings.columns.capacity_mbps), RENT.named(settings.columns.yearly_usd)]


def checked_terms(cells: pd.DataFrame, file: DataFile) -> pd.DataFrame:
    for name, values in cells.filter(TERMS).items():
        if len(wrong := values[(values < 0) | (values == float("inf"))]):
            raise StudyError(
                f"{file}, row {wrong.index[0]}: {name} is {wrong.iloc[0]:g}; give 0 or more, or nothing"
            )
        understood(file).saw(str(name), values)
    return cells


def with_usual_capacity(sites: pd.DataFrame, settings: Towers) -> pd.DataFrame:
    """The study's `capacity_mbps` stands for that of a site that has none of its own."""
    if settings.capacity_mbps is None:
        return sites
    own = sites.reindex(columns=[CAPACITY.key])[CAPACITY.key]
    return sites.assign(capacity_mbps=own.fillna(settings.capacity_mbps))


def merged_terms(cells: pd.DataFrame, site: Ints) -> dict[str, Floats]:
    """Rows that are merged into one site give it their least capacity and their highest rent."""
    ways = zip(TERMS, ("min", "max"), strict=True)
    return {name: cells[name].groupby(site).agg(way).to_numpy(float) for name, way in ways if name in cells}
