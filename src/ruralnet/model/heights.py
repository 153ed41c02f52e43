"""The height from which an AP covers people.

An AP's own `height_m` counts. A height that only the backhaul chose does not, as the links were sized for the
people whom the placement counted. Such a height is repeated as `planned_height_m`, and counts once it is
edited.
"""

import numpy as np
import pandas as pd

from ruralnet.model.checked_table import CheckedTable
from ruralnet.model.records import Floats


def own_heights_m(aps: pd.DataFrame) -> Floats:
    """NaN stands for the `access.height_m` of an AP's kind."""
    table = CheckedTable(aps, "nodes", [])
    mast_m, planned_m, access_m = map(table.amounts, ("height_m", "planned_height_m", "access_height_m"))
    as_planned = np.where(np.isnan(planned_m), ~np.isnan(access_m), mast_m == planned_m)
    return np.where(as_planned, access_m, mast_m)


def height_columns(own_m: Floats, mast_m: Floats) -> dict[str, Floats]:
    """The columns from which `own_heights_m` gives `own_m` again, beside a `height_m` of `mast_m`."""
    differs = own_m != mast_m
    columns = {"planned_height_m": np.where(differs, mast_m, np.nan)}
    if (differs & ~np.isnan(own_m)).any():
        columns["access_height_m"] = np.where(differs, own_m, np.nan)
    return columns


def with_planned_heights(nodes: pd.DataFrame) -> pd.DataFrame:
    """Stored nodes. A release that wrote no `planned_height_m` counted every AP from `access.height_m`."""
    if "planned_height_m" in nodes or "height_m" not in nodes:
        return nodes
    return nodes.assign(planned_height_m=nodes.height_m.where(nodes.kind == "ap"))
