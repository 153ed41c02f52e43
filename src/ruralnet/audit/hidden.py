"""When the people out of sight are too many to leave unsaid."""

from typing import Any


def is_much_hidden(covered: Any, covered_in_sight: Any, population: Any) -> Any:
    """Whether five points of coverage or more are out of any AP's sight. It takes numbers or columns."""
    return (covered - covered_in_sight >= 0.05 * population * (1 - 1e-9)) & (population > 0)
