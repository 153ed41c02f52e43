from ruralnet.stages.metrics import make_metrics
from ruralnet.workflow.job import job

with job(snakemake):
    make_metrics(snakemake.params.index, snakemake.input, snakemake.output.csv, snakemake.output.parquet)
