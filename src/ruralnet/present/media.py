"""How every map shows a medium that a method brings with it."""

from collections.abc import Iterable
from itertools import cycle

COLOURS = ("#CC79A7", "#7a5c00", "#00b5d8", "#5e3c99", "#9acd32")


def colours_of(media: Iterable[str]) -> dict[str, str]:
    """A colour for each of `media` that is not ruralnet's own, in the order of their names."""
    return dict(zip(sorted(set(media) - {"radio", "fibre", "local", ""}), cycle(COLOURS)))


def label_of(medium: str) -> str:
    return f"{medium.replace('_', ' ').capitalize()} link"
