from ruralnet.config.engineering import Costs, Radio
from ruralnet.pipeline.job import job, parse
from ruralnet.pipeline.stages.plans import make_plans

with job(snakemake):
    radio, costs = parse(Radio, snakemake.params.radio), parse(Costs, snakemake.params.costs)
    files = snakemake.input
    make_plans(radio, costs, files.uplinks, files.aps, files.users, files.elevation, snakemake.output.metrics)
