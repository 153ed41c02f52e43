"""reach.parquet: the rows of aps.parquet against those of users.parquet."""

from pathlib import Path

import pandas as pd

from ruralnet.model.reach import Reach
from ruralnet.results import store


def write_reach(path: str | Path, reach: Reach) -> None:
    # Rising numbers take a few bits each as differences, and several bytes in a dictionary.
    encodings = {
        "use_dictionary": ["share", "ap_row"],
        "column_encoding": {"user_row": "DELTA_BINARY_PACKED"},
    }
    store.write_table(path, pd.DataFrame(reach._asdict(), copy=False), None, **encodings)


def read_reach(path: str | Path) -> Reach:
    table = store.read_arrow(path)
    return Reach(*(table[name].to_numpy() for name in Reach._fields))
