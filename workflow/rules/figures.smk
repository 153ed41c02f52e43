rule placement_figures:
    """Draw ρ against k, and the APs over the population.

    snakemake --cores 1 results/synthetic_district/paper/figures/aps.png
    """
    input:
        users=rules.users.output.users,
        aps=rules.place.output.aps,
        k_search=rules.place.output.k_search,
    output:
        rho=layout.figure("results/{region}/{placement}", "rho"),
        aps=layout.figure("results/{region}/{placement}", "aps"),
    log:
        "logs/{region}/{placement}/figures.log",
    benchmark:
        "logs/{region}/{placement}/figures.benchmark.tsv"
    group:
        "figures"
    threads: 1
    resources:
        mem_mb=doubling(2000),
        runtime=doubling(30),
    params:
        title=lambda w: layout.title(w.region, w.placement),
        code=code_digest("ruralnet.stages.figures"),
    script:
        "../../scripts/placement_figures.py"


rule backhaul_figures:
    """Draw the network for each NTB count, and the four metrics against it.

    snakemake --cores 1 results/synthetic_district/paper/paper/figures/networks.png
    """
    input:
        metrics="results/{region}/{placement}/{backhaul}/metrics.json",
        tables=lambda w: layout.plan_files(w.backhaul, "nodes.parquet", "links.parquet"),
    output:
        networks=layout.figure("results/{region}/{placement}/{backhaul}", "networks"),
        metrics=layout.figure("results/{region}/{placement}/{backhaul}", "metrics"),
    log:
        "logs/{region}/{placement}/{backhaul}/figures.log",
    benchmark:
        "logs/{region}/{placement}/{backhaul}/figures.benchmark.tsv"
    group:
        "backhaul"
    threads: 1
    resources:
        mem_mb=doubling(2000),
        runtime=doubling(30),
    params:
        title=lambda w: layout.title(w.region, w.placement, w.backhaul),
        code=code_digest("ruralnet.stages.figures"),
    script:
        "../../scripts/backhaul_figures.py"


rule infection_figures:
    """Draw the infection's speed and radius, and snapshots of its spread.

    snakemake --cores 1 results/synthetic_district/paper/paper/figures/spread.png
    """
    input:
        metrics="results/{region}/{placement}/{backhaul}/metrics.json",
        tables=lambda w: layout.plan_files(w.backhaul, "nodes.parquet", "links.parquet"),
    output:
        growth=layout.figure("results/{region}/{placement}/{backhaul}", "growth"),
        spread=layout.figure("results/{region}/{placement}/{backhaul}", "spread"),
    log:
        "logs/{region}/{placement}/{backhaul}/infection_figures.log",
    benchmark:
        "logs/{region}/{placement}/{backhaul}/infection_figures.benchmark.tsv"
    group:
        "backhaul"
    threads: 1
    resources:
        mem_mb=doubling(2000),
        runtime=doubling(30),
    params:
        title=lambda w: layout.title(w.region, w.placement, w.backhaul),
        settings=lambda w: as_param(layout.backhaul(w.region, w.backhaul), exclude={"radio", "costs"}),
        code=code_digest("ruralnet.stages.figures"),
    script:
        "../../scripts/infection_figures.py"


FIGURES = []

if layout.study.figures:
    infections = [
        folder for folder, entry in layout.backhauls.items() if entry.settings.method == "infection"
    ]
    FIGURES += layout.paths(*rules.placement_figures.output, *rules.backhaul_figures.output)
    FIGURES += layout.paths(*rules.infection_figures.output, backhauls=infections)
