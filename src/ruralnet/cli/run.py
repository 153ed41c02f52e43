"""`ruralnet run`."""

import argparse
import json
import signal
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from types import FrameType
from typing import Any

from snakemake.utils import available_cpu_count

from ruralnet.cli.console import CONSOLE
from ruralnet.cli.directory import working_in
from ruralnet.cli.outcome import print_outcome
from ruralnet.cli.recovery import running
from ruralnet.config.load import read_yaml, validate
from ruralnet.pipeline.bundle import BUNDLE, DEMO_STUDY
from ruralnet.pipeline.layout import Layout
from ruralnet.pipeline.receipts import STATE
from ruralnet.pipeline.workarounds import CommandLine
from ruralnet.support.digests import short_digest
from ruralnet.support.disk import disk_fault, write_whole
from ruralnet.support.errors import StudyError

_WORKFLOW = ["--snakefile", str(BUNDLE / "Snakefile"), "--rerun-incomplete", "--force-use-threads"]
_TAKE_A_YAML_FILE = {"--profile", "--workflow-profile", "--slurm-partition-config"}


def run(arguments: Sequence[str]) -> int:
    path, options = _study_and_options(list(arguments))
    ours, options = _own_options(options)
    raw = read_yaml(path or DEMO_STUDY)
    try:
        with working_in(ours.directory, make=True):
            return _run(path, raw, ours, options)
    except OSError as error:
        if fault := disk_fault(error):
            raise StudyError(fault) from None
        raise


def _run(path: str | None, raw: dict[str, Any], ours: argparse.Namespace, options: list[str]) -> int:
    if not _has(options, "--config", "-C"):  # the Snakefile validates a study that the command line amends
        Layout(validate(raw, path or "the demo"))
    words = [part for name in ours.profile for part in ("--profile", _profile(name))]
    words = words or ["--scheduler", "greedy"]
    words += ["--configfile", _snapshot(raw, Path(path).stem)] if path else []
    command = _with_defaults([*words, *_WORKFLOW, *options], local=not ours.profile)
    with running() as was_killed:
        if was_killed:
            print("The last run was cut off; resuming it.", file=sys.stderr)
            CommandLine.parse([*_WORKFLOW, "--unlock", "--quiet", "all"]).run()
        succeeded = _follow(command)
    if succeeded and _planned_everything(command.options):
        print_outcome(Path("results").absolute() if ours.directory else Path("results"))
    if succeeded:
        return 0
    return 130 if CONSOLE.interrupted else 1


def _study_and_options(arguments: list[str]) -> tuple[str | None, list[str]]:
    """The study comes first; but one that is given among the options must not be run as the demo."""
    if arguments and not arguments[0].startswith("-"):
        if _has(arguments, "--configfile", "--configfiles"):
            raise StudyError(
                "give one study file, not that and --configfile; amend it with --config key=value"
            )
        return arguments[0], arguments[1:]
    for place, word in enumerate(arguments):
        if word in ("--configfile", "--configfiles") and place + 1 < len(arguments):
            return arguments[place + 1], arguments[:place] + arguments[place + 2 :]
        is_yaml = word.lower().endswith((".yaml", ".yml")) and "=" not in word
        if is_yaml and arguments[place - 1] not in _TAKE_A_YAML_FILE:
            return word, arguments[:place] + arguments[place + 1 :]
    return None, arguments


def _own_options(options: list[str]) -> tuple[argparse.Namespace, list[str]]:
    parser = argparse.ArgumentParser(prog="ruralnet run", add_help=False, allow_abbrev=False)
    parser.add_argument("--directory", "-d")
    parser.add_argument("--profile", action="append", default=[])
    return parser.parse_known_args(options)


def _with_defaults(words: Sequence[str], local: bool) -> CommandLine:
    command = CommandLine.parse(words)
    options = command.options
    if local and options.executor in (None, "local"):
        if options.cores is None and options.jobs is None:
            options.cores = available_cpu_count()
        # Left alone, the scheduler weighs every waiting job's files as each ends: a third of a sweep's time.
        if options.scheduler_subsample is None and not options.dryrun:
            options.scheduler_subsample = max(16, 2 * available_cpu_count())
        # The limit spares a cluster. Its timers take a thread for each job, and outlast the run by a second.
        if not _has(words, "--max-jobs-per-timespan", "--workflow-profile"):
            options.max_jobs_per_timespan = None
    if not options.dryrun:
        options.logger = [*(options.logger or ()), "ruralnet"]
    return command


def _has(options: Sequence[str], *flags: str) -> bool:
    return any(word.partition("=")[0] in flags or word.rstrip("0123456789") in flags for word in options)


def _profile(name: str) -> str:
    if name != "slurm":
        return name
    if find_spec("snakemake_executor_plugin_slurm") is None:
        raise StudyError(
            "--profile slurm needs the `slurm` extra: pip install snakemake-executor-plugin-slurm"
        )
    return str(BUNDLE / "workflow" / "profiles" / "slurm")


def _snapshot(raw: dict[str, object], name: str) -> str:
    """A JSON copy of the study, for Snakemake and for the cluster jobs, which each read it again.

    An edit during the run then changes nothing, and Snakemake's own YAML reader, which knows only
    UTF-8 and runs text that starts with `?` as Python, never sees it.
    """
    text = json.dumps(raw, ensure_ascii=False, default=str).encode()
    copy = STATE / "studies" / short_digest(text) / f"{name}.json"
    if not copy.is_file() or copy.read_bytes() != text:
        write_whole(copy, text)
    return str(copy)


def _follow(command: CommandLine) -> bool:
    def interrupt(number: int, frame: FrameType | None) -> None:
        CONSOLE.interrupted = True
        raise KeyboardInterrupt  # on which Snakemake cancels its jobs

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        succeeded = command.run()
    except KeyboardInterrupt:
        succeeded = False
    finally:
        signal.signal(signal.SIGINT, before)
    if not (command.options.dryrun or command.options.verbose):
        CONSOLE.close(succeeded)
    return succeeded


def _planned_everything(options: argparse.Namespace) -> bool:
    """Whether the default target was made, so that the tables on disk are this study's."""
    partly = (
        options.until or options.omit_from or options.allowed_rules or set(options.targets or ()) - {"all"}
    )
    return CONSOLE.executed and not partly
