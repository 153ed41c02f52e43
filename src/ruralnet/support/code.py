"""Which source files and outside packages a module's behaviour rests on."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

PACKAGE = Path(__file__).parents[1]

_IMPORT = re.compile(r"^ *(?:import ([\w.]+)|from ([\w.]+) import (\([^)]*\)|.*))", re.MULTILINE)


def source_files(*modules: str) -> set[Path]:
    """The files of these modules, and of all that they import from ruralnet, directly or not."""
    files: set[Path] = set()
    waiting = [file for module in modules if (file := _file_of(module) or _foreign_file(module))]
    while waiting:
        if (file := waiting.pop()) not in files:
            files.add(file)
            waiting += filter(None, map(_file_of, _imports(file)))
    return files


def imported_packages(files: set[Path]) -> set[str]:
    """The top-level names that these files import."""
    return {name.partition(".")[0] for file in files for name in _imports(file)}


@cache
def _file_of(module: str) -> Path | None:
    if not module.startswith("ruralnet."):
        return None
    path = PACKAGE.parent.joinpath(*module.split("."))
    return next((file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()), None)


def _foreign_file(module: str) -> Path | None:
    """A method may live outside ruralnet."""
    spec = find_spec(module)
    return Path(spec.origin) if spec and spec.origin else None


@cache
def _imports(file: Path) -> tuple[str, ...]:
    # Every cluster job parses the Snakefile, and the `ast` module would add half a second to each.
    names: list[str] = []
    for plain, module, members in _IMPORT.findall(file.read_text(encoding="utf-8")):
        names += [plain or module, *(f"{module}.{member}" for member in re.findall(r"\w+", members))]
    return tuple(names)
