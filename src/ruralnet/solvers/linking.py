"""Link a case's APs by any backhaul method: from tables to `Sites`, and from its forests back to tables."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module

import numpy as np
import pandas as pd
import shapely

from ruralnet.audit.access import AccessAudit
from ruralnet.config.audit import AuditSettings
from ruralnet.config.backhaul import BackhaulMethod
from ruralnet.model.built import built_into, with_built_towers
from ruralnet.model.case import Case
from ruralnet.model.decisions import refused_ground
from ruralnet.model.forests import forest_of, plan_of
from ruralnet.model.heights import own_heights_m
from ruralnet.model.plan import Plan
from ruralnet.model.projection import LocalProjection, lonlat_of
from ruralnet.model.records import Floats, Forest, Sites
from ruralnet.model.revision import former_uplinks, with_kept_ids
from ruralnet.model.running import Running
from ruralnet.model.solved import Backhaul, RelaySites
from ruralnet.model.traffic import Traffic
from ruralnet.physics.disc import Disc
from ruralnet.physics.sunshine import running_of
from ruralnet.solvers.backhaul import connect, exhibits
from ruralnet.support.errors import StudyError

logger = logging.getLogger(__name__)

FAR_FROM_APS_M = 50_000


@dataclass(frozen=True)
class Linker:
    """One backhaul method in one case, whichever APs it is to link."""

    case: Case
    settings: BackhaulMethod
    relays: RelaySites
    access_height_m: Mapping[str, float] | None = None
    """The height from which each kind of AP's coverage was counted. The usual kind has no name."""

    counted_by: AuditSettings | None = None
    """How the APs are counted, where their traffic is not just that of the people whom they cover."""

    annuity: float | None = None
    """As in `Running`."""

    @cached_property
    def running(self) -> Running:
        if not self.settings.engineered:
            return Running()
        return (
            running_of(self.case, self.settings)._replace(annuity=self.annuity).with_sites(self.relays.listed)
        )

    def link(self, aps: pd.DataFrame) -> Backhaul:
        towers = self.towers_for(aps)
        if hasattr(self.settings, "function"):
            plan = import_module(self.settings.module).user_backhaul(self.settings, self.case, aps, towers)
            return Backhaul({"auto": plan})
        return self.tables(
            connect(self.sites(aps, towers, traffic=self._traffic(aps)), self.settings), aps, towers
        )

    def _traffic(self, aps: pd.DataFrame) -> Traffic | None:
        """As the audit will find it, where facilities add to it or the air limits it."""
        case = self.case
        has_more = case.facilities is not None and self.settings.radio.demand_mbps_per_facility
        if self.counted_by is None or not self.settings.engineered or not (has_more or "sectors" in aps):
            return None
        return AccessAudit.of(case, self.counted_by, aps, case.towers).traffic

    def towers_for(self, places: pd.DataFrame) -> pd.DataFrame:
        """The case's towers, with those beyond its margin that a radio at one of these places could reach."""
        towers = self.case.towers
        range_m = self.settings.radio.max_link_m
        if self.settings.engineered and self.case.far_towers:
            far, within_m, notes = self.case.far_towers
            for note in notes:
                logger.warning("%s", note)
            if range_m > (within_m or np.inf):
                logger.warning(
                    "Towers over %g km outside the region are not used, though max_link_m is longer. Set the "
                    "towers' margin_m to use them.",
                    (within_m or 0) / 1000,
                )
            # An AP may stand outside a region that is only the box around its people.
            far = far[Disc(range_m).covers(lonlat_of(far), lonlat_of(places)) | (far.outside_m <= range_m)]
            if len(far):
                towers = pd.concat([towers, far.assign(beyond_margin=True)], ignore_index=True)
        return with_built_towers(towers, self.case.built) if self.case.built else towers

    def sites(
        self,
        aps: pd.DataFrame,
        towers: pd.DataFrame,
        plane: LocalProjection | None = None,
        start: Plan | None = None,
        traffic: Traffic | None = None,
    ) -> Sites:
        """In the plane about the APs, unless another is given. `start` is a network to improve on.

        Without `traffic`, each AP has that of the people whom it has `served`.
        """
        case = self.case
        plane = plane or LocalProjection.of(aps)
        ap_xy = plane.xy_of(aps)
        tower_xy = plane.xy_of(towers)
        listed, excluded = self.relays
        former = None
        if case.revises and case.earlier:
            former = former_uplinks(case.earlier, plane, case.min_saving_usd)
            start = case.earlier
        barred = [
            refused_ground(case.decisions, plane),
            excluded and shapely.make_valid(excluded.in_plane(plane)),
        ]
        barred = [shape for shape in barred if shape is not None]
        if case.built:
            start = built_into(start, case.built)
        access_height_m = None
        if self.access_height_m:
            kinds = aps["ap_kind"].fillna("") if "ap_kind" in aps else [""] * len(aps)
            access_height_m = np.array([self.access_height_m[kind] for kind in kinds], dtype=float)
            own_m = own_heights_m(aps)
            access_height_m = np.where(np.isnan(own_m), access_height_m, own_m)
        return Sites(
            ap_xy,
            tower_xy,
            self._given_ntbs(plane, ap_xy),
            served=_numbers(aps, "served") if traffic is None else traffic.people,
            facility_mbps=None if traffic is None else traffic.facility_mbps,
            tower_height_m=_numbers(towers, "height_m"),
            tower_capacity_mbps=_numbers(towers, "capacity_mbps"),
            tower_yearly_usd=_numbers(towers, "yearly_usd"),
            access_height_m=access_height_m,
            mast_height_m=_numbers(aps, "height_m"),
            relay_xy=None if listed is None else plane.xy_of(listed),
            excluded=shapely.union_all(barred) if barred else None,
            roads=case.roads,
            centre=(plane.lon, plane.lat),
            terrain=case.terrain,
            start=forest_of(start, plane, ap_xy, tower_xy) if start else None,
            running=self.running.with_sites(aps, case.earlier and case.earlier.nodes),
            decisions=case.decisions,
            former=former,
        )

    def tables(self, forests: list[Forest], aps: pd.DataFrame, towers: pd.DataFrame) -> Backhaul:
        """Of forests in the plane about the APs."""
        settings = self.settings
        plane = LocalProjection.of(aps)
        labelled = list(zip(settings.ntb_labels, forests, strict=True))
        case = self.case
        listed = self.relays.listed
        if case.earlier and len(relays := case.earlier.nodes.query("kind == 'relay'")):
            listed = pd.concat([relays, listed])
        plans = {n: plan_of(forest, aps, towers, plane, settings.step_name, listed) for n, forest in labelled}
        if case.decisions is not None:
            plans = {n: with_kept_ids(plan, case.earlier, case.decisions) for n, plan in plans.items()}
        return Backhaul(
            plans,
            {n: forest.cost_gap_usd for n, forest in labelled},
            {n: forest.bound_over for n, forest in labelled},
            exhibits(settings, forests),
        )

    def _given_ntbs(self, plane: LocalProjection, ap_xy: Floats) -> Floats | None:
        given = getattr(self.settings, "ntb_placement", None)
        if isinstance(given, dict):
            given = given.get(self.case.name)
            if given is None:
                raise StudyError(f"ntb_placement lists no sites for {self.case.name!r}")
        if not isinstance(given, tuple):
            return None
        ntb_xy = plane.to_xy(*np.reshape(given, (-1, 2)).T)
        for site, xy in zip(given, ntb_xy, strict=True):
            gap_m = np.hypot(*(ap_xy - xy).T).min(initial=np.inf)
            if FAR_FROM_APS_M < gap_m < np.inf:
                logger.warning(
                    "The NTB at %s is %.0f km from the nearest AP. Sites in ntb_placement are [lon, lat].",
                    list(site),
                    gap_m / 1000,
                )
        return ntb_xy


def _numbers(table: pd.DataFrame, name: str) -> Floats | None:
    return table[name].to_numpy(float, na_value=np.nan) if name in table else None
