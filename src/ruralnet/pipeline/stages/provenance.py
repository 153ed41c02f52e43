"""The study and its input files → provenance.json."""

import json
import platform
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ruralnet.results import store
from ruralnet.support.disk import sha256_of


def make_provenance(
    study: str,
    credits: Sequence[Mapping[str, Any]],
    software: Mapping[str, Any],
    files: Sequence[str],
    out: str,
) -> None:
    content = {
        **json.loads(study),
        "inputs": [_checksum(file) for file in files],
        "credits": list(credits),
        "python": software["python"],
        "platform": f"{platform.system()} {platform.machine()}",
        "packages": software["packages"],
    }
    store.write_json(out, content)


def _checksum(path: str) -> dict[str, Any]:
    return {"path": path, "sha256": sha256_of(path), "bytes": Path(path).stat().st_size}
