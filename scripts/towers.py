from ruralnet.config.sources import Towers
from ruralnet.stages.towers import make_towers
from ruralnet.workflow.job import job, parse

with job(snakemake):
    settings = parse(Towers | None, snakemake.params.settings)
    make_towers(settings, snakemake.input.cells, snakemake.input.region, snakemake.output[0])
