"""Every published bound passes through here, so that one on the wrong side of its own plan is an error."""

ROUNDING = 1e-9
"""Sums of the same numbers differ by this share, in another order."""

STEINER_RATIO = 0.82
"""No network that joins some points in the plane is shorter than this share of their spanning tree."""


class BoundError(AssertionError):
    """A proof contradicts a plan, so one of the two is wrong. It is a fault in ruralnet."""


def upper_bound(name: str, bound: float, achieved: float, slack: float = 0.0) -> float:
    """`bound`, which no plan exceeds. Only `slack` and rounding are forgiven, and then it is `achieved`."""
    if not bound >= achieved - slack - ROUNDING * abs(achieved):
        raise BoundError(f"{name} of {abs(bound)} is on the wrong side of the plan's own {abs(achieved)}")
    return max(bound, achieved)


def lower_bound(name: str, bound: float, achieved: float, slack: float = 0.0) -> float:
    """As `upper_bound`, for a bound that no plan is below."""
    return -upper_bound(name, -bound, -achieved, slack)
