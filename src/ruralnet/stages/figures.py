"""Result tables → the paper's figures."""

import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ruralnet import store
from ruralnet.backhaul.growth import growth
from ruralnet.config.backhaul import Infection
from ruralnet.figures import charts, maps
from ruralnet.figures.style import paper_style, save

Paths = Sequence[str]

GROWTH_STEPS_SHOWN = 60


def draw_placement(
    title: str, users_in: str, aps_in: str, k_search_in: str, rho_out: Paths, aps_out: Paths
) -> None:
    meta = store.read_meta(aps_in)
    metrics = meta["metrics"]
    headline = f"{title}: {metrics['ap_count']:,} APs cover {metrics['covered']:,.0f} people"
    with paper_style():
        save(charts.rho_chart(pd.read_csv(k_search_in), meta["details"], title), rho_out)
        users, aps = store.read_table(users_in), store.read_table(aps_in)
        save(maps.aps_map(users, aps, meta["radius_m"], f"{headline} ({metrics['coverage']:.1%})"), aps_out)


def draw_backhaul(title: str, metrics_in: str, networks_out: Paths, metrics_out: Paths) -> None:
    plans = pd.DataFrame(store.read_json(metrics_in)["plans"])
    networks = {
        f"{_ntbs(plan.ntb_count)}, {plan.backhaul_km:,.1f} km": _tables(metrics_in, plan.plan)
        for plan in plans.itertuples()
    }
    with paper_style():
        save(maps.networks_map(networks, title), networks_out)
        save(charts.metrics_chart(plans, title), metrics_out)


def draw_infection(
    title: str, settings: Infection, metrics_in: str, growth_out: Paths, spread_out: Paths
) -> None:
    """The spread is that of the plan with the fewest NTBs that has any BN."""
    plans = store.read_json(metrics_in)["plans"]
    plan = next((plan for plan in plans if plan["bn_count"]), plans[0])
    nodes, links = _tables(metrics_in, plan["plan"])
    steps = max(int(nodes.infection_step.fillna(0).max()), GROWTH_STEPS_SHOWN) + 1
    radius_m, speed = np.array(list(itertools.islice(growth(settings), steps))).T * settings.length_unit_m
    shown = slice(GROWTH_STEPS_SHOWN + 1)
    values = f"α = {settings.alpha:g}, β = {settings.beta:g}, γ = {settings.gamma:g}, δ = {settings.delta:g}"
    with paper_style():
        save(charts.growth_chart(radius_m[shown], speed[shown] * settings.delta, values), growth_out)
        spread: Figure = (
            maps.spread_map(
                nodes, links, radius_m, f"{title}: the infection's spread, {_ntbs(plan['ntb_count'])}"
            )
            if plan["bn_count"]
            else maps.networks_map({"No BN, so nothing spreads": (nodes, links)}, title)
        )
        save(spread, spread_out)


def _tables(metrics_in: str, plan: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    folder = Path(metrics_in).parent / plan
    return store.read_table(folder / "nodes.parquet"), store.read_table(folder / "links.parquet")


def _ntbs(count: int) -> str:
    return f"{count} NTB" + "s" * (count != 1)
