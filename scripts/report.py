from ruralnet.stages.report import make_report
from ruralnet.workflow.job import job

with job(snakemake):
    make_report(snakemake.params.index, snakemake.output[0])
