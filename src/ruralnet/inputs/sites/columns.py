"""The columns of a list of sites for masts."""

import re
from dataclasses import replace

import pandas as pd

from ruralnet.config.sources import SiteFile
from ruralnet.inputs.formats.columns import NAME, Column, plain, position_columns
from ruralnet.inputs.formats.containers import DataFile
from ruralnet.inputs.formats.units import FEET, METRES
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import summary_of
from ruralnet.support.plausible import plausible, warn
from ruralnet.support.words import first_few

TALLEST_MAST_M = 700.0

_HEIGHT = "height|hgt|ht"
_MAST = "tower|twr|mast|structure|struct|pole"
_NAMES = (
    "height",
    "(tower|mast|structure) ?height",
    "antenna ?height",
    "hauteur|altura",
    f"(({_MAST}) ?)?({_HEIGHT}|agl)|height of( the)? ({_MAST})|({_HEIGHT}) ({_MAST})",
    "(hauteur|altura)( d[aeou])?( la)? (pylone|mat|tour|torre|antenne|antena)",
    f"(antenna|ant) ?({_HEIGHT})",
)
_ABOVE_GROUND = "( ?(agl|above ground( level)?))?"
HEIGHT = Column(
    "height_m",
    tuple(
        f"({name}){_ABOVE_GROUND}( in| en)?{unit}{_ABOVE_GROUND}"
        for name in _NAMES
        for unit in (f"( ?({METRES}))?", f" ?({FEET})")
    ),
    "length",
    required=False,
    likely=rf"\w*height\w*|{_HEIGHT}|agl|hauteur|altura|altitude|elevation",
    missed=rf"(?!.*\b(a?msl|m?asl|sea|ground|geoid|ellipsoid\w*|units?)\b).*(height|\b({_HEIGHT}|agl|hauteur|altura)\b).*",
)
SITE_PRICE = Column(
    "site_usd",
    ("site( price| cost)? usd|price usd",),
    "count",
    required=False,
    missed="(site )?price|site cost",
    sign=r"us\$|\$|usd",
)
ON_GRID = Column(
    "on_grid",
    ("on grid|(has )?(grid|mains)( power| connection| connected)?", "(has )?electricity|electrified"),
    "text",
    required=False,
)
_ANSWERS = {
    True: "y|yes|true|1|1 0|oui|si|sim|(on )?grid|mains",
    False: "n|no|false|0|0 0|non|nao|none|off grid|solar",
}


def with_own_terms(rows: pd.DataFrame, file: DataFile) -> pd.DataFrame:
    """With `site_usd` checked, and `on_grid` as true, false or unknown."""
    if "site_usd" in rows:
        if len(wrong := rows["site_usd"][rows["site_usd"] < 0]):
            raise StudyError(f"{file}, row {wrong.index[0]}: a price cannot be {wrong.iloc[0]:g}")
        summary_of(file).saw("price", rows["site_usd"], "dollars")
    if "on_grid" not in rows:
        return rows
    words = rows["on_grid"].dropna().unique()
    meant = {
        word: said for word in words for said, known in _ANSWERS.items() if re.fullmatch(known, plain(word))
    }
    if unknown := [repr(word) for word in words if word not in meant]:
        warn(
            file.name,
            f"{first_few(unknown, 3)} does not say whether a site is on the grid",
            "Write yes or no.",
        )
    return rows.assign(on_grid=rows["on_grid"].map(meant).astype("boolean"))


def site_columns(settings: SiteFile, lenient: bool = False) -> list[Column]:
    names = settings.columns
    height = replace(HEIGHT, unit=settings.height_unit, lenient=lenient)
    return [*position_columns(names), NAME.named(names.name), height.named(names.height_m)]


def with_mast_heights(rows: pd.DataFrame, file: DataFile, lenient: bool = False) -> pd.DataFrame:
    """The rows, with heights that no mast has as unknown. One that is too tall is an error, or a warning."""
    if "height_m" not in rows:
        return rows
    heights_m = rows["height_m"]
    if len(tall := heights_m[heights_m > TALLEST_MAST_M]):
        found = f"no mast is {tall.iloc[0]:g} m tall"
        advice = "heights above the ground and not above the sea, or rename the column so that it is not read"
        if not lenient:
            raise StudyError(f"{file}, row {tall.index[0]}: {found}; give {advice}")
        warn(f"{file.name}, row {tall.index[0]}", f"{found}, so no height was read", f"Give {advice}.")
        return rows.drop(columns="height_m")
    heights_m = heights_m.where(heights_m > 0)
    summary_of(file).saw("height", heights_m, "m")
    if heights_m.notna().any():
        plausible("mast_height_m", heights_m.max(), f"{file.name}, row {heights_m.idxmax()}")
    return rows.assign(height_m=heights_m)
