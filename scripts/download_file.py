from ruralnet.config.downloads import Downloads
from ruralnet.fetch.catalogue import Download
from ruralnet.stages.download import download_file
from ruralnet.workflow.job import job, parse

with job(snakemake):
    params = snakemake.params
    download_file(parse(Download, params.download), parse(Downloads, params.settings), snakemake.output[0])
