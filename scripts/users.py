from ruralnet.config.regions import Extent
from ruralnet.config.sources import Population
from ruralnet.stages.users import make_users
from ruralnet.workflow.job import job, parse

with job(snakemake):
    files, params, out = snakemake.input, snakemake.params, snakemake.output
    extent, settings = parse(Extent, params.extent), parse(Population, params.settings)
    make_users(extent, settings, files.population, files.boundary, out.users, out.region)
