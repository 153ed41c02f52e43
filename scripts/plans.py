from ruralnet.stages.plans import make_plans
from ruralnet.workflow.job import job

with job(snakemake):
    make_plans(snakemake.input.uplinks, snakemake.input.aps, snakemake.output.metrics)
