include: "downloads.smk"


rule users:
    """Clip the population to a region.

    snakemake --cores 1 results/synthetic_district/users.parquet
    """
    input:
        population=lambda w: layout.regions[w.region].population,
        boundary=lambda w: layout.regions[w.region].outline_inputs(ancient),
    output:
        users="results/{region}/users.parquet",
        region="results/{region}/region.parquet",
    log:
        "logs/{region}/users.log",
    benchmark:
        "logs/{region}/users.benchmark.tsv"
    threads: 1
    resources:
        mem_mb=doubling(2000),
        runtime=doubling(30),
    params:
        extent=lambda w: layout.regions[w.region].extent,
        settings=lambda w: layout.regions[w.region].settings("population"),
        stamps=lambda w: [layout.regions[w.region].stamps(kind) for kind in ("population", "boundary")],
        code=code_digest("ruralnet.pipeline.stages.users"),
    script:
        "../../scripts/users.py"


rule towers:
    """Merge the cells in and around a region into sites.

    snakemake --cores 1 results/synthetic_district/towers.parquet
    """
    input:
        cells=lambda w: layout.regions[w.region].towers,
        region=rules.users.output.region,
    output:
        "results/{region}/towers.parquet",
    log:
        "logs/{region}/towers.log",
    benchmark:
        "logs/{region}/towers.benchmark.tsv"
    threads: 1
    resources:
        mem_mb=doubling(2000),
        runtime=doubling(30),
    params:
        settings=lambda w: layout.regions[w.region].settings("towers"),
        stamps=lambda w: layout.regions[w.region].stamps("towers"),
        code=code_digest("ruralnet.pipeline.stages.towers"),
    script:
        "../../scripts/towers.py"
