"""Structured arrays, which compiled code takes in place of objects."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Table = NDArray[Any]

Record = Any
"""One row of a `Table`. Writing to a field changes the table."""


def table_of(dtype: np.dtype[Any], size: int, **fields: object) -> Table:
    """`size` records with these fields set, and zero in the others."""
    table = np.zeros(size, dtype)
    for name, values in fields.items():
        table[name] = values
    return table
