"""Settings of a region: where it is, and where its data comes from."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from ruralnet.config.access import Access
from ruralnet.config.base import Closed, Lat, Lon, Positive
from ruralnet.config.business import Business, Power
from ruralnet.config.engineering import Costs, Radio
from ruralnet.config.limits import KM_PER_DEGREE, check_width
from ruralnet.config.region_files import Areas, ExistingCoverage, Fibre, GridLines, Revises, Sunshine, Survey
from ruralnet.config.sources import Boundary, Elevation, Places, Population, RoadFile, Towers, is_url
from ruralnet.config.terrain import Landcover


class Extent(Closed):
    """Where a region is. With nothing set, it is the whole population input."""

    bbox: tuple[Lon, Lat, Lon, Lat] | None = None
    """West, south, east, north, in degrees. The west and south edges are inside; the others are not.
    With west > east the box crosses the antimeridian."""

    centre: tuple[Lon, Lat] | None = None
    """Longitude and latitude of the middle of a round region."""

    radius_m: Positive | None = None
    """The radius of a round region."""

    boundary: Boundary | None = None
    """A file of polygons that outline the region."""

    @property
    def bounded(self) -> bool:
        return bool(self.bbox or self.centre or self.boundary)

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        if len(given := [key for key in ("bbox", "centre", "boundary") if getattr(self, key)]) > 1:
            raise ValueError(f"has both `{given[0]}` and `{given[1]}`; keep one of them")
        if (self.centre is None) != (self.radius_m is None):
            raise ValueError("a round region needs both `centre: [lon, lat]` and `radius_m`")
        if self.bbox:
            west, south, east, north = self.bbox
            if south >= north or west == east or (west, east) == (180, -180):
                raise ValueError(f"bbox {list(self.bbox)} is empty; the order is west, south, east, north")
            check_width(west, south, east if east > west else east + 360, north)
        if self.centre and self.radius_m:
            degrees = self.radius_m / 1000 / KM_PER_DEGREE
            check_width(0, -degrees, 0, degrees)
            if abs(self.centre[1]) + degrees >= 90:
                raise ValueError("the circle takes in a pole; `centre` is longitude, then latitude")
        return self


class Region(Extent):
    """A place to plan."""

    split_by: str | None = None
    """A column of `boundary`. Each of its values becomes a region, named `<region>-<value>`."""

    population: Population
    """Where people live."""

    other_populations: dict[str, Population] = Field(default_factory=dict)
    """Other maps of the same people, by name. Every plan is counted on each."""

    existing_coverage: ExistingCoverage | None = None
    """Where people have service today. They are counted as `already_covered`, and not planned for."""

    fibre: Fibre | None = None
    """Nodes of a fibre network, which are places to connect to, like towers."""

    towers: Towers | None = None
    """Existing towers. Without them, only NTBs give backhaul."""

    elevation: Elevation | None = None
    """Ground height."""

    landcover: Landcover | None = None
    """Trees, buildings and water. It needs `elevation`."""

    roads: RoadFile | None = None
    """Roads, which the fibre of `least_cost` then follows."""

    facilities: Places | None = None
    """Places such as schools and clinics. Every plan says which of them it connects."""

    areas: Areas | None = None
    """Districts or wards. Every plan gives its counts and costs by each."""

    sunshine: Sunshine | None = None
    """With it, each site's panels and battery are sized and priced, so leave them out of its own price."""

    grid: GridLines | None = None
    """Power lines. A site near one buys energy in place of panels. It needs `sunshine`."""

    revises: Revises | None = None
    """An earlier plan to change as little as the goal and the `survey` allow. It needs `max_coverage` or
    `joint`, and `least_cost`."""

    survey: Survey | None = None
    """Decisions from the field, which every plan obeys."""

    built: str | None = None
    """The folder of a plan that has been built, copied out of `results/`. Its APs, relays and links stay and
    cost nothing more. It needs `max_coverage` or `joint`, and `least_cost`."""

    access: Access = Field(default_factory=Access)
    """Overrides the study's `access`, key by key."""

    radio: Radio = Field(default_factory=Radio)
    """Overrides the study's `radio`, key by key."""

    costs: Costs = Field(default_factory=Costs)
    """Overrides the study's `costs`, key by key."""

    power: Power = Field(default_factory=Power)
    """Overrides the study's `power`, key by key."""

    business: Business | None = None
    """Overrides the study's `business`, key by key."""

    @field_validator("other_populations", mode="before")
    @classmethod
    def _named_maps(cls, maps: Any) -> Any:
        if not isinstance(maps, dict):
            raise ValueError("needs a name for each map, as in {grid3: grid3.tif}")
        if "main" in maps:
            raise ValueError("`main` is the name of the region's `population`; give this map another")
        return {str(name): source for name, source in maps.items()}

    @property
    def extent(self) -> Extent:
        return Extent(**{name: getattr(self, name) for name in Extent.model_fields})

    @model_validator(mode="after")
    def _sources_suit_the_extent(self) -> Self:
        if self.split_by and not self.boundary:
            raise ValueError("`split_by` names a column of a boundary file; add `boundary`")
        if self.split_by and self.boundary and any(map(is_url, self.boundary.path)):
            raise ValueError(
                "`split_by` is read before any download; save the boundary file and give its path"
            )
        for key in ("built", "revises", "survey"):
            if getattr(self, key) and self.split_by:
                raise ValueError(f"`{key}` belongs to one region's plan, so it cannot go with `split_by`")
        if self.grid and not self.sunshine:
            raise ValueError("`grid` needs `sunshine` too, for the sites that are off it")
        if self.landcover and not self.elevation:
            raise ValueError("`landcover` says what stands on the ground; add `elevation`")
        maps = (self.population, *self.other_populations.values())
        if any(each.source == "hrsl" for each in maps) and not self.bounded:
            raise ValueError("`source: hrsl` covers the world; add `bbox`, `centre` or `boundary`")
        return self
