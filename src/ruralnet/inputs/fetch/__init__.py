"""Downloads. Only `catalogue` and `cache` are imported while the Snakefile is parsed."""
