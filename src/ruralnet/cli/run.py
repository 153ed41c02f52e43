"""`ruralnet run`."""

import argparse
import hashlib
import json
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from ruralnet.cli.console import Console
from ruralnet.cli.outcome import print_outcome
from ruralnet.cli.recovery import STATE, recovering, results_are_unaccounted_for
from ruralnet.config.load import read_yaml, validate
from ruralnet.pipeline.bundle import BUNDLE, DEMO_STUDY
from ruralnet.pipeline.layout import Layout
from ruralnet.support.errors import StudyError

_TAKE_A_YAML_FILE = {"--profile", "--workflow-profile", "--slurm-partition-config"}


def run(arguments: Sequence[str]) -> int:
    path, options = _study_and_options(list(arguments))
    ours, options = _own_options(options)
    raw = read_yaml(path or DEMO_STUDY)
    if ours.directory:
        Path(ours.directory).mkdir(parents=True, exist_ok=True)
        os.chdir(ours.directory)
    if not _has(options, "--config", "-C"):  # the Snakefile validates a study that the command line amends
        Layout(validate(raw, path or "the demo"))
    profiles = [part for name in ours.profile for part in ("--profile", _profile(name))]
    defaults = [] if profiles or _has(options, "--executor", "-e") else _local_defaults(options)
    if results_are_unaccounted_for() and not _has(options, "--touch", "-t", "--unlock"):
        print(
            "Without .snakemake/, the settings behind results/ are unknown: all runs again.", file=sys.stderr
        )
        defaults.append("--forceall")
    try:
        with recovering() as held:
            command = [sys.executable, "-m", "snakemake", *defaults, *profiles]
            command += ["--configfile", _snapshot(raw)] if path else []
            command += ["--snakefile", str(BUNDLE / "Snakefile"), "--rerun-incomplete", *options]
            console = Console(verbose=_has(options, "--verbose"))
            code = _follow(command, console, held)
    except PermissionError as error:
        raise StudyError(
            f"cannot write {error.filename} in {Path.cwd()}; run in a folder of your own"
        ) from None
    console.close(code)
    if code == 0 and (console.finished_all or (console.up_to_date and _whole_study(options))):
        print_outcome(Path("results"))
    return code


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


def _local_defaults(options: Sequence[str]) -> list[str]:
    cores = [] if _has(options, "--cores", "-c", "--jobs", "-j") else ["--cores", "all"]
    # Left alone, the scheduler weighs every waiting job's files whenever one ends: a third of a sweep's time.
    sample = max(16, 2 * (os.cpu_count() or 1))
    dry = _has(options, "--dry-run", "--dryrun", "-n")
    return [*cores, "--scheduler", "greedy", *([] if dry else ["--scheduler-subsample", str(sample)])]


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


def _snapshot(raw: dict[str, object]) -> str:
    """A JSON copy of the study, for Snakemake and for the cluster jobs, which each read it again.

    An edit during the run then changes nothing, and Snakemake's own YAML reader, which knows only
    UTF-8 and runs text that starts with `?` as Python, never sees it.
    """
    text = json.dumps(raw, ensure_ascii=False, default=str).encode()
    copy = STATE / hashlib.sha256(text).hexdigest()[:16] / "study.json"
    if not copy.is_file() or copy.read_bytes() != text:
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(text)
    return str(copy)


def _follow(command: list[str], console: Console, held: Sequence[int]) -> int:
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, errors="replace", pass_fds=held
    ) as child:
        # Ctrl-C reaches Snakemake too. It needs time to cancel its jobs, so keep reading until it ends.
        handlers = {
            signal.SIGINT: signal.signal(signal.SIGINT, lambda *_: console.interrupt()),
            signal.SIGTERM: signal.signal(signal.SIGTERM, lambda *_: child.terminate()),
        }
        for line in child.stderr or ():
            console.read(line.rstrip("\n"))
    for number, handler in handlers.items():
        signal.signal(number, handler)
    return child.returncode if child.returncode >= 0 else 128 - child.returncode


def _whole_study(options: Sequence[str]) -> bool:
    """Whether the default target was asked for, so that the tables on disk are this study's."""
    if not options:
        return True
    from snakemake.cli import get_argument_parser

    parsed = get_argument_parser().parse_known_args(options)[0]
    return set(parsed.targets or ()) <= {"all"} and not (parsed.until or parsed.omit_from)
