"""Settings of a region's input files: where they come from, and how to read them."""

import codecs
import re
from datetime import date
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from ruralnet.config.base import Closed, Count, NonNegative, Number, Positive, PositiveCount

T = TypeVar("T")

USUAL_MARGIN_M = 5000.0
FAR_TOWERS_M = 50_000.0


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _texts(value: Any) -> Any:
    # YAML reads an unquoted code such as 639 as a number.
    return [str(item) if type(item) in (int, float) else item for item in _listed(value)]


def _paths(value: Any) -> Any:
    return [str(item) if isinstance(item, PurePath) else item for item in _listed(value)]


def _iso_code(value: str) -> str:
    if not (len(value) == 3 and value.isascii() and value.isalpha()):
        raise ValueError(f"needs a three-letter ISO code such as KEN, not {value!r}")
    return value.upper()


Country = Annotated[str, AfterValidator(_iso_code)]


def _symbol(unit: Any) -> Any:
    spelt = {"ft|feet|foot": "ft", "m|met(re|er)s?": "m"}
    return next((symbol for words, symbol in spelt.items() if re.fullmatch(words, str(unit).lower())), unit)


OneOrMore = Annotated[tuple[T, ...], BeforeValidator(_listed)]
LengthUnit = Annotated[Literal["m", "ft"], BeforeValidator(_symbol)]
Texts = Annotated[tuple[str, ...], BeforeValidator(_texts)]


def is_url(path: str) -> bool:
    return path.lower().startswith(("http://", "https://"))


class Locating(Closed):
    """What a file may fail to say of itself."""

    crs: str | None = None
    """The files' coordinate system, such as `EPSG:32737`, in place of what they say. Tables are in degrees
    unless this is set."""

    layer: str | None = None
    """Which layer, sheet, variable or file of a zip to read, where there are several."""

    @field_validator("crs", "layer", mode="before")
    @classmethod
    def _number_as_text(cls, value: Any) -> Any:
        return str(value) if type(value) is int else value


class RasterReading(Locating):
    """What a raster may fail to say of itself."""

    band: PositiveCount | None = None
    """The band to read, in a raster that has several."""

    nodata: Number | None = None
    """A value that marks cells with no data, where a raster does not tag it. Once it is set, no other is
    guessed."""


class Reading(Locating):
    """What a table or vector file may fail to say of itself."""

    encoding: str | None = None
    """The code page of a table or shapefile, such as `cp1251`. Unset, it is detected."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        try:
            return value and codecs.lookup(value).name
        except LookupError:
            raise ValueError(f"unknown encoding {value!r}; use a name such as utf-8 or cp1252") from None


class Source(Closed):
    """Input files. A bare path, glob, URL or list stands for `{path: …}`."""

    path: Annotated[tuple[str, ...], BeforeValidator(_paths)] = ()
    """A path, glob or URL, or a list of them."""

    sha256: OneOrMore[str] = ()
    """The checksum that each download must have, in the order of the URLs."""

    credit: str | None = None
    """Who made the data, for the report."""

    licence: str | None = None
    """The data's licence, for the report."""

    @classmethod
    def _longhand(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str | list | tuple) else super()._longhand(value)

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if bool(self.path) == bool(getattr(self, "source", None)):
            named = "source" in type(self).model_fields
            raise ValueError("needs either `path` or `source`, and not both" if named else "needs a `path`")
        for path in self.path:
            if "://" in path and not is_url(path):
                raise ValueError(f"cannot fetch {path!r}; a URL starts with https:// or http://")
        for digest in self.sha256:
            if len(digest) != 64 or digest.lower().strip("0123456789abcdef"):
                raise ValueError(f"sha256 needs 64 hexadecimal digits, not {digest!r}")
        if self.sha256 and len(self.sha256) != (files := self._whole_downloads()):
            raise ValueError(
                f"has {len(self.sha256)} sha256 for {files} whole files to download; give one for each"
            )
        return self

    def _whole_downloads(self) -> int:
        return sum(map(is_url, self.path))


class PositionColumns(Closed):
    """The names of a table's columns, where they are not found by themselves."""

    lon: str | None = None
    """Longitude, or easting with `crs`."""

    lat: str | None = None
    """Latitude, or northing with `crs`."""

    lat_lon: str | None = None
    """One column that holds both, latitude first, such as `-1.02, 30.02`."""

    lon_lat: str | None = None
    """One column that holds both, longitude first, or a shape as WKT."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if sum(map(bool, (self.lon or self.lat, self.lat_lon, self.lon_lat))) > 1:
            raise ValueError("name the coordinates once: by `lon` and `lat`, by `lat_lon` or by `lon_lat`")
        return self


class PopulationColumns(PositionColumns):
    """The names of a population file's columns, where they are not found by themselves."""

    population: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    """People."""

    year: str | None = None
    """The year, in a table with a row for each."""


class PlaceColumns(PositionColumns):
    """The names of the columns of a list of places, where they are not found by themselves."""

    name: str | None = None
    """The place's name."""

    kind: str | None = None
    """What it is, such as a school or a clinic."""

    id: str | None = None
    """Its code. Rows with different codes are different places."""


class SiteColumns(PositionColumns):
    """The names of the columns of a list of sites, where they are not found by themselves."""

    name: str | None = None
    """The site's name."""

    height_m: str | None = None
    """The mast's height above the ground."""


class OwnSiteColumns(SiteColumns):
    """The names of the columns of a list of sites to build on, where they are not found by themselves."""

    site_usd: str | None = None
    """What building an AP there costs, in place of `costs.ap_site_usd`."""

    on_grid: str | None = None
    """Whether it has mains power: yes or no."""


class TowerColumns(SiteColumns):
    """The names of a tower list's columns, where they are not found by themselves."""

    capacity_mbps: str | None = None
    """The traffic that the site can take."""

    yearly_usd: str | None = None
    """A year's rent."""

    radio: str | None = None
    """The radio type."""

    network: str | None = None
    """The network's code or name."""

    samples: str | None = None
    """The number of measurements."""

    updated: str | None = None
    """When the cell was last seen."""


class Population(RasterReading, Reading, Source):
    """Where people live: rasters of people per cell, tables, points or polygons."""

    source: Literal["hrsl", "worldpop"] | None = None
    """A public data set to download, in place of `path`."""

    country: Country | None = None
    """For `worldpop`: the country's three-letter ISO code, such as `KEN`."""

    year: Annotated[int, Field(ge=1900, le=2199)] | None = None
    """For `worldpop`: the year of the estimate, from 2015 to 2030. For a table with a row or a column for
    each year: the one to read. Unset, the latest."""

    columns: PopulationColumns = Field(default_factory=PopulationColumns)
    """Column names."""

    unit: Literal["people", "people_per_km2", "people_per_ha"] | None = None
    """What the values are: `people` in each cell, row or polygon, or a density. Unset, they are what the
    file says, or else `people`."""

    people_per_feature: Positive | None = None
    """People in each row or feature, for files with no population column, such as building footprints or an
    `.osm.pbf`. Under `other_populations`, an `.osm.pbf` without it gets the main map's total."""

    cells: Literal["areas", "centres"] = "areas"
    """Whether people fill their cell or polygon evenly (`areas`), or all stand at its centre (`centres`)."""

    max_cell_m: Positive = 300.0
    """A cell or polygon whose area is over this length squared is split evenly into points."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.source == "worldpop" and not (self.country and self.year):
            raise ValueError("`source: worldpop` needs `country` and `year`, such as KEN and 2025")
        if self.source == "worldpop" and not 2015 <= (self.year or 0) <= 2030:
            raise ValueError(f"`source: worldpop` has a `year` from 2015 to 2030, not {self.year}")
        if self.source != "worldpop" and (self.country or (self.source and self.year)):
            raise ValueError("`country` and `year` go only with `source: worldpop`; a table takes `year` too")
        if self.people_per_feature and self.columns.population:
            raise ValueError("set either `people_per_feature` or `columns.population`, and not both")
        return self

    def _whole_downloads(self) -> int:
        return 1 if self.source == "worldpop" else super()._whole_downloads()


class Places(Reading, Source):
    """A table or vector file of places, such as schools."""

    columns: PlaceColumns = Field(default_factory=PlaceColumns)
    """Column names."""


class SiteFile(Reading, Source):
    """A table or vector file of sites for masts."""

    columns: OwnSiteColumns = Field(default_factory=OwnSiteColumns)
    """Column names."""

    height_unit: LengthUnit | None = None
    """The unit of heights for which the file gives none. Unset, they are metres."""


class Towers(SiteFile):
    """Existing towers: OpenCelliD or Mozilla dumps, or an operator's own list."""

    source: Literal["opencellid"] | None = None
    """A public data set to download, in place of `path`. It needs `OPENCELLID_TOKEN` in the environment."""

    mcc: OneOrMore[Annotated[int, Field(ge=1, le=999)]] = ()
    """Mobile country codes: those to download from `opencellid`, or to keep from a file."""

    columns: TowerColumns = Field(default_factory=TowerColumns)  # type: ignore[assignment]
    """Column names."""

    radio: Texts = ()
    """Keep only these radio types, such as `[LTE, NR]`."""

    network: Texts = ()
    """Keep only these networks: codes (MNC), or names where the file has a column of them."""

    min_samples: Count = 0
    """Keep only cells whose position rests on at least this many measurements."""

    updated_since: date | None = None
    """Keep only cells seen on or after this day, such as 2022-01-31."""

    margin_m: NonNegative | None = None
    """Sites up to this far outside the region count. Unset, those within 5,000 m do, and `least_cost` may
    also use any within `max_link_m`, up to 50 km."""

    capacity_mbps: Positive | None = None
    """The traffic that a site can take, unless the list gives its own. Unset, there is no limit."""

    merge_m: NonNegative = 200.0
    """Cells are merged into sites, each cell within this distance of its site."""

    @classmethod
    def _longhand(cls, value: Any) -> Any:
        value = super()._longhand(value)
        column = value.get("capacity_mbps") if isinstance(value, dict) else None
        if isinstance(column, str) and column[:1].isalpha() and isinstance(value.get("columns", {}), dict):
            columns = {"capacity_mbps": column, **value.get("columns", {})}
            return {**value, "capacity_mbps": None, "columns": columns}
        return value

    @field_validator("updated_since", mode="before")
    @classmethod
    def _a_day(cls, value: Any) -> Any:
        try:
            return value if value is None else date.fromisoformat(str(value))
        except ValueError:
            raise ValueError(f"needs a day written like 2022-01-31, not {value!r}") from None

    @model_validator(mode="after")
    def _has_country(self) -> Self:
        if self.source and not self.mcc:
            raise ValueError("`source: opencellid` needs `mcc`, the mobile country code: 639 for Kenya")
        return self

    @property
    def near_m(self) -> float:
        """How far outside the region a site counts for every method."""
        return USUAL_MARGIN_M if self.margin_m is None else self.margin_m

    @property
    def far_m(self) -> float | None:
        """How far outside the region further sites are kept, for the methods that know a radio's range."""
        return FAR_TOWERS_M if self.margin_m is None else None

    def _whole_downloads(self) -> int:
        return len(self.mcc) if self.source else super()._whole_downloads()


class Elevation(RasterReading, Source):
    """Rasters of the ground's height above the sea."""

    source: Literal["copernicus"] | None = None
    """A public data set to download, in place of `path`."""

    unit: LengthUnit | None = None
    """The unit of the heights. Unset, it is what the file says, or else metres."""

    sea_bed: bool | None = None
    """Whether heights below 0 are the sea bed, and so read as the water's surface (`true`), or dry land
    (`false`). Unset, they are land down to -500 m, with a warning if people or towers stand there."""


class RoadFile(Reading, Source):
    """Roads for fibre to follow: an OpenStreetMap `.osm.pbf`, or lines in any vector format."""

    source: Literal["osm"] | None = None
    """A public data set to download, in place of `path`: Geofabrik's extracts of OpenStreetMap."""

    country: Country | None = None
    """For `osm`: the three-letter ISO code of the country whose extract is wanted, such as `KEN`."""

    extract: str | None = None
    """For `osm`, in place of `country`: the extract's path at Geofabrik, such as `africa/kenya`."""

    max_gap_m: NonNegative = 50.0
    """A road that ends this near to another is joined to it, over land."""

    max_drop_m: Positive = 1000.0
    """The furthest that fibre runs across country, from a road to a site."""

    keep: tuple[Literal["ferry", "planned", "construction", "removed"], ...] = ()
    """Lines that are no road today, and that fibre may follow all the same, at the price of a trench."""

    @field_validator("extract")
    @classmethod
    def _a_path(cls, value: str | None) -> str | None:
        path = value and re.sub(r"(-latest)?\.osm\.pbf$|\.html$", "", value.lower()).strip("/")
        if path is not None and not re.fullmatch(r"[a-z0-9_-]+(/[a-z0-9_-]+)*", path):
            raise ValueError(f"needs a path such as africa/kenya, not {value!r}; a URL goes in `path`")
        return path

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.source and bool(self.country) == bool(self.extract):
            raise ValueError("`source: osm` needs either `country` or `extract`, such as KEN or africa/kenya")
        if not self.source and (self.country or self.extract):
            raise ValueError("`country` and `extract` go only with `source: osm`")
        return self

    def _whole_downloads(self) -> int:
        return 1 if self.source else super()._whole_downloads()


class Boundary(Reading, Source):
    """Polygons in any vector format."""

    where: dict[str, Texts] = Field(default_factory=dict)
    """Keep only the features with these values, such as `{ADM1_EN: Kiambu}`. A list keeps any of them."""
