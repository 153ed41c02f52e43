"""The compiled search for sectors, bearings and channels."""
