"""The one audit: every published figure of a plan, from the plan alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ruralnet.audit import tables
from ruralnet.audit.access import AccessAudit
from ruralnet.audit.appraisal import Appraisal
from ruralnet.audit.bill import TOTALS, bill_of_materials
from ruralnet.audit.by_area import areas_table
from ruralnet.audit.by_map import MAIN, faults_of_maps, map_metrics, only_on_map, populations_table
from ruralnet.audit.changes import change_metrics, changes_table
from ruralnet.audit.count import Count, loaded, standing_alone
from ruralnet.audit.faults import faults_of, faults_of_power, faults_of_the_air
from ruralnet.audit.findings import Fault, Faults, LinkFaults, findings
from ruralnet.audit.network import LoadedNetwork
from ruralnet.audit.paper_metrics import paper_metrics
from ruralnet.audit.radios import radios_table
from ruralnet.audit.rollout import rollout
from ruralnet.audit.service.outcome import Service
from ruralnet.audit.terrain_check import TerrainCheck, check_terrain
from ruralnet.audit.topology import NodeArrays
from ruralnet.config.audit import AuditSettings
from ruralnet.model.catalogue import Catalogue
from ruralnet.model.forests import forest_of
from ruralnet.model.plan import Plan
from ruralnet.model.projection import LocalProjection
from ruralnet.model.reach import Reach
from ruralnet.model.records import Forest, Words
from ruralnet.model.roads import Roads
from ruralnet.physics.profiles import Terrain
from ruralnet.physics.sunshine import running_of
from ruralnet.support.errors import StudyError

AS_GIVEN = Fault("The plan has no `people`, so each AP's `served` is taken as given, and not counted.")
HIDDEN = Fault(
    "Terrain hides {} from every AP, though a disc counts each as connected. Plan with `propagation: sight`.",
    "facility",
)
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

    areas: pd.DataFrame | None = None
    populations: pd.DataFrame | None = None
    changes: pd.DataFrame | None = None
    appraisal: Appraisal | None = None
    standing: Count | None = None

    @cached_property
    def cashflow(self) -> pd.DataFrame | None:
        """With `business`: the subscribers, revenue and costs of each year."""
        return self.appraisal.cashflow() if self.appraisal else None

    @cached_property
    def sensitivity(self) -> pd.DataFrame | None:
        """With `business`: `npv_usd` if one assumption were a fifth lower, or higher."""
        return self.appraisal.sensitivity() if self.appraisal else None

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
    standing: Count | None = None,
) -> list[Evaluation]:
    """Evaluate plans that differ in their backhaul alone, counting what they share once.

    `reach` and `in_sight` save running the plans' model and `sight`, for a caller who has them for these very
    APs and people, `access` saves all that does not rest on the links, and `standing` the count of what is
    built. Without `count_air`, a plan whose air counts has no `people_served`.
    """
    first = plans[0]
    running = running_of(first, first)
    catalogue = Catalogue(first.radio, first.costs, first.other_media, first.access, first.ap_kinds, running)
    nodes = [NodeArrays.of(plan, first.radio) for plan in plans]
    access = access or AccessAudit(first, nodes[0], reach)
    networks = [loaded(plan, its, access, catalogue) for plan, its in zip(plans, nodes, strict=True)]
    seen = access.covered_in_sight(in_sight)
    caveats = {AS_GIVEN: 1} if first.people is None else {}
    if first.terrain and first.terrain.with_canopy and first.terrain.cover is None:
        caveats[ON_THE_CANOPY] = 1
    if access.has_air and count_air:
        caveats |= faults_of_the_air(access.kinds, is_counted=first.people is not None)
    caveats |= faults_of_power(access.kinds, catalogue)
    others = {
        name: AccessAudit(replace(first, people=people), nodes[0])
        for name, people in first.other_populations.items()
    }
    results = []
    for plan, network, ground in zip(
        plans, networks, check_terrain(networks, first.terrain, first.roads), strict=True
    ):
        count = Count.of(access, network, ground, count_air)
        result = _evaluate(plan, count, caveats, seen, standing or standing_alone(plan, network, count_air))
        maps = {name: count.on_map(other, count_air) for name, other in others.items()}
        results.append(_with_changes(_on_maps(result, {MAIN: count, **maps}) if maps else result))
    return results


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
    plan: Plan, count: Count, caveats: Faults, seen: float | None, standing: Count | None
) -> Evaluation:
    access, network, ground, faulty, service = count
    links = network.links
    reasons = _reasons(network)
    bill = bill_of_materials(network)
    uplinks = np.flatnonzero(links.reached)
    order = rollout(network, None if service.signal is None else service.served)
    steps = tables.rollout_table(network, order, service.served)
    in_budget = bool(steps["within_budget"].to_numpy().all())
    facilities = access.facilities.table(network.nodes, links.reached, service.facility_ap)
    metrics: dict[str, Any] = (
        network.coverage.metrics | paper_metrics(network) | _metrics(network, ground, faulty, bill, service)
    )
    metrics |= {"covered_in_sight": seen} | access.facilities.metrics(facilities) | service.metrics
    people = count.people_served
    places = count.facilities_served
    if standing:
        people = float(np.maximum(people - standing.people_served, 0.0))
        places = max(places - standing.facilities_served, 0)
        metrics |= _beside_what_stands(standing, people, places, metrics["cost_usd"])
    appraisal = None
    if plan.business and not np.isnan(people):
        appraisal = Appraisal.of(people, places, pd.DataFrame(bill), plan.business, plan.costs)
        metrics |= appraisal.metrics(metrics["cost_usd"])
    hidden = {HIDDEN: metrics["facilities_hidden"]} if metrics.get("facilities_hidden") else {}
    areas = None
    if plan.areas is not None and plan.people is not None:
        areas = areas_table(plan, count, standing, facilities["connected"].to_numpy(bool))
    return Evaluation(
        nodes=tables.nodes_table(network, reasons, service),
        links=tables.links_table(network, ground.clearance_m, order.link_usd, uplinks),
        backups=tables.backups_table(network, ground.clearance_m, order.link_usd),
        bill=tables.bill_table(bill),
        rollout=steps,
        facilities=facilities,
        metrics=metrics,
        faults={**caveats, **faults_of(network, ground, faulty, reasons, in_budget), **hidden},
        lines=tables.link_lines(network, uplinks),
        backup_lines=tables.link_lines(network, links.backups),
        audited=plan,
        radios=radios_table(network, service.radios),
        signal=service.signal,
        areas=areas,
        appraisal=appraisal,
        standing=standing,
    )


def _beside_what_stands(standing: Count, people: float, facilities: int, cost_usd: float) -> dict[str, Any]:
    """`people` and `facilities` are the new ones."""
    is_known = not np.isnan(people)
    return {
        "built_people_served": standing.people_served if is_known else None,
        "built_yearly_usd": round(float(bill_of_materials(standing.network)["yearly_usd"].sum()), 2),
        "new_people_served": people if is_known else None,
        "new_facilities_served": facilities if is_known else None,
        "cost_per_person_usd": cost_usd / people if people > 1e-6 else None,
    }


def _on_maps(result: Evaluation, counts: dict[str, Count]) -> Evaluation:
    table = populations_table(counts)
    return replace(
        result,
        nodes=result.nodes.assign(only_on_map=only_on_map(counts)),
        populations=table,
        metrics=result.metrics | map_metrics(table),
        faults={**result.faults, **faults_of_maps(table)},
    )


def _with_changes(result: Evaluation) -> Evaluation:
    plan = result.audited
    if plan.revises is None:
        return result
    changes = changes_table(plan.revises, result.network, plan.decisions)
    return replace(result, changes=changes, metrics=result.metrics | change_metrics(plan.revises, changes))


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
