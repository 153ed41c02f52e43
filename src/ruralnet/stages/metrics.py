"""Every backhaul's metrics.json → metrics.csv and metrics.parquet."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ruralnet import store

Values = Mapping[str, Any]


def make_metrics(index: Mapping[str, Any], files: Sequence[str], csv_out: str, parquet_out: str) -> None:
    """`index` is `Layout.index()`, and `files` follow its regions × placements × backhauls."""
    combinations = [
        (region, placement, backhaul)
        for region in index["regions"]
        for placement in index["placements"]
        for backhaul in index["backhauls"]
    ]
    rows, placement_values, backhaul_values = [], [], []
    for (region, placement, backhaul), file in zip(combinations, files, strict=True):
        names = {"region": region["folder"], "placement": placement["folder"], "backhaul": backhaul["folder"]}
        for plan in store.read_json(file)["plans"]:
            folder = "/".join([*names.values(), plan["plan"]])
            rows.append(names | plan | {"plan": folder, "region_name": region["name"]})
            placement_values.append(placement["values"])
            backhaul_values.append(region["backhaul_values"][backhaul["folder"]])
    table = _typed(rows)
    for section, values in (("placement", placement_values), ("backhaul", backhaul_values)):
        for name, column in _typed(values).items():
            # `max_hops` the limit is not `max_hops` the outcome.
            table[f"{section}_{name}" if name in table else name] = column
    store.write_csv(csv_out, table)
    store.write_table(parquet_out, table)


def _typed(rows: Sequence[Values]) -> pd.DataFrame:
    """A table in which whole numbers stay whole beside empty cells."""
    columns = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [row.get(name) for row in rows]
        types = {type(value) for value in values} - {type(None)}
        if types == {int}:
            columns[name] = pd.Series(values, dtype="Int64" if None in values else "int64")
        elif types <= {int, float}:
            columns[name] = pd.Series(values, dtype="float64")
        elif types == {bool}:
            columns[name] = pd.Series(values, dtype="boolean")
        else:
            columns[name] = pd.Series(
                [None if value is None else str(value) for value in values], dtype="string"
            )
    return pd.DataFrame(columns)
