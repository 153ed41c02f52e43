from ruralnet.config.backhaul import AnyBackhaul
from ruralnet.stages.connect import make_uplinks
from ruralnet.workflow.job import job, parse

with job(snakemake):
    settings, files = parse(AnyBackhaul, snakemake.params.settings), snakemake.input
    make_uplinks(settings, files.aps, files.towers, files.elevation, snakemake.output[0])
