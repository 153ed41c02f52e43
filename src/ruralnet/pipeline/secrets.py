"""Settings fit to be stored in results."""

from typing import Any

from ruralnet.inputs.fetch.download import without_secrets


def without_secrets_in(value: Any) -> Any:
    """Results are passed around, and a URL's login or query may hold a key."""
    if isinstance(value, dict):
        return {key: without_secrets_in(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [without_secrets_in(inner) for inner in value]
    return without_secrets(value) if isinstance(value, str) else value
