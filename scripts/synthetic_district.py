from ruralnet.stages.demo import make_demo
from ruralnet.workflow.job import job

with job(snakemake):
    out = snakemake.output
    make_demo(snakemake.params.seed, out.population, out.cells, out.elevation)
