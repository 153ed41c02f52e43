"""profiles.parquet: the radio links of a backhaul's plans, seen from the side. Plans share most of them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ruralnet.results import store

PROFILES = "profiles.parquet"

Rows = Mapping[str, Mapping[str, Sequence[int]]]
"""By plan and table, the row of each link's profile; -1 for a link that is no beam."""


def write_profiles(path: str | Path, columns: Mapping[str, Any], rows: Rows) -> None:
    ground_m = pd.Series(list(np.asarray(columns.get("ground_m", []), np.float32).round(1)), dtype=object)
    store.write_table(path, pd.DataFrame({**columns, "ground_m": ground_m}), {"rows": rows})


def read_profiles(path: str | Path) -> tuple[pd.DataFrame, Rows]:
    return store.read_table(path), store.read_meta(path)["rows"]
