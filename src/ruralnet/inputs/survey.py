"""A field team's decisions, as they come back from a sheet, a survey app, QGIS or the report."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ruralnet.config.region_files import Survey
from ruralnet.inputs.formats.columns import AXES, NAME, Column, matches, optional_positions, plain
from ruralnet.inputs.formats.containers import DataFile, data_files
from ruralnet.inputs.formats.rows import not_degrees, on_earth, out_of_range, read_rows
from ruralnet.inputs.sites.columns import HEIGHT, ON_GRID, SITE_PRICE, with_mast_heights, with_own_terms
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import summary_of
from ruralnet.support.plausible import warn

_GROUP = r"(\w+ )*"
"""A survey app puts the names of a question's groups before its own."""

DECISION = Column("decision", ("decision", f"{_GROUP}decision"), "text")
ID = Column(
    "id",
    (
        "(site|node|ap) ?id",
        f"{_GROUP}(site|node|ap) ?id",
        "id",
        "site",
        r"(?!.*\b(device|instance|form|submitter)\b)(\w+ )+id",
    ),
    "text",
    required=False,
)
TO = Column("to", ("to|to (id|site)|link to|other end", f"{_GROUP}to"), "text", required=False)
RADIUS = Column("radius_m", (f"{_GROUP}radius( m)?",), "length", required=False)
NEW = [Column(f"new_{key}", (f"new {AXES[key]}",), required=False) for key in ("lon", "lat")]
NEW_HEIGHT = Column("new_height_m", ("new height( m)?",), "length", required=False)
SAME_WORDS = {
    "keep": "kept|confirm(ed)?",
    "move": "moved",
    "refuse": "refused|reject(ed)?",
    "offer": "offered|add(ed)?",
    "blocked": "block",
    "clear": "cleared",
}
COLUMNS = {
    **dict.fromkeys(("decision", "id", "to", "name", "where"), "string"),
    **dict.fromkeys(("lon", "lat", "radius_m", "height_m", "site_usd"), "float64"),
    "on_grid": "boolean",
}


def read_survey(paths: Sequence[str], settings: Survey) -> pd.DataFrame:
    """A row for each decision, and for each site that has none. `where` names it in its file."""
    parts = [pd.DataFrame(columns=list(COLUMNS)).astype(COLUMNS)]
    for file in data_files(paths, settings.layer):
        for layer in _layers(file, settings):
            batches = read_rows(file, _columns(settings), settings.model_copy(update={"layer": layer}))
            parts += [_decisions(rows, file) for rows in batches]
    survey = pd.concat(parts, ignore_index=True)
    if survey.decision.isna().all():
        warn(", ".join(paths), "no row has a decision", "Fill in its column `decision`.")
    return survey


def _columns(settings: Survey) -> list[Column]:
    names = settings.columns
    height = replace(
        HEIGHT, names=(*HEIGHT.names, r"(?!.*\b(new|planned|access|built)\b)(\w+ )+height m"), missed=""
    )
    price = replace(SITE_PRICE, names=(*SITE_PRICE.names, f"{_GROUP}site usd"), missed="")
    named = [DECISION.named(names.decision), ID.named(names.id), TO.named(names.to)]
    return [*optional_positions(names), *named, NAME, RADIUS, height, price, ON_GRID, *NEW, NEW_HEIGHT]


def _layers(file: DataFile, settings: Survey) -> Sequence[str | None]:
    """Of a plan's GeoPackage, those that have a column for the decision."""
    if settings.layer or "vector" not in file.geopackage_kinds.values():
        return [settings.layer]
    import pyogrio

    column = DECISION.named(settings.columns.decision)
    with file.on_disk() as path:
        names = [str(name) for name, shapes in pyogrio.list_layers(path) if shapes]
        return [name for name in names if matches(column, list(pyogrio.read_info(path, name)["fields"]))] or [
            None
        ]


def _decisions(rows: pd.DataFrame, file: DataFile) -> pd.DataFrame:
    given = rows.reindex(columns=["new_lon", "new_lat", "new_height_m"]).astype(float)
    undecided = rows["decision"].isna()
    for wrong, complaint in (
        (given.new_lon.isna() != given.new_lat.isna(), "a new position needs both new_lon and new_lat"),
        (given.notna().any(axis=1) & undecided, "it has new values and no decision"),
    ):
        if wrong.any():
            raise StudyError(f"{file}, row {rows.index[wrong][0]}: {complaint}")
    rows = rows.assign(lon=given.new_lon.fillna(rows["lon"]), lat=given.new_lat.fillna(rows["lat"]))
    if out_of_range(rows).any():
        raise not_degrees(file, rows[out_of_range(rows)].iloc[0])
    rows.loc[~on_earth(rows), ["lon", "lat"]] = np.nan
    rows = rows.assign(decision=rows["decision"].map(_words, na_action="ignore")).explode("decision")
    # A sheet that comes back still has the plan's heights and prices, which no survey saw.
    for key in {"height_m", "site_usd", "on_grid"} & set(rows):
        rows[key] = rows[key].where(rows["decision"].isin(["offer"]))
    new_m = given.new_height_m.reindex(rows.index)
    rows["height_m"] = np.where(new_m.isna(), rows.get("height_m", np.nan), new_m)
    rows = with_own_terms(with_mast_heights(rows, file), file)
    summary_of(file).dropped(undecided.sum(), "with no decision")
    rows = rows.assign(where=[f"{file.name}, row {number}" for number in rows.index])
    return rows.reindex(columns=list(COLUMNS)).astype(COLUMNS)


def _words(cell: str) -> list[str]:
    """A cell may hold several, as in `keep, blocked`. One that is unknown is handed on as it is."""
    words = [
        next((key for key, others in SAME_WORDS.items() if re.fullmatch(f"{key}|{others}", word)), None)
        for word in plain(cell).split()
    ]
    return [str(word) for word in words] if words and all(words) else [cell]
