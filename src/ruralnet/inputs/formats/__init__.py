"""File formats, whatever they hold: tables, vectors, rasters and their containers."""
