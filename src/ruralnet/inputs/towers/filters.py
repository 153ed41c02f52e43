"""Keep the cells that a study asks for."""

from datetime import UTC, datetime, time

import numpy as np
import pandas as pd

from ruralnet.config.sources import Towers
from ruralnet.inputs.formats.columns import Column
from ruralnet.model.records import Bools
from ruralnet.support.errors import StudyError

# Seconds since 1970 stay below this until the year 5138, and milliseconds have been above it since 1973.
MILLISECONDS_ABOVE = 1e11
GENERATIONS = {"2G": "GSM", "3G": "UMTS", "WCDMA": "UMTS", "4G": "LTE", "5G": "NR"}


def filter_columns(settings: Towers) -> list[Column]:
    """The columns that the filters which are set need."""
    names = settings.columns
    codes, operators = ("net|mnc", "network|operator|carrier")
    by_code = all(network.isdecimal() for network in settings.network)
    wanted = [
        ("mcc", Column("mcc", ("mcc",), mend="remove the `mcc` filter")),
        ("radio", Column("radio", ("radio|radio type", "technology|tech|rat"), "text", given=names.radio)),
        (
            "network",
            Column(
                "network", (codes, operators) if by_code else (operators, codes), "text", given=names.network
            ),
        ),
        ("min_samples", Column("samples", ("samples?|sam",), given=names.samples)),
        (
            "updated_since",
            Column("updated", ("(last )?updated|last seen", "date|snapshot"), "text", given=names.updated),
        ),
    ]
    return [column for key, column in wanted if getattr(settings, key)]


def passes(cells: pd.DataFrame, settings: Towers, file: object) -> Bools:
    """Which cells pass every filter. One whose value is empty does not."""
    keep = np.ones(len(cells), dtype=bool)
    if settings.mcc:
        keep &= cells["mcc"].isin(settings.mcc).to_numpy()
    if settings.radio:
        keep &= _radios(cells["radio"]).isin(_radios(pd.Series(settings.radio))).to_numpy()
    if settings.network:
        keep &= _networks(cells["network"]).isin(_networks(pd.Series(settings.network))).to_numpy()
    if settings.min_samples:
        keep &= cells["samples"].to_numpy() >= settings.min_samples
    if settings.updated_since:
        since = datetime.combine(settings.updated_since, time(), UTC)
        keep &= (_times(cells["updated"], file) >= since).to_numpy()
    return keep


def _radios(names: pd.Series) -> pd.Series:
    return names.str.upper().replace(GENERATIONS)


def _networks(names: pd.Series) -> pd.Series:
    return names.str.lower().str.replace(r"^0*(\d+)(\.0)?$", r"\1", regex=True)  # MNC 02 is 2


def _times(texts: pd.Series, file: object) -> pd.Series:
    # Without the outer brackets, pandas 2.2 would match any text that starts with 0.
    is_unix = texts.str.fullmatch(r"(0|\d{9,13}(\.0*)?)").fillna(False)
    unix = texts.where(is_unix).astype("Float64").astype(float)
    times = pd.to_datetime(unix.where(unix < MILLISECONDS_ABOVE, unix / 1000), unit="s", utc=True)
    written = pd.to_datetime(texts.where(~is_unix), format="ISO8601", utc=True, errors="coerce")
    if len(unread := texts[texts.notna() & ~is_unix & written.isna()]):
        raise StudyError(
            f"{file}, row {unread.index[0]}: cannot tell which day {unread.iloc[0]!r} is; "
            "write dates like 2022-01-31, or remove `updated_since`"
        )
    return times.where(is_unix, written)
