from snakemake.utils import available_cpu_count

from ruralnet.pipeline.jobs import JOINT_FILES, TRIALS

PLACE = steps("{region}/{placement}/place", jobs.place)
TRIAL = steps("{region}/{placement}/trial", jobs.trial)
SIGHT = steps("{region}/{placement}/sight", jobs.sight)
JOINT = [name for name in layout.placements if layout.joint_backhaul(name)]
AFTER_TRIAL = [name for name in JOINT if layout.smaller_budget(name)]
BESIDE_APS = [
    f"results/{{region}}/{{placement}}/{name}"
    for name in ("footprints.parquet", "reach.parquet", "k_search.csv")
]
OVER_TERRAIN = [
    name
    for name, entry in layout.placements.items()
    if entry.settings.propagation != "disc" or entry.settings.aims_for_service
]
ON_EVERY_CORE = set(OVER_TERRAIN) - set(AFTER_TRIAL)


rule place:
    """Choose how many APs a region gets, and where.

    snakemake --cores 1 results/synthetic_district/paper/aps.parquet
    """
    input:
        PLACE.inputs,
    output:
        BESIDE_APS,
        aps_out="results/{region}/{placement}/aps.parquet",
        receipt=PLACE.receipt,
    log:
        PLACE.log,
    wildcard_constraints:
        placement=one_of(name for name in layout.placements if name not in JOINT),
    priority: 2  # over terrain it takes every core, and would wait for the end of any long job
    threads: lambda w: available_cpu_count() if w.placement in OVER_TERRAIN else 1
    resources:
        mem_mb=doubling(4000),
        runtime=doubling(120),
    run:
        PLACE.run(wildcards, output, threads, resources)


rule trial:
    """Search for one budget of a sweep, beside the other budgets.

    snakemake --cores all --configfile study.yaml --until trial
    """
    input:
        TRIAL.inputs,
    output:
        [f"{TRIALS}/{{region}}/{{placement}}/{name}" for name in JOINT_FILES[1:]],
        aps_out=f"{TRIALS}/{{region}}/{{placement}}/aps.parquet",
        receipt=TRIAL.receipt,
    log:
        TRIAL.log,
    wildcard_constraints:
        placement=one_of(AFTER_TRIAL),
    priority: 1
    threads: lambda w: available_cpu_count() if w.placement in OVER_TERRAIN else 1
    resources:
        mem_mb=doubling(4000),
        runtime=doubling(120),
    run:
        TRIAL.run(wildcards, output, threads, resources)


rule joint:
    """Choose a region's APs and their backhaul together, or take them from the `trial`.

    snakemake --cores 1 results/synthetic_district/value/joint.parquet
    """
    input:
        PLACE.inputs,
    output:
        BESIDE_APS,
        "results/{region}/{placement}/joint.parquet",
        aps_out="results/{region}/{placement}/aps.parquet",
        receipt=PLACE.receipt,
    log:
        PLACE.log,
    wildcard_constraints:
        placement=one_of(JOINT),
    priority: 1
    threads: lambda w: available_cpu_count() if w.placement in ON_EVERY_CORE else 1
    resources:
        mem_mb=doubling(4000),
        runtime=doubling(120),
    run:
        PLACE.run(wildcards, output, threads, resources)


rule sight:
    """Count who can see an AP, for a placement by another model in a region with elevation.

    snakemake --cores 1 results/synthetic_district/paper/in_sight.parquet
    """
    input:
        SIGHT.inputs,
    output:
        out="results/{region}/{placement}/in_sight.parquet",
        receipt=SIGHT.receipt,
    log:
        SIGHT.log,
    group:
        "sight"
    threads: 1
    resources:
        mem_mb=doubling(3000),
        runtime=doubling(30),
    run:
        SIGHT.run(wildcards, output, threads, resources)


RESULTS += layout.paths(*rules.place.output)
RESULTS += layout.paths(*(f"results/{{region}}/{name}/joint.parquet" for name in JOINT))
RESULTS += layout.with_sight_count(*rules.sight.output)
