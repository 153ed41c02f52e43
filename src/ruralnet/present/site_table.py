"""A written plan as one table for people to read: each node, with its uplink and its build step."""

from pathlib import Path

import pandas as pd

from ruralnet.results import store

_UPLINK_COLUMNS = {
    "source": "uplink",
    "medium": "medium",
    "length_m": "length_m",
    "clearance_m": "clearance_m",
    "utilisation": "link_utilisation",
}


def read_sites(plan: Path) -> pd.DataFrame:
    """The rows of nodes.parquet, in their order. `uplink_row` is -1 for a node with no uplink."""
    nodes, links = store.read_table(plan / "nodes.parquet"), store.read_table(plan / "links.parquet")
    steps = pd.read_csv(plan / "rollout.csv", usecols=["id", "step"], dtype={"id": "string", "step": "Int64"})
    uplinks = links.set_index("target")[list(_UPLINK_COLUMNS)].rename(columns=_UPLINK_COLUMNS)
    sites = nodes.join(uplinks, on="id").join(steps.set_index("id").step.rename("build_step"), on="id")
    if "name" not in sites:
        sites["name"] = pd.Series(dtype="string")
    sites["uplink_row"] = pd.Index(sites.id).get_indexer(sites.uplink)
    return sites
