"""Taking turns with other processes."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait for the lock on the file `path`, and hold it for the block or until the process dies.

    Where no lock can be had, as on some cluster file systems, the block runs without one.
    """
    with ExitStack() as held:
        with suppress(OSError):
            # A soft lock is a file that would outlive a killed process.
            held.enter_context(FileLock(path, fallback_to_soft=False))
        yield
