rule place:
    """Choose how many APs a region gets, and where.

    snakemake --cores 1 results/synthetic_district/paper/aps.parquet
    """
    input:
        users=rules.users.output.users,
    output:
        aps="results/{region}/{placement}/aps.parquet",
        k_search="results/{region}/{placement}/k_search.csv",
    log:
        "logs/{region}/{placement}/place.log",
    benchmark:
        "logs/{region}/{placement}/place.benchmark.tsv"
    threads: 1
    resources:
        mem_mb=doubling(4000),
        runtime=doubling(120),
    params:
        settings=lambda w: as_param(layout.placements[w.placement].settings),
        code=lambda w: code_digest("ruralnet.stages.place", layout.placements[w.placement].settings.module),
    script:
        "../../scripts/place.py"
