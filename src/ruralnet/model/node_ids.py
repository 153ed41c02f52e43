"""Node ids such as `ap-07`: unique across kinds, and the same in every table and in GraphML."""

import re
from collections.abc import Iterable


def node_ids(kind: str, count: int) -> list[str]:
    """Zero-padded, so that the order of the text is the order of the nodes."""
    width = len(str(count))
    return [f"{kind}-{number:0{width}d}" for number in range(1, count + 1)]


def highest_ids(ids: Iterable[str]) -> list[str]:
    """The one with the highest number, for each kind."""
    numbered = filter(None, (re.fullmatch(r"(.+)-(\d+)", str(each)) for each in ids))
    return list({found[1]: found[0] for found in sorted(numbered, key=lambda found: int(found[2]))}.values())


def next_ids(kind: str, count: int, used: Iterable[str]) -> list[str]:
    """Ids beyond all that are `used`, and as wide."""
    last = next((each for each in highest_ids(used) if each.rpartition("-")[0] == kind), None)
    if last is None:
        return node_ids(kind, count)
    digits = last.rpartition("-")[2]
    return [f"{kind}-{int(digits) + step:0{len(digits)}d}" for step in range(1, count + 1)]
