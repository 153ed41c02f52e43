from ruralnet.pipeline.job import job
from ruralnet.pipeline.stages.exports import make_exports

with job(snakemake):
    make_exports(snakemake.params.title, snakemake.input.aps, snakemake.input.nodes)
