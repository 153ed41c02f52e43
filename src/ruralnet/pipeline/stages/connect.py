"""A case and aps.parquet → uplinks.parquet, which holds all of one backhaul's plans."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np

from ruralnet.audit.faults import COARSE, OFF_MAP
from ruralnet.audit.terrain_check import COARSE_CELL_M
from ruralnet.config.audit import AuditSettings
from ruralnet.config.backhaul import BackhaulMethod
from ruralnet.inputs.listed_sites import Files, read_relay_sites
from ruralnet.model.projection import lonlat_of
from ruralnet.physics.profiles import Paths
from ruralnet.physics.resolution import coarsest_cell_m
from ruralnet.pipeline.stages.case_files import load_case
from ruralnet.results import store
from ruralnet.results.uplinks_table import write_backhaul
from ruralnet.solvers.linking import Linker
from ruralnet.support.disk import copy_whole
from ruralnet.support.notes import collect_notes
from ruralnet.support.words import counted

logger = logging.getLogger(__name__)

HOMES_CHECKED = 20_000


def make_uplinks(
    settings: BackhaulMethod,
    files: Files,
    aps_in: str,
    out: str,
    access_height_m: Mapping[str, float] | None = None,
    counted_by: AuditSettings | None = None,
    **case_files: Any,
) -> None:
    case = load_case(**case_files)
    with collect_notes() as notes:
        linker = Linker(case, settings, read_relay_sites(case, settings, files), access_height_m, counted_by)
        backhaul = linker.link(store.read_table(aps_in))
    backhaul.notes = notes
    write_backhaul(out, backhaul)


def take_uplinks(joint_in: str, out: str) -> None:
    """The backhaul that a `joint` placement names was chosen with its APs."""
    copy_whole(joint_in, out)


def check_backhaul(settings: BackhaulMethod, files: Files, **case_files: Any) -> None:
    """Give those of a backhaul's warnings that need no plan, for `check`. APs will stand near people."""
    case = load_case(**case_files)
    homes = case.people[:: len(case.people) // HOMES_CHECKED + 1]
    linker = Linker(case, settings, read_relay_sites(case, settings, files))
    towers = linker.towers_for(homes)
    linker.sites(homes, towers)
    if case.terrain:
        if off_map := int(np.isnan(case.terrain.heights_m(*lonlat_of(towers).T)).sum()):
            logger.warning("%s", OFF_MAP.format(counted(off_map, "tower")))
        lon, lat = lonlat_of(homes).T
        cell_m = coarsest_cell_m(case.terrain, Paths.between(lon, lat, lon, lat))
        if cell_m > COARSE_CELL_M:
            logger.warning("%s", COARSE.format(cell_m))
