"""The joint search's judge: `least_cost` links a draft, and the audit counts it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ruralnet.audit.access import AccessAudit
from ruralnet.audit.evaluation import Evaluation, evaluate_alike
from ruralnet.config.audit import AuditSettings
from ruralnet.config.backhaul import LeastCost
from ruralnet.model.forests import forest_of, new_nodes, plan_of
from ruralnet.model.projection import found_among
from ruralnet.model.records import Floats
from ruralnet.model.sectors import beams_text
from ruralnet.model.solved import Backhaul, PlacedAps
from ruralnet.solvers.backhaul import least_cost
from ruralnet.solvers.joint.problem import AuditedDraft, Draft
from ruralnet.solvers.linking import Linker
from ruralnet.solvers.placing import Placer
from ruralnet.support.notes import captured_notes

BRIEF_EFFORT = 0.1


class Record(NamedTuple):
    """A draft as the tables that would be stored."""

    aps: pd.DataFrame
    backhaul: Backhaul
    evaluation: Evaluation
    access: AccessAudit


class AuditJudge:
    """Drafts are in the case's plane, and link to `towers`."""

    def __init__(self, placer: Placer, linker: Linker) -> None:
        assert isinstance(linker.settings, LeastCost)
        self.placer = placer
        self.linker = linker
        self.backhaul = linker.settings
        self.audit_settings = AuditSettings.of(placer.settings, self.backhaul)
        self.plane = placer.case.plane
        self.towers = linker.towers_for(placer.case.people)

    def __call__(self, draft: Draft, in_full: bool) -> AuditedDraft:
        """Briefly, a draft that has a backhaul tries only its own relays, and no bound is found."""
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
                sites = replace(sites, relay_xy=np.empty((0, 2))) if start else sites
            forests = least_cost.connect(sites, settings, with_bound=in_full)
        backhaul = replace(self.linker.tables(forests, placed.aps, towers), notes=notes)
        return self._audited(placed, backhaul, draft.xy[order], access)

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
        plan = self.placer.case.plan(backhaul.plans["auto"], self.audit_settings)
        for_service = self.placer.settings.aims_for_service
        # Who is in sight plays no part here.
        (found,) = evaluate_alike([plan], in_sight=placed.reach, count_air=for_service, access=access)
        forest = forest_of(found.network, self.plane, xy, self.plane.xy_of(self.towers))
        counted = "served" if for_service else "connected"
        return AuditedDraft(
            Draft(xy, self.placer.kinds_in(placed.aps), forest, tuple(access.beams) if for_service else None),
            found.metrics["cost_usd"],
            found.metrics[f"people_{counted}"],
            found.metrics[f"facilities_{counted}"] or 0,
            pd.Index(found.nodes.id).get_indexer(found.rollout.id).astype(np.int64),
            found.rollout.total_cost_usd.to_numpy(float),
            Record(placed.aps, backhaul, found, access),
        )
