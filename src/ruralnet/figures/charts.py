"""Charts: ρ against k, the growth of an infection circle, and the four metrics against NTB count."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ruralnet.figures.style import BLUE, COLUMN_IN, GREY, PAGE_IN, RED, chart, panels, whole_ticks
from ruralnet.records import Floats

PAPER_METRICS = {
    "mean_hops": "Mean hop count",
    "aps_per_bn": "APs per BN",
    "fairness": "Fairness (Jain's index)",
    "backhaul_km": "Backhaul length (km)",
}
RHO_LABEL = "Connectivity ratio ρ (people per AP)"


def rho_chart(k_search: pd.DataFrame, details: Mapping[str, float], title: str) -> Figure:
    figure, (ax,) = panels(1, title, 1, COLUMN_IN, 0.74)
    ax.plot(k_search.k, k_search.rho, color=BLUE, marker="o" if len(k_search) <= 80 else "")
    if "k_hat" in details:
        k_hat = details["k_hat"]
        ax.axvline(k_hat, color=GREY, ls="--", lw=0.8, label=f"Estimate k̂ = {k_hat:g}")
    best = k_search[k_search.selected].iloc[0]
    label = f"Chosen k = {best.k}, ρ = {best.rho:,.1f}"
    ax.plot(best.k, best.rho, "*", color=RED, markersize=10, label=label, clip_on=False)
    chart(ax, "Number of APs, k", RHO_LABEL)
    whole_ticks(ax)
    figure.legend(loc="outside lower center", ncols=2, handletextpad=0.4, columnspacing=1)
    return figure


def growth_chart(radius_m: Floats, speed_m_per_step: Floats, title: str) -> Figure:
    figure, (left, right) = panels(2, title, 2, PAGE_IN, 0.6)
    steps = np.arange(len(radius_m))
    for ax, values, caption, label in (
        (left, speed_m_per_step, "(a) Speed of infection", "Speed (m per step)"),
        (right, radius_m, "(b) Radius of the infection circle", "Radius (m)"),
    ):
        ax.plot(steps, values, color=BLUE, marker="o", markersize=2)
        ax.set(title=caption, ylim=(0, None))
        chart(ax, "Steps since infection", label)
    return figure


def metrics_chart(plans: pd.DataFrame, title: str) -> Figure:
    figure, axes = panels(4, title, 2, 5.6, 0.7)
    reached = plans.unreached_aps < plans.ap_count  # with no BN, 0 km is no saving
    for ax, letter, (column, label) in zip(axes, "abcd", PAPER_METRICS.items(), strict=True):
        ax.plot(plans.ntb_count, plans[column].astype(float).where(reached), color=BLUE, marker="o")
        for count in plans.ntb_count[~reached]:
            place = ax.get_xaxis_transform()
            ax.text(
                count, 0.5, "no AP reached", transform=place, rotation=90, ha="center", va="center", c=GREY
            )
        ax.set_xlim(plans.ntb_count.min() - 0.3, plans.ntb_count.max() + 0.3)
        ax.set_title(f"({letter})", loc="left")
        chart(ax, "Number of NTBs", label)
        whole_ticks(ax)
    return figure
