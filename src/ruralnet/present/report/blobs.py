"""Compressed pieces of data inside the page. The browser unpacks one only when it is shown."""

import base64
import gzip
import json
from collections.abc import Mapping
from typing import Any

import pandas as pd


class Blobs:
    """Equal pieces are stored once, as most plans share their APs and towers."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self.size = 0

    def add(self, content: Any) -> int:
        text = json.dumps(content, separators=(",", ":"), allow_nan=False)
        packed = base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()
        if packed not in self.numbers:
            self.numbers[packed] = len(self.numbers)
            self.size += len(packed)
        return self.numbers[packed]

    def drop_from(self, number: int) -> None:
        while len(self.numbers) > number:
            self.size -= len(self.numbers.popitem()[0])


def columns(table: pd.DataFrame, digits: Mapping[str, int] | None = None) -> dict[str, list[Any]]:
    """A table as plain lists, with None for an empty cell."""
    table = table.round(dict(digits or {}))
    return {str(name): column.to_numpy(object, na_value=None).tolist() for name, column in table.items()}
