"""A fingerprint of the code that a stage runs."""

import hashlib
import re
import sys
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from ruralnet.support.code import PACKAGE, imported_packages, source_files

_DISTRIBUTIONS = {"PIL": "pillow", "sklearn": "scikit-learn", "yaml": "pyyaml"}
_DOCSTRING = re.compile(rb'^ *""".*?"""\s*', re.MULTILINE | re.DOTALL)


@cache
def code_digest(*modules: str) -> str:
    """A digest of these modules, all that they import from ruralnet, and the other packages' versions."""
    files = source_files(*modules)
    assets = {asset for folder in {file.parent for file in files} for asset in folder.glob("assets/*.*")}
    packages = imported_packages(files) - sys.stdlib_module_names
    parts = [*sorted(map(_file_digest, files | assets)), *map(_version, sorted(packages))]
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:16]


def library_digest() -> str:
    """A digest that changes with any of ruralnet's own code."""
    return hashlib.sha256(" ".join(sorted(map(_file_digest, PACKAGE.rglob("*.py")))).encode()).hexdigest()[
        :16
    ]


@cache
def _file_digest(file: Path) -> str:
    code = file.read_bytes()
    # Most stages import most settings models, whose docstrings are the manual and often reworded.
    return hashlib.sha256(
        _DOCSTRING.sub(b"", code) if file.parent == PACKAGE / "config" else code
    ).hexdigest()


@cache
def _version(package: str) -> str:
    try:
        return "" if package == "ruralnet" else version(_DISTRIBUTIONS.get(package, package))
    except PackageNotFoundError:
        return ""
