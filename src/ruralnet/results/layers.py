"""A case's optional tables as files: in a region's folder, and again in each of its plans'."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ruralnet.model.cells import SIDE_COLUMNS
from ruralnet.model.checked_table import CheckedTable, with_lines, without_geometry
from ruralnet.model.decisions import decisions_table
from ruralnet.results import store

SHAPED = ("areas", "grid")


def write_layer(path: str | Path, table: Any, meta: store.Meta | None = None) -> None:
    """The file's name says which field of a case or a plan it holds."""
    if isinstance(table, Mapping):
        maps = [without_geometry(people).assign(map=name) for name, people in table.items()]
        store.write_points(path, pd.concat(maps, ignore_index=True), meta)
    elif (name := Path(path).stem) in SHAPED:
        shapes = CheckedTable(table, name, []).shapes()
        store.write_shapes(path, without_geometry(table), [] if shapes is None else shapes, meta)
    else:
        store.write_table(path, table, meta)


def read_layers(paths: Iterable[str | Path]) -> dict[str, Any]:
    """By the name of each one's field."""
    return {Path(path).stem: _read(Path(path)) for path in paths}


def _read(path: Path) -> Any:
    table = store.read_table(path)
    if path.stem in SHAPED:
        return with_lines(table, store.read_shapes(path))
    if path.stem == "other_populations":
        return {name: _one_map(people) for name, people in table.groupby("map", sort=False)}
    return decisions_table(table) if path.stem == "decisions" else table


def _one_map(people: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that only the other maps have."""
    unused = [
        name for name in (*SIDE_COLUMNS, "already_covered") if name in people and people[name].isna().all()
    ]
    return people.drop(columns=["map", *unused]).reset_index(drop=True)
