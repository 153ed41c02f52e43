"""The relaxation's inner loop, compiled."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ruralnet.model.records import Floats, Ints
from ruralnet.support.compiled import kernel


class Pool(NamedTuple):
    """Circle c holds the points `member[start[c]:start[c + 1]]`, and has `share[c]` of an AP."""

    start: Ints
    member: NDArray[np.int32]
    share: Floats


@kernel
def balance(pool: Pool, weight: Floats, step: Floats, level: Floats, price: float) -> float:
    """One pass of coordinate descent on the shares of the circles.

    A point's value is its `level`, kept between 0 and its weight. A circle that holds more than `price`
    gains share, which lowers its points' levels. Returns how fast the shares' sum falls with the price.
    """
    start, member, share = pool
    slope = 0.0
    for circle in range(len(share)):
        held = stiffness = 0.0
        for m in range(np.uint64(start[circle]), np.uint64(start[circle + 1])):
            i = np.uint64(member[m])
            held += min(max(level[i], 0.0), weight[i])
            stiffness += step[i]
        if stiffness > 0:
            change = max((held - price) / stiffness, -share[circle])
            if change != 0 or share[circle] > 0:
                share[circle] += change
                slope += 1 / stiffness
                for m in range(np.uint64(start[circle]), np.uint64(start[circle + 1])):
                    i = np.uint64(member[m])
                    level[i] -= change * step[i]
    return slope
