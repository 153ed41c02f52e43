from ruralnet.config.downloads import Downloads
from ruralnet.config.regions import Extent
from ruralnet.inputs.fetch.download import Download
from ruralnet.pipeline.job import job, parse
from ruralnet.pipeline.stages.download import download_population

with job(snakemake):
    params = snakemake.params
    download, settings = parse(Download, params.download), parse(Downloads, params.settings)
    extent = parse(Extent, params.extent)
    download_population(download, extent, params.crs, snakemake.input, settings, snakemake.output[0])
