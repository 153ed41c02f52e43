"""Revise a plan after a survey: obey every decision, meet the goal, and change as little else as can be.

The earlier APs that were not refused are pinned, and the method adds what the goal still needs. Then it is
tried with the offered sites, and with the APs that do least set free. A trial wins only if it saves
`min_saving_usd` for each AP that it gives up.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ruralnet.audit.coverage import Coverage
from ruralnet.model.case import Case
from ruralnet.model.catalogue import Catalogue
from ruralnet.model.decisions import is_at, refusal_at, those_to
from ruralnet.model.heights import own_heights_m
from ruralnet.model.projection import lonlat_of
from ruralnet.model.records import Bools, Floats
from ruralnet.model.solved import PlacedAps
from ruralnet.support.errors import StudyError
from ruralnet.support.notes import captured_notes, silenced

if TYPE_CHECKING:
    from ruralnet.solvers.placing import Placer

logger = logging.getLogger(__name__)

EFFORT_SHARE = 0.25
"""Of the method's effort, what a trial gets if some earlier APs are pinned."""

OFFER_TRIALS = 3
SPARED_SHARE = 0.5
"""An AP is set free beside an offered site that leaves it less than this share of its own people."""

WORTH_A_NEW_PLAN = 0.05
"""A plan is tried afresh if changing every AP needs a saving of less than this share of its cost."""

SITE_COLUMNS = ["lon", "lat", "name", "ap_kind", "site_usd", "on_grid", "height_m", "built_height_m"]


def is_revision(case: Case) -> bool:
    return case.revises is not None or len(those_to(case.decisions, "offer")) > 0


def revised(placer: "Placer", solve: Callable[["Placer"], PlacedAps]) -> PlacedAps:
    """`solve` is the method, which must keep a placer's pinned APs if its limits allow."""
    revision = _Revision(placer, solve)
    best = revision.tried(revision.within_count(revision.kept))
    for offers in revision.batches_of_offers():
        best = revision.better(best, revision.with_offers(best.pinned, offers))
    best = revision.better(best, revision.without_weak(best))
    if revision.min_saving_usd * len(best.pinned) < WORTH_A_NEW_PLAN * best.cost_usd:
        best = revision.better(best, best.pinned[best.pinned.locked])
    for note in best.notes:
        logger.warning("%s", note)
    if missing := int((~is_at(revision.kept[revision.kept.locked], best.placed.aps)).sum()):
        logger.warning("The limits cannot pay for %d of the APs that the survey keeps or moves.", missing)
    return best.placed


class _Trial(NamedTuple):
    pinned: pd.DataFrame
    placed: PlacedAps
    cost_usd: float
    notes: list[str]


class _Revision:
    """Tables of APs to pin have `SITE_COLUMNS`, and `locked` for those that the survey keeps or moves."""

    def __init__(self, placer: "Placer", solve: Callable[["Placer"], PlacedAps]) -> None:
        self.placer = placer
        self.solve = solve
        self.case = case = placer.case
        self.min_saving_usd = case.min_saving_usd
        self.prices = Catalogue(case.radio, case.costs)
        self.kept = self._kept()

    def _kept(self) -> pd.DataFrame:
        earlier = self.case.earlier if self.case.revises else None
        if earlier is None:
            return _pins(pd.DataFrame())
        aps = earlier.nodes[earlier.nodes.kind == "ap"]
        aps = aps[~is_at(aps, self.placer.sites.fixed)]
        kinds = aps.reindex(columns=["ap_kind"]).ap_kind
        if unknown := set(kinds.dropna()) - set(self.placer.settings.ap_kinds):
            raise StudyError(
                f"the plan to revise has APs of the kind {min(unknown)!r}; list it under `kinds`"
            )
        # A price that came with the kind of AP is looked up again.
        site_usd = aps.site_usd.where(kinds.isna() | aps.built_height_m.notna() | aps.locked)
        return _pins(aps.assign(height_m=own_heights_m(aps), site_usd=site_usd))

    def tried(self, pinned: pd.DataFrame) -> _Trial:
        settings: Any = self.placer.settings
        update: dict[str, Any] = {"covered_bound": False}  # it would hold only for plans with these very APs
        if len(pinned) > len(self.kept) / 2 > 0:
            update["effort"] = settings.effort * EFFORT_SHARE
        if not (settings.target_coverage or getattr(settings, "ap_count", True)) and len(self.kept):
            update["ap_count"] = self._count
        placer = replace(self.placer, settings=settings.model_copy(update=update))
        with captured_notes() as notes:
            said = [name for name in SITE_COLUMNS[2:] if pinned[name].notna().any()]
            placed = self.solve(placer.pinning(pinned[["lon", "lat", *said]]))
        assert placed.judged is not None
        cost_usd = (
            placed.judged[1].cost_usd
            if placed.backhaul
            else float(self._usd(placed.aps[~placed.aps.fixed]).sum())
        )
        logger.info(
            "with %d APs pinned: %.0f people for $%.0f", len(pinned), placed.judged[1].people, cost_usd
        )
        return _Trial(pinned, placed, cost_usd, notes)

    def better(self, best: _Trial, pinned: pd.DataFrame) -> _Trial:
        if pinned[["lon", "lat"]].equals(best.pinned[["lon", "lat"]]):
            return best
        return max(best, self.tried(self.within_count(pinned)), key=lambda trial: self._rank(trial, best))

    def _rank(self, trial: _Trial, usual: _Trial) -> tuple[float, ...]:
        assert trial.placed.judged is not None
        goal, score = trial.placed.judged
        stays = is_at(self.kept, trial.placed.aps)
        changes_usd = self.min_saving_usd * (~stays).sum()
        within_limits, facilities, areas, wanted, *_ = goal.rank(score)
        first = within_limits, stays[self.kept.locked].sum(), facilities, areas
        if goal.target_coverage:
            return *first, wanted, -trial.cost_usd - changes_usd
        spent_usd = changes_usd + (0.0 if goal.limits(score) else trial.cost_usd)
        return *first, wanted - spent_usd / self._usd_per_person(usual), -trial.cost_usd

    @property
    def _count(self) -> int | None:
        """The APs that `max_coverage` may have. With no goal of its own, as many as the earlier plan had."""
        settings: Any = self.placer.settings
        if settings.target_coverage or not hasattr(settings, "ap_count"):
            return None
        revises = self.case.revises
        count: int | None = settings.ap_count or (
            int((revises.nodes.kind == "ap").sum()) if revises else None
        )
        return count

    def within_count(self, pinned: pd.DataFrame) -> pd.DataFrame:
        """Without the APs that do least, where `ap_count` has no room for all."""
        while self._count is not None and len(pinned) + len(self.placer.sites.fixed) > self._count:
            if pinned.locked.all():
                raise StudyError(
                    f"ap_count is {self._count}, and more APs than that are fixed, kept or moved"
                )
            pinned = pinned.drop(
                pinned.index[np.where(pinned.locked, np.inf, self._own_people(pinned)).argmin()]
            )
        return pinned

    def batches_of_offers(self) -> list[pd.DataFrame]:
        """Those that would add most people for a dollar come first."""
        decisions = self.case.decisions
        offers = those_to(decisions, "offer")
        if not len(offers):
            return []
        offers = offers[refusal_at(decisions, lonlat_of(offers)) < offers.index]
        offers = offers[~is_at(offers, pd.concat([self.kept, self.placer.sites.fixed]))]
        offers = _pins(
            offers.drop_duplicates(["lon", "lat"], keep="last").assign(built_height_m=offers.height_m)
        )
        people = np.array([self._own_people(offers[row : row + 1])[0] for row in range(len(offers))])
        order = np.argsort(-people / self._usd(offers), kind="stable")
        batches = np.array_split(order[people[order] > 0], OFFER_TRIALS)
        return [offers.iloc[rows] for rows in batches if len(rows)]

    def with_offers(self, pinned: pd.DataFrame, offers: pd.DataFrame) -> pd.DataFrame:
        both = pd.concat([pinned, offers], ignore_index=True)
        people = self._own_people(both)[: len(pinned)]
        is_spared = (people < SPARED_SHARE * self._own_people(pinned)) & ~pinned.locked.to_numpy()
        return both[~np.pad(is_spared, (0, len(offers)))]

    def without_weak(self, trial: _Trial) -> pd.DataFrame:
        """Set free the APs that a target can spare, or else those whose people cost far more than the
        others'."""
        assert trial.placed.judged is not None
        goal, score = trial.placed.judged
        pinned = trial.pinned[is_at(trial.pinned, trial.placed.aps) | trial.pinned.locked]
        new = trial.placed.aps[~trial.placed.aps.fixed & ~is_at(trial.placed.aps, pinned)]
        people = self._own_people(pd.concat([pinned, _pins(new)], ignore_index=True))[: len(pinned)]
        gain_usd = self._usd(pinned) - self.min_saving_usd * is_at(pinned, self.kept)
        may_go = ~pinned.locked.to_numpy() & (gain_usd > 0)
        is_weak: Bools = may_go & (4 * people * self._usd_per_person(trial) < gain_usd)
        if goal.target_coverage:
            order = np.argsort(np.where(may_go, people, np.inf), kind="stable")
            is_weak[order] = may_go[order] & (np.cumsum(people[order]) <= goal.objective(score) - goal.target)
        return pinned[~is_weak]

    def _own_people(self, aps: pd.DataFrame) -> Floats:
        """Those whom each covers, and neither another of them nor a fixed AP does."""
        fixed = self.placer.sites.fixed
        with silenced():
            table = pd.concat([aps, fixed], ignore_index=True)
            reach = self.placer.counted(self.placer.with_kinds(table, self.placer.kinds_in(table))).reach
            people = self.case.people.population.to_numpy(float)
            coverage = Coverage(reach, people, self.placer.existing, len(table))
        return coverage.overlap.alone(coverage.served)[: len(aps)]

    def _usd(self, aps: pd.DataFrame) -> Floats:
        """Roughly: each site, and a radio link."""
        site_usd = aps.reindex(columns=["site_usd"]).site_usd.to_numpy(float, na_value=np.nan)
        return np.maximum(self.prices.ap_usd(site_usd) + self.prices.radio_usd, 1e-9)

    @staticmethod
    def _usd_per_person(trial: _Trial) -> float:
        assert trial.placed.judged is not None
        return max(trial.cost_usd, 1.0) / max(trial.placed.judged[1].people, 1.0)


def _pins(sites: pd.DataFrame) -> pd.DataFrame:
    types = dict.fromkeys(SITE_COLUMNS, "float64") | {
        "name": "string",
        "ap_kind": "string",
        "on_grid": "boolean",
    }
    table = sites.reindex(columns=SITE_COLUMNS).astype(types).assign(locked=sites.get("locked", False))
    return table.astype({"locked": bool}).reset_index(drop=True)
