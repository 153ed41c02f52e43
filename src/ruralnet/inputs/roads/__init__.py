"""Roads from an OpenStreetMap extract, or from any file of lines."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from ruralnet.config.sources import RoadFile
from ruralnet.inputs.formats.columns import LAT, LON, Column
from ruralnet.inputs.formats.containers import DataFile, FilePaths, data_files
from ruralnet.inputs.formats.crs import Shapes
from ruralnet.inputs.formats.rows import not_degrees, out_of_range, read_rows
from ruralnet.inputs.roads.attributes import (
    REASONS,
    attributes_of,
    is_usual_highway,
    level_of,
    reasons_against,
)
from ruralnet.inputs.roads.osm import is_osm, read_ways
from ruralnet.model.area import Area
from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.model.roads import Roads, geodesic_lengths_m
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import summary_of
from ruralnet.support.words import first_few

# Every column but those of shapes, and Overture's long lists of where a segment comes from and leads.
ATTRIBUTES = Column(
    "attribute",
    (r"(?!(geometry|geom|the geom|wkt|wkb|bbox|sources|connectors)$).+",),
    "text",
    False,
    many=True,
)
NO_LINES = "{} holds no lines; give an .osm.pbf, or roads as lines in GeoJSON, a GeoPackage or a shapefile"


def read_roads(
    paths: FilePaths, area: Area, settings: RoadFile | None = None, keep_in: Path | None = None
) -> Roads:
    """The roads of today in the box around `area`. A large extract's ways are kept in the folder
    `keep_in`."""
    settings = settings or RoadFile(path=paths)
    files = data_files(paths, settings.layer)
    lines, levels = map(
        np.concatenate, zip(*(_roads_in(file, area, settings, keep_in) for file in files), strict=True)
    )
    if not len(lines):
        raise StudyError(
            f"no road of {', '.join(map(str, files))} lies in or near the region, so no fibre could be laid; "
            "check the file and its `crs`, or leave `roads` out. Ferries, and roads that are planned, being "
            "built or removed, count only with `keep`"
        )
    return Roads(lines, settings.max_gap_m, settings.max_drop_m, levels)


def _roads_in(file: DataFile, area: Area, settings: RoadFile, keep_in: Path | None) -> tuple[Shapes, Ints]:
    """Its lines, and the level of each."""
    from_osm = is_osm(file)
    rows = (
        read_ways(file, area.shape.bounds, settings.encoding, keep_in)
        if from_osm
        else _rows(file, area, settings)
    )
    lines, row = _clipped(*_lines_of(rows.pop("shape").to_numpy(), file), area)
    near, row = np.unique(row, return_inverse=True)
    cells = rows.iloc[near].assign(none=None).to_dict("records")  # a table with no columns has no records
    attributes = list(map(attributes_of, cells))
    # OpenStreetMap's lines also hold rivers and borders, and so may a file that was made from them.
    marks_highways = from_osm or any(map(is_usual_highway, attributes))
    reasons = [reasons_against(each, marks_highways) for each in attributes]
    length_m = np.bincount(row, geodesic_lengths_m(lines), len(near)).astype(np.float64)
    is_road = _kept(reasons, length_m, settings, file)[row]
    levels = np.array(list(map(level_of, attributes)), dtype=np.int64)
    return lines[is_road], levels[row][is_road]


def _kept(reasons: list[dict[str, str]], length_m: Floats, settings: RoadFile, file: DataFile) -> Bools:
    """Which lines count. The file's summary says what became of those with a reason against them."""
    kept = np.ones(len(reasons), dtype=bool)
    summary = summary_of(file)
    for reason, words in REASONS.items():
        rows = [row for row, against in enumerate(reasons) if reason in against and kept[row]]
        pairs = sorted({reasons[row][reason] for row in rows} - {""})
        measure = f"{length_m[rows].sum() / 1000:,.1f} km" + (f"; {first_few(pairs, 3)}" if pairs else "")
        if reason not in settings.keep:
            kept[rows] = False
            summary.dropped(len(rows), f"{words} ({measure})")
        elif rows:
            summary.used("kept, as the study asks", f"{len(rows):,} {words} ({measure})")
    return kept


def _rows(file: DataFile, area: Area, settings: RoadFile) -> pd.DataFrame:
    """Each feature's `shape`, and its attributes under their own headings."""
    if file.kind == "raster":
        raise StudyError(NO_LINES.format(file))
    readings = (settings.model_copy(update={"layer": layer}) for layer in _layers(file, settings.layer))
    columns = [LON, LAT, ATTRIBUTES]
    batches = [
        batch for reading in readings for batch in read_rows(file, columns, reading, area.shape.bounds)
    ]
    if not sum(map(len, batches)):
        return pd.DataFrame({"shape": np.empty(0, dtype=object)})
    rows = pd.concat(batches)
    if "shape" not in rows:
        raise StudyError(NO_LINES.format(file))
    if len(wrong := rows[out_of_range(rows)]):
        raise not_degrees(file, wrong.iloc[0])
    attributes = rows.filter(regex=f"^{ATTRIBUTES.key} ").rename(columns=lambda key: key.partition(" ")[2])
    return attributes.assign(shape=rows["shape"].to_numpy())


def _lines_of(shapes: Shapes, file: DataFile) -> tuple[Shapes, Ints]:
    """The plain lines among some shapes, and the shape that each is part of."""
    parts, row = shapely.get_parts(shapes, return_index=True)
    parts, part = shapely.get_parts(parts, return_index=True)
    is_line = shapely.get_dimensions(parts) == 1
    summary_of(file).dropped((~is_line).sum(), "that are points or areas")
    if len(parts) and not is_line.any():
        raise StudyError(NO_LINES.format(file))
    return shapely.force_2d(parts[is_line]), row[part][is_line]


def _layers(file: DataFile, given: str | None) -> Sequence[str | None]:
    if file.suffix == ".gpx" and not given:
        return ["tracks", "routes"]
    if given or "vector" not in file.geopackage_kinds.values():
        return [given]
    from pyogrio import list_layers

    with file.on_disk() as path:
        of_lines = [str(name) for name, shapes in list_layers(path) if "Line" in (shapes or "")]
    return of_lines if len(of_lines) == 1 else [None]


def _clipped(lines: Shapes, row: Ints, area: Area) -> tuple[Shapes, Ints]:
    """Across the antimeridian, their longitudes run on past 180 as the area's do."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    turns = np.round((area.centre[0] - shapely.bounds(lines)[:, 0]) / 360)
    points[:, 0] += 360 * turns[line]
    moved = shapely.set_coordinates(lines.copy(), points)
    parts, line = shapely.get_parts(shapely.clip_by_rect(moved, *area.shape.bounds), return_index=True)
    has_length = shapely.length(parts) > 0
    return parts[has_length], row[line][has_length]
