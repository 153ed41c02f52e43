"""Pick a region's polygons from a boundary file."""

import glob
import logging
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from ruralnet.config.base import suggest
from ruralnet.config.sources import Boundary, Reading
from ruralnet.inputs.formats.columns import Column, plain
from ruralnet.inputs.formats.crs import Shapes
from ruralnet.inputs.formats.features import read_outlines, with_an_area
from ruralnet.inputs.region.same_name import UNITS, distinguishing_column, warn_of_same_name
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import FileSummary, kept_summaries, summary_of
from ruralnet.support.notes import collect_notes, is_logging, silenced
from ruralnet.support.plausible import warn

MAX_CHOICES = 60

logger = logging.getLogger(__name__)


class Part(NamedTuple):
    """One region of a `split_by`."""

    where: dict[str, tuple[str, ...]]
    shapes: Shapes


def read_boundary(paths: Sequence[str], settings: Boundary) -> BaseGeometry:
    """The union of the features that pass `where`."""
    every = _read(paths, settings, [])
    chosen = _chosen(every, paths, settings)
    for file, others in every.drop(chosen.index).groupby("file", sort=False):
        summary_of(file).dropped(len(others), "not chosen")
    if (features := with_an_area(chosen)).empty:
        raise StudyError(
            f"the features that `where` chooses in {', '.join(paths)} have no polygon and no line that "
            "closes; draw one, or choose others"
        )
    for heading in settings.where:
        key = f"where {heading}"
        for value, same in features.groupby(key):
            # A wider unit that `where` lists, or what another of its columns picks, is meant.
            if len(settings.where) == 1 or distinguishing_column(same, heading) not in (
                None,
                *settings.where,
            ):
                warn_of_same_name(same, heading, str(value), every[key])
    return _union(features["shape"].to_numpy())


def read_chosen(paths: Sequence[str], settings: Boundary, columns: Sequence[Column]) -> pd.DataFrame:
    """The features that pass `where` and have an area, with these columns too."""
    every = _read(paths, settings, list(columns))
    chosen = _chosen(every, paths, settings)
    for file, others in every.drop(chosen.index).groupby("file", sort=False):
        summary_of(file).dropped(len(others), "not chosen")
    return with_an_area(chosen)


def split_boundary(paths: Sequence[str], settings: Boundary, column: str) -> dict[str, Part]:
    """The features that pass `where`, by their value in `column`. Shared names gain what tells them apart."""
    with silenced():  # each region says it for itself
        every = _read(paths, settings, [Column("split_by", (), "text", given=column)])
    chosen = _chosen(every, paths, settings)
    features = chosen[chosen["shape"].notna()]
    if lost := sorted(set(chosen["split_by"].dropna()) - set(features["split_by"].dropna())):
        found = f"no region is made of {', '.join(map(repr, lost[:10]))}, for want of a polygon"
        warn(", ".join(Path(path).name for path in paths), found, "Draw one for each that counts.")
    if unnamed := int(features["split_by"].isna().sum()):
        raise StudyError(
            f"{column!r} is empty in {unnamed} of the {len(features)} features of {', '.join(paths)}; "
            "split by a column that names them all, or leave them out with `where`"
        )
    groups = features.groupby("split_by")
    return dict(part for name, same in groups for part in _parts(same, column, {column: (str(name),)}))


def _parts(same: pd.DataFrame, column: str, where: dict[str, tuple[str, ...]]) -> Iterator[tuple[str, Part]]:
    if other := distinguishing_column(same, column):
        for value, part in same.groupby(f"unit {other}"):
            yield from _parts(part, column, {**where, other: (str(value),)})
    else:
        yield "-".join(values[0] for values in where.values()), Part(where, same["shape"].to_numpy())


def _chosen(features: pd.DataFrame, paths: Sequence[str], settings: Boundary) -> pd.DataFrame:
    for heading, wanted in settings.where.items():
        present = sorted(features[f"where {heading}"].dropna().unique())
        kept = []
        for value in wanted:
            if not (same := _same(value, present)):
                hint = suggest(value, present)
                if hint.count(",") > MAX_CHOICES:
                    hint = f"it has values such as {', '.join(present[:10])}"
                raise StudyError(f"no feature left in {', '.join(paths)} has {heading} {value!r}; {hint}")
            kept += same
        features = features[features[f"where {heading}"].isin(kept)]
    if features.empty:
        raise StudyError("`where` has an empty list, which keeps no feature; give it a value")
    return features


def _read(paths: Sequence[str], settings: Boundary, extra: list[Column]) -> pd.DataFrame:
    """Every feature. What was said of the files is said again if they come from the cache."""
    columns = [*(Column(f"where {name}", (), "text", given=name) for name in settings.where), *extra]
    reading = Reading(crs=settings.crs, layer=settings.layer, encoding=settings.encoding)
    versions = tuple(_version(Path(path)) for path in paths), is_logging()
    hits = _features.cache_info().hits
    features, summaries, notes = _features(
        tuple(paths), (*columns, UNITS) if columns else (), reading, versions
    )
    for file, summary in summaries.items():
        summary_of(file).include(summary)
    for note in notes if _features.cache_info().hits > hits else ():
        logger.warning("%s", note)
    return features


@lru_cache(maxsize=2)
def _features(
    paths: tuple[str, ...], columns: tuple[Column, ...], reading: Reading, versions: object
) -> tuple[pd.DataFrame, dict[str, FileSummary], list[str]]:
    """Cached, because the regions of a `split_by` all read one file."""
    with kept_summaries() as summaries, collect_notes() as notes:
        return read_outlines(paths, columns, reading), summaries, notes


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
        shapes = np.where(turned, shapely.transform(shapes, lambda lonlat: np.add(lonlat, (360, 0))), shapes)
    return shapely.union_all(shapes)
