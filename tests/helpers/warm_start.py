"""What the process that warm.py forks from does once, in place of every command and worker."""

import gc
import pkgutil
from functools import cache
from importlib import import_module

import numpy as np
from threadpoolctl import threadpool_limits

from ruralnet import MaxCoverage, Users, load_study, place
from ruralnet.pipeline import stages
from ruralnet.pipeline.bundle import DEMO_STUDY
from ruralnet.pipeline.digest import code_digest
from ruralnet.pipeline.stages import provenance
from ruralnet.pipeline.workarounds import CommandLine

LIBRARIES = "snakemake.cli snakemake.report.html_reporter smart_open sklearn.cluster"
OURS = "cli.run inputs.elevation inputs.population.from_rasters"

for name in [*LIBRARIES.split(), *(f"ruralnet.{name}" for name in OURS.split())]:
    import_module(name)
for stage in pkgutil.iter_modules(stages.__path__):
    code_digest(import_module(f"{stages.__name__}.{stage.name}").__name__)

place(Users(np.arange(20.0).reshape(10, 2) * 500, np.ones(10)), MaxCoverage(ap_count=2, effort=0.01))
provenance._versions = cache(provenance._versions)
provenance._versions()
load_study(DEMO_STUDY)
CommandLine.parse([])
threadpool_limits(1)
gc.freeze()
