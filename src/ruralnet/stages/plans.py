"""uplinks.parquet → each plan's nodes, links and graph, and one backhaul's metrics."""

from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import shapely

from ruralnet import store
from ruralnet.metrics import network_metrics, to_graph
from ruralnet.projection import geodesic_m, wrap_lon


def make_plans(uplinks_in: str, aps_in: str, metrics_out: str) -> None:
    """Write `ntb-<n>/` beside `metrics_out` for each plan."""
    placement = store.read_meta(aps_in)["metrics"]
    rows = []
    for label, nodes in store.read_table(uplinks_in).groupby("plan", sort=False):
        folder = Path(metrics_out).parent / f"ntb-{label}"
        placed = int((nodes.kind == "ntb").sum())
        rows.append(
            {"ntb_count": placed if label == "auto" else int(label)}
            | placement
            | _write_plan(folder, nodes.drop(columns="plan").reset_index(drop=True))
            | {"ntbs_placed": placed, "plan": folder.name}
        )
    store.write_json(metrics_out, {"plans": rows, "notes": store.read_meta(uplinks_in)["notes"]})


def _write_plan(folder: Path, nodes: pd.DataFrame) -> dict[str, Any]:
    target = nodes[nodes.uplink.notna()]
    source = nodes.set_index("id").loc[target.uplink]
    links = pd.DataFrame(
        {
            "source": target.uplink.array,
            "target": target.id.array,
            "length_m": geodesic_m(source.lon, source.lat, target.lon, target.lat),
        }
    )
    # A link across the antimeridian runs past 180°, rather than round the world.
    ends = [source.lon, source.lat, source.lon + wrap_lon(target.lon.array - source.lon.array), target.lat]
    lines = shapely.linestrings(np.column_stack(ends).reshape(-1, 2, 2))
    nodes = nodes.drop(columns="uplink")
    store.write_points(folder / "nodes.parquet", nodes)
    store.write_shapes(folder / "links.parquet", links, lines)
    graph = to_graph(nodes, links)
    with store.atomic(folder / "graph.graphml") as partial:
        nx.write_graphml_xml(graph, partial, named_key_ids=True)
    return network_metrics(graph)
