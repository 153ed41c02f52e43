"""Clear up after a run that was killed, so that the same command resumes it."""

import fcntl
import shutil
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

STATE = Path(".snakemake/ruralnet")


@contextmanager
def recovering() -> Iterator[list[int]]:
    """Yield the file descriptors that Snakemake must inherit to count as running.

    A run names its host in a file while it lasts, and holds the kernel's lock on that file, which ends
    with the process. A name with no lock is a killed run's. That cannot be known of another host.
    """
    STATE.mkdir(parents=True, exist_ok=True)
    marker, host = STATE / "running", socket.gethostname()
    with marker.open("a") as file:
        alone = False
        with suppress(OSError):  # another run, or a file system without locks: Snakemake's own lock decides
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            alone = marker.read_text() in ("", host)
        if alone:
            if marker.read_text():
                _clear_up()
            marker.write_text(host)
        with suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_SH)
        yield [file.fileno()]
        if alone and not any(Path(".snakemake/locks").glob("*")):
            marker.write_text("")


def results_are_unaccounted_for() -> bool:
    """Whether results/ has lost Snakemake's record of its settings, so that any study would pass for done."""
    records = [*Path(".snakemake").glob("metadata.*"), *islice(Path(".snakemake/metadata").glob("*"), 1)]
    return not records and any(Path("results").glob("*/users.parquet"))


def _clear_up() -> None:
    if any(Path(".snakemake/locks").glob("*")):
        print("The last run was cut off; resuming it.", file=sys.stderr)
        shutil.rmtree(".snakemake/locks")
    for partial in Path("results").rglob(".partial-*"):
        partial.unlink(missing_ok=True)
