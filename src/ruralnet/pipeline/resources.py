"""Memory and time for a job. They come from the rule and the attempt alone: Snakemake loses figures
computed from input sizes when it groups jobs."""

from collections.abc import Callable
from typing import Any


def doubling(first: int) -> Callable[[Any, int], int]:
    """A resource that starts at `first` and doubles with each retry."""
    return lambda wildcards, attempt: first * 2 ** (attempt - 1)
