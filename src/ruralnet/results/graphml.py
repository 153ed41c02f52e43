"""A plan's two tables as GraphML, a column at a time.

NetworkX builds an XML element for every cell, which took most of the time of a national plan's audit.
"""

import re
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import pandas as pd

# XML cannot hold these even when escaped, and a name from a user's file might.
NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
TYPES = {"b": "boolean", "i": "long", "u": "long", "f": "double"}


def write_graphml(path: Path, nodes: pd.DataFrame, links: pd.DataFrame) -> None:
    """Write an undirected graph, with every other column as an attribute."""
    parts = [("node", nodes, ["id"]), ("edge", links, ["source", "target"])]
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write('<?xml version="1.0" encoding="utf-8"?>\n')
        file.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
        for tag, table, ids in parts:
            for name in table.columns.drop(ids):
                kind = TYPES.get(table[name].dtype.kind, "string")
                file.write(f'<key id="{tag}_{name}" for="{tag}" attr.name="{name}" attr.type="{kind}"/>\n')
        file.write('<graph edgedefault="undirected">\n')
        for tag, table, ids in parts:
            ends = [[f" {name}={quoteattr(value)}" for value in table[name].tolist()] for name in ids]
            cells = [_cells(f"{tag}_{name}", table[name]) for name in table.columns.drop(ids)]
            rows = zip(*ends, [">"] * len(table), *cells, strict=True)
            file.writelines(f"<{tag}{''.join(row)}</{tag}>\n" for row in rows)
        file.write("</graph>\n</graphml>\n")


def _cells(key: str, column: pd.Series) -> list[str]:
    """An empty cell is left out, as GraphML has no null."""
    values = column.tolist()
    if column.dtype.kind == "b":
        values = [str(value).lower() for value in values]
    elif column.dtype.kind not in TYPES:
        values = [escape(NOT_XML.sub(" ", str(value))) for value in values]
    known = (~pd.isna(column.array)).tolist()
    return [
        f'<data key="{key}">{value}</data>' if keep else "" for value, keep in zip(values, known, strict=True)
    ]
