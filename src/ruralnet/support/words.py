"""Wording that messages and the report share."""


def counted(number: int, noun: str) -> str:
    """`1 plan`, `2,500 plans`."""
    return f"{number:,} {noun}" + "s" * int(number != 1)
