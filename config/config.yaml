# yaml-language-server: $schema=schema.json
# The demo study. Its district is synthetic: the rule `synthetic_district` invents these files from the seed.
seed: 0

regions:
  synthetic_district:
    population:
      - results/_synthetic/population_west.tif
      - results/_synthetic/population_east.tif
    towers: results/_synthetic/cells.csv.gz
    elevation: results/_synthetic/elevation.tif
    roads: results/_synthetic/roads.geojson
    facilities: results/_synthetic/schools.csv

placements:
  paper: {method: kmeans, radius_m: 750}
  reach: {method: max_coverage, target_coverage: 0.9, propagation: sight, effort: 0.2}
  value: {method: joint, target_coverage: 0.9, propagation: sight, backhaul: buildable, effort: 0.2, covered_bound: false}
  # A few LTE masts, placed to cover the most people and then to serve the most.
  lte_coverage: &lte
    method: max_coverage
    ap_count: 6
    propagation: signal
    radius_m: 3000
    access: {preset: lte_800, height_m: 30}
    effort: 0.05
    covered_bound: false
  lte_service: {<<: *lte, aim: service}

backhauls:
  paper: {method: infection, ntb_counts: [0, 1, 2, 3, 4]}
  shortest: {method: mst, ntb_counts: [0, 2]}
  buildable: {method: least_cost, max_hops: 4, relays: true, effort: 0.3}
