"""Result tables → the paper's figures. `out` maps a figure's name to its files, one for each format."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ruralnet.backhaul.growth import growth_table
from ruralnet.config.backhaul import Infection
from ruralnet.present.figures import charts, comparisons, maps
from ruralnet.present.figures.style import paper_style, save
from ruralnet.results import store
from ruralnet.results.summary import Index, metrics_table, summary_table

Outputs = Mapping[str, Sequence[str]]

MAX_NETWORKS_SHOWN = 36


def draw_placement(title: str, users_in: str, aps_in: str, k_search_in: str, out: Outputs) -> None:
    meta = store.read_meta(aps_in)
    metrics = meta["metrics"]
    headline = f"{title}: {metrics['ap_count']:,} APs cover {metrics['covered']:,.0f} people"
    users, aps = store.read_table(users_in), store.read_table(aps_in)
    with paper_style():
        save(charts.rho_chart(pd.read_csv(k_search_in), meta["details"], title), out["rho"])
        save(
            maps.aps_map(users, aps, meta["radius_m"], f"{headline} ({metrics['coverage']:.1%})"), out["aps"]
        )


def draw_backhaul(title: str, metrics_in: str, infection: Infection | None, out: Outputs) -> None:
    plans = pd.DataFrame(store.read_json(metrics_in)["plans"])
    folder = Path(metrics_in).parent
    shown = plans.iloc[np.unique(np.linspace(0, len(plans) - 1, MAX_NETWORKS_SHOWN).round().astype(int))]
    networks = {
        f"{_ntbs(plan.ntb_count)}, {plan.backhaul_km:,.1f} km of links": _tables(folder / plan.plan)
        for plan in shown.itertuples()
    }
    with paper_style():
        save(maps.networks_map(networks, title), out["networks"])
        if "metrics" in out:
            save(charts.metrics_chart(plans, title), out["metrics"])
        if infection:
            save(_growth(infection), out["growth"])
            save(_spread(title, infection, plans, folder), out["spread"])


def draw_region(title: str, index: Index, out: Outputs) -> None:
    folder = Path(out["metrics"][0]).parents[1]
    searches: dict[str, list[pd.DataFrame]] = {}
    for placement in index["placements"]:
        table = pd.read_csv(folder / placement["folder"] / "k_search.csv")
        searches.setdefault(placement["series"], []).append(table)
    summary = summary_table(index, *metrics_table(index, folder.parent))
    with paper_style():
        save(comparisons.placements_comparison(searches, title), out["placements"])
        save(comparisons.metrics_comparison(summary, title), out["metrics"])


def _growth(settings: Infection) -> Figure:
    values = f"α = {settings.alpha:g}, β = {settings.beta:g}, γ = {settings.gamma:g}, δ = {settings.delta:g}"
    return charts.growth_chart(*growth_table(settings), values)


def _spread(title: str, settings: Infection, plans: pd.DataFrame, folder: Path) -> Figure:
    """The spread in the plan with the fewest NTBs that has any BN."""
    plan = plans.iloc[(plans.bn_count > 0).argmax()]
    nodes, links = _tables(folder / plan.plan)
    if not plan.bn_count or not plan.ap_count:
        return maps.networks_map(
            {f"no {'BN' if plan.ap_count else 'AP'}, so nothing spreads": (nodes, links)}, title
        )
    radius_m, _ = growth_table(settings, int(nodes.infection_step.max()))
    return maps.spread_map(nodes, links, radius_m, f"{title}: the spread with {_ntbs(plan.ntb_count)}")


def _tables(plan: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    return store.read_table(plan / "nodes.parquet"), store.read_table(plan / "links.parquet")


def _ntbs(count: int) -> str:
    return f"{count} NTB" + "s" * int(count != 1)
