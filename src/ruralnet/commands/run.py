"""`ruralnet run`."""

import subprocess
import sys
from collections.abc import Sequence

from ruralnet.commands import BUNDLE, DEMO_STUDY
from ruralnet.config.load import load_study
from ruralnet.workflow.layout import Layout


def run(path: str | None, options: Sequence[str]) -> int:
    Layout(load_study(path or DEMO_STUDY))
    study = ["--configfile", path] if path else []
    command = [sys.executable, "-m", "snakemake", *study, "--snakefile", str(BUNDLE / "Snakefile")]
    return subprocess.call([*command, "--cores", "all", *options])
