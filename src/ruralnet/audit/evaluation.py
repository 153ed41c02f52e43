"""The audit of one plan, from its table of nodes to the tables and figures that are written."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ruralnet.audit.bill import TOTALS, bill_of_materials
from ruralnet.audit.network import Network
from ruralnet.audit.overlap import Overlap
from ruralnet.audit.rollout import rollout
from ruralnet.config.engineering import Costs, Radio
from ruralnet.model.prices import Prices
from ruralnet.model.traffic import BPS_PER_MBPS

ROUNDING_M = 1e-6


class Audit(NamedTuple):
    nodes: pd.DataFrame
    links: pd.DataFrame
    bill: pd.DataFrame
    rollout: pd.DataFrame
    metrics: Mapping[str, Any]


def audit(
    nodes: pd.DataFrame,
    radio: Radio,
    costs: Costs,
    overlap: Overlap,
    population: float,
    terrain_checked: bool,
) -> Audit:
    """`nodes` lists APs, NTBs and towers, each AP with its uplink's medium, length_m and clearance_m."""
    aps = nodes[nodes.kind == "ap"]
    network = Network(
        parent=pd.Index(nodes.id).get_indexer(aps.uplink).astype(np.int64),
        medium=aps.medium.to_numpy(object, na_value="").astype(str),
        length_m=aps.length_m.to_numpy(),
        served=aps.served.to_numpy(),
        fixed=aps.fixed.to_numpy(bool, na_value=False) if "fixed" in aps else np.zeros(len(aps), dtype=bool),
        ntb_count=int((nodes.kind == "ntb").sum()),
        tower_count=int((nodes.kind == "tower").sum()),
        radio=radio,
    )
    nodes = nodes.assign(load_mbps=network.load_bps / BPS_PER_MBPS, people_cut_off=network.people)
    links = nodes[: len(aps)].assign(utilisation=network.link_utilisation)[network.reached]
    links = links.rename(columns={"uplink": "source", "id": "target"}).reset_index(drop=True)[
        [
            "source",
            "target",
            "length_m",
            "medium",
            "clearance_m",
            "load_mbps",
            "utilisation",
            "people_cut_off",
        ]
    ]
    ntbs = nodes.index[network.ntbs]
    nodes["utilisation"] = pd.Series(network.ntb_utilisation, ntbs)
    nodes["terminals"] = pd.Series(network.terminals, ntbs, dtype="Int64")
    bill = bill_of_materials(network, costs)
    return Audit(
        nodes.drop(columns=["uplink", "medium", "length_m", "clearance_m"]),
        links,
        bill.round({"quantity": 6} | dict.fromkeys(TOTALS, 2)),
        _rollout(network, aps, costs, overlap, population),
        _metrics(network, links, bill, terrain_checked),
    )


def _rollout(
    network: Network, aps: pd.DataFrame, costs: Costs, overlap: Overlap, population: float
) -> pd.DataFrame:
    steps = rollout(network, Prices.of(costs), overlap)
    total_usd, total_covered = np.cumsum(steps.cost_usd).round(2), np.cumsum(steps.covered)
    table = aps.iloc[steps.ap][["id", "lon", "lat", "uplink", "medium"]].reset_index(drop=True)
    table.insert(0, "step", np.arange(len(table)) + 1)
    return table.assign(
        added_terminals=steps.terminals,
        added_cost_usd=steps.cost_usd.round(2),
        added_covered=steps.covered.round(6),
        total_cost_usd=total_usd,
        total_covered=total_covered.round(6),
        total_coverage=np.minimum(total_covered / population, 1.0).round(9) if population else 1.0,
        within_budget=total_usd <= (np.inf if costs.budget_usd is None else costs.budget_usd),
    )


def _metrics(network: Network, links: pd.DataFrame, bill: pd.DataFrame, checked: bool) -> dict[str, Any]:
    by_radio = links[links.medium == "radio"]
    totals = {name: round(float(bill[name].sum()), 2) for name in TOTALS}
    connected = float(network.served[network.reached].sum())
    return {
        "people_connected": connected,
        "terrain_checked": checked,
        "blocked_links": int((by_radio.clearance_m < 0).sum()) if checked else None,
        "unchecked_links": int(by_radio.clearance_m.isna().sum()),
        "overlong_links": int((by_radio.length_m > network.radio.max_link_m + ROUNDING_M).sum()),
        "overloaded_links": int((links.utilisation > 1).sum()),
        "worst_failure_people": float(network.people.max()) if len(links) else None,
        "radio_links": len(by_radio),
        "fibre_km": float(bill.set_index("item").quantity["fibre"]),
        "terminals": int(network.terminals.sum()),
        **totals,
        "cost_per_person_usd": totals["cost_usd"] / connected if connected else None,
    }
