rule metrics:
    """Gather every plan of the study into one table.

    snakemake --cores all results/metrics.csv
    """
    input:
        layout.paths("results/{region}/{placement}/{backhaul}/metrics.json"),
    output:
        csv="results/metrics.csv",
        parquet="results/metrics.parquet",
        summary="results/summary.csv",
    log:
        "logs/metrics.log",
    benchmark:
        "logs/metrics.benchmark.tsv"
    threads: 1
    resources:
        mem_mb=doubling(1000),
        runtime=doubling(15),
    params:
        index=lambda w: index.of(),
        code=code_digest("ruralnet.pipeline.stages.metrics"),
    script:
        "../../scripts/metrics.py"
