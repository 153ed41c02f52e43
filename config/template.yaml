# A ruralnet study. Check it with `ruralnet check study.yaml` and run it with `ruralnet run study.yaml`.
# Paths start from the folder that you run in. docs/config.md lists every key.
seed: 0

regions:
  my_district:
    centre: [37.25, -1.14]   # longitude, latitude
    radius_m: 10000
    # or  bbox: [37.16, -1.23, 37.34, -1.05]   (west, south, east, north)
    # or  boundary: {path: data/districts.geojson, where: {name: Thika}}

    population: {source: worldpop, country: KEN, year: 2025}   # or a file: data/people.tif
    elevation: {source: copernicus}   # or files: data/*.hgt.zip. `sight` needs it, and links are checked against it
    landcover: {source: worldcover}   # trees and water, so that masts stand on the ground
    roads: {source: osm, country: KEN}   # for fibre to follow
    sunshine: {source: nasa_power}    # to size and price each site's panels and battery
    # other_populations: {hrsl: {source: hrsl}}   # a second map of the people, where Meta's covers the country
    # areas: data/wards.geojson       # counts and costs by ward
    # facilities: data/schools.csv    # places to count, such as schools and clinics
    # towers: data/towers.csv         # your own list or an OpenCelliD dump. Without it, all goes by satellite

# Every region runs with every placement and every backhaul.
placements:
  reach: {method: max_coverage, radius_m: 750, target_coverage: 0.8, propagation: sight}   # the fewest APs that 80% can see
  # value: {method: joint, backhaul: buildable, budget_usd: 250000, propagation: sight}   # the most people for the money
  # paper: {method: kmeans, sweep: {seed: [0, 1, 2]}}

backhauls:
  buildable:   # the cheapest links that clear the terrain
    method: least_cost
    max_hops: 4
    relays: true                   # masts on hills that only pass traffic on
    mast_heights_m: [15, 30, 45]
    protect_people: 20000          # spares, so that no one failure cuts off more
  # paper: {method: infection, ntb_counts: [0, 1, 2, 3, 4]}   # one plan for each number of satellite sites

# The default prices are placeholders: replace them with local quotes.
# costs: {ap_site_usd: 5000, radio_link_usd: 3000, terminal_usd: 800, terminal_yearly_usd: 2600}
# business: {take_up: 0.3, revenue_usd_per_month: 2}   # for a cash flow and the subsidy needed
# access: {height_m: 15, user_height_m: 3}
radio: {availability: 0.999}   # each radio link gets a link budget, and the rate that holds for 99.9% of the year
