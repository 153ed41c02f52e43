from ruralnet.pipeline.sources import FILE, WINDOW, all_downloads

DOWNLOADS = all_downloads(layout.regions.values())

# Snakemake reruns no job for a change in a parameter whose function takes `output`. That suits these two:
# an output's name already stands for its URL, and a new time-out or cache folder changes no result.
download_of = lambda w, output: DOWNLOADS[output[0]].model_dump_json()
download_settings = lambda w, output: as_param(layout.study.downloads)


localrules:
    download_file,
    download_population,
    download_elevation,


rule download_file:
    """Download a whole file into the cache, and copy it from there.

    snakemake --cores 1 --configfile config/kilimambogo.yaml --until download_file
    """
    output:
        FILE,
    log:
        "logs/_downloads/{source}/{name}.log",
    benchmark:
        "logs/_downloads/{source}/{name}.benchmark.tsv"
    threads: 1
    resources:
        mem_mb=doubling(1000),
        runtime=doubling(240),
    params:
        download=download_of,
        settings=download_settings,
    script:
        "../../scripts/download_file.py"


rule download_population:
    """Fetch a region's window of a population raster.

    snakemake --cores 1 --configfile config/kilimambogo.yaml --until download_population
    """
    input:
        lambda w: layout.regions[w.region].outline_inputs(ancient),
    output:
        WINDOW.replace("{kind}", "population"),
    log:
        "logs/{region}/download_population-{source}.log",
    benchmark:
        "logs/{region}/download_population-{source}.benchmark.tsv"
    threads: 1
    resources:
        mem_mb=doubling(1000),
        runtime=doubling(240),
    params:
        download=download_of,
        settings=download_settings,
        extent=lambda w: layout.regions[w.region].extent,
        crs=lambda w: layout.regions[w.region].region.population.crs,
        stamps=lambda w: layout.regions[w.region].stamps("boundary"),
        code=code_digest("ruralnet.pipeline.stages.download"),
    script:
        "../../scripts/download_population.py"


rule download_elevation:
    """Fetch the ground under a region and under the links to towers around it.

    snakemake --cores 1 --configfile study.yaml --until download_elevation
    """
    input:
        region="results/{region}/region.parquet",
    output:
        WINDOW.replace("{kind}", "elevation"),
    log:
        "logs/{region}/download_elevation-{source}.log",
    benchmark:
        "logs/{region}/download_elevation-{source}.benchmark.tsv"
    threads: 1
    resources:
        mem_mb=doubling(1000),
        runtime=doubling(240),
    params:
        download=download_of,
        settings=download_settings,
        margin_m=lambda w: layout.regions[w.region].reach_m,
        code=code_digest("ruralnet.pipeline.stages.download"),
    script:
        "../../scripts/download_elevation.py"
