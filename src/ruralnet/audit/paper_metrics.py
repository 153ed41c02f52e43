"""A plan as a NetworkX graph, and the paper's figures of merit."""

from collections.abc import Sequence
from typing import Any

import networkx as nx
import pandas as pd


def to_graph(nodes: pd.DataFrame, links: pd.DataFrame) -> nx.Graph:
    """Build the graph of a plan's two tables. Empty cells are left out, as GraphML has no null."""
    graph = nx.Graph()
    graph.add_nodes_from((row.pop("id"), row) for row in _rows(nodes))
    graph.add_edges_from((row.pop("source"), row.pop("target"), row) for row in _rows(links))
    return graph


def network_metrics(graph: nx.Graph) -> dict[str, float | None]:
    """Hops, load, fairness and length of a graph whose nodes have a `kind` and whose links a `length_m`.

    A figure that has no meaning, such as the hop count with no BN, is None.
    """
    bns = [node for node, kind in graph.nodes(data="kind") if kind != "ap"]
    hops = [depth for depth, layer in enumerate(nx.bfs_layers(graph, bns)) for _ in layer if depth > 0]
    loads = [len(nx.node_connected_component(graph, bn)) - 1 for bn in bns]
    return {
        "bn_count": len(bns),
        "mean_hops": sum(hops) / len(hops) if hops else None,
        "max_hops": max(hops, default=None),
        "aps_per_bn": len(hops) / len(bns) if bns else None,
        "max_aps_per_bn": max(loads, default=None),
        "fairness": jain_index(loads),
        "backhaul_km": graph.size(weight="length_m") / 1000,
        "unreached_aps": len(graph) - len(bns) - len(hops),
    }


def jain_index(loads: Sequence[int]) -> float | None:
    """(Σx)² / (n·Σx²): 1 when all loads are equal, 1/n when one BN carries everything."""
    return sum(loads) ** 2 / (len(loads) * sum(load**2 for load in loads)) if any(loads) else None


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    known = table.notna().to_numpy().tolist()
    return [
        {str(key): value for (key, value), keep in zip(row.items(), flags, strict=True) if keep}
        for row, flags in zip(table.to_dict("records"), known, strict=True)
    ]
