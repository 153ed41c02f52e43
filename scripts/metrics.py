from ruralnet.pipeline.job import job
from ruralnet.pipeline.stages.metrics import make_metrics

with job(snakemake):
    out = snakemake.output
    make_metrics(snakemake.params.index, out.csv, out.parquet, out.summary)
