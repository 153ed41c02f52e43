# The links of these backhauls depend on prices, radios and terrain. The others are only audited with them.
ENGINEERED = {folder: entry.settings.engineered for folder, entry in layout.backhauls.items()}


rule connect:
    """Give each AP its uplink, for all of a backhaul's NTB counts.

    snakemake --cores 1 results/synthetic_district/paper/paper/uplinks.parquet
    """
    input:
        aps=rules.place.output.aps,
        towers=rules.towers.output[0],
        elevation=lambda w: layout.regions[w.region].elevation if ENGINEERED[w.backhaul] else [],
    output:
        "results/{region}/{placement}/{backhaul}/uplinks.parquet",
    log:
        "logs/{region}/{placement}/{backhaul}/connect.log",
    benchmark:
        "logs/{region}/{placement}/{backhaul}/connect.benchmark.tsv"
    group:
        "backhaul"
    threads: 1
    resources:
        mem_mb=doubling(3000),
        runtime=doubling(30),
    params:
        settings=lambda w: as_param(
            layout.backhaul(w.region, w.backhaul),
            exclude=(
                {"costs": {"ap_site_usd", "budget_usd"}} if ENGINEERED[w.backhaul] else {"radio", "costs"}
            ),
        ),
        stamps=lambda w: layout.regions[w.region].stamps("elevation") if ENGINEERED[w.backhaul] else [],
        code=lambda w: code_digest("ruralnet.pipeline.stages.connect", layout.backhauls[w.backhaul].settings.module),
    script:
        "../../scripts/connect.py"


# One job writes all of a backhaul's plans, as starting Python costs more than a plan does. A rule's
# outputs cannot depend on its wildcards, so each list of NTB counts gets a rule of its own.
PLAN_FILES = []

for labels, backhauls in layout.backhauls_by_ntb_labels().items():
    plan_files = layout.plan_files(
        backhauls[0],
        "nodes.parquet",
        "links.parquet",
        "graph.graphml",
        "bill_of_materials.csv",
        "rollout.csv",
    )
    PLAN_FILES += layout.paths(*plan_files, backhauls=backhauls)

    rule:
        """Audit each plan's terrain, traffic, cost and build order, and write its tables and graph.

        snakemake --cores 1 results/synthetic_district/paper/paper/ntb-2/graph.graphml
        """
        name:
            f"plans_{rule_suffix(labels)}"
        input:
            uplinks=rules.connect.output[0],
            aps=rules.place.output.aps,
            users=rules.users.output.users,
            elevation=lambda w: layout.regions[w.region].elevation,
        output:
            plans=plan_files,
            metrics="results/{region}/{placement}/{backhaul}/metrics.json",
        log:
            "logs/{region}/{placement}/{backhaul}/plans.log",
        benchmark:
            "logs/{region}/{placement}/{backhaul}/plans.benchmark.tsv"
        wildcard_constraints:
            backhaul=one_of(backhauls),
        group:
            "backhaul"
        threads: 1
        resources:
            mem_mb=doubling(3000),
            runtime=doubling(30),
        params:
            radio=lambda w: as_param(layout.backhaul(w.region, w.backhaul).radio),
            costs=lambda w: as_param(layout.backhaul(w.region, w.backhaul).costs),
            stamps=lambda w: layout.regions[w.region].stamps("elevation"),
            code=code_digest("ruralnet.pipeline.stages.plans"),
        script:
            "../../scripts/plans.py"
