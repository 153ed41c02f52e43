METRICS = steps("metrics", jobs.metrics)
PROVENANCE = steps("provenance", jobs.provenance)
# Snakemake calls `onsuccess`, which clears the leftovers, only if it has had a job to run.
REPORT = steps("report", jobs.report, unless=leftovers.exist)


rule metrics:
    """Gather every plan of the study into one table.

    snakemake --cores all results/metrics.csv
    """
    input:
        METRICS.inputs,
    output:
        csv_out="results/metrics.csv",
        parquet_out="results/metrics.parquet",
        summary_out="results/summary.csv",
        receipt=METRICS.receipt,
    log:
        METRICS.log,
    threads: 1
    resources:
        mem_mb=doubling(1000),
        runtime=doubling(15),
    run:
        METRICS.run(wildcards, output, threads, resources)


rule provenance:
    """Record the resolved study, input checksums, data credits and package versions.

    snakemake --cores 1 results/provenance.json
    """
    input:
        PROVENANCE.inputs,
    output:
        out="results/provenance.json",
        receipt=PROVENANCE.receipt,
    log:
        PROVENANCE.log,
    threads: 1
    resources:
        mem_mb=doubling(500),
        runtime=doubling(30),
    run:
        PROVENANCE.run(wildcards, output, threads, resources)


rule report:
    """Write the one page that is sent to whoever decides.

    snakemake --cores all results/report.html
    """
    input:
        REPORT.inputs,
    output:
        out="results/report.html",
        receipt=REPORT.receipt,
    log:
        REPORT.log,
    threads: 1
    resources:
        mem_mb=doubling(3000),
        runtime=doubling(30),
    run:
        REPORT.run(wildcards, output, threads, resources)


RESULTS += [*rules.metrics.output, *rules.provenance.output, *rules.report.output]
