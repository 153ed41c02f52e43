"""Readers of users' files. They return longitudes and latitudes in EPSG:4326."""
