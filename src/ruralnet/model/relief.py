"""The lie of the land around a region, as maps draw it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ruralnet.model.records import Bools


@dataclass(frozen=True)
class Relief:
    """A grid of equal steps in degrees, from north-west to south-east. Unknown heights are NaN."""

    heights_m: NDArray[np.float32]
    water: Bools
    box: tuple[float, float, float, float]
    """Its west, south, east and north edges. Across the antimeridian, east is over 180."""
