"""The bill of materials."""

import pandas as pd

from ruralnet.audit.network import Network
from ruralnet.config.engineering import Costs
from ruralnet.model.prices import annuity

TOTALS = ["capital_usd", "yearly_usd", "cost_usd"]


def bill_of_materials(network: Network, costs: Costs) -> pd.DataFrame:
    """One row per item, and no row of totals. An AP that is not connected is not built."""
    fibre_km = network.length_m[network.medium == "fibre"].sum() / 1000 * costs.fibre_route_factor
    bill = pd.DataFrame(
        [
            ("ap_site", (network.reached & ~network.fixed).sum(), "site", costs.ap_site_usd, 0.0),
            ("radio_link", (network.medium == "radio").sum(), "link", costs.radio_link_usd, 0.0),
            ("fibre", fibre_km, "km", costs.fibre_usd_per_km, 0.0),
            ("terminal", network.terminals.sum(), "terminal", costs.terminal_usd, costs.terminal_yearly_usd),
        ],
        columns=["item", "quantity", "unit", "unit_usd", "service_usd"],
    )
    service_usd = bill.quantity * bill.pop("service_usd")
    bill["capital_usd"] = bill.quantity * bill.unit_usd
    bill["yearly_usd"] = bill.capital_usd * costs.upkeep_share + service_usd
    bill["cost_usd"] = bill.capital_usd + bill.yearly_usd * annuity(costs)
    return bill
