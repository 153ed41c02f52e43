"""Compressed pieces of data inside the page. The browser unpacks one only when it is shown."""

import base64
import gzip
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


class Blobs:
    """Equal pieces are stored once, as most plans share their APs and towers."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self.size = 0

    def add(self, content: Any) -> int:
        """Bytes are stored as they are, and anything else as JSON."""
        if not isinstance(content, bytes):
            content = json.dumps(content, separators=(",", ":"), allow_nan=False).encode()
        packed = base64.b64encode(gzip.compress(content, 6, mtime=0)).decode()
        if packed not in self.numbers:
            self.numbers[packed] = len(self.numbers)
            self.size += len(packed)
        return self.numbers[packed]

    def drop_from(self, number: int) -> None:
        while len(self.numbers) > number:
            self.size -= len(self.numbers.popitem()[0])


def columns(table: Any, digits: Mapping[str, int] | None = None) -> dict[str, list[Any]]:
    """A DataFrame, or arrays by name, as plain lists with None for an empty cell."""
    return {str(name): _listed(values, (digits or {}).get(name)) for name, values in table.items()}


def sparse_columns(table: Any, digits: Mapping[str, int] | None = None) -> dict[str, list[Any]]:
    """`columns`, less those that say nothing in any row."""
    listed = columns(table, digits).items()
    return {
        name: values for name, values in listed if not all(v is None or v is False or v == "" for v in values)
    }


def _listed(values: Any, digits: int | None) -> list[Any]:
    if isinstance(values, pd.Series):
        values = values.round(digits) if digits is not None and values.dtype.kind == "f" else values
        return list(values.to_numpy(object, na_value=None).tolist())
    values = np.asarray(values)
    if values.dtype.kind != "f":
        return list(values.tolist())
    known = np.isfinite(values)
    values = np.where(known, values, 0).round(6 if digits is None else digits)
    return list(np.where(known, values.astype(np.int64) if digits == 0 else values, np.array(None)).tolist())
