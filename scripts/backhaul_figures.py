from ruralnet.config.backhaul import Infection
from ruralnet.stages.figures import draw_backhaul
from ruralnet.workflow.job import job, parse

with job(snakemake):
    infection = parse(Infection | None, snakemake.params.infection)
    draw_backhaul(snakemake.params.title, snakemake.input.metrics, infection, dict(snakemake.output.items()))
