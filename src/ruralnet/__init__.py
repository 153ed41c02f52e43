"""Plan rural internet access: how many access points, where, and how each is connected."""
