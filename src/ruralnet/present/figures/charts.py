"""Charts: ρ against k, a method's own curves, and the four metrics against NTB count."""

from collections.abc import Mapping
from string import ascii_lowercase

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ruralnet.model.exhibits import Curves
from ruralnet.present.figures.style import BLUE, GREY, RED, Margins, chart, legend, panels, whole_ticks

PAPER_METRICS = {
    "mean_hops": "Mean hop count",
    "aps_per_bn": "APs per BN",
    "fairness": "Fairness (Jain's index)",
    "backhaul_km": "Backhaul length (km)",
}
K_LABEL = "Number of APs, k"
RHO_LABEL = "Connectivity ratio ρ (people per AP)"


def rho_chart(k_search: pd.DataFrame, details: Mapping[str, float], title: str) -> Figure:
    figure, (ax,) = panels(1, title, 1, (2.72, 2.1), Margins(bottom=0.68))
    ax.plot(k_search.k, k_search.rho, color=BLUE, marker="o" if len(k_search) <= 40 else "")
    if "k_hat" in details:
        k_hat = details["k_hat"]
        ax.axvline(k_hat, color=GREY, ls="--", lw=0.8, label=f"Estimate k̂ = {k_hat:g}")
    best = k_search[k_search.selected].iloc[0]
    label = f"Chosen k = {best.k:,}, ρ = {best.rho:,.1f}"
    ax.plot(best.k, best.rho, "*", color=RED, markersize=10, label=label, clip_on=False)
    chart(ax, K_LABEL, RHO_LABEL)
    whole_ticks(ax)
    legend(figure, ax.get_legend_handles_labels()[0], 2)
    return figure


def curves_chart(curves: Curves) -> Figure:
    count = len(curves["panels"])
    figure, axes = panels(count, curves["settings"], min(count, 2), (2.86, 1.7), Margins(top=0.14))
    for ax, letter, panel in zip(axes, ascii_lowercase, curves["panels"], strict=False):
        ax.plot(panel["values"], color=BLUE, marker="o", markersize=2)
        ax.set(title=f"({letter}) {panel['caption']}", ylim=(min([0, *panel["values"]]), None))
        chart(ax, curves["x_label"], panel["y_label"])
    return figure


def metrics_chart(plans: pd.DataFrame, title: str) -> Figure:
    figure, axes = metric_panels(title)
    reached = plans.unreached_aps < plans.ap_count  # with no BN, 0 km is no saving
    for column, ax in axes.items():
        ax.plot(plans.ntb_count, plans[column].astype(float).where(reached), color=BLUE, marker="o")
        for count in plans.ntb_count[~reached]:
            place = ax.get_xaxis_transform()
            ax.text(
                count, 0.5, "no AP reached", transform=place, rotation=90, ha="center", va="center", c=GREY
            )
        ax.set_xlim(plans.ntb_count.min() - 0.3, plans.ntb_count.max() + 0.3)
    return figure


def metric_panels(title: str, legend_in: float = 0.0) -> tuple[Figure, dict[str, Axes]]:
    """Empty axes for the paper's four metrics, by column name."""
    figure, axes = panels(4, title, 2, (2.4, 1.45), Margins(top=0.14, bottom=0.45 + legend_in))
    for ax, letter, label in zip(axes, "abcd", PAPER_METRICS.values(), strict=True):
        ax.set_title(f"({letter})", loc="left")
        chart(ax, "Number of NTBs", label)
        whole_ticks(ax)
    return figure, dict(zip(PAPER_METRICS, axes, strict=True))
