from ruralnet.config.regions import Region
from ruralnet.stages.users import make_users
from ruralnet.workflow.job import job

with job(snakemake):
    region = Region.model_validate_json(snakemake.params.region)
    make_users(region, snakemake.input.population, snakemake.output.users, snakemake.output.region)
