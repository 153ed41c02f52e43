"""What the Snakefile does before its first rule."""

import gc
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from snakemake_interface_common.exceptions import WorkflowError

from ruralnet.config.load import read_yaml, validate
from ruralnet.pipeline.layout import Layout
from ruralnet.support.errors import StudyError


def load_layout(files: Sequence[Path], overrides: Mapping[str, Any], demo_file: str) -> Layout:
    """Validate the study given by `--configfile` and `--config`, or the demo if there is no file.

    The files are read again here, because Snakemake's reader lets a repeated key pass.
    """
    raw: dict[str, Any] = {}
    try:
        for file in files or [Path(demo_file)]:
            raw = _merged(raw, read_yaml(file))
        if not files:  # the user's sections replace the demo's rather than add to them
            raw = {key: value for key, value in raw.items() if key not in overrides}
        origin = ", ".join(Path(file).name for file in files) or "--config"
        return Layout(validate(_merged(raw, overrides), origin))
    except StudyError as error:
        raise WorkflowError(str(error)) from None


def allow_spaces_in_python_path() -> None:
    """Snakemake pastes `sys.executable` into shell commands unquoted."""
    if Path(sys.executable).exists():
        sys.executable = shlex.quote(sys.executable)


def collect_garbage_less_often() -> None:
    """The graph of a large study is millions of objects, which Python would keep searching for cycles."""
    gc.set_threshold(100_000)


def _merged(base: Mapping[str, Any], top: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in top.items():
        nested = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merged(merged[key], value) if nested else value
    return merged
