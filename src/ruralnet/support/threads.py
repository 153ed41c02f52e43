"""Work shared among the cores that a job may use."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

BACKGROUND = "background"


def core_count() -> int:
    """A job's worker is told its share in `OMP_NUM_THREADS`. Without that, every core is ours."""
    told = os.environ.get("OMP_NUM_THREADS", "")
    if told.isdecimal() and int(told) > 0:
        return int(told)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
    """Results in the order of their tasks, which are drawn in the caller's thread and only a few ahead."""
    if (cores := core_count()) == 1:
        yield from map(work, tasks)
        return
    with ThreadPoolExecutor(cores) as pool:
        running: deque[Future[Result]] = deque()
        for task in tasks:
            running.append(pool.submit(work, task))
            if len(running) > 4 * cores:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def in_background(work: Callable[[], Result]) -> Future[Result]:
    """Start some work beside the caller's. With one core, it is done at once."""
    pool = ThreadPoolExecutor(1, BACKGROUND)
    started = pool.submit(work)
    pool.shutdown(wait=core_count() == 1)
    return started


def is_background() -> bool:
    """Work there should log no progress, which would get among the caller's."""
    return threading.current_thread().name.startswith(BACKGROUND)
