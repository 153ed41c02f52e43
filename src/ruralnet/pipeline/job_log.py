"""A job's log file, which has the cause of its failure wherever the job ran."""

import logging
import re
from pathlib import Path


def log_handler(log: str, mode: str) -> logging.Handler:
    handler = logging.FileHandler(log, mode, encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    return handler


def log_error(log: str, cause: str) -> None:
    """Add a failure that happened outside the job's worker."""
    handler = log_handler(log, "a")
    handler.handle(logging.makeLogRecord({"msg": cause, "levelname": "ERROR"}))
    handler.close()


def logged_errors(log: Path) -> str:
    """The cause of failure in a job's log, without any traceback; empty if there is none."""
    text = log.read_text(encoding="utf-8", errors="replace") if log.is_file() else ""
    time = r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d"
    return "\n".join(re.findall(rf"^{time} ERROR (.*?)\n(?={time} |Traceback |\Z)", text, re.M | re.S))
