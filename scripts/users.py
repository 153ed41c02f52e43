from ruralnet.config.regions import Extent
from ruralnet.config.sources import Population
from ruralnet.pipeline.job import job, parse
from ruralnet.pipeline.stages.users import make_users

with job(snakemake):
    files, params, out = snakemake.input, snakemake.params, snakemake.output
    extent, settings = parse(Extent, params.extent), parse(Population, params.settings)
    make_users(extent, settings, files.population, files.boundary, out.users, out.region)
