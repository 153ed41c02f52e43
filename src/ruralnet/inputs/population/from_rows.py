"""Population tables, points and polygons as weighted points."""

import logging
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pandas as pd
import shapely

from ruralnet.config.sources import Population
from ruralnet.inputs.formats.columns import LAT, LON, Column
from ruralnet.inputs.formats.containers import DataFile
from ruralnet.inputs.formats.features import valid_polygons
from ruralnet.inputs.formats.rows import each_point, not_degrees, on_earth, out_of_range, read_rows
from ruralnet.inputs.population.fragments import cut_polygons, extents_m
from ruralnet.inputs.population.gridded import add_cells, grid_sides_m
from ruralnet.inputs.population.split import DEGREE_M, SLACK, area_m2, split_polygons
from ruralnet.inputs.population.tally import DISAGREE, NOBODY_ABOVE, Tally
from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.support.notes import unheard

PEOPLE = Column(
    "population",
    (
        "population|pop",
        r"(population|pop) ?\d{4}",
        r"[a-z]{3} general \d{4}",
        "people|persons|inhabitants|residents|habitants|poblacion|populacao|total population|pop total",
        r"[a-z]{3} (men|women|children|youth|elderly)\b.* \d{4}",
    ),
    mend="name it with `columns: {population: …}`, or set `people_per_feature` if each row is a building",
)
GRID_LINES = 5
BUILDING_M = 25.0
"""A polygon no wider than this is a point."""

logger = logging.getLogger(__name__)


def read_population_rows(files: Sequence[DataFile], settings: Population, tally: Tally) -> None:
    """Add the files' people to `tally`. A position that an earlier file has is counted once."""
    columns = [LON.named(settings.columns.lon), LAT.named(settings.columns.lat)]
    if not settings.people_per_feature:
        columns.append(PEOPLE.named(settings.columns.population))
    near = tally.area.shape.bounds if tally.area else None
    earlier = pd.Series(dtype=float)
    for file in files:
        taken, unplaced, uncounted = [earlier], 0.0, 0
        for rows in read_rows(file, columns, settings, near):
            if "population" in rows:
                blank = rows[~np.isfinite(rows["population"])]
                uncounted += int(tally.wants(blank["lon"].to_numpy(), blank["lat"].to_numpy()).sum())
            rows = _peopled(rows, settings, file)
            placed = on_earth(rows)
            unplaced += rows["population"][~placed].sum()
            rows = rows[placed]
            tally.seen.add(rows["lon"].to_numpy(), rows["lat"].to_numpy())
            for lon, lat, people, split_m2, sides_m in _points(rows, settings, tally):
                keep = tally.wants(lon, lat)
                if len(files) > 1:
                    taken.append(pd.Series(people[keep], _keys(lon[keep], lat[keep])))
                    keep[keep] = _not_in(earlier, taken[-1], file)
                tally.add(lon[keep], lat[keep], people[keep], split_m2[keep], sides_m[keep])
        earlier = pd.concat(taken)
        earlier = earlier[~earlier.index.duplicated()]
        if uncounted:
            logger.warning(
                "Rows of %s with no population were taken as empty: %s.", file.name, f"{uncounted:,}"
            )
        if unplaced:
            logger.warning(
                "Rows with no position in %s were left out. They hold %s people.",
                file.name,
                f"{unplaced:,.0f}",
            )
    if not tally.count and near:
        _look_around([file for file in files if file.kind == "vector"], settings, tally)


def as_grid(files: Sequence[DataFile], settings: Population, points: Tally) -> Tally:
    """`points` as the cells of a grid, if they are bare points that lie on one."""
    lon, lat, people = points.bare()
    if settings.people_per_feature or (sides_m := grid_sides_m(lon, lat)) is None:
        return points
    across_m = float(np.hypot(sides_m[..., 0], sides_m[..., 1]).max())
    if points.area and across_m > settings.max_cell_m:  # a cell that is centred outside may reach in
        with unheard():
            read_population_rows(files, settings, wider := Tally(points.area.widened(across_m)))
        lon, lat, people = wider.bare()
        sides_m = (
            np.broadcast_to(sides_m[len(sides_m) // 2], (len(lon), 2, 2))
            if (around := grid_sides_m(lon, lat)) is None
            else around
        )
    logger.info("the rows are the cells of a grid, %.0f m across", across_m)
    cells = Tally(points.area)
    cells.seen = points.seen
    add_cells(cells, lon, lat, people, sides_m, settings.max_cell_m)
    return cells


def _peopled(rows: pd.DataFrame, settings: Population, file: DataFile) -> pd.DataFrame:
    if settings.people_per_feature:
        rows = rows.assign(population=settings.people_per_feature)
    rows = rows[(rows["population"] > 0) & (rows["population"] < NOBODY_ABOVE)]
    if len(wrong := rows[out_of_range(rows)]):
        raise not_degrees(file, wrong.iloc[0])
    if "shape" in rows:  # the points of a MultiPoint share its people
        rows = each_point(rows)
        rows = rows.assign(population=rows["population"] / rows.groupby(level=0)["lon"].transform("size"))
    return rows


def _points(rows: pd.DataFrame, settings: Population, tally: Tally) -> Iterator[tuple[Floats, ...]]:
    """Batches of what `Tally.add` takes."""
    lon, lat, people = (rows[key].to_numpy() for key in ("lon", "lat", "population"))
    cut = np.zeros(len(rows), dtype=bool)
    if "shape" in rows:
        shapes, max_cell_m = rows["shape"].to_numpy(), settings.max_cell_m
        sizes = area_m2(shapes)
        coarse = sizes > (max_cell_m * SLACK) ** 2
        cut = (
            coarse
            if settings.cells == "centres"
            else (sizes > 0) & (extents_m(shapes).max(axis=1) > BUILDING_M)
        )
        near = np.flatnonzero(cut & tally.area.touches(shapely.bounds(shapes)) if tally.area else cut)
        split = split_polygons if settings.cells == "centres" else cut_polygons
        for shape, x, y, share, sides_m in split(valid_polygons(shapes[near]), max_cell_m, tally.area):
            yield x, y, people[near[shape]] * share, (sizes * coarse)[near[shape]], sides_m
    count = int((~cut).sum())
    yield lon[~cut], lat[~cut], people[~cut], np.zeros(count), np.zeros((count, 2, 2))


def _not_in(earlier: pd.Series, people: pd.Series, file: DataFile) -> Bools:
    """Which positions no earlier file has. Both series are people by `_keys`."""
    before = earlier.reindex(people.index).to_numpy()
    new = np.isnan(before)
    if not np.allclose(before[~new], people.to_numpy()[~new], rtol=1e-3):
        logger.warning(DISAGREE, file.name)
    return new


def _keys(lon: Floats, lat: Floats) -> Ints:
    """One number for each position, to a tenth of a metre."""
    return (np.rint(lon % 360 * 1e6).astype(np.int64) << 32) + np.rint((lat + 90) * 1e6).astype(np.int64)


def warn_of_coarse_grid(users: pd.DataFrame, max_cell_m: float) -> None:
    """For points that are left as they are, though they lie on a wide grid."""
    lon, lat = (np.unique(users[key].to_numpy().round(5)) for key in ("lon", "lat"))
    if min(len(lon), len(lat)) < GRID_LINES or len(users) < 2 * max(len(lon), len(lat)):
        return
    cell_m2 = np.diff(lon).min() * np.diff(lat).min() * DEGREE_M**2 * np.cos(np.radians(lat.mean()))
    if cell_m2 > (max_cell_m * SLACK) ** 2:
        logger.warning(
            "The population data is coarse: its points lie on a grid about %.0f m apart, and everyone is "
            "taken to live exactly on them.",
            round(cell_m2**0.5, -1),
        )


def _look_around(files: Sequence[DataFile], settings: Population, tally: Tally) -> None:
    """Vector files are read only near the region, so where they lie is not known yet."""
    for file in files:
        for rows in islice(read_rows(file, [], settings), 10):
            placed = on_earth(rows)
            if len(rows) and not placed.any():
                raise not_degrees(file, rows.iloc[0])
            tally.seen.add(rows["lon"].to_numpy()[placed], rows["lat"].to_numpy()[placed])
