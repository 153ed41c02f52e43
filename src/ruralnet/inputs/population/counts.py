"""What a population raster's numbers mean: people, a density, or a mark for no data."""

import re

import numpy as np
import rasterio
from rasterio.windows import Window

from ruralnet.inputs.formats.bands import Band, Content
from ruralnet.inputs.population.tally import NOBODY_ABOVE
from ruralnet.model.records import Floats
from ruralnet.support.plausible import doubt
from ruralnet.support.understood import understood

PEOPLE = Content("people", r"(total )?(pop|population|people|persons)( (count|counts|total|\d{4}))*")

UNITS = {
    "people": (r"(per|/) ?(grid.?)?(cell|pixel)", 0.0),
    "people_per_km2": (
        r"(per|/) ?((sq|square)\.? ?(km|kilomet)|km ?(2|²|\^2|\*\*2|sq))|km ?(\^|\*\*)?(-2|⁻²)",
        1e6,
    ),
    "people_per_ha": (r"(per|/) ?(ha\b|hectare)|\bha ?\^?-1", 1e4),
}
"""How files write each unit, and the square metres that its values count the people of."""

# WorldPop's densities are `pd` and `pph`.
NAMED_A_DENSITY = re.compile(r"densit|densidad|popdens?|(?<![a-z])(dens|pd|pph)(?![a-z])", re.IGNORECASE)

MARKERS = (255, 999, 9999, 32767, 65535, 99999, 999999)
MARKED_SHARE = 0.01
MARKED_CELLS = 4


class Tile:
    """One band of people. `per_m2` is the area that a density counts the people of, and 0 for counts."""

    def __init__(self, band: Band, unit: str | None) -> None:
        self.band, self.file, self.grid = band, band.file, band.grid
        self.per_m2 = UNITS[_unit(band, unit)][1]
        self._marks: dict[int, bool] = {}

    def values(self, raster: rasterio.DatasetReader, window: Window) -> Floats:
        """NaN where there is no data, whether or not the file tags its nodata value."""
        stored = self.band.stored(raster, window)
        if self.band.nodata is None:
            high = stored[stored >= MARKERS[0]]
            for marker in MARKERS:
                if (high == marker).any():
                    if marker not in self._marks:
                        self._marks[marker] = self._is_a_mark(raster, marker)
                    if self._marks[marker]:
                        stored[stored == marker] = np.nan
        values = self.band.scaled(raster, stored)
        values[~((values >= 0) & (values < NOBODY_ABOVE))] = np.nan
        return values

    def _is_a_mark(self, raster: rasterio.DatasetReader, marker: int) -> bool:
        """A mark stands far above every count. The file is judged as a whole, so that regions agree."""
        largest = self.band.dtype.kind in "iu" and marker == np.iinfo(self.band.dtype).max
        if largest and marker > 255 and raster.nodata is None:
            return True
        cells, marked, near = 0, 0, 0
        for stored in self.band.sample(raster):
            cells, marked = cells + stored.size, marked + int((stored == marker).sum())
            near += int(((stored > marker / 2) & (stored < NOBODY_ABOVE) & (stored != marker)).sum())
        many = marked >= max(MARKED_SHARE * cells, MARKED_CELLS)
        if not near and (many or marker == 65535 or largest):
            doubt(
                self.file.name,
                f"some cells hold {marker}, far above all the others, and are read as having no data",
                f"Set `nodata: {marker}` to confirm that, or `nodata: -1` if they are people.",
            )
            return True
        if many or largest:
            doubt(
                self.file.name,
                f"some cells hold exactly {marker}, and are read as people",
                f"If that marks no data, set `nodata: {marker}`. If it is right, set `nodata: -1`.",
            )
        return False


def _unit(band: Band, given: str | None) -> str:
    says = f"{band.unit}; {band.label}".replace("_", " ")
    own = next((unit for unit, (words, _) in UNITS.items() if re.search(words, says, re.IGNORECASE)), None)
    unit = given or own or "people"
    whence = "from the study" if given else "from the file" if own else "assumed"
    words = "people in each cell" if unit == "people" else unit.replace("_", " ").replace("km2", "km²")
    understood(band.file).used("unit", f"{words} ({whence})")
    if not (given or own) and NAMED_A_DENSITY.search(f"{band.file.name} {says}"):
        doubt(
            band.file.name,
            "it is called a density, and is read as people in each cell",
            "Set `unit` to `people_per_km2` or `people_per_ha`, or to `people` if that is right.",
        )
    return unit
