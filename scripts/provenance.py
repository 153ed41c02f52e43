from ruralnet.pipeline.job import job
from ruralnet.pipeline.stages.provenance import make_provenance

with job(snakemake):
    make_provenance(snakemake.params.study, snakemake.params.credits, snakemake.input, snakemake.output[0])
