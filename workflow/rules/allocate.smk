CURVE = steps("{region}/{placement}/curve", jobs.curve)
SHARES = steps("shares", jobs.shares)
ALLOCATION = steps("allocation", jobs.allocation)


rule curve:
    """Find how many people each sum of money would serve in one region.

    snakemake --cores all --configfile study.yaml --until curve
    """
    input:
        CURVE.inputs,
    output:
        out="results/{region}/{placement}/curve.csv",
        plans_out="results/{region}/{placement}/curve_plans.parquet",
        receipt=CURVE.receipt,
    log:
        CURVE.log,
    wildcard_constraints:
        placement=one_of(filter(None, [layout.allocated])),
    priority: 1
    threads: 1
    resources:
        mem_mb=doubling(4000),
        runtime=doubling(120),
    run:
        CURVE.run(wildcards, output, threads, resources)


if layout.allocated:

    rule shares:
        """Divide the budget among the regions, by their curves.

        snakemake --cores all --configfile study.yaml results/shares.json
        """
        input:
            SHARES.inputs,
        output:
            out="results/shares.json",
            receipt=SHARES.receipt,
        log:
            SHARES.log,
        threads: 1
        resources:
            mem_mb=doubling(2000),
            runtime=doubling(30),
        run:
            SHARES.run(wildcards, output, threads, resources)

    rule allocation:
        """List the plan that each region gets, and write one workbook of them all.

        snakemake --cores all --configfile study.yaml results/allocation.csv
        """
        input:
            ALLOCATION.inputs,
        output:
            out="results/allocation.csv",
            receipt=ALLOCATION.receipt,
        log:
            ALLOCATION.log,
        threads: 1
        resources:
            mem_mb=doubling(2000),
            runtime=doubling(30),
        run:
            ALLOCATION.run(wildcards, output, threads, resources)

    RESULTS += layout.paths(*rules.curve.output, placement=[layout.allocated])
    RESULTS += [*rules.shares.output, *rules.allocation.output]
