from ruralnet.config.downloads import Downloads
from ruralnet.inputs.fetch.download import Download
from ruralnet.pipeline.job import job, parse
from ruralnet.pipeline.stages.download import download_file

with job(snakemake):
    params = snakemake.params
    download_file(parse(Download, params.download), parse(Downloads, params.settings), snakemake.output[0])
