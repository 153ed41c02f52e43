"""footprints.parquet: the ground that each row of aps.parquet covers, in metres east and north of it."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from ruralnet.model.reach import Footprints
from ruralnet.results import store

FOOTPRINTS = "footprints.parquet"


def write_footprints(aps_path: str | Path, footprints: Footprints) -> None:
    table = pd.DataFrame(
        {"wkb": pd.Series(shapely.to_wkb(footprints.shapes)[footprints.which], dtype=object)}
    )
    store.write_table(Path(aps_path).with_name(FOOTPRINTS), table, {"caption": footprints.caption})


def footprints_beside(aps_path: str | Path) -> Footprints:
    path = Path(aps_path).with_name(FOOTPRINTS)
    which, shapes = pd.factorize(np.array(store.read_arrow(path)["wkb"].to_pylist(), dtype=object))
    return Footprints(shapely.from_wkb(shapes), which.astype(np.int64), store.read_meta(path)["caption"])
