from snakemake.utils import min_version

from ruralnet.pipeline import demo
from ruralnet.pipeline import record
from ruralnet.pipeline.digest import code_digest, file_stamps, library_digest
from ruralnet.pipeline.index import Index
from ruralnet.pipeline.layout import as_param, one_of, rule_suffix
from ruralnet.pipeline.resources import doubling
from ruralnet.pipeline.start import allow_spaces_in_python_path, collect_garbage_less_often, load_layout

min_version("9.20")
allow_spaces_in_python_path()
collect_garbage_less_often()

layout = load_layout(
    workflow.config_settings.configfiles,
    workflow.config_settings.config,
    f"{workflow.basedir}/config/config.yaml",
)
index = Index(layout)


wildcard_constraints:
    region=one_of(layout.regions),
    placement=one_of(layout.placements),
    backhaul=one_of(layout.backhauls),


include: "workflow/rules/demo.smk"
include: "workflow/rules/inputs.smk"
include: "workflow/rules/placement.smk"
include: "workflow/rules/backhaul.smk"
include: "workflow/rules/metrics.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/exports.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        rules.metrics.output,
        rules.report.output,
        PLAN_FILES,
        EXPORTS,
        FIGURES if layout.study.figures else [],
