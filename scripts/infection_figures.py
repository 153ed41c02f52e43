from ruralnet.config.backhaul import Infection
from ruralnet.stages.figures import draw_infection
from ruralnet.workflow.job import job, parse

with job(snakemake):
    settings, out = parse(Infection, snakemake.params.settings), snakemake.output
    draw_infection(snakemake.params.title, settings, snakemake.input.metrics, out.growth, out.spread)
