# A ruralnet study. Check it with `ruralnet check study.yaml` and run it with `ruralnet run study.yaml`.
# Paths start from the folder that you run in. docs/config.md lists every key.
seed: 0

regions:
  my_district:
    bbox: [27.62, -29.54, 27.83, -29.36]   # west, south, east, north, in degrees
    population: data/population.tif        # people per cell: a path, a glob or a list
    # towers: data/651.csv.gz              # an OpenCelliD dump; without it, only satellite terminals give backhaul

# Every region runs with every placement and every backhaul.
placements:
  paper: {method: kmeans, radius_m: 750}   # add `search: global` to search every AP count

backhauls:
  paper: {method: infection, ntb_counts: [0, 1, 2, 3, 4]}   # one plan for each number of satellite terminals
  shortest: {method: mst, ntb_counts: [0, 2]}
