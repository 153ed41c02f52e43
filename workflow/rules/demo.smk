rule synthetic_district:
    """Invent the demo's input files.

    snakemake --cores 1 results/_synthetic/elevation.tif
    """
    output:
        population=demo.POPULATION,
        cells=demo.CELLS,
        elevation=demo.ELEVATION,
    log:
        "logs/synthetic_district.log",
    benchmark:
        "logs/synthetic_district.benchmark.tsv"
    threads: 1
    resources:
        mem_mb=doubling(1000),
        runtime=doubling(10),
    params:
        seed=layout.study.seed,
        code=code_digest("ruralnet.pipeline.stages.demo"),
    script:
        "../../scripts/synthetic_district.py"
