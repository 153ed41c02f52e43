"""Where a region is."""
