PLACE = steps("{region}/{placement}/place", jobs.place)


rule place:
    """Choose how many APs a region gets, and where.

    snakemake --cores 1 results/synthetic_district/paper/aps.parquet
    """
    input:
        PLACE.inputs,
    output:
        aps_out="results/{region}/{placement}/aps.parquet",
        reach_out="results/{region}/{placement}/reach.parquet",
        k_search_out="results/{region}/{placement}/k_search.csv",
        receipt=PLACE.receipt,
    log:
        PLACE.log,
    threads: 1
    resources:
        mem_mb=doubling(4000),
        runtime=doubling(120),
    run:
        PLACE.run(wildcards, output, threads, resources)


RESULTS += layout.paths(*rules.place.output)
