from ruralnet.config.backhaul import AnyBackhaul
from ruralnet.stages.connect import make_uplinks
from ruralnet.workflow.job import job, parse

with job(snakemake):
    settings = parse(AnyBackhaul, snakemake.params.settings)
    make_uplinks(settings, snakemake.input.aps, snakemake.input.towers, snakemake.output[0])
