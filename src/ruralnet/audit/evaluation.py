"""The one audit: every published figure of a plan, from the plan alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ruralnet.audit import tables
from ruralnet.audit.access import AccessAudit
from ruralnet.audit.bill import TOTALS, bill_of_materials
from ruralnet.audit.faults import faults_of, faults_of_the_air
from ruralnet.audit.findings import Fault, Faults, LinkFaults, findings, link_faults
from ruralnet.audit.network import LoadedNetwork
from ruralnet.audit.paper_metrics import paper_metrics
from ruralnet.audit.radios import radios_table
from ruralnet.audit.rollout import rollout
from ruralnet.audit.service.outcome import Service
from ruralnet.audit.terrain_check import TerrainCheck, check_terrain
from ruralnet.audit.topology import LinkArrays, NodeArrays
from ruralnet.config.audit import AuditSettings
from ruralnet.model.catalogue import Catalogue
from ruralnet.model.forests import forest_of
from ruralnet.model.plan import Plan
from ruralnet.model.projection import LocalProjection
from ruralnet.model.reach import Reach
from ruralnet.model.records import Bools, Forest, Words
from ruralnet.model.roads import Roads
from ruralnet.physics.profiles import Terrain
from ruralnet.support.errors import StudyError

AS_GIVEN = Fault("The plan has no `people`, so each AP's `served` is taken as given, and not counted.")
ON_THE_CANOPY = Fault(
    "The elevation data includes trees and buildings, and with no `landcover` antennas are taken to stand "
    "on top of them: links and coverage may look clearer than they are."
)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The tables have the columns of a plan's files, and `metrics` those of metrics.csv."""

    nodes: pd.DataFrame
    links: pd.DataFrame
    backups: pd.DataFrame
    bill: pd.DataFrame
    rollout: pd.DataFrame
    facilities: pd.DataFrame
    metrics: dict[str, Any]
    faults: Faults
    lines: Any
    backup_lines: Any
    audited: Plan
    """The plan as it was given."""

    radios: pd.DataFrame
    signal: pd.DataFrame | None
    notes: Sequence[str] = ()
    """What its solvers warned of."""

    @property
    def findings(self) -> list[str]:
        """What is wrong with the plan, in sentences."""
        return [*self.notes, *findings([self.faults])]

    @property
    def network(self) -> Plan:
        """The audited nodes, and the uplinks and backups in one table."""
        return Plan(
            self.nodes,
            pd.concat([self.links, self.backups], ignore_index=True) if len(self.backups) else self.links,
        )

    def forest(self, plane: LocalProjection) -> Forest:
        """The plan as `connect` would give it.

        Parameters
        ----------
        plane : LocalProjection
            The plane of its relays', NTBs' and routes' positions, in metres.

        Returns
        -------
        Forest
        """
        return forest_of(self.network, plane)


def evaluate_alike(
    plans: Sequence[Plan],
    reach: Reach | None = None,
    in_sight: Reach | None = None,
    count_air: bool = True,
    access: AccessAudit | None = None,
) -> list[Evaluation]:
    """Evaluate plans that differ in their backhaul alone, counting what they share once.

    `reach` and `in_sight` save running the plans' model and `sight`, for a caller who has them for these very
    APs and people, and `access` saves all that does not rest on the links. Without `count_air`, a plan whose
    air counts has no `people_served`.
    """
    first = plans[0]
    catalogue = Catalogue(first.radio, first.costs, first.other_media, first.access, first.ap_kinds)
    nodes = [NodeArrays.of(plan, first.radio) for plan in plans]
    links = [LinkArrays.of(plan, its, catalogue) for plan, its in zip(plans, nodes, strict=True)]
    access = access or AccessAudit(first, nodes[0], reach)
    seen = access.covered_in_sight(in_sight)
    networks = [
        LoadedNetwork(
            *arrays, access.coverage, access.traffic, catalogue, first.terrain, first.protect_people
        )
        for arrays in zip(nodes, links, strict=True)
    ]
    caveats = {AS_GIVEN: 1} if first.people is None else {}
    if first.terrain and first.terrain.with_canopy and first.terrain.cover is None:
        caveats[ON_THE_CANOPY] = 1
    if access.has_air and count_air:
        caveats |= faults_of_the_air(access.kinds, is_counted=first.people is not None)
    grounds = check_terrain(networks, first.terrain, first.roads)
    return [
        _evaluate(plan, network, ground, caveats, seen, access, count_air)
        for plan, network, ground in zip(plans, networks, grounds, strict=True)
    ]


def with_checked_settings(plan: Plan) -> Plan:
    """Neither a plan's attributes nor `model_copy` check what they are given."""
    if not isinstance(plan, Plan):
        raise StudyError(f"evaluate needs a Plan, such as read_plan gives, not {type(plan).__name__}")
    if not isinstance(plan.terrain, Terrain | None):
        raise StudyError("a plan's terrain must come from open_terrain")
    if not isinstance(plan.roads, Roads | None):
        raise StudyError("a plan's roads must be Roads(lines)")
    return replace(plan, **dict(AuditSettings.of(plan)))


def _evaluate(
    plan: Plan,
    network: LoadedNetwork,
    ground: TerrainCheck,
    caveats: Faults,
    seen: float | None,
    access: AccessAudit,
    count_air: bool,
) -> Evaluation:
    links = network.links
    reasons = _reasons(network)
    bill = bill_of_materials(network)
    uplinks = np.flatnonzero(links.reached)
    measured = (links.length_m, ground.clearance_m, network.link_utilisation, network.link_capacity_bps)
    faulty = link_faults(network.catalogue, links.medium, *measured)
    service = access.service(network, _broken(network, ground, faulty), count_air)
    order = rollout(network, None if service.signal is None else service.served)
    steps = tables.rollout_table(network, order, service.served)
    in_budget = bool(steps["within_budget"].to_numpy().all())
    facilities = access.facilities.table(network.nodes, links.reached, service.facility_ap)
    return Evaluation(
        nodes=tables.nodes_table(network, reasons, service),
        links=tables.links_table(network, ground.clearance_m, order.link_usd, uplinks),
        backups=tables.backups_table(network, ground.clearance_m, order.link_usd),
        bill=tables.bill_table(bill),
        rollout=steps,
        facilities=facilities,
        metrics=network.coverage.metrics
        | paper_metrics(network)
        | _metrics(network, ground, faulty, bill, service)
        | {"covered_in_sight": seen}
        | access.facilities.metrics(facilities)
        | service.metrics,
        faults={**caveats, **faults_of(network, ground, faulty, reasons, in_budget)},
        lines=tables.link_lines(network, uplinks),
        backup_lines=tables.link_lines(network, links.backups),
        audited=plan,
        radios=radios_table(network, service.radios),
        signal=service.signal,
    )


def _broken(network: LoadedNetwork, ground: TerrainCheck, links: LinkFaults) -> Bools:
    """For each node, whether its uplink cannot be built as drawn."""
    broken = links.blocked | links.overlong | np.isin(np.arange(len(links.blocked)), ground.off_land)
    return np.pad(broken[: network.nodes.site_count], (0, len(network.aps_on_bns)))


def _reasons(network: LoadedNetwork) -> Words:
    """Why each AP or relay is unreached. Only the method knows which of its limits was to blame."""
    nodes = network.nodes
    given = nodes.columns.words("unreached_reason")[nodes.row[: nodes.site_count]]
    no_bn = np.full(nodes.site_count, nodes.site_count == len(nodes.id))
    own = (given != "") & (given != "no_bn")
    return np.select([network.links.reached, own, no_bn], ["", given, "no_bn"], "no_uplink")


def _metrics(
    network: LoadedNetwork,
    ground: TerrainCheck,
    links: LinkFaults,
    bill: dict[str, np.ndarray],
    service: Service,
) -> dict[str, Any]:
    reached = network.links.reached
    quantity = dict(zip(bill["item"], bill["quantity"], strict=True))
    totals = {name: round(float(bill[name].sum()), 2) for name in TOTALS}
    served = service.metrics["people_served"]
    return {
        "people_connected": float(network.served[reached].sum()),
        "terrain_checked": ground.checked,
        "blocked_links": int(links.blocked.sum()) if ground.checked else None,
        "unchecked_links": int(links.unchecked.sum()),
        "overlong_links": int(links.overlong.sum()),
        "overloaded_links": int(links.overloaded.sum()),
        "worst_failure_people": float(network.cut_off.by_node.max()) if reached.any() else None,
        "radio_links": int(quantity["radio_link"]),
        "fibre_km": float(quantity["fibre"]),
        "terminals": int(quantity["terminal"]),
        **totals,
        "cost_per_person_usd": totals["cost_usd"] / served if served else None,
        "relays": int(reached[network.nodes.ap_count :].sum()),
        "backup_links": len(network.links.backups),
        "overloaded_towers": len(network.towers_over_capacity),
        "crowded_masts": len(network.crowded_masts),
        "unprotected_failures": None
        if network.protect_people is None
        else int(sum(map(np.sum, network.unprotected))),
    }
