"""Fingerprints that tell Snakemake when a result has gone stale."""

import ast
import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from ruralnet import demo

_SOURCE = Path(__file__).parents[2]


@cache
def code_digest(*modules: str) -> str:
    """A digest of these library modules and of all the library modules that they import."""
    files: set[Path] = set()
    waiting = list(modules)
    while waiting:
        if (file := _file_of(waiting.pop())) and file not in files:
            files.add(file)
            waiting += _imports(file)
    digest = hashlib.sha256()
    for file in sorted(files):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


def file_stamps(paths: Iterable[str]) -> list[str]:
    """Size and time of users' files. Snakemake alone misses a file that is replaced by an older one."""
    stats = [Path(path).stat() for path in paths if path not in demo.FILES]
    return [f"{stat.st_size}@{stat.st_mtime_ns}" for stat in stats]


@cache
def _file_of(module: str) -> Path | None:
    if not module.startswith("ruralnet."):
        return None
    path = _SOURCE.joinpath(*module.split("."))
    return next((file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()), None)


@cache
def _imports(file: Path) -> tuple[str, ...]:
    names: list[str] = []
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return tuple(names)
