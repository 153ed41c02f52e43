from ruralnet.stages.figures import draw_backhaul
from ruralnet.workflow.job import job

with job(snakemake):
    out = snakemake.output
    draw_backhaul(snakemake.params.title, snakemake.input.metrics, out.networks, out.metrics)
