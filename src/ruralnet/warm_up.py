"""`python -m ruralnet.warm_up`: compile the Numba kernels now, so that the first study does not wait."""

import numpy as np

from ruralnet import Infection, LeastCost, MaxCoverage, Sites, Users, connect, place

if __name__ == "__main__":
    homes = np.random.default_rng(0).uniform(0, 6000, (300, 2))
    aps = place(Users(homes, np.ones(len(homes))), MaxCoverage(target_coverage=0.9)).xy
    sites = Sites(aps, homes[:1], served=np.full(len(aps), 2000.0))
    for settings in (Infection(), LeastCost(max_hops=2)):
        connect(sites, settings)
