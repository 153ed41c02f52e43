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
        runtime=doubling(15),
    params:
        title=lambda w: layout.title(w.region, w.placement),
        code=code_digest("ruralnet.pipeline.stages.figures"),
    script:
        "../../scripts/placement_figures.py"


rule region_figures:
    """Set a region's placements and backhauls side by side, with mean and spread over seeds.

    snakemake --cores all results/synthetic_district/figures/metrics.png
    """
    input:
        layout.paths("results/{region}/{placement}/k_search.csv", regions=["{region}"]),
        layout.paths("results/{region}/{placement}/{backhaul}/metrics.json", regions=["{region}"]),
    output:
        placements=layout.figure("results/{region}", "placements"),
        metrics=layout.figure("results/{region}", "metrics"),
    log:
        "logs/{region}/figures.log",
    benchmark:
        "logs/{region}/figures.benchmark.tsv"
    group:
        "figures"
    threads: 1
    resources:
        mem_mb=doubling(2000),
        runtime=doubling(15),
    params:
        title=lambda w: layout.title(w.region),
        index=lambda w: index.of(w.region),
        code=code_digest("ruralnet.pipeline.stages.figures"),
    script:
        "../../scripts/region_figures.py"


FIGURES = layout.paths(*rules.placement_figures.output, *rules.region_figures.output)

# Methods differ in the figures that they have, and a rule's outputs cannot depend on its wildcards.
for names, backhauls in layout.backhauls_by_figures().items():
    figures = {name: layout.figure("results/{region}/{placement}/{backhaul}", name) for name in names}
    FIGURES += layout.paths(*sum(figures.values(), []), backhauls=backhauls)

    rule:
        """Draw each plan's network; the metrics against NTB count; the infection's growth and spread.

        snakemake --cores 1 results/synthetic_district/paper/paper/figures/networks.png
        """
        name:
            f"backhaul_figures_{len(names)}"
        input:
            metrics="results/{region}/{placement}/{backhaul}/metrics.json",
            tables=lambda w: layout.plan_files(w.backhaul, "nodes.parquet", "links.parquet"),
        output:
            **figures,
        log:
            "logs/{region}/{placement}/{backhaul}/figures.log",
        benchmark:
            "logs/{region}/{placement}/{backhaul}/figures.benchmark.tsv"
        wildcard_constraints:
            backhaul=one_of(backhauls),
        group:
            "backhaul"
        threads: 1
        resources:
            mem_mb=doubling(2000),
            runtime=doubling(15),
        params:
            title=lambda w: layout.title(w.region, w.placement, w.backhaul),
            infection=lambda w: as_param(
                layout.infection(w.backhaul), exclude={"radio", "costs", "ntb_placement"}
            ),
            code=code_digest("ruralnet.pipeline.stages.figures"),
        script:
            "../../scripts/backhaul_figures.py"
