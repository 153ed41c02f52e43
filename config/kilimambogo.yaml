# yaml-language-server: $schema=schema.json
# The study of Rahman et al. (arXiv:2111.10690): Kilimambogo, Kenya.
#
# The paper gives no bounds, so the bbox is our estimate, and the data has changed since it was written.
# Expect its trends, not its exact figures.
#
# This downloads its data. Get a token at opencellid.org, then:
#   OPENCELLID_TOKEN=… ruralnet run config/kilimambogo.yaml
# Without a token, remove the `towers` line: satellite terminals then give all the backhaul.
seed: 0

regions:
  kilimambogo:
    bbox: [37.16, -1.23, 37.34, -1.05]
    population: {source: hrsl}
    towers: {source: opencellid, mcc: 639}

placements:
  paper: {method: kmeans, radius_m: 750}

backhauls:
  paper: {method: infection, ntb_counts: [0, 1, 2, 3, 4]}
