"""One look for all figures, sized for a two-column paper."""

import math
import textwrap
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ruralnet.store import atomic

COLUMN_IN, PAGE_IN = 3.5, 7.2

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
GREY = "#6b6b6b"

_RC: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.titlesize": 8.5,
    "figure.labelsize": 8,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "grid.linewidth": 0.4,
    "grid.color": "#dddddd",
    "axes.axisbelow": True,
    "text.parse_math": False,  # a region may be called "$5 a day"
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "ruralnet",
    "savefig.dpi": 250,
}


def paper_style() -> AbstractContextManager[None]:
    return mpl.rc_context(_RC)


def panels(count: int, title: str, columns: int, width_in: float, aspect: float) -> tuple[Figure, list[Axes]]:
    """A titled figure of `count` panels, each `aspect` times as tall as it is wide."""
    rows = math.ceil(count / columns)
    title = textwrap.fill(title, int(width_in * 14.5))
    height_in = rows * width_in / columns * aspect + 0.35 + 0.15 * title.count("\n")
    figure = Figure(figsize=(width_in, height_in), layout="constrained")
    figure.suptitle(title)
    return figure, [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def chart(ax: Axes, xlabel: str, ylabel: str) -> None:
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(True)


def whole_ticks(ax: Axes) -> None:
    ax.xaxis.set_major_locator(
        mpl.ticker.MaxNLocator(integer=True, min_n_ticks=1, nbins=7, steps=[1, 2, 5, 10])
    )


def save(figure: Figure, paths: Sequence[str]) -> None:
    """Save in each path's format, with no date inside, so that a rerun gives the same bytes."""
    undated: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
    for path in paths:
        with atomic(path) as partial:
            figure.savefig(partial, metadata=undated.get(partial.suffix[1:]))
        figure.set_layout_engine("none")  # the layout is settled, and settling it again is half the time
