from ruralnet.pipeline.job import job
from ruralnet.pipeline.stages.demo import make_demo

with job(snakemake):
    out = snakemake.output
    make_demo(snakemake.params.seed, out.population, out.cells, out.elevation)
