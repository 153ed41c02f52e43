"""Who each AP reaches, and the ground that it covers, whichever propagation model says so."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ruralnet.model.records import Bools, Floats, Ints


class Reach(NamedTuple):
    """A sparse table of APs against people.

    The `share` of a user's people whom the same APs reach is a part, and has a row for each of those APs.
    Its rows stand together, and the first is that of the AP which `serves` it once all are built. A user
    who is a point is one part, and one who fills a cell may be several. Those out of reach have no row.
    """

    user_row: NDArray[np.int32]
    share: Floats
    ap_row: NDArray[np.int32]
    serves: Bools

    @classmethod
    def of_nobody(cls) -> Self:
        return cls(np.zeros(0, np.int32), np.zeros(0), np.zeros(0, np.int32), np.zeros(0, bool))


@dataclass(frozen=True)
class Footprints:
    """AP `a` covers `shapes[which[a]]`: shapely polygons, in metres east and north of the AP."""

    shapes: Any
    which: Ints
    caption: str
