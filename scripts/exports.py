from ruralnet.stages.exports import make_exports
from ruralnet.workflow.job import job

with job(snakemake):
    make_exports(snakemake.params.title, snakemake.input.aps, snakemake.input.nodes)
