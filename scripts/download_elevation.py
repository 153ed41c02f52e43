from ruralnet.config.downloads import Downloads
from ruralnet.inputs.fetch.download import Download
from ruralnet.pipeline.job import job, parse
from ruralnet.pipeline.stages.download import download_elevation

with job(snakemake):
    params = snakemake.params
    download, settings = parse(Download, params.download), parse(Downloads, params.settings)
    download_elevation(download, snakemake.input.region, params.margin_m, settings, snakemake.output[0])
