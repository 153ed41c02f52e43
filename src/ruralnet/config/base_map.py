"""Settings of the report's online base map."""

import re
from typing import Self
from urllib.parse import quote

from pydantic import Field, model_validator

from ruralnet.config.base import Closed, PositiveCount


class BaseMap(Closed):
    """Map tiles from a provider whose terms allow your use. They load only when a reader ticks their box."""

    url: str
    """The tiles' address, with `{z}`, `{x}` and `{y}`, and `{key}` where the key goes."""

    key: str | None = Field(default=None, repr=False, coerce_numbers_to_str=True)
    """Your key with that provider. Whoever gets the report can read it."""

    credit: str | None = None
    """The credit that the provider asks for, as plain text. It is shown on the map."""

    max_zoom: PositiveCount = 18
    """The provider's closest zoom level."""

    @property
    def tile_url(self) -> str:
        return re.sub(r"\{key\}", quote(self.key or "", safe=""), self.url, flags=re.IGNORECASE)

    @model_validator(mode="after")
    def _is_a_template(self) -> Self:
        url = self.url.lower()
        slots = set(re.findall(r"\{(.*?)\}", url))
        if not url.startswith(("http://", "https://")):
            raise ValueError("`url` must start with https:// or http://")
        if unknown := sorted(slots - {"z", "x", "y", "key"}):
            raise ValueError(f"`url` has {{{unknown[0]}}}; it may have only {{z}}, {{x}}, {{y}} and {{key}}")
        if not slots >= {"z", "x", "y"}:
            raise ValueError("`url` needs {z}, {x} and {y}, as in https://tiles.example.org/{z}/{x}/{y}.png")
        if self.key and "key" not in slots:
            raise ValueError("`url` has no {key}, so `key` would not be sent; put {key} where it goes")
        return self
