"""Place a case's APs by any placement method: from tables to `Users`, and from its answer back to tables."""

import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from ruralnet.audit.by_map import MAIN
from ruralnet.audit.coverage import Coverage, ExistingService, connectivity_ratio, share_covered
from ruralnet.config.placement import SERVING, MaxCoverage, PlacementMethod
from ruralnet.model.case import Case
from ruralnet.model.cells import Cells
from ruralnet.model.goal import Goal, Score
from ruralnet.model.node_ids import node_ids
from ruralnet.model.projection import found_among, lonlat_of
from ruralnet.model.records import Bools, Floats, Ints, KScore, Placement, Siting, Users
from ruralnet.model.revision import kept_ids
from ruralnet.model.solved import ApSites, PlacedAps
from ruralnet.physics.kinds import ApKinds
from ruralnet.solvers.bounds import ROUNDING, upper_bound
from ruralnet.solvers.placement import by_method
from ruralnet.solvers.placement.all_maps import LOW_BOUND, AllMaps, PeopleMap
from ruralnet.solvers.placement.facilities import RequiredFacilities, place_for
from ruralnet.solvers.revising import is_revision, revised

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Placer:
    """One placement method in one case."""

    case: Case
    settings: PlacementMethod
    sites: ApSites

    def place(self) -> PlacedAps:
        """By any method but `joint`, which needs its backhaul too."""
        settings = self.settings
        if hasattr(settings, "function"):
            placed: PlacedAps = import_module(settings.module).user_placement(self)
            return placed
        return revised(self, Placer._by_search) if is_revision(self.case) else self._by_search()

    def _by_search(self) -> PlacedAps:
        settings = self.settings
        self.warn_if_aim_is_idle()
        if settings.aims_for_service and self.users is not None:
            placed: PlacedAps = import_module(SERVING).place_for_service(self)
            return placed
        placement = self.search(settings, self.facilities)
        if self.users is not None and len(placement.xy) == 0:
            logger.warning("No AP is placed, because nobody lives within reach of a place that is allowed.")
        placed = self.counted(self.describe(placement.xy), placement)
        reached = self.facilities.reached(placement.xy) if self.facilities else None
        people = placed.about["metrics"]["covered"]
        if len(self.maps) > 1:
            people = placement.details["coverage_low"] * placed.about["metrics"]["population"]
        placed.about["metrics"] |= self.judge_goal(placed, Score(people), reached)
        return placed

    def warn_if_aim_is_idle(self) -> None:
        if getattr(self.settings, "aim", None) == "service" and not self.settings.aims_for_service:
            logger.warning(
                "`aim: service` plans for the air, which is not counted, as `access` has no `preset` and no "
                "`channels`. The APs are placed for coverage."
            )

    def search(self, settings: PlacementMethod, facilities: RequiredFacilities | None) -> Placement:
        """Positions in the case's plane, by these settings or by others on the same sites."""
        siting = self.sites.siting

        def search(users: Users, settings: Any, siting: Siting) -> Placement:
            return (
                place_for(facilities, users, settings, siting)
                if facilities
                else by_method(users, settings, siting)
            )

        if len(self.maps) > 1 and isinstance(settings, MaxCoverage):
            return AllMaps(self.maps, settings, siting, search, keeps_sites=facilities is not None).best()
        if self.users is not None:
            return search(self.users, settings, siting)
        if facilities and isinstance(settings, MaxCoverage):
            return place_for(facilities, None, settings, siting)
        fixed = siting.fixed_xy
        return Placement(fixed, (KScore(len(fixed), 0),), covered_bound=0 if settings.covered_bound else None)

    def pinning(self, aps: pd.DataFrame) -> "Placer":
        """The same, with these APs in every plan. Unlike the fixed ones, they are yet to be paid for."""
        siting, fixed, candidates = self.sites
        fixed = pd.concat(
            [fixed.assign(fixed=fixed.get("fixed", True)), aps.assign(fixed=False)], ignore_index=True
        )
        return replace(self, sites=ApSites.of(siting, self.case.plane, fixed, candidates))

    @cached_property
    def existing(self) -> ExistingService:
        """Which of the case's people have service already."""
        people = self.case.people.population
        reach_m = self.settings.tower_coverage_m
        existing = ExistingService.of(self.case.people, self.case.towers, reach_m)
        if reach_m is not None:
            logger.warning(
                "%s people (%.1f%%) live within %g m of a tower. They count as served, and are left out of "
                "this plan's population and coverage.",
                f"{people[existing.by_tower].sum():,.0f}",
                100 * people[existing.by_tower].sum() / people.sum(),
                reach_m,
            )
        return existing

    @cached_property
    def users(self) -> Users | None:
        """Those who have no service, if there are any."""
        if self.maps:
            return self.maps[MAIN].users
        by = "Towers" if self.existing.by_tower.all() else "Existing networks"
        logger.warning("%s already serve everyone in this region, so no new AP is placed for them.", by)
        return None

    @cached_property
    def maps(self) -> dict[str, PeopleMap]:
        """The people to plan for: `main`, and with `populations: all` each other map that has any."""
        case = self.case
        tables = [(MAIN, case.people, self.existing)]
        if getattr(self.settings, "populations", None) == "all":
            for name, people in case.other_populations.items():
                tables.append(
                    (name, people, ExistingService.of(people, case.towers, self.settings.tower_coverage_m))
                )
        maps = {}
        for name, people, existing in tables:
            population = people.population.to_numpy(float)[~existing.has_service]
            if population.any():
                cells = Cells.of(people)[~existing.has_service]
                users = Users(case.plane.to_xy(*cells.lonlat.T), population, cells.sides_in(case.plane))
                maps[name] = PeopleMap(users, cells)
        return maps if MAIN in maps else {}

    @cached_property
    def facilities(self) -> RequiredFacilities | None:
        """Those that the plan is to care for. One is in reach if any kind of AP can reach it."""
        listed = self.case.facilities
        if not self.settings.needs_facilities or listed is None or not len(listed):
            return None
        return RequiredFacilities.by_any_kind(lonlat_of(listed), self.settings, self.sites.siting)

    def describe(self, aps_xy: Floats, kind: Ints | None = None) -> pd.DataFrame:
        """The table of some APs, fixed ones first. One on a listed site keeps that site's columns."""
        siting, fixed, candidates = self.sites
        row = found_among(aps_xy, siting.fixed_xy, 0.0)
        row[pd.Index(row).duplicated()] = -1
        new_xy = aps_xy[row < 0]
        if candidates is None or siting.candidate_xy is None:
            lon, lat = self.case.plane.to_lonlat(new_xy)
            new = pd.DataFrame({"lon": lon, "lat": lat})
        else:
            new = candidates.iloc[found_among(new_xy, siting.candidate_xy)]
        aps = pd.concat(
            [fixed.assign(fixed=fixed.get("fixed", True)).iloc[row[row >= 0]], new.assign(fixed=False)],
            ignore_index=True,
        )
        return aps if kind is None else self.with_kinds(aps, kind)

    def with_kinds(self, aps: pd.DataFrame, kind: Ints) -> pd.DataFrame:
        """With the name and the price of each AP's kind, which is a row of the settings' `ap_kinds`."""
        if kinds := self.settings.ap_kinds:
            aps["ap_kind"] = pd.array(np.array(list(kinds))[kind], "string")
            usual_usd = np.array([each.site_usd for each in kinds.values()], dtype=float)[kind]
            own_usd = aps.reindex(columns=["site_usd"]).site_usd.to_numpy(float, na_value=np.nan)
            aps["site_usd"] = np.where(np.isnan(own_usd), usual_usd, own_usd)
        return aps

    def kinds_in(self, aps: pd.DataFrame) -> Ints:
        """The reverse of `with_kinds`. An AP with no kind is of the first."""
        names = aps.reindex(columns=["ap_kind"]).ap_kind.astype(object)
        return pd.Index(list(self.settings.ap_kinds)).get_indexer(names).clip(0).astype(np.int64)

    def counted(self, aps: pd.DataFrame, placement: Placement | None = None) -> PlacedAps:
        """With `id` and `served`, counted on the ellipsoid from the coordinates that are written."""
        people = self.case.people
        kinds = ApKinds.in_table(self.settings.usual_kind, self.settings.ap_kinds, aps)
        reach = kinds.reach(self.case, aps)
        coverage = Coverage(reach, people.population.to_numpy(float), self.existing, len(aps))
        ids = aps["id"].array if "id" in aps else node_ids("ap", len(aps))
        if "id" not in aps and self.case.decisions is not None:
            ids = kept_ids(aps, "ap", self.case.earlier, self.case.decisions)
        aps = aps.drop(columns=["id", "served"], errors="ignore")
        aps.insert(0, "id", ids)
        aps.insert(3, "served", coverage.served)
        placement = placement or Placement(np.empty((0, 2)), ())
        about = {"metrics": _with_bounds(coverage.metrics, placement), "details": placement.details}
        return PlacedAps(aps, reach, _k_search(placement.curve, coverage), about)

    def judge_goal(self, placed: PlacedAps, score: Score, reached: Bools | None) -> dict[str, Any]:
        """The figures that say whether a target is met. It warns of facilities that are left out."""
        goal = Goal.of(self.settings, placed.about["metrics"]["population"])
        if self.facilities and reached is not None:
            self.facilities.warn_of_missed(self.case.facilities, reached, self.settings)
            placed.about["out_of_reach"] = self.facilities.reason.tolist()
            goal = Goal.of(self.settings, goal.population, int(self.facilities.in_reach.sum()))
            score = score._replace(facilities=int(reached.sum()))
        placed.judged = goal, score
        figures: dict[str, Any] = {}
        if self.settings.aims_for_service:  # each backhaul may serve fewer, so each plan is judged on its own
            placed.about["service_goal"] = asdict(goal)
            figures["aim"] = "service"
        if goal.target_coverage is None:
            return figures
        return figures | {
            "target_share": goal.target_coverage,
            "short_of_target": round(goal.shortfall(score), 2),
        }


def _with_bounds(metrics: dict[str, Any], placement: Placement) -> dict[str, Any]:
    covered = metrics["covered"]
    population = metrics["population"]
    bound = placement.covered_bound
    if bound is not None:
        bound = float(upper_bound("covered_bound", min(bound, population), covered, ROUNDING * population))
        logger.info(
            "%d APs cover %.0f people, and no more than %.0f could be", metrics["ap_count"], covered, bound
        )
    figures = {
        key: value for key, value in metrics.items() if key not in ("tower_covered", "already_covered")
    }
    figures |= {"covered_bound": bound, "ap_count_bound": placement.ap_count_bound} | metrics
    if LOW_BOUND in placement.details:
        figures[LOW_BOUND] = placement.details[LOW_BOUND]
    if placement.bound_over and (bound is not None or LOW_BOUND in figures):
        figures["bound_over"] = placement.bound_over
    return figures


def _k_search(scores: Sequence[KScore], coverage: Coverage) -> pd.DataFrame:
    """A method with no curve of its own gets the people whom its first 1, 2, … APs cover."""
    count = coverage.ap_count
    covered = coverage.metrics["covered"]
    population = coverage.metrics["population"]
    if not scores:
        in_order = np.append(0.0, np.cumsum(coverage.first_reached))
        scores = [KScore(k, in_order[k], k == count) for k in range(min(count, 1), count + 1)]
    curve = pd.DataFrame(scores).astype({"covered": float})
    selected = curve.k == count
    # The recount can find a few more people than the plane did, and plans built on this one keep them.
    raised = ~curve.optimised & (curve.k > count) & (curve.covered < covered)
    curve.loc[selected | raised, "covered"] = covered
    return curve[["k", "covered"]].assign(
        coverage=[share_covered(c, population) for c in curve.covered],
        rho=[connectivity_ratio(c, k, population) for c, k in zip(curve.covered, curve.k, strict=True)],
        selected=selected,
        optimised=curve.optimised,
    )
