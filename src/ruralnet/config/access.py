"""The radio between an AP and its people. A study sets it; a region or a placement may override any field."""

from typing import Self

from ruralnet.config.base import Closed, NonNegative, Positive


class Access(Closed):
    """An AP's own radio, and the devices that people reach it with."""

    height_m: NonNegative = 15.0
    """Height above the ground of the AP's antenna."""

    user_height_m: NonNegative = 3.0
    """Height above the ground of a person's antenna."""

    capacity_mbps: Positive | None = None
    """What one access radio carries. A site holds as many as its load needs. Unset, it is the preset's, and
    with no preset there is no limit."""

    def resolved(self) -> Self:
        """With the preset's values wherever none is set."""
        return self
