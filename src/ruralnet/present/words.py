"""Plain words for the keys that results and settings go by."""

import re

ITEMS = {
    "ap_site": "Access point sites",
    "access_radio": "Access radios",
    "relay_site": "Relay sites",
    "radio_link": "Radio links",
    "multipoint_link": "Radios on a shared sector",
    "multipoint_sector": "Shared sectors",
    "fibre": "Fibre",
    "terminal": "Satellite terminals",
    "tower_rent": "Rent of towers",
    "solar_panels": "Solar panels",
    "batteries": "Batteries",
    "grid_energy": "Energy from the grid",
    "transit": "Internet transit",
}
METHODS = {
    "kmeans": "in the middle of clusters of people, as in the paper",
    "max_coverage": "where they reach the most people",
    "joint": "together with their links, for the best value",
    "infection": "as in the paper, which ignores hills",
    "mst": "by the shortest links, which ignores hills",
    "least_cost": "by the cheapest links that can be built",
    "python": "by the study's own method",
}
"""Where a placement puts its sites, and how a backhaul links them."""

ASSUMPTIONS = {
    "people_served": ("People served", "count"),
    "facilities_served": ("Facilities served", "count"),
    "take_up": ("Share who subscribe", "share"),
    "ramp_years": ("Years to reach that share", "plain"),
    "revenue_usd_per_month": ("Monthly price for a subscriber", "cents"),
    "facility_usd_per_month": ("Monthly price for a facility", "cents"),
    "transit_usd_per_mbps_month": ("Monthly transit for one Mbit/s", "cents"),
    "upkeep_share": ("Yearly upkeep", "share"),
    "discount_rate": ("Discount rate", "share"),
    "horizon_years": ("Years counted (more than were planned need a new run)", "plain"),
}
"""Each with the kind of number that it is."""


def item_words(item: str) -> str:
    """For a row of the bill."""
    if mast := re.fullmatch(r"mast_(?:([\d.]+)m_to_)?([\d.]+)m", item):
        return f"Masts raised from {mast[1]} to {mast[2]} m" if mast[1] else f"Masts of {mast[2]} m"
    if item.startswith("ap_site_"):
        return f"{ITEMS['ap_site']}: {item.removeprefix('ap_site_')}"
    return ITEMS.get(item, item.replace("_", " ").capitalize())


def assumption_words(key: str) -> str:
    """For a row of sensitivity.csv."""
    if key in ASSUMPTIONS:
        return ASSUMPTIONS[key][0]
    words = item_words(key.removeprefix("price of "))
    return f"Price of {words[0].lower()}{words[1:]}"
