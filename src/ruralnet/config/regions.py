"""Settings of a region: where it is, and where its data comes from."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from ruralnet.config.base import Closed, Lat, Lon, NonNegative
from ruralnet.config.engineering import Costs, Radio


class Source(Closed):
    """Input files. A bare path, glob or list stands for `{path: …}`."""

    path: tuple[str, ...] = Field(min_length=1)
    """A path or glob, or a list of them."""

    @classmethod
    def _longhand(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str | list | tuple) else super()._longhand(value)

    @field_validator("path", mode="before")
    @classmethod
    def _one_path(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value


class Population(Source):
    """Where people live: GeoTIFF tiles of people per cell, in any CRS."""


class Towers(Source):
    """Existing towers: OpenCelliD dumps."""

    margin_m: NonNegative = 5000.0
    """Sites up to this far outside the region count."""

    merge_m: NonNegative = 200.0
    """Cells are merged into sites, each cell within this distance of its site."""


class Elevation(Source):
    """Ground height in metres."""


class Extent(Closed):
    """Where a region is. With nothing set, it is the whole population input."""

    bbox: tuple[Lon, Lat, Lon, Lat] | None = None
    """West, south, east, north, in degrees. The west and south edges are inside; the others are not."""

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        if self.bbox and (self.bbox[1] >= self.bbox[3] or self.bbox[0] == self.bbox[2]):
            raise ValueError(f"bbox {list(self.bbox)} is empty; the order is west, south, east, north")
        return self


class Region(Extent):
    """A place to plan."""

    population: Population
    """Where people live."""

    towers: Towers | None = None
    """Existing towers. Without them, only NTBs give backhaul."""

    elevation: Elevation | None = None
    """Ground height."""

    radio: Radio = Field(default_factory=Radio)
    """Overrides the study's `radio`, key by key."""

    costs: Costs = Field(default_factory=Costs)
    """Overrides the study's `costs`, key by key."""

    @property
    def extent(self) -> Extent:
        return Extent(**{name: getattr(self, name) for name in Extent.model_fields})
