"""Processes that run one job after another.

Snakemake's `script` would start Python afresh for each job, and a small job takes ten times as long to
import its libraries as to do its work.
"""

import os
import pickle
import subprocess
import threading
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from ruralnet.pipeline.bundle import BUNDLE
from ruralnet.pipeline.job import Job
from ruralnet.pipeline.usage import measured
from ruralnet.pipeline.workarounds import PYTHON

KEPT_UP_TO_BYTES = 700 << 20
"""A worker that a job has left larger than this makes way for a new one."""

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

Say = Callable[[int, str], None]


class Workers:
    """Snakemake decides how many jobs run at once, and a worker is started whenever none is free."""

    def __init__(self) -> None:
        self._idle: dict[tuple[int, str], list[subprocess.Popen[bytes]]] = defaultdict(list)
        self._lock = threading.Lock()

    def run(
        self, job: Job, outputs: Mapping[str, Any], log: str, threads: int, tmpdir: str, say: Say
    ) -> bool:
        """Whether the job succeeded. Its time and memory are written beside its log."""
        with self._lock:
            idle = self._idle[threads, tmpdir]
            idle[:] = [worker for worker in idle if worker.poll() is None]
            worker = idle.pop() if idle else _start(threads, tmpdir)
        with measured(worker.pid, Path(log).with_suffix(".benchmark.tsv")):
            succeeded = _ask(worker, (job.module, job.function, {**job.arguments, **outputs}, log), say)
        if succeeded and _is_small(worker):
            with self._lock:
                idle.append(worker)
        else:
            worker.communicate()
        return succeeded

    def close(self) -> None:
        for idle in self._idle.values():
            while idle:
                idle.pop().communicate()


def _start(threads: int, tmpdir: str) -> subprocess.Popen[bytes]:
    env = os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads)) | {"TMPDIR": tmpdir}
    command = [PYTHON, str(BUNDLE / "scripts" / "worker.py")]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=env)


def _ask(worker: subprocess.Popen[bytes], order: tuple[Any, ...], say: Say) -> bool:
    assert worker.stdin and worker.stdout
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):  # the worker was killed
        # Twice pickled, so that the thread that listens for orders imports nothing.
        pickle.dump(pickle.dumps(order), worker.stdin)
        worker.stdin.flush()
        while not isinstance(answer := pickle.load(worker.stdout), bool):
            say(*answer)
        return answer
    return False


def _is_small(worker: subprocess.Popen[bytes]) -> bool:
    with suppress(psutil.Error):
        return bool(psutil.Process(worker.pid).memory_info().rss <= KEPT_UP_TO_BYTES)
    return False
