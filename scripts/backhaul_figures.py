from ruralnet.config.backhaul import Infection
from ruralnet.pipeline.job import job, parse
from ruralnet.pipeline.stages.figures import draw_backhaul

with job(snakemake):
    infection = parse(Infection | None, snakemake.params.infection)
    draw_backhaul(snakemake.params.title, snakemake.input.metrics, infection, dict(snakemake.output.items()))
