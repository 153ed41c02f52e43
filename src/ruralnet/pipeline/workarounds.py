"""All that ruralnet does with Snakemake beyond what Snakemake documents, each with its reason."""

import gc
import io
import shlex
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any, NamedTuple

from ruralnet.support.errors import StudyError

PYTHON = sys.executable
"""The interpreter's path, from before `prepare` quotes it."""


class Invocation(NamedTuple):
    configfiles: Sequence[Path]
    overrides: dict[str, Any]
    schedules: bool
    """False in a Snakemake that was started to run given jobs, as on a cluster's node."""


def prepare(workflow: Any) -> Invocation:
    """Mend two things in the running Snakemake, and say how it was called.

    Its `config` would not do: there files and overrides are merged already, and a repeated key is lost.
    """
    # Snakemake pastes this into the commands of cluster jobs unquoted, which fails on a path with a space.
    sys.executable = shlex.quote(PYTHON)
    # The graph of a large study is millions of objects, which Python would keep searching for cycles.
    gc.set_threshold(100_000)
    settings = workflow.config_settings
    return Invocation(settings.configfiles, settings.config, workflow.is_main_process)


class CommandLine(NamedTuple):
    """Snakemake's options, parsed.

    Its API takes settings objects, and only its own command turns options and profiles into those. `ruralnet
    run` passes any option on, so it calls the two halves of that command.
    """

    parser: ArgumentParser
    options: Namespace

    @classmethod
    def parse(cls, words: Sequence[str]) -> "CommandLine":
        from snakemake.cli import parse_args

        with redirect_stderr(io.StringIO()) as said:  # a bad option comes after a hundred lines of usage
            try:
                return cls(*parse_args(list(words)))
            except SystemExit as stop:
                if not stop.code:
                    raise
                cause = said.getvalue().strip().rpartition("\n")[2].partition(": error: ")
            except Exception as error:
                raise StudyError(str(error)) from None
        raise StudyError(f"{cause[2] or cause[0]}; `snakemake --help` lists the options")

    def run(self) -> bool:
        from snakemake.cli import args_to_api

        return bool(args_to_api(self.options, self.parser))
