"""Settings of a region's further files: what exists there, what powers it, and what a survey found."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ruralnet.config.base import Closed, NonNegative, Number, Positive, PositiveCount
from ruralnet.config.sources import (
    Boundary,
    PositionColumns,
    RasterReading,
    Reading,
    SiteColumns,
    SiteFile,
    Source,
)


class AreaColumns(Closed):
    """The names of the columns of a file of areas, where they are not found by themselves."""

    name: str | None = None
    """The area's name. Features with one name are one area."""


class Areas(Boundary):
    """Polygons of districts, wards or lots, by which every plan is counted."""

    columns: AreaColumns = Field(default_factory=AreaColumns)
    """Column names."""


class ExistingCoverage(RasterReading, Boundary):
    """Where people have service today: polygons in any vector format, WKT in a table, or rasters."""

    min_value: Number | None = None
    """For a raster: the least value that means service, such as -100 for a map in dBm. A raster of 0 and 1
    needs none."""

    max_value: Number | None = None
    """For a raster: the greatest, as where 1 is a strong signal and 3 a weak one."""


class Fibre(SiteFile):
    """Places where fibre can be joined: a network in the Open Fibre Data Standard, or a list of points."""

    columns: SiteColumns = Field(default_factory=SiteColumns)  # type: ignore[assignment]
    """Column names."""

    height_m: NonNegative = 15.0
    """Height of an antenna at a node that has none of its own. The default is a placeholder."""

    capacity_mbps: Positive | None = None
    """The traffic that a node can take. Unset, there is no limit."""

    yearly_usd: NonNegative | None = None
    """A year's fee for each node in use. Unset, `costs.tower_yearly_usd`."""


class SunshineColumns(Closed):
    """The names of the columns of a table of sunshine, where they are not found by themselves."""

    date: str | None = None
    """The day."""

    ghi_kwh_m2: str | None = None
    """The day's sunshine on level ground."""


class Sunshine(Reading, Source):
    """Each day's sunshine on level ground, best over several years."""

    source: Literal["nasa_power"] | None = None
    """A public data set to download, in place of `path`. It is asked for the middle of the region."""

    first_year: Annotated[PositiveCount, Field(ge=1984)] = 2005
    """For `nasa_power`: the first year to ask for."""

    last_year: Annotated[PositiveCount, Field(ge=1984, le=2199)] = 2024
    """For `nasa_power`: the last."""

    columns: SunshineColumns = Field(default_factory=SunshineColumns)
    """Column names."""

    unit: Literal["kwh_m2", "wh_m2", "mj_m2", "w_m2"] | None = None
    """The unit of the values: a day's energy, or with `w_m2` its mean power. Unset, it is what the file says,
    or else `kwh_m2`."""

    @model_validator(mode="after")
    def _years_rise(self) -> Self:
        if self.first_year > self.last_year:
            raise ValueError("`first_year` is after `last_year`")
        return self


class GridLines(Reading, Source):
    """Power lines, or points such as transformers, in any vector format."""


class SurveyColumns(PositionColumns):
    """The names of a survey's columns, where they are not found by themselves."""

    decision: str | None = None
    """`keep`, `move`, `refuse`, `offer`, `blocked` or `clear`."""

    id: str | None = None
    """The site that it is about."""

    to: str | None = None
    """The other end of a link."""


class Survey(Reading, Source):
    """What a field team decided: a table, a workbook, a survey app's export or a vector layer."""

    columns: SurveyColumns = Field(default_factory=SurveyColumns)
    """Column names."""


MIN_SAVING_USD = 5_000.0


class Revises(Closed):
    """A plan that is not yet built, to be changed as little as can be. A bare path stands for `{path: …}`."""

    path: str
    """The plan's folder, copied out of `results/`."""

    min_saving_usd: NonNegative = MIN_SAVING_USD
    """A site or an uplink that the survey leaves alone changes only if that saves this much `cost_usd`, or
    adds people who would cost as much."""

    @classmethod
    def _longhand(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else super()._longhand(value)
