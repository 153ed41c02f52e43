from ruralnet.pipeline.digest import file_stamps


rule place:
    """Choose how many APs a region gets, and where.

    snakemake --cores 1 results/synthetic_district/paper/aps.parquet
    """
    input:
        users=rules.users.output.users,
        region=rules.users.output.region,
        towers=branch(
            lambda w: layout.placements[w.placement].settings.tower_coverage_m,
            "results/{region}/towers.parquet",
        ),
        files=lambda w: sum(layout.placement_files(w.placement).values(), []),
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
        files=lambda w: layout.placement_files(w.placement),
        stamps=lambda w: [file_stamps(paths) for paths in layout.placement_files(w.placement).values()],
        code=lambda w: code_digest("ruralnet.pipeline.stages.place", layout.placements[w.placement].settings.module),
    script:
        "../../scripts/place.py"
