from ruralnet.config.placement import AnyPlacement
from ruralnet.stages.place import make_placement
from ruralnet.workflow.job import job, parse

with job(snakemake):
    settings = parse(AnyPlacement, snakemake.params.settings)
    make_placement(settings, snakemake.input.users, snakemake.output.aps, snakemake.output.k_search)
