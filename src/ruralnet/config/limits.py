"""How large a region may be. Each limit lies well above a national study."""

import math

from ruralnet.support.errors import StudyError

MAX_POINTS = 50_000_000
MAX_WIDTH_KM = 6000
KM_PER_DEGREE = 111.2


def check_width(west: float, south: float, east: float, north: float) -> None:
    """Refuse a box that is too wide for one plane. Across the antimeridian `east` runs on past 180."""
    widest_lat = 0 if south < 0 < north else min(abs(south), abs(north))
    width_km = KM_PER_DEGREE * max(north - south, (east - west) * math.cos(math.radians(widest_lat)))
    if width_km > MAX_WIDTH_KM:
        hint = " A bbox runs west, south, east, north." if east > 180 else ""
        raise StudyError(
            f"the region is {width_km:,.0f} km across and the limit is {MAX_WIDTH_KM:,} km; "
            f"narrow it with `bbox` or `boundary`, or divide it with `split_by`.{hint}"
        )


def check_points(count: float) -> None:
    if count > MAX_POINTS:
        raise StudyError(
            f"the region has over {MAX_POINTS:,} population points, which is the limit; "
            "divide it with `split_by`, raise `max_cell_m`, or use coarser data"
        )
