from ruralnet.config.backhaul import AnyBackhaul
from ruralnet.pipeline.job import job, parse
from ruralnet.pipeline.stages.connect import make_uplinks

with job(snakemake):
    settings, files = parse(AnyBackhaul, snakemake.params.settings), snakemake.input
    make_uplinks(settings, files.aps, files.towers, files.elevation, snakemake.output[0])
