"""A finished study, read back from results/."""

from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ruralnet.model.exhibits import Curves
from ruralnet.present.link_table import DisplayTable
from ruralnet.present.symbols import SITES
from ruralnet.results import store
from ruralnet.results.summary import SERIES, Index, series_of, summary_table


class FinishedStudy:
    """Only the plans of `index` count: folders left by entries that have been removed are never opened."""

    def __init__(self, index: Index, folder: Path) -> None:
        self.index = index
        self.folder = folder
        self.provenance = store.read_json(folder / "provenance.json")
        self.swept: list[str] = store.read_meta(folder / "metrics.parquet")["swept"]
        self.plans = store.read_table(folder / "metrics.parquet")
        self.summary = summary_table(index, self.plans, self.swept)
        self.series = series_of(index, self.plans)
        self.summary_row: pd.Series = self.series.groupby(SERIES, sort=False).ngroup()
        self.regions = {region["folder"]: region for region in index["regions"]}
        recommended = self.plans[self.plans.recommended]
        row_of = dict(zip(recommended.region, recommended.index, strict=True))
        self.leading = [int(row_of[folder]) for folder in self.regions]
        """Each region's recommended plan."""

        self.meta = cache(lambda path: store.read_meta(folder / path))
        self._bill = cache(lambda plan: pd.read_csv(folder / plan / "bill_of_materials.csv"))
        self._nodes = lru_cache(1)(
            lambda plan: DisplayTable(store.read_arrow(folder / plan / "nodes.parquet"))
        )
        self._json = cache(lambda path: store.read_json(folder / path))

    def backhaul_settings(self, plan: Any) -> Any:
        return self.provenance["backhauls"][plan.region][plan.backhaul]

    def bill(self, plan: Any) -> pd.DataFrame:
        return self._bill(plan.plan)

    def optional_table(self, plan: Any, name: str) -> pd.DataFrame | None:
        path = self.folder / plan.plan / f"{name}.csv"
        return store.read_csv(path) if path.is_file() else None

    def towers_used(self, plan: Any) -> int:
        """With the fibre nodes."""
        nodes = self._nodes(plan.plan)
        roots = nodes.words("root")[nodes.words("kind") == "ap"]
        return len(set(nodes.words("id")[nodes.words("kind") == "tower"]) & set(roots))

    def most_needed(self, plan: Any) -> str:
        """The node whose failure cuts off the most people, by its kind and name."""
        nodes = self._nodes(plan.plan)
        row = np.nanargmax(nodes.numbers("people_cut_off"))
        kind = "fibre node" if nodes.flags("is_fibre")[row] else SITES[nodes.words("kind")[row]].label.lower()
        return f"{kind} {nodes.words('name')[row] or nodes.words('id')[row]}"

    def curves(self, plan: Any) -> list[Curves]:
        """The charts that the plan's method wants shown."""
        return [each for each in self._of_backhaul(plan)["exhibits"].values() if each["kind"] == "curves"]

    def other_media(self, plan: Any) -> list[str]:
        return list(self._of_backhaul(plan)["other_media"])

    def of_inputs(self, region: str) -> list[dict[str, Any]]:
        """What the jobs that read a region's files had to say of them."""
        paths = (f"{region}/{name}" for name in self.regions[region]["summaries"])
        return [self._json(path) if path.endswith(".json") else self.meta(path) for path in paths]

    def notes(self, plan: Any) -> list[str]:
        """Every warning that bears on one plan, from its inputs onward."""
        placed = self.meta(f"{plan.region}/{plan.placement}/aps.parquet")
        metas = [self.provenance, *self.of_inputs(plan.region), placed]
        notes = [note for meta in metas for note in meta.get("notes", ())]
        return list(
            dict.fromkeys(notes + self._of_backhaul(plan)["plan_notes"][plan.plan.rpartition("/")[2]])
        )

    def _of_backhaul(self, plan: Any) -> dict[str, Any]:
        return self._json(f"{plan.plan.rpartition('/')[0]}/metrics.json")
