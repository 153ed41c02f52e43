"""Time and peak memory of a call, each in a process of its own so that one case cannot colour the next."""

import io
import multiprocessing
import os
import resource
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parents[1]


class Measured(NamedTuple):
    result: Any
    seconds: float
    peak_mb: float


def measure(
    function: Callable[..., Any], *arguments: Any, warm_up: Callable[[], Any] | None = None
) -> Measured:
    """Call a module-level function. `warm_up` runs first, untimed, to load imports and compiled code."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, function, arguments, warm_up).result()


def real_data() -> Path:
    folder = os.environ.get("RURALNET_REAL_DATA")
    if not folder:
        sys.exit("Skipped: set RURALNET_REAL_DATA to the folder that docs/development.md describes.")
    return Path(folder).resolve()


def checked_out(commit: str, folder: Path) -> Path:
    """The files of one commit of this clone's history, in a new folder inside `folder`."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder / commit, filter="data")
    return folder / commit


def warmed(commit: str, folder: Path) -> Path:
    """The source of a commit, with its kernels compiled. Set it as `PYTHONPATH`."""
    source = checked_out(commit, folder) / "src"
    env = os.environ | {"PYTHONPATH": str(source)}
    subprocess.run([sys.executable, "-m", "ruralnet.warm_up"], env=env, check=True)
    return source


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print Markdown, each row as soon as it is ready."""
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header), flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def _measured(
    function: Callable[..., Any], arguments: Sequence[Any], warm_up: Callable[[], Any] | None
) -> Measured:
    if warm_up:
        warm_up()
    start = time.perf_counter()
    result = function(*arguments)
    seconds = time.perf_counter() - start
    return Measured(
        result, seconds, max(_own_peak_kb(), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) / 1024
    )


def _own_peak_kb() -> int:
    # getrusage would report the parent's peak, which a new process inherits.
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0])
