"""Boil Snakemake's messages down to progress, warnings and the causes of failures.

Snakemake keeps all of them in .snakemake/log/.
"""

import re
import shutil
import sys
import time
from collections import Counter, deque
from pathlib import Path

from ruralnet.pipeline.job import PREFIX, logged_errors

_FROM_JOB = re.compile(rf"{PREFIX} (\w+): (.*?): (.*)")
_PROGRESS = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
_FINISHED = re.compile(r"Finished jobid: \d+ \(Rule: (\w+)\)")
_FAILED_LOG = re.compile(r" +log: (.*) \(check log file\(s\) for error details\)")
_ROUTINE = re.compile(
    r"\[\w{3} \w{3} [ \d]\d .*\]$|$|Assuming unrestricted|host: |Building DAG|Using (shell|profile|workflow)|"
    r"Provided |Rules claiming|Select jobs|Execute \d|Config file|Elapsed time|(local)?rule \w+:|"
    r" +(input|output|log|jobid|benchmark|reason|wildcards|resources|threads): |WorkflowError in file|"
    r'  File ".*", line \d+, in '
)
LINES_WITHOUT_TERMINAL = 10


class Console:
    """Feed it Snakemake's standard error, line by line."""

    def __init__(self, verbose: bool = False) -> None:
        self.verbose = verbose
        self.finished_all = self.up_to_date = False
        self._started = self._interrupted = False
        self._start_s = time.monotonic()
        self._unusual: deque[str] = deque(maxlen=2000)
        self._failed_logs: list[str] = []
        self._failures: set[str] = set()
        self._full_log = self._bar = self._last_rule = ""
        self._tenths = 0
        self._warnings: Counter[str] = Counter()

    def read(self, line: str) -> None:
        if self.verbose:
            print(line, file=sys.stderr)
        if self._failed_logs and not line.startswith(" "):
            self._explain_failure()
        if match := _FROM_JOB.fullmatch(line):
            self._from_job(*match.groups())
        elif match := _PROGRESS.fullmatch(line):
            self._progress(int(match[1]), int(match[2]))
        elif match := _FINISHED.fullmatch(line):
            self._last_rule = match[1]
            self.finished_all |= match[1] == "all"
        elif match := _FAILED_LOG.fullmatch(line):
            self._failed_logs.append(match[1])
        elif line.startswith("Complete log"):
            self._full_log = line.partition(": ")[2]
        elif line.startswith("Nothing to be done"):
            self.up_to_date = True
            self._say("Nothing to be done: the results are up to date.")
        elif line.startswith("total ") and line.split()[-1].isdigit() and not self._started:
            self._started = True
            self._unusual.clear()
            self._progress(0, int(line.split()[-1]))
        elif line.startswith("  Config MD5"):  # the last line of Snakemake's banner
            self._unusual.clear()
        elif line.startswith("__main__.py: error: "):  # a bad option, after a hundred lines of usage
            self._unusual.clear()
            self._unusual.append(line.partition("error: ")[2] + "; `snakemake --help` lists the options")
        elif not _ROUTINE.match(line):
            self._unusual.append(line)

    def interrupt(self) -> None:
        self._interrupted = True

    def close(self, code: int) -> None:
        if self._failed_logs:
            self._explain_failure()
        self._draw("")
        if repeats := self._warnings.total() - len(self._warnings):
            self._say(f"{repeats:,} more like those warnings: see the report, or logs/.")
        if self._interrupted:
            self._say("Stopped. The same command goes on from here.")
        elif not self._started:
            if self._unusual and (code or not self.up_to_date):
                self._say("error: " * bool(code) + "\n".join(self._unusual))
        elif code:
            if not self._failures:
                self._say("error: " + "\n".join(list(self._unusual)[-15:]))
            self._say("The study did not finish. Finished jobs are kept; the same command runs the rest.")
            if self._full_log:
                self._say(f"Snakemake's log: {self._full_log}")

    def _from_job(self, level: str, job: str, message: str) -> None:
        """An error is passed over, as its cause is read from the log, which a cluster job has too."""
        if level == "info":
            self._say(f"{job}: {message}")
        elif level == "warning":
            # A sweep repeats a warning hundreds of times, with other figures in it.
            kind = re.sub(r"\d[\d,. ]*(?:(?:or|to) [\d,. ]*)?|s\b", "", message)
            self._warnings[kind] += 1
            if self._warnings[kind] == 1:
                self._say(f"warning: {job}: {message}")

    def _explain_failure(self) -> None:
        logs, self._failed_logs = self._failed_logs, []
        # The first log of a cluster job is followed by SLURM's, and a group has one for each of its jobs.
        causes = {log: logged_errors(Path(log)) for listed in logs for log in listed.split(", ")}
        messages = [
            f"error: {'/'.join(Path(log).with_suffix('').parts[1:])}: {cause}\n  log: {log}"
            for log, cause in causes.items()
            if cause
        ]
        silent = "error: a job ended without a message, as when it is killed for lack of memory or time"
        for message in messages or ["\n  log: ".join([silent, *logs[:3]])]:
            if message not in self._failures and not self._interrupted:
                self._failures.add(message)
                self._say(message)

    def _progress(self, done: int, total: int) -> None:
        minutes, seconds = divmod(round(time.monotonic() - self._start_s), 60)
        text = f"{done:,} of {total:,} jobs done, {minutes}:{seconds:02d}"
        if sys.stderr.isatty():
            self._draw(f"[{'#' * (20 * done // total):.<20}] {text}  {self._last_rule}")
        elif not done or LINES_WITHOUT_TERMINAL * done // total > self._tenths:
            self._tenths = LINES_WITHOUT_TERMINAL * done // total
            self._say(text)

    def _say(self, message: str) -> None:
        if not self.verbose:
            bar = self._bar
            self._draw("")
            print(message, file=sys.stderr, flush=True)
            self._draw(bar)

    def _draw(self, bar: str) -> None:
        if (bar or self._bar) and not self.verbose:
            print(
                "\r\x1b[K" + bar[: shutil.get_terminal_size().columns - 1],
                end="",
                file=sys.stderr,
                flush=True,
            )
        self._bar = bar
