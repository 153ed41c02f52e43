"""Pick a region's polygons from a boundary file."""

import glob
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from ruralnet.config.base import suggest
from ruralnet.config.sources import Boundary, Reading
from ruralnet.inputs.formats.columns import Column, plain
from ruralnet.inputs.formats.crs import Shapes
from ruralnet.inputs.formats.features import read_outlines
from ruralnet.support.errors import StudyError

MAX_CHOICES = 60


def read_boundary(paths: Sequence[str], settings: Boundary) -> BaseGeometry:
    """The union of the features that pass `where`."""
    return _union(_chosen(paths, settings, [])["shape"].to_numpy())


def split_boundary(paths: Sequence[str], settings: Boundary, column: str) -> dict[str, Shapes]:
    """The features that pass `where`, by their value in `column`."""
    features = _chosen(paths, settings, [Column("split_by", (), "text", given=column)])
    if unnamed := int(features["split_by"].isna().sum()):
        raise StudyError(
            f"{column!r} is empty in {unnamed} of the {len(features)} features of {', '.join(paths)}; "
            "split by a column that names them all, or leave them out with `where`"
        )
    return {str(name): part["shape"].to_numpy() for name, part in features.groupby("split_by")}


def _chosen(paths: Sequence[str], settings: Boundary, extra: list[Column]) -> pd.DataFrame:
    filters = [Column(f"where {name}", (), "text", given=name) for name in settings.where]
    reading = Reading(crs=settings.crs, layer=settings.layer, encoding=settings.encoding)
    versions = tuple(_version(Path(path)) for path in paths)
    features = _features(tuple(paths), (*filters, *extra), reading, versions)
    for column, wanted in zip(filters, settings.where.values(), strict=True):
        present = sorted(features[column.key].dropna().unique())
        kept = []
        for value in wanted:
            if not (same := _same(value, present)):
                hint = suggest(value, present)
                if hint.count(",") > MAX_CHOICES:
                    hint = f"it has values such as {', '.join(present[:10])}"
                raise StudyError(
                    f"no feature left in {', '.join(paths)} has {column.given} {value!r}; {hint}"
                )
            kept += same
        features = features[features[column.key].isin(kept)]
    if features.empty:
        raise StudyError("`where` has an empty list, which keeps no feature; give it a value")
    return features


@lru_cache(maxsize=1)
def _features(
    paths: tuple[str, ...], columns: tuple[Column, ...], reading: Reading, versions: object
) -> pd.DataFrame:
    """Cached, because the regions of a `split_by` all read one file."""
    return read_outlines(paths, columns, reading)


def _version(path: Path) -> tuple[tuple[Path, int, int], ...]:
    parts = sorted(path.absolute().parent.glob(f"{glob.escape(path.stem)}*"))  # a shapefile has several
    return tuple((part, part.stat().st_size, part.stat().st_mtime_ns) for part in parts if part.is_file())


def _same(value: str, present: list[str]) -> list[str]:
    """The values that `value` stands for: itself, or failing that its other spellings."""
    if value in present:
        return [value]
    if value.isdigit():  # YAML drops the zeros of an unquoted 007
        return [other for other in present if other.lstrip("0") == value.lstrip("0")]
    composed = unicodedata.normalize("NFC", value)
    return [other for other in present if unicodedata.normalize("NFC", other) == composed] or [
        other for other in present if plain(other) == plain(value)
    ]


def _union(shapes: Shapes) -> BaseGeometry:
    west, _, east, _ = shapely.bounds(shapes).T
    turned = np.where(east <= 0, 360, 0)
    if (east + turned).max() - (west + turned).min() < east.max() - west.min() - 1:
        # The features lie on both sides of the antimeridian.
        shapes = np.array(
            [
                shapely.transform(shape, lambda xy: xy + np.array([360, 0])) if turn else shape
                for shape, turn in zip(shapes, turned, strict=True)
            ]
        )
    return shapely.union_all(shapes)
