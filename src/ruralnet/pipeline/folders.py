"""Safe, distinct folder names for whatever users call their regions and entries."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

MAX_LENGTH = 120
# The names of result files, and those that Windows keeps for devices.
_TAKEN = re.compile(r".*\.(csv|parquet|json|html|md)|con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def folder_names(names: Iterable[str]) -> dict[str, str]:
    """Map each name to a folder. A name of letters, digits, `_`, `-` and `.` is its own folder."""
    slugs = {name: _slug(name) for name in names}
    uses = Counter(slug.lower() for slug in slugs.values())
    own_uses = Counter(slug.lower() for name, slug in slugs.items() if slug == name)
    return {
        name: slug
        if slug and (own_uses if slug == name else uses)[slug.lower()] == 1
        else f"{slug or 'x'}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
        for name, slug in slugs.items()
    }


def _slug(name: str) -> str:
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    slug = re.sub(r"[^A-Za-z0-9_.-]+", "_", letters)[:MAX_LENGTH].strip("_.-")
    return slug.replace(".", "_") + "_" if _TAKEN.fullmatch(slug) else slug
