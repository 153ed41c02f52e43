"""What a method wants shown. It travels in the results as JSON, so `present` need not know the method."""

from typing import Literal, TypedDict


class Panel(TypedDict):
    caption: str
    y_label: str
    values: list[float]


class Curves(TypedDict):
    """Charts side by side, of values against 0, 1, 2 and so on. Both figures and the report draw them."""

    kind: Literal["curves"]
    heading: str
    settings: str
    """The values that shape the curves, in a line."""

    x_label: str
    panels: list[Panel]


class Spread(TypedDict):
    """Maps of a network as it grows. A node joins at the step in its `column`, and its circle then widens."""

    kind: Literal["spread"]
    column: str
    circle_label: str
    age: list[int]
    radius_m: list[float]
    """The circle at each `age`, in steps. Between those it is interpolated."""


Exhibit = Curves | Spread
