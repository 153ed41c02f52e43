from ruralnet.pipeline.job import job
from ruralnet.pipeline.stages.figures import draw_placement

with job(snakemake):
    files, out = snakemake.input, dict(snakemake.output.items())
    draw_placement(snakemake.params.title, files.users, files.aps, files.k_search, out)
