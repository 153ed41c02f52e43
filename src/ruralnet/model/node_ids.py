"""Node ids such as `ap-07`: unique across kinds, and the same in every table and in GraphML."""


def node_ids(kind: str, count: int) -> list[str]:
    """Zero-padded, so that the order of the text is the order of the nodes."""
    width = len(str(count))
    return [f"{kind}-{number:0{width}d}" for number in range(1, count + 1)]
