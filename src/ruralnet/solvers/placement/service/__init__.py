"""`aim: service`: sites, sectors, bearings and channels that serve the most people through the air.

`search` runs rounds. In each, a `neighbourhood` of APs is annealed on a fresh sample of its people, and says
what one AP more or fewer would change. The audit then counts the plan. `max_coverage` and `joint` differ only
in the prices of sites, and in whether the count includes a backhaul.
"""
