from ruralnet.config.downloads import Downloads
from ruralnet.fetch.catalogue import Download
from ruralnet.stages.download import download_elevation
from ruralnet.workflow.job import job, parse

with job(snakemake):
    params = snakemake.params
    download, settings = parse(Download, params.download), parse(Downloads, params.settings)
    download_elevation(download, snakemake.input.region, params.margin_m, settings, snakemake.output[0])
