from ruralnet.stages.figures import draw_placement
from ruralnet.workflow.job import job

with job(snakemake):
    files, out = snakemake.input, dict(snakemake.output.items())
    draw_placement(snakemake.params.title, files.users, files.aps, files.k_search, out)
