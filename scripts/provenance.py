from ruralnet.stages.provenance import make_provenance
from ruralnet.workflow.job import job

with job(snakemake):
    make_provenance(snakemake.params.study, snakemake.params.credits, snakemake.input, snakemake.output[0])
