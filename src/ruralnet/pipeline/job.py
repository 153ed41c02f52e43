"""The frame that every rule's script runs in."""

import gc
import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ruralnet.support.errors import StudyError

PREFIX = "ruralnet"
_TIME = r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d"

logger = logging.getLogger("ruralnet")


@contextmanager
def job(snakemake: Any) -> Iterator[None]:
    """Send everything to the job's log, and warnings and the cause of a failure to the console too."""
    log = Path(snakemake.log[0])
    label = "/".join(snakemake.wildcards) or snakemake.rule
    to_file = logging.FileHandler(log, "w", encoding="utf-8")
    to_file.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    logging.captureWarnings(True)
    logging.getLogger().addHandler(to_file)
    logger.addHandler(_Console(label))
    logger.setLevel(logging.INFO)
    try:
        yield
    except StudyError as error:
        logger.error("%s", error)
        sys.exit(1)
    except MemoryError:
        logger.error("ran out of memory; plan a smaller region, or give the job more memory")
        sys.exit(1)
    except Exception as error:
        logger.exception("unexpected %s: %s (the traceback is in the log)", type(error).__name__, error)
        sys.exit(1)
    finally:
        gc.freeze()  # the process ends here, and a last search for cycles would only delay it


def logged_errors(log: Path) -> str:
    """The cause of failure that `job` wrote in a log, without any traceback; empty if there is none."""
    text = log.read_text(encoding="utf-8", errors="replace") if log.is_file() else ""
    return "\n".join(re.findall(rf"^{_TIME} ERROR (.*?)\n(?={_TIME} |Traceback |\Z)", text, re.M | re.S))


def parse(model: Any, param: str) -> Any:
    """Settings back from the JSON that a rule was given."""
    from pydantic import TypeAdapter

    return TypeAdapter(model).validate_json(param)


class _Console(logging.Handler):
    """Prints warnings and errors at once, and progress now and then once a job has run for a while."""

    QUIET_S = 10.0

    def __init__(self, label: str) -> None:
        super().__init__()
        self.label = label
        self.last_shown: float | None = None

    def emit(self, record: logging.LogRecord) -> None:
        if self.last_shown is None:
            self.last_shown = record.created
        if record.levelno >= logging.WARNING or record.created - self.last_shown >= self.QUIET_S:
            self.last_shown = record.created
            sys.stderr.write(f"{PREFIX} {record.levelname.lower()}: {self.label}: {record.getMessage()}\n")
