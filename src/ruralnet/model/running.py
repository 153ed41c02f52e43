"""What keeps a network running besides upkeep: its power, and the transit of its traffic."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
import shapely

from ruralnet.config.business import Power
from ruralnet.model.checked_table import CheckedTable
from ruralnet.model.projection import LocalProjection, found_among, lonlat_of
from ruralnet.model.records import Bools, Floats


@dataclass(frozen=True, eq=False)
class Supply:
    """How a region's sites are powered. Panels and batteries grow in proportion to the load."""

    power: Power
    panel_wp_per_w: float
    battery_wh_per_w: float

    grid: Any = None
    """Shapely lines or points, in degrees."""

    stated: pd.DataFrame | None = None
    """`lon`, `lat` and `on_grid` of the sites that say for themselves whether they are."""

    def with_sites(self, *tables: pd.DataFrame | None) -> Self:
        """Told of these sites' column `on_grid`."""
        given = [table for table in (*tables, self.stated) if table is not None and "on_grid" in table]
        known = [table.loc[table.on_grid.notna(), ["lon", "lat", "on_grid"]] for table in given]
        return replace(self, stated=pd.concat(known).drop_duplicates(["lon", "lat"])) if known else self

    def on_grid(self, lonlat: Floats) -> Bools:
        on_grid = np.zeros(len(lonlat), bool)
        if not len(lonlat) or (self.grid is None and self.stated is None):
            return on_grid
        plane = LocalProjection.around(*lonlat.T)
        xy = plane.to_xy(*lonlat.T)
        if self.grid is not None:
            lines = shapely.STRtree(shapely.transform(self.grid, lambda points: plane.to_xy(*points.T)))
            on_grid[lines.query(shapely.points(xy), "dwithin", self.power.grid_within_m)[0]] = True
        if self.stated is not None:
            row = found_among(xy, plane.to_xy(*lonlat_of(self.stated).T))
            on_grid[row >= 0] = CheckedTable(self.stated, "sites", []).flags("on_grid")[row[row >= 0]]
        return on_grid


class Running(NamedTuple):
    """With the defaults, neither power nor transit is counted."""

    supply: Supply | None = None
    transit_usd_per_mbps_year: float = 0.0

    annuity: float | None = None
    """What a search takes a dollar a year to be worth, where capital or running costs have a limit of their
    own. Unset, its present value."""

    def with_sites(self, *tables: pd.DataFrame | None) -> Self:
        return self._replace(supply=self.supply and self.supply.with_sites(*tables))
