"""What one site reaches that another may not."""

from ruralnet.model.records import Floats, Ints
from ruralnet.solvers.placement.covering.descent import SparseRows
from ruralnet.support.compiled import kernel


@kernel
def worth_beyond(table: SparseRows, value: Floats, pairs: Ints, unreached: Floats, worth: Floats) -> None:
    """For each pair of a site and a parent: the most value that the site reaches and the parent does not.

    Pairs with one parent stand together. `unreached` has a 1 for each point, and is left so.
    """
    for pair in range(len(pairs)):
        site = pairs[pair, 0]
        parent = pairs[pair, 1]
        if pair == 0 or pairs[pair - 1, 1] != parent:
            for entry in range(table.start[parent], table.start[parent + 1]):
                unreached[table.point[entry]] = max(1 - table.part[entry], 0.0) + 1e-5
        total = 0.0
        for entry in range(table.start[site], table.start[site + 1]):
            point = table.point[entry]
            total += value[point] * min(table.part[entry], unreached[point])
        worth[pair] = total
        if pair == len(pairs) - 1 or pairs[pair + 1, 1] != parent:
            for entry in range(table.start[parent], table.start[parent + 1]):
                unreached[table.point[entry]] = 1.0
