# Snakemake reads this by itself. A rule's `run` only hands its job to a worker process and waits, so a thread
# will do. Without this, each job would first start another Snakemake.
force-use-threads: true
