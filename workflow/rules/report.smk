rule provenance:
    """Record the resolved study, input checksums, data credits and package versions.

    snakemake --cores 1 results/provenance.json
    """
    input:
        lambda w: record.input_files(layout),
        list(DOWNLOADS),
    output:
        "results/provenance.json",
    log:
        "logs/provenance.log",
    benchmark:
        "logs/provenance.benchmark.tsv"
    threads: 1
    resources:
        mem_mb=doubling(500),
        runtime=doubling(30),
    params:
        study=lambda w: record.resolved_study(layout),
        credits=lambda w: record.data_credits(layout),
        stamps=lambda w: file_stamps(record.input_files(layout)),
        code=lambda w: library_digest(),
    script:
        "../../scripts/provenance.py"


rule report:
    """Write the one page that is sent to whoever decides.

    snakemake --cores all results/report.html
    """
    input:
        rules.metrics.output,
        rules.provenance.output,
        layout.paths(*rules.users.output, *rules.towers.output, *rules.place.output),
        [path for path in PLAN_FILES if path.endswith(("nodes.parquet", "links.parquet", "rollout.csv"))],
    output:
        "results/report.html",
    log:
        "logs/report.log",
    benchmark:
        "logs/report.benchmark.tsv"
    threads: 1
    resources:
        mem_mb=doubling(3000),
        runtime=doubling(30),
    params:
        index=lambda w: index.of(),
        code=code_digest("ruralnet.pipeline.stages.report"),
    script:
        "../../scripts/report.py"
