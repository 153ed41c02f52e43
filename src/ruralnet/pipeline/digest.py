"""Fingerprints that tell Snakemake when a result has gone stale."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path

from ruralnet.pipeline import demo

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^ *(?:import ([\w.]+)|from ([\w.]+) import (\([^)]*\)|.*))", re.MULTILINE)

# An upgrade of one of these can move a number, and provenance.json must name the versions that made it.
_NUMERICAL = {
    name: name for name in ("networkx", "numba", "numpy", "pandas", "pyproj", "rasterio", "scipy", "shapely")
} | {"sklearn": "scikit-learn"}


@cache
def code_digest(*modules: str) -> str:
    """A digest of these library modules, all that they import, and the numerical packages among those."""
    files: set[Path] = set()
    packages: set[str] = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        packages.add(module.partition(".")[0])
        if (file := _file_of(module)) and file not in files:
            files.add(file)
            waiting += _imports(file)
    assets = {asset for folder in {file.parent for file in files} for asset in folder.glob("assets/*.*")}
    return _digest(files | assets, packages)


def library_digest() -> str:
    """A digest that changes whenever any stage's does."""
    return _digest(_PACKAGE.rglob("*.py"), _NUMERICAL)


def file_stamps(paths: Iterable[str]) -> list[str]:
    """Size and time of users' files. Snakemake alone misses a file that is replaced by an older one."""
    stats = [Path(path).stat() for path in paths if path not in demo.FILES]
    return [f"{stat.st_size}@{stat.st_mtime_ns}" for stat in stats]


def _digest(files: Iterable[Path], packages: Iterable[str]) -> str:
    digest = hashlib.sha256()
    for file in sorted(files):
        digest.update(file.read_bytes())
    for package in sorted(_NUMERICAL.keys() & packages):
        digest.update(_version(package).encode())
    return digest.hexdigest()[:16]


@cache
def _version(package: str) -> str:
    return version(_NUMERICAL[package])


@cache
def _file_of(module: str) -> Path | None:
    if not module.startswith("ruralnet."):
        return None
    path = _PACKAGE.parent.joinpath(*module.split("."))
    return next((file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()), None)


@cache
def _imports(file: Path) -> tuple[str, ...]:
    # Every cluster job parses the Snakefile, and the `ast` module would add half a second to each.
    names: list[str] = []
    for plain, module, members in _IMPORT.findall(file.read_text(encoding="utf-8")):
        names += [plain or module, *(f"{module}.{member}" for member in re.findall(r"\w+", members))]
    return tuple(names)
