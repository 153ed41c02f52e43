"""One count of a network against one map of people, and the same network counted again as it is equipped."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ruralnet.audit.access import AccessAudit
from ruralnet.audit.findings import LinkFaults, link_faults
from ruralnet.audit.network import Equipment, LoadedNetwork
from ruralnet.audit.service.outcome import Service
from ruralnet.audit.terrain_check import TerrainCheck, check_terrain
from ruralnet.audit.topology import LinkArrays, NodeArrays
from ruralnet.model.catalogue import Catalogue
from ruralnet.model.plan import Plan


class Count(NamedTuple):
    access: AccessAudit
    network: LoadedNetwork
    ground: TerrainCheck
    faulty: LinkFaults
    service: Service

    @classmethod
    def of(
        cls, access: AccessAudit, network: LoadedNetwork, ground: TerrainCheck, count_air: bool
    ) -> "Count":
        links = network.links
        measured = (links.length_m, ground.clearance_m, network.link_utilisation, network.link_capacity_bps)
        faulty = link_faults(network.catalogue, links.medium, *measured, network.surveyed)
        broken = faulty.blocked | faulty.overlong | np.isin(np.arange(len(links.row)), ground.off_land)
        at_nodes = np.pad(broken[: network.nodes.site_count], (0, len(network.aps_on_bns)))
        return cls(access, network, ground, faulty, access.service(network, at_nodes, count_air))

    @property
    def people_served(self) -> float:
        """NaN where the air should be counted, and is not."""
        return float(self.service.served.sum())

    @property
    def facilities_served(self) -> int:
        ap = self.service.facility_ap
        return 0 if ap is None else int((ap >= 0).sum())

    def on_map(self, access: AccessAudit, count_air: bool) -> "Count":
        """For other people, with just the radios and terminals that were bought for these."""
        network = self.network
        equipment = Equipment(network.terminals, network.access_radios)
        network = replace(network, coverage=access.coverage, traffic=access.traffic, equipment=equipment)
        return Count.of(access, network, self.ground, count_air)


def loaded(plan: Plan, nodes: NodeArrays, access: AccessAudit, catalogue: Catalogue) -> LoadedNetwork:
    links = LinkArrays.of(plan, nodes, catalogue)
    return LoadedNetwork(
        nodes,
        links,
        access.coverage,
        access.traffic,
        catalogue,
        plan.terrain,
        plan.protect_people,
        plan.decisions,
    )


def standing_alone(plan: Plan, whole: LoadedNetwork, count_air: bool) -> Count | None:
    """What is `built`, before anything is added. It is priced as if new, which gives its running cost."""
    nodes = whole.nodes
    built = nodes.columns.flags("built")
    if not built.any():
        return None
    table = plan.nodes.copy()
    in_rows = np.argsort(nodes.row)
    is_planned = nodes.columns.numbers("planned_height_m") == nodes.height_m[in_rows]
    stands_m = nodes.existing("height_m", nodes.height_m)[in_rows]
    table["height_m"] = np.where(built, stands_m, nodes.height_m[in_rows])
    table["planned_height_m"] = table["height_m"].where(is_planned)
    stale = [name for name in table if name.startswith("built") or name == "fixed"]
    table = table[built | (nodes.columns.words("kind") == "tower")].drop(columns=stale)
    links = plan.links[whole.links.columns.flags("built")].drop(columns="built", errors="ignore")
    if len(links):
        links = links[links.source.isin(table.id) & links.target.isin(table.id)]
    alone = replace(plan, nodes=table, links=links)
    own = NodeArrays.of(alone, plan.radio)
    row = pd.Index(nodes.id).get_indexer(pd.Index(own.id))
    access = AccessAudit(alone, own)
    network = loaded(alone, own, access, whole.catalogue)
    radios = nodes.existing_units("access_radios")[row[: own.site_count]] * (network.access_bps > 0)
    network = replace(network, equipment=Equipment(nodes.existing_units("terminals")[row[own.ntbs]], radios))
    return Count.of(access, network, check_terrain([network], plan.terrain, plan.roads)[0], count_air)
