"""Files of roads → roads.parquet."""

import logging
from collections.abc import Sequence
from pathlib import Path

from ruralnet.config import sources
from ruralnet.inputs.roads import read_roads
from ruralnet.results.arrays import read_area, write_roads
from ruralnet.support.file_summary import reading

logger = logging.getLogger(__name__)

EXTRACTS = Path(".ruralnet/roads")
DETOUR_M = 5_000.0
"""How far a route may stray beyond the furthest site that it could end at."""


def make_roads(
    settings: sources.RoadFile, margin_m: float, files: Sequence[str], region: str, out: str
) -> None:
    area = read_area(region).widened(margin_m + DETOUR_M)
    with reading("roads") as said:
        roads = read_roads(files, area, settings, EXTRACTS)
    logger.info("%.0f km of roads", roads.length_m.sum() / 1000)
    write_roads(out, roads, said)
