from ruralnet.pipeline.region_inputs import FILE, SUNSHINE, WINDOW

WHOLE = steps("_downloads/{source}/{name}", jobs.download_file)
POPULATION = steps("{region}/download_population-{source}", jobs.download_population)
ELEVATION = steps("{region}/download_elevation-{source}", jobs.download_elevation)
LANDCOVER = steps("{region}/download_landcover-{source}", jobs.download_landcover)
DAYS = steps("{region}/download_sunshine-{source}", jobs.download_sunshine)

# A whole file's folder stands for its URL, so no change outdates it. Once here it is an input like any
# other: no job may delete it, as the cache may be gone and the server's file may have changed.
TO_FETCH = [Path(path) for path in jobs.downloads if not Path(path).exists()]


localrules:
    download_file,
    download_population,
    download_elevation,
    download_landcover,
    download_sunshine,


rule download_file:
    """Download a whole file into the cache, and copy it from there.

    snakemake --cores 1 --configfile config/kilimambogo.yaml --until download_file
    """
    input:
        lambda wildcards: jobs.download_file(**wildcards).files,
    output:
        out=FILE,
    log:
        WHOLE.log,
    wildcard_constraints:
        source=one_of(path.parent.name for path in TO_FETCH),
    threads: 1
    resources:
        mem_mb=doubling(1000),
        runtime=doubling(240),
    run:
        WHOLE.run(wildcards, output, threads, resources)


rule download_population:
    """Fetch a region's window of a population raster.

    snakemake --cores 1 --configfile config/kilimambogo.yaml --until download_population
    """
    input:
        POPULATION.inputs,
    output:
        out=WINDOW.replace("{kind}", "population"),
        receipt=POPULATION.receipt,
    log:
        POPULATION.log,
    threads: 1
    resources:
        mem_mb=doubling(1000),
        runtime=doubling(240),
    run:
        POPULATION.run(wildcards, output, threads, resources)


rule download_elevation:
    """Fetch the ground under a region and under the links to towers around it.

    snakemake --cores 1 --configfile study.yaml --until download_elevation
    """
    input:
        ELEVATION.inputs,
    output:
        out=WINDOW.replace("{kind}", "elevation"),
        receipt=ELEVATION.receipt,
    log:
        ELEVATION.log,
    threads: 1
    resources:
        mem_mb=doubling(1000),
        runtime=doubling(240),
    run:
        ELEVATION.run(wildcards, output, threads, resources)


rule download_landcover:
    """Fetch what stands on that ground.

    snakemake --cores 1 --configfile study.yaml --until download_landcover
    """
    input:
        LANDCOVER.inputs,
    output:
        out=WINDOW.replace("{kind}", "landcover"),
        receipt=LANDCOVER.receipt,
    log:
        LANDCOVER.log,
    threads: 1
    resources:
        mem_mb=doubling(1000),
        runtime=doubling(240),
    run:
        LANDCOVER.run(wildcards, output, threads, resources)


rule download_sunshine:
    """Fetch each day's sunshine at the middle of a region.

    snakemake --cores 1 --configfile study.yaml --until download_sunshine
    """
    input:
        DAYS.inputs,
    output:
        out=SUNSHINE,
        receipt=DAYS.receipt,
    log:
        DAYS.log,
    threads: 1
    resources:
        mem_mb=doubling(1000),
        runtime=doubling(30),
    run:
        DAYS.run(wildcards, output, threads, resources)


RESULTS += jobs.downloads
