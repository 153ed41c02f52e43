"""What a search has found out about the terrain, kept while it counts plan after plan."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from ruralnet.physics.link_cache import LinkMemory
from ruralnet.physics.remembered_reach import ReachMemory


@dataclass(frozen=True)
class Memory:
    reach: ReachMemory = field(default_factory=ReachMemory)
    links: LinkMemory = field(default_factory=LinkMemory)


memory: ContextVar[Memory | None] = ContextVar("memory", default=None)


@contextmanager
def remembering() -> Iterator[None]:
    """Within it, all links and all models over terrain must be of one terrain."""
    token = memory.set(memory.get() or Memory())
    try:
        yield
    finally:
        memory.reset(token)
