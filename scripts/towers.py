from ruralnet.config.sources import Towers
from ruralnet.pipeline.job import job, parse
from ruralnet.pipeline.stages.towers import make_towers

with job(snakemake):
    settings = parse(Towers | None, snakemake.params.settings)
    make_towers(settings, snakemake.input.cells, snakemake.input.region, snakemake.output[0])
