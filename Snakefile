from snakemake.utils import min_version

from ruralnet.pipeline import workarounds
from ruralnet.pipeline.jobs import Jobs
from ruralnet.pipeline.layout import one_of, rule_suffix
from ruralnet.pipeline.leftovers import Leftovers
from ruralnet.pipeline.start import load_layout, say_what_is_replaced, say_what_looks_wrong
from ruralnet.pipeline.steps import Steps, doubling

min_version("9.20")

called = workarounds.prepare(workflow)
layout = load_layout(called.configfiles, called.overrides)
jobs = Jobs(layout)
steps = Steps(called.schedules)

# Each rule adds all its outputs to one of these, or Snakemake would let one that is deleted stay missing.
RESULTS, FIGURES = [], []
leftovers = Leftovers(RESULTS, FIGURES, steps.holds)


wildcard_constraints:
    region=one_of(layout.regions),
    placement=one_of(layout.placements),
    backhaul=one_of(layout.backhauls),
    uplinks=one_of(layout.uplinks_folder.values()),


include: "workflow/rules/demo.smk"
include: "workflow/rules/downloads.smk"
include: "workflow/rules/inputs.smk"
include: "workflow/rules/placement.smk"
include: "workflow/rules/backhaul.smk"
include: "workflow/rules/allocate.smk"
include: "workflow/rules/terrain_views.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/study.smk"


rule all:
    default_target: True
    input:
        RESULTS,
        FIGURES if layout.study.figures else [],


onstart:
    if called.schedules:
        say_what_looks_wrong(layout)
        say_what_is_replaced(layout, called.configfiles)


onsuccess:
    if called.schedules:
        steps.finish()
        leftovers.clear(steps.started_ns)
