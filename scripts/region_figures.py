from ruralnet.stages.figures import draw_region
from ruralnet.workflow.job import job

with job(snakemake):
    draw_region(snakemake.params.title, snakemake.params.index, dict(snakemake.output.items()))
