"""A fingerprint of the code that a stage runs."""

import hashlib
import re
import sys
from functools import cache
from pathlib import Path

from ruralnet.support.code import PACKAGE, imported_packages, source_files
from ruralnet.support.digests import short_digest

_DISTRIBUTIONS = {"PIL": "pillow", "sklearn": "scikit_learn", "yaml": "pyyaml"}
_DOCSTRING = re.compile(rb'^ *""".*?"""\s*', re.MULTILINE | re.DOTALL)


@cache
def code_digest(*modules: str) -> str:
    """A digest of these modules, all that they import from ruralnet, and the other packages' versions."""
    files = source_files(*modules)
    assets = {asset for folder in {file.parent for file in files} for asset in folder.glob("assets/**/*.*")}
    packages = imported_packages(files) - sys.stdlib_module_names
    parts = [*sorted(map(_file_digest, files | assets)), *map(_version, sorted(packages))]
    return _digest(parts)


def installation_digest() -> str:
    """A digest that changes with any of ruralnet's code, and with the version of anything installed."""
    return _digest(
        [*sorted(map(_file_digest, PACKAGE.rglob("*.py"))), sys.version, *sorted(_installed().values())]
    )


def _digest(parts: list[str]) -> str:
    return short_digest(" ".join(parts).encode())


@cache
def _file_digest(file: Path) -> str:
    code = file.read_bytes()
    # Most stages import most settings models, whose docstrings are the manual and often reworded.
    return hashlib.sha256(
        _DOCSTRING.sub(b"", code) if file.parent == PACKAGE / "config" else code
    ).hexdigest()


def _version(package: str) -> str:
    return "" if package == "ruralnet" else _installed().get(_DISTRIBUTIONS.get(package, package), "")


@cache
def _installed() -> dict[str, str]:
    """Each distribution's folder, whose name has its version. Reading their metadata takes half a second."""
    folders = [folder.stem for place in reversed(sys.path) for folder in Path(place).glob("*.*-info")]
    return {folder.partition("-")[0].lower(): folder for folder in folders}
