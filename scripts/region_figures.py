from ruralnet.pipeline.job import job
from ruralnet.pipeline.stages.figures import draw_region

with job(snakemake):
    draw_region(snakemake.params.title, snakemake.params.index, dict(snakemake.output.items()))
