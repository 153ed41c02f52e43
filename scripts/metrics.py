from ruralnet.stages.metrics import make_metrics
from ruralnet.workflow.job import job

with job(snakemake):
    out = snakemake.output
    make_metrics(snakemake.params.index, out.csv, out.parquet, out.summary)
