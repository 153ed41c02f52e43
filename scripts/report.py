from ruralnet.pipeline.job import job
from ruralnet.pipeline.stages.report import make_report

with job(snakemake):
    make_report(snakemake.params.index, snakemake.output[0])
