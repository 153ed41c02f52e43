"""The joint search's judge: `least_cost` links a draft, and the audit counts it."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ruralnet.audit.access import AccessAudit
from ruralnet.audit.by_map import MAIN
from ruralnet.audit.count import Count
from ruralnet.audit.evaluation import Evaluation, evaluate_alike
from ruralnet.config.audit import AuditSettings
from ruralnet.config.backhaul import LeastCost
from ruralnet.model.areas import AreaMap
from ruralnet.model.forests import forest_of, new_nodes, plan_of
from ruralnet.model.goal import Score
from ruralnet.model.projection import LocalProjection, found_among
from ruralnet.model.records import Floats, Forest
from ruralnet.model.sectors import beams_text
from ruralnet.model.solved import Backhaul, PlacedAps
from ruralnet.solvers.backhaul import least_cost
from ruralnet.solvers.joint.bound import JointBound
from ruralnet.solvers.joint.problem import AreaFloors, AuditedDraft, Draft
from ruralnet.solvers.joint.progress import Progress
from ruralnet.solvers.linking import Linker
from ruralnet.solvers.placement.over_terrain.search import TerrainSearch
from ruralnet.solvers.placing import Placer
from ruralnet.support.notes import captured_notes

BRIEF_EFFORT = 0.1


class Record(NamedTuple):
    """A draft as the tables that would be stored."""

    aps: pd.DataFrame
    backhaul: Backhaul
    evaluation: Evaluation
    access: AccessAudit

    bounded: Callable[[], Backhaul]
    """The backhaul with its `cost_bound_usd`, which is found only when it is asked for."""


class AuditJudge:
    """Drafts are in the case's plane, and link to `towers`."""

    def __init__(self, placer: Placer, linker: Linker, progress: Progress | None = None) -> None:
        assert isinstance(linker.settings, LeastCost)
        self.placer = placer
        self.linker = linker
        self.progress = progress or Progress()
        self.backhaul = linker.settings
        self.audit_settings = AuditSettings.of(placer.settings, self.backhaul)
        self.plane = placer.case.plane
        self.towers = linker.towers_for(placer.case.people)
        settings = placer.settings
        self.counts_air = settings.aims_for_service or getattr(settings, "subsidy_usd", None) is not None
        self.bounds: list[tuple[int, Future[JointBound]]] | None = None
        """Those made so far, each with its number of APs. None if the search is to show no bound."""

        self.first_search: TerrainSearch | None = None
        """That which placed the two-step plan, if its sites can serve the bound too."""

        self._standing: Count | None = None

    @cached_property
    def floors(self) -> AreaFloors | None:
        """What `min_area_share` asks for. People outside every area have no need."""
        placer = self.placer
        share = getattr(placer.settings, "min_area_share", None)
        if not share or placer.case.areas is None or placer.users is None:
            return None
        areas = AreaMap.of(placer.case.areas)
        of_user = areas.rows_of(placer.maps[MAIN].cells)
        need = share * np.bincount(of_user, placer.users.population, len(areas.names))
        return AreaFloors(of_user, np.append(need[:-1], 0.0))

    def __call__(self, draft: Draft, in_full: bool) -> AuditedDraft:
        """Briefly, a draft that has a backhaul tries only its own relays."""
        fixed_xy = self.placer.sites.siting.fixed_xy
        fixed = found_among(draft.xy, fixed_xy, 0.0)
        order = np.argsort(np.where(fixed < 0, len(fixed_xy), fixed), kind="stable")
        aps = self.placer.describe(draft.xy[order], draft.kind[order])
        if draft.beams is not None:
            aps["sectors"] = pd.array([beams_text(draft.beams[ap]) for ap in order], "string")
        placed = self.placer.counted(aps)
        access = self._access(placed)
        start = None
        if draft.forest:
            start = plan_of(draft.forest, new_nodes("ap", draft.xy, self.plane), self.towers, self.plane)
        with captured_notes() as notes:
            towers = self.linker.towers_for(placed.aps)
            sites = self.linker.sites(placed.aps, towers, start=start, traffic=access.traffic)
            settings = self.backhaul
            if not in_full:
                settings = settings.model_copy(update={"effort": settings.effort * BRIEF_EFFORT})
                if start:  # a revision starts from the earlier plan, and may use the draft's relays
                    relays = start.nodes[(start.nodes.kind == "relay") & bool(sites.former)]
                    sites = replace(sites, relay_xy=LocalProjection(*sites.centre or ()).xy_of(relays))
            linked = least_cost.link(sites, settings, trusts_start=bool(start) and not sites.former)

        def backhaul_of(forest: Forest) -> Backhaul:
            return replace(self.linker.tables([forest], placed.aps, towers), notes=notes)

        backhaul = backhaul_of(linked.forest)
        plan = self._audited(placed, backhaul, draft.xy[order], access)
        if self.linker.annuity is not None:  # a bound would be at other prices than the bill's
            return plan
        bounded = cache(lambda: backhaul_of(linked.bounded(self.backhaul.effort)))
        return plan._replace(record=plan.record._replace(bounded=bounded))

    def stored(self, aps: pd.DataFrame, backhaul: Backhaul) -> AuditedDraft:
        """Another placement's plan, under the same settings."""
        placed = self.placer.counted(aps)
        return self._audited(placed, backhaul, self.plane.xy_of(aps), self._access(placed))

    def _access(self, placed: PlacedAps) -> AccessAudit:
        case = self.placer.case
        return AccessAudit.of(case, self.audit_settings, placed.aps, case.towers, placed.reach)

    def _audited(
        self, placed: PlacedAps, backhaul: Backhaul, xy: Floats, access: AccessAudit
    ) -> AuditedDraft:
        placer = self.placer
        case = placer.case
        plan = case.plan(backhaul.plans["auto"], self.audit_settings)
        # Only what the goal weighs is counted. Who is in sight plays no part.
        maps = {name: case.other_populations[name] for name in list(placer.maps)[1:]}
        plan = replace(plan, areas=plan.areas if self.floors else None, other_populations=maps, revises=None)
        (found,) = evaluate_alike([plan], None, placed.reach, self.counts_air, access, self._standing)
        self._standing = found.standing
        figures = found.metrics
        for_service = placer.settings.aims_for_service
        counted = "served" if for_service else "connected"
        by_map = by_area = np.zeros(0)
        if found.populations is not None:
            by_map = (found.populations.people_connected / found.populations.population).to_numpy() * figures[
                "population"
            ]
        if found.areas is not None and self.floors:
            by_area = (
                found.areas[f"people_{counted}"]
                .reindex(range(len(self.floors.need)), fill_value=0.0)
                .to_numpy()
            )
        score = Score(
            float(by_map.min()) if len(by_map) else figures[f"people_{counted}"],
            figures["cost_usd"],
            figures[f"facilities_{counted}"] or 0,
            figures["capital_usd"],
            figures["yearly_usd"],
            figures.get("revenue_usd", 0.0),
            float(np.maximum(self.floors.need - by_area - 1e-6, 0.0).sum()) if self.floors else 0.0,
        )
        forest = forest_of(found.network, self.plane, xy, self.plane.xy_of(self.towers))
        return AuditedDraft(
            Draft(xy, placer.kinds_in(placed.aps), forest, tuple(access.beams) if for_service else None),
            score,
            pd.Index(found.nodes.id).get_indexer(found.rollout.id).astype(np.int64),
            found.rollout.total_cost_usd.to_numpy(float),
            Record(placed.aps, backhaul, found, access, lambda: backhaul),
            by_map,
            by_area,
        )
