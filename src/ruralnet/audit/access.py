"""A plan's APs against its people and facilities: all that the audit finds before it looks at a link."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from ruralnet.audit.coverage import Coverage, ExistingService
from ruralnet.audit.facilities import Facilities
from ruralnet.audit.network import LoadedNetwork
from ruralnet.audit.service.by_routes import service_by_routes
from ruralnet.audit.service.outcome import Service
from ruralnet.audit.topology import NodeArrays
from ruralnet.config.access import ApKind
from ruralnet.config.audit import AuditSettings
from ruralnet.model.case import Case
from ruralnet.model.cells import SIDE_COLUMNS, Cells
from ruralnet.model.checked_table import CheckedTable, without_geometry
from ruralnet.model.goal import Score
from ruralnet.model.node_ids import node_ids
from ruralnet.model.plan import Plan
from ruralnet.model.reach import Reach
from ruralnet.model.records import Bools
from ruralnet.model.sectors import Beams, beams_of
from ruralnet.model.traffic import Traffic, traffic_of
from ruralnet.physics.kinds import ApKinds
from ruralnet.support.errors import StudyError

if TYPE_CHECKING:
    from ruralnet.audit.service.by_air import AirCounter


class AccessAudit:
    """It holds for every plan with the same APs, towers and settings. `reach` saves working that out."""

    def __init__(self, plan: Plan, nodes: NodeArrays, reach: Reach | None = None) -> None:
        self.plan = plan
        self.nodes = nodes
        self.aps = nodes.lonlat[: nodes.ap_count]
        usual = {key: getattr(plan, key) for key in ("radius_m", "propagation", "access")}
        names = nodes.columns.words("ap_kind")[nodes.row[: nodes.ap_count]]
        kinds = ApKinds.of(ApKind().model_copy(update=usual), plan.ap_kinds, names)
        self.kinds = replace(kinds, masts=(self.aps, nodes.own_height_m))
        self.coverage = self._coverage(self.kinds, reach)
        self.facilities = Facilities.of(plan, nodes, self.kinds)
        self.has_air = bool(nodes.ap_count) and any(kind.access.counts_air for kind in self.kinds.kinds)

    @classmethod
    def of(
        cls,
        case: Case,
        settings: AuditSettings,
        aps: pd.DataFrame,
        towers: pd.DataFrame,
        reach: Reach | None = None,
    ) -> Self:
        """Of APs that have no backhaul yet."""
        aps = aps if "id" in aps else aps.assign(id=node_ids("ap", len(aps)))
        towers = towers.reindex(columns=["lon", "lat", "is_fibre"]).assign(
            id=node_ids("a tower", len(towers)), kind="tower"
        )
        nodes = pd.concat([without_geometry(aps).assign(kind="ap"), towers], ignore_index=True)
        plan = case.plan(Plan(nodes, pd.DataFrame()), settings)
        return cls(plan, NodeArrays.of(plan, plan.radio), reach)

    @property
    def score(self) -> Score:
        """Of APs with `sectors`, if their backhaul had no limit."""
        return Score(float(self.traffic.people.sum()), facilities=int(self.facilities_served.sum()))

    @property
    def facilities_served(self) -> Bools:
        """Likewise."""
        if not any(self.beams):
            return self.facilities.server >= 0
        return self.air.facility_ap(self.air.as_designed[1]) >= 0

    def covered_in_sight(self, in_sight: Reach | None) -> float | None:
        if self.plan.terrain is None or self.plan.people is None:
            return None
        coverage = self.coverage
        if any(kind.propagation != "sight" for kind in self.kinds.kinds):
            coverage = self._coverage(self.kinds.by("sight"), in_sight)
        return float(coverage.served.sum())

    @cached_property
    def traffic(self) -> Traffic:
        """What each AP puts on the backhaul: that of all whom it covers, unless the plan has `sectors`."""
        if not any(self.beams):
            return self._traffic_of_all
        if self.plan.people is None:
            raise StudyError("a plan with `sectors` needs `people`; give them, or drop that column")
        return self.air.traffic

    def service(self, network: LoadedNetwork, broken: Bools, count_air: bool) -> Service:
        """`broken` marks the nodes whose uplink carries nothing."""
        if not self.has_air:
            return service_by_routes(network, broken, self.facilities)
        if count_air and self.plan.people is not None:
            return self.air.service(network, broken)
        return Service(np.full(network.nodes.site_count, np.nan), np.full(network.nodes.site_count, ""))

    @cached_property
    def air(self) -> "AirCounter":
        # Their compiled code is slow to load.
        from ruralnet.audit.service.by_air import AirCounter
        from ruralnet.audit.service.hearing import hearing_of
        from ruralnet.audit.service.homes import Homes

        terrain = self.plan.terrain
        homes = Homes.of(self.cells, self.coverage, self.facilities, self.aps, self.kinds.model(terrain))
        hearing = hearing_of(homes, self.aps, self.kinds, terrain)
        return AirCounter(
            hearing, self.beams, self._traffic_of_all, self.plan.radio, len(self.facilities.lonlat)
        )

    @cached_property
    def _traffic_of_all(self) -> Traffic:
        server = self.facilities.server
        facilities = np.bincount(server[server >= 0], minlength=len(self.aps))
        offered = traffic_of(self.coverage.served, facilities, self.plan.radio, self.kinds.radio_bps)
        return offered._replace(radios=np.minimum(offered.radios, self.kinds.most_radios))

    @cached_property
    def beams(self) -> list[Beams]:
        """Those that the column `sectors` gives each AP. They mean nothing where the air is not counted."""
        columns = self.nodes.columns
        beams: list[Beams] = [()] * len(self.aps)
        texts = columns.words("sectors")[self.nodes.row[: len(self.aps)]]
        access = [kind.access.resolved() for kind in self.kinds.kinds]
        for ap in np.flatnonzero(texts != "").tolist():
            try:
                if (own := access[self.kinds.which[ap]]).counts_air:
                    beams[ap] = beams_of(texts[ap], own)
            except ValueError as error:
                is_this = np.arange(len(columns.table)) == self.nodes.row[ap]
                columns.refuse(is_this, "`sectors` {}; mend it, or empty it", [error] * len(is_this))
        return beams

    @cached_property
    def _people(self) -> CheckedTable:
        assert self.plan.people is not None
        return CheckedTable(self.plan.people, "people", ["population"])

    @cached_property
    def cells(self) -> Cells:
        """Someone who is added to a plan without a cell is a point."""
        sides_m = np.nan_to_num(np.column_stack([self._people.numbers(name) for name in SIDE_COLUMNS]))
        return Cells(self._people.positions(), sides_m.reshape(-1, 2, 2) if sides_m.any() else None)

    def _coverage(self, kinds: ApKinds, reach: Reach | None) -> Coverage:
        plan = self.plan
        nodes = self.nodes
        if plan.people is None:
            if plan.tower_coverage_m is not None or (nodes.ap_count and "served" not in plan.nodes):
                raise StudyError(
                    "the plan needs `people`, or else each AP's `served` and no tower_coverage_m"
                )
            served = nodes.columns.amounts("served", nodes.columns.words("kind") == "ap")
            return Coverage.as_given(served[nodes.row[: nodes.ap_count]])
        if reach is None:
            reach = kinds.model(plan.terrain).reach(self.cells, self.aps)
        towers = plan.nodes[nodes.columns.words("kind") == "tower"]
        existing = ExistingService.of(plan.people, towers, plan.tower_coverage_m)
        return Coverage(reach, self._people.amounts("population", needed=True), existing, nodes.ap_count)
