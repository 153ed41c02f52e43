from ruralnet.config.placement import AnyPlacement
from ruralnet.stages.place import make_placement
from ruralnet.workflow.job import job, parse

with job(snakemake):
    settings = parse(AnyPlacement, snakemake.params.settings)
    inputs = snakemake.input
    towers = inputs.towers or None
    make_placement(settings, inputs.users, inputs.region, towers, snakemake.params.files, *snakemake.output)
