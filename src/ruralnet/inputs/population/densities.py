"""How files say that their values are people per unit of area."""

import re

UNITS = {
    "people": (r"(per|/) ?(grid.?)?(cell|pixel)", 0.0),
    "people_per_km2": (
        r"(per|/) ?((sq|square)\.? ?(km|kilomet)|(km|kilomet\w+) ?(2|²|\^2|\*\*2|sq)(?!\d))|"
        r"km ?(\^|\*\*)?(-2|⁻²)(?!\d)",
        1e6,
    ),
    "people_per_ha": (r"(per|/) ?(ha\b|hectare)|\bha ?\^?-1", 1e4),
}
"""How files write each unit, and the square metres that its values count the people of."""

# WorldPop's densities are `pd` and `pph`.
NAMED_A_DENSITY = re.compile(r"densit|densidad|popdens?|(?<![a-z])(dens|pd|pph)(?![a-z])", re.IGNORECASE)


def unit_in(words: str) -> str | None:
    """The key of `UNITS` that a heading or label names."""
    words = words.replace("_", " ")
    return next((unit for unit, (pattern, _) in UNITS.items() if re.search(pattern, words, re.I)), None)
