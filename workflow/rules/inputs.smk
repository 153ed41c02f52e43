from ruralnet.pipeline.region_inputs import REGION_LAYERS

USERS = steps("{region}/users", jobs.users)
TOWERS = steps("{region}/towers", jobs.towers)
FACILITIES = steps("{region}/facilities", jobs.facilities)
GROUND = steps("{region}/ground", jobs.ground)
ROADS = steps("{region}/roads", jobs.roads)
LAYER = steps("{region}/{layer}", jobs.layer)


rule users:
    """Clip the population to a region.

    snakemake --cores 1 results/synthetic_district/users.parquet
    """
    input:
        USERS.inputs,
    output:
        users_out="results/{region}/users.parquet",
        region_out="results/{region}/region.parquet",
        receipt=USERS.receipt,
    log:
        USERS.log,
    threads: 1
    resources:
        mem_mb=doubling(2000),
        runtime=doubling(30),
    run:
        USERS.run(wildcards, output, threads, resources)


rule towers:
    """Merge the cells in and around a region into sites.

    snakemake --cores 1 results/synthetic_district/towers.parquet
    """
    input:
        TOWERS.inputs,
    output:
        out="results/{region}/towers.parquet",
        far_out="results/{region}/far_towers.parquet",
        receipt=TOWERS.receipt,
    log:
        TOWERS.log,
    threads: 1
    resources:
        mem_mb=doubling(2000),
        runtime=doubling(30),
    run:
        TOWERS.run(wildcards, output, threads, resources)


rule roads:
    """Clip the roads to a region and its surroundings.

    snakemake --cores 1 results/synthetic_district/roads.parquet
    """
    input:
        ROADS.inputs,
    output:
        out="results/{region}/roads.parquet",
        receipt=ROADS.receipt,
    log:
        ROADS.log,
    threads: 1
    resources:
        mem_mb=doubling(2000),
        runtime=doubling(30),
    run:
        ROADS.run(wildcards, output, threads, resources)


rule facilities:
    """Find the schools, clinics and other listed places that lie in a region.

    snakemake --cores 1 results/synthetic_district/facilities.parquet
    """
    input:
        FACILITIES.inputs,
    output:
        out="results/{region}/facilities.parquet",
        receipt=FACILITIES.receipt,
    log:
        FACILITIES.log,
    threads: 1
    resources:
        mem_mb=doubling(2000),
        runtime=doubling(15),
    run:
        FACILITIES.run(wildcards, output, threads, resources)


rule layer:
    """Read a region's areas, sunshine, grid, survey or other maps of people.

    snakemake --cores 1 --configfile study.yaml --until layer
    """
    input:
        LAYER.inputs,
    output:
        out="results/{region}/{layer}.parquet",
        receipt=LAYER.receipt,
    log:
        LAYER.log,
    wildcard_constraints:
        layer=one_of(REGION_LAYERS),
    threads: 1
    resources:
        mem_mb=doubling(2000),
        runtime=doubling(30),
    run:
        LAYER.run(wildcards, output, threads, resources)


rule ground:
    """Say what was understood of a region's elevation and land cover, and what looks wrong in them.

    snakemake --cores 1 results/synthetic_district/ground.json
    """
    input:
        GROUND.inputs,
    output:
        out="results/{region}/ground.json",
        receipt=GROUND.receipt,
    log:
        GROUND.log,
    threads: 1
    resources:
        mem_mb=doubling(2000),
        runtime=doubling(30),
    run:
        GROUND.run(wildcards, output, threads, resources)


RESULTS += layout.having("roads", *rules.roads.output)
RESULTS += layout.having("facilities", *rules.facilities.output)
RESULTS += layout.having("elevation", *rules.ground.output)
RESULTS += layout.paths(*rules.users.output, *rules.towers.output)
for name in REGION_LAYERS:
    RESULTS += layout.having(name, *(str(path).replace("{layer}", name) for path in rules.layer.output))
