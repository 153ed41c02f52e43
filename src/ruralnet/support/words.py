"""Wording that messages and the report share."""

import re
from collections.abc import Sequence


def counted(number: int, noun: str) -> str:
    """`1 plan`, `2,500 plans`, `3 facilities`."""
    plural = re.sub(r"(?<=[^aeiou])y$", "ie", noun) + "s"
    return f"1 {noun}" if number == 1 else f"{number:,} {plural}"


def first_few(names: Sequence[object], most: int) -> str:
    """`a, b, c and 4 more`."""
    listed = ", ".join(map(str, names[:most]))
    return f"{listed} and {len(names) - most:,} more" if len(names) > most else listed


def people(count: float) -> str:
    return "1 person" if round(count) == 1 else f"{count:,.0f} people"


def percent(part: float, whole: float) -> str:
    """Never rounded to everyone, or to nobody."""
    shown = f"{part / whole:.1%}"
    if shown == "100.0%" and round(part) < round(whole):
        return "over 99.9%"
    return "under 0.1%" if shown == "0.0%" and round(part) else shown


def usd(amount: float) -> str:
    """`$159,200`, `$2.35 million`."""
    return f"${amount / 1e6:,.2f} million" if amount >= 1e6 else f"${amount:,.0f}"
