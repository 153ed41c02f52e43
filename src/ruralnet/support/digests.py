"""Short names for files and folders, from what they rest on."""

import hashlib


def short_digest(content: bytes) -> str:
    """Stored downloads and receipts are known by it, so it must never change."""
    return hashlib.sha256(content).hexdigest()[:16]
