"""Each day's sunshine: from any table, or from NASA POWER's answer as CSV or JSON."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from ruralnet.config.region_files import Sunshine
from ruralnet.inputs.formats.columns import Column, optional_positions, plain
from ruralnet.inputs.formats.containers import DataFile, data_files
from ruralnet.inputs.formats.records import parse_json
from ruralnet.inputs.formats.rows import read_rows
from ruralnet.physics.sunshine import BRIGHTEST_KWH_M2
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import summary_of
from ruralnet.support.plausible import warn
from ruralnet.support.words import counted

NASA_PARAMETER = "ALLSKY_SFC_SW_DWN"
UNITS = {
    "kwh_m2": (1.0, r"kw ?h(r|our)?"),
    "mj_m2": (1 / 3.6, "mj"),
    "wh_m2": (1e-3, r"w ?h(r|our)?"),
    "w_m2": (0.024, "w"),
}
"""Each unit's worth in kWh/m² for a day, and a pattern for its first word."""

USUAL_MEAN_KWH_M2 = (1.5, 8.5)
MISSING_MARKS = (99.0, 99.9, 999.0, 999.9, 9999.0)
DAYS_A_YEAR = 360
DATE_FORMATS = ("%Y-%m-%d", "%Y%m%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y", "%d-%b-%Y", "%d-%b-%y")

_UNIT_WORDS = r"( (in|kw ?h?r?|mj|w ?h?r?|m ?2?|m2|per|sq|day|d|daily|sum|mean|1|2))*"
_NAMES = (
    f"{plain(NASA_PARAMETER)}|(daily )?ghi",
    "(daily )?(global( horizontal)?|solar|shortwave) (irradiation|irradiance|radiation)",
    "insolation|srad|h h d",
    "(daily )?(irradiation|irradiance|radiation|sunshine)",
)
GHI = Column("ghi_kwh_m2", tuple(f"({names}){_UNIT_WORDS}" for names in _NAMES))
DATE = Column("date", ("date|fecha|data|yyyymmdd", "(date ?)?time|timestamp"), "text", required=False)
DATE_PARTS = {"year": "year|yr", "month": "mo|month", "day": "dy|day", "doy": "doy|day of year"}


def read_sunshine(paths: Sequence[str], settings: Sunshine) -> pd.DataFrame:
    """`ghi_kwh_m2` of the days that have a value, with their `date` if the files give it."""
    files = data_files(paths, settings.layer)
    days = pd.concat([_days(file, settings) for file in files], ignore_index=True)
    where = files[0].name
    if "date" in days:
        days = days.drop_duplicates().sort_values("date", kind="stable", ignore_index=True)
        if len(twice := days.date[days.date.duplicated()]):
            raise StudyError(
                f"{files[0]} has several values for {twice.iloc[0]:%Y-%m-%d}; give one for each day"
            )
        steps = days.date.diff().dt.days.dropna()
        if steps.min() > 1:
            raise StudyError(
                f"{files[0]} has a value every {steps.min():g} days; a battery is sized day by day"
            )
        summary_of(files[0]).used("days", f"{days.date.iloc[0]:%Y-%m-%d} to {days.date.iloc[-1]:%Y-%m-%d}")
        if (absent := int(steps.sum() - len(steps))) > len(days) / 10:
            warn(where, f"{absent:,} days have no value, and are passed over", "They may be the darkest.")
    if len(days) < DAYS_A_YEAR:
        warn(where, f"it has only {counted(len(days), 'day')}", "A whole year or more shows the dark season.")
    if dark := int((days.ghi_kwh_m2 == 0).sum()):
        warn(
            where,
            f"no sunshine at all on {counted(dark, 'day')}",
            "If a value is missing, leave its cell empty.",
        )
    return days


def _days(file: DataFile, settings: Sunshine) -> pd.DataFrame:
    is_nasas_json = file.opening.startswith("{") and '"parameter"' in file.opening
    rows, said = _of_nasas_json(file, settings) if is_nasas_json else _of_table(file, settings)
    values = rows["ghi_kwh_m2"]
    known = (values >= 0) & ~((values.isin(MISSING_MARKS)) & (values > 4 * values[values >= 0].median()))
    summary_of(file).dropped((~known).sum(), "with no value")
    if not values[known].any():
        raise StudyError(f"{file} has no day with any sunshine; check that it is the right column")
    rows = rows[known]
    kwh_m2 = rows["ghi_kwh_m2"] * UNITS[_unit(values[known].mean(), said, settings, file)][0]
    if len(bright := kwh_m2[kwh_m2 > BRIGHTEST_KWH_M2]):
        raise StudyError(
            f"{file}, row {bright.index[0]}: {bright.iloc[0]:.4g} kWh/m² is too much for a day; "
            "correct it, or set `unit`"
        )
    summary_of(file).saw("sunshine", kwh_m2, "kWh/m²")
    dates = _dates(rows, file)
    return pd.DataFrame({"ghi_kwh_m2": kwh_m2} if dates is None else {"date": dates, "ghi_kwh_m2": kwh_m2})


def _of_table(file: DataFile, settings: Sunshine) -> tuple[pd.DataFrame, str]:
    """Its rows, and the words that may name their unit."""
    names = settings.columns
    columns = [*optional_positions(), GHI.named(names.ghi_kwh_m2), DATE.named(names.date)]
    columns += [Column(key, (pattern,), "text", required=False) for key, pattern in DATE_PARTS.items()]
    batches = list(read_rows(file, columns, settings))
    if not batches:
        raise StudyError(f"{file} lists no days")
    heading = batches[0].attrs["ghi_kwh_m2"]
    described = re.search(rf"(?m)^\W*{re.escape(heading)}\s.*\((.+)\)", file.opening)
    return pd.concat(batches), described[1] if described else heading


def _of_nasas_json(file: DataFile, settings: Sunshine) -> tuple[pd.DataFrame, str]:
    answer = parse_json(file, settings.encoding)
    name = settings.columns.ghi_kwh_m2 or NASA_PARAMETER
    try:
        by_day = answer["properties"]["parameter"][name]
        rows = pd.DataFrame({"date": list(by_day), "ghi_kwh_m2": np.array(list(by_day.values()), float)})
        summary_of(file).read(len(rows), "day")
        return rows.set_axis(rows.index + 1), answer.get("parameters", {}).get(name, {}).get("units", "")
    except (KeyError, TypeError, ValueError, AttributeError):
        raise StudyError(f"{file} has no daily values of {name}; ask NASA POWER for that parameter") from None


def _unit(mean: float, said: str, settings: Sunshine, file: DataFile) -> str:
    """The units lie so far apart that the mean tells which one a silent file is in."""
    words = plain(said).replace(plain(NASA_PARAMETER), "")
    named = next(
        (unit for unit, (_, word) in UNITS.items() if re.search(rf"\b{word}( ?m ?2?)?\b", words)), None
    )
    low, high = USUAL_MEAN_KWH_M2
    likely = next((unit for unit, (worth, _) in UNITS.items() if low <= mean * worth <= high), None)
    unit = settings.unit or named or likely or "kwh_m2"
    if not (settings.unit or named) and unit != "kwh_m2":
        warn(
            file.name,
            f"it names no unit, and its mean of {mean:.4g} was taken as {unit}",
            "If not, set `unit`.",
        )
    elif mean * UNITS[unit][0] < low:
        warn(
            file.name, f"a mean of {mean * UNITS[unit][0]:.2g} kWh/m² a day is very dark", "Check its `unit`."
        )
    summary_of(file).used("unit", unit)
    return unit


def _dates(rows: pd.DataFrame, file: DataFile) -> pd.Series | None:
    """Of the ways to read them, that in which most days follow each other."""
    formats: Sequence[str] = DATE_FORMATS
    if "year" in rows and "doy" in rows:
        text, formats = rows["year"] + "-" + rows["doy"], ["%Y-%j"]
    elif {"year", "month", "day"} <= set(rows):
        text = rows["year"] + "-" + rows["month"] + "-" + rows["day"]
    elif "date" in rows:
        text = (
            rows["date"].str.replace(r"[T ]\d\d?:.*", "", regex=True).str.replace(r"[/. ]", "-", regex=True)
        )
    elif "month" in rows:
        raise StudyError(f"{file} has a value for each month; a battery is sized day by day")
    else:
        return None
    readings = []
    for form in formats:
        with suppress(ValueError):
            readings.append(pd.to_datetime(text, format=form, errors="coerce"))
    dates = max(readings, key=lambda each: (each.notna().sum(), (each.diff().dt.days.abs() == 1).sum()))
    if dates.hasnans:
        row = dates.index[dates.isna()][0]
        raise StudyError(f"{file}, row {row}: {text[row]!r} is no date; write it like 2022-01-31")
    return dates
