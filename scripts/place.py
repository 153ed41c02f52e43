from ruralnet.config.placement import AnyPlacement
from ruralnet.pipeline.job import job, parse
from ruralnet.pipeline.stages.place import make_placement

with job(snakemake):
    settings = parse(AnyPlacement, snakemake.params.settings)
    inputs = snakemake.input
    towers = inputs.towers or None
    make_placement(settings, inputs.users, inputs.region, towers, snakemake.params.files, *snakemake.output)
