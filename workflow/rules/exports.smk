EXPORTS = []

for labels, backhauls in layout.backhauls_by_ntb_labels().items():
    exports = layout.plan_files(backhauls[0], "plan.gpkg", "plan.kml", "sites.csv")
    EXPORTS += layout.paths(*exports, backhauls=backhauls)

    rule:
        """Write each plan for QGIS, Google Earth and a field team.

        snakemake --cores 1 results/synthetic_district/paper/paper/ntb-2/plan.kml
        """
        name:
            f"exports_{rule_suffix(labels)}"
        input:
            aps=rules.place.output.aps,
            nodes=layout.plan_files(backhauls[0], "nodes.parquet"),
            tables=layout.plan_files(backhauls[0], "links.parquet", "rollout.csv"),
        output:
            exports,
        log:
            "logs/{region}/{placement}/{backhaul}/exports.log",
        benchmark:
            "logs/{region}/{placement}/{backhaul}/exports.benchmark.tsv"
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
            code=code_digest("ruralnet.pipeline.stages.exports"),
        script:
            "../../scripts/exports.py"
