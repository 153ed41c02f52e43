from ruralnet.config.downloads import Downloads
from ruralnet.config.regions import Extent
from ruralnet.fetch.catalogue import Download
from ruralnet.stages.download import download_population
from ruralnet.workflow.job import job, parse

with job(snakemake):
    params = snakemake.params
    download, settings = parse(Download, params.download), parse(Downloads, params.settings)
    extent = parse(Extent, params.extent)
    download_population(download, extent, params.crs, snakemake.input, settings, snakemake.output[0])
