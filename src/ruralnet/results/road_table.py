"""roads.parquet: the lines in and around a region that fibre may follow."""

from pathlib import Path

import pandas as pd

from ruralnet.model.roads import Roads
from ruralnet.results import store


def write_roads(path: str | Path, roads: Roads, meta: store.Meta) -> None:
    limits = {"max_gap_m": roads.max_gap_m, "max_drop_m": roads.max_drop_m}
    store.write_shapes(path, pd.DataFrame({"length_m": roads.length_m}), roads.lines, {**meta, **limits})


def stored_roads(path: str | Path | None) -> Roads | None:
    if path is None:
        return None
    meta = store.read_meta(path)
    return Roads(store.read_shapes(path), meta["max_gap_m"], meta["max_drop_m"])
