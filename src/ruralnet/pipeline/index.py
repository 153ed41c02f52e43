"""What the jobs that span many plans are told about them: names and swept values, as plain data."""

from collections.abc import Mapping
from functools import cached_property, reduce
from typing import Any

from ruralnet.config.base import Closed
from ruralnet.config.sweep import Address, Entry
from ruralnet.pipeline.folders import folder_names
from ruralnet.pipeline.layout import Layout


class Indexer:
    """Each part goes into a rule's `params`, so that an entry added or removed reruns the job."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._backhauls = _named(layout.backhauls)

    def of(self, *regions: str) -> dict[str, Any]:
        """The index of these regions, or of the whole study."""
        return {
            "regions": [self._region(folder) for folder in regions or self.layout.regions],
            "placements": self._placements,
            "backhauls": self._backhauls,
            "allocate": self._allocate(),
            "most_usd": {folder: self._most_usd(folder) for folder in regions or self.layout.regions},
        }

    def _most_usd(self, region: str) -> float | None:
        """The largest budget that the study names for a region."""
        layout = self.layout
        budgets = [getattr(entry.settings, "budget_usd", None) for entry in layout.placements.values()]
        budgets += [layout.backhaul(region, name).costs.budget_usd for name in layout.backhauls]
        budgets += [layout.study.allocate.most_usd] if layout.study.allocate else []
        return max((usd for usd in budgets if usd is not None), default=None)

    def _allocate(self) -> dict[str, Any] | None:
        layout = self.layout
        if not ((asked := layout.study.allocate) and layout.allocated):
            return None
        own = [folder for folder, entry in layout.placements.items() if entry.stem == asked.placement]
        return {
            "budget_usd": asked.budget_usd,
            "most_usd": asked.most_usd,
            "placements": [layout.allocated, *own],
            "backhaul": layout.joint_backhaul(layout.allocated),
        }

    def _region(self, folder: str) -> dict[str, Any]:
        inputs = self.layout.regions[folder]
        keys = _swept(self.layout.backhauls)
        return {
            "folder": folder,
            "name": inputs.name,
            "synthetic": inputs.synthetic,
            "elevation": bool(inputs.region.elevation),
            "roads": bool(inputs.region.roads),
            "layers": inputs.layers,
            "summaries": inputs.summaries,
            # A region may override a price that another entry sweeps.
            "backhaul_values": {
                backhaul: _values(self.layout.backhaul(folder, backhaul), keys)
                for backhaul in self.layout.backhauls
            },
        }

    @cached_property
    def _placements(self) -> list[dict[str, Any]]:
        entries = self.layout.placements
        keys = _swept(entries)
        parts = _named(entries)
        for part, (folder, entry) in zip(parts, entries.items(), strict=True):
            part["values"] = _values(entry.settings, keys)
            if self.layout.budget_series(folder):  # it lies on a curve of people against money
                part["budget"] = {
                    "usd": entry.settings.budget_usd,
                    "series": entry.budget_series,
                    "backhauls": [self.layout.joint_backhaul(folder)],
                }
        return parts


def _named(entries: Mapping[str, Entry[Any]]) -> list[dict[str, Any]]:
    """An entry's `series` is its name without the swept seed: entries that share it are repeats."""
    series = folder_names(entry.series for entry in entries.values())
    return [{"folder": folder, "series": series[entry.series]} for folder, entry in entries.items()]


def _swept(entries: Mapping[str, Entry[Any]]) -> dict[str, Address]:
    # `radio.ap_height_m` and `ap_height_m` are one parameter, and get one column.
    return {address[-1]: address for entry in entries.values() for address in entry.swept.values()}


def _values(settings: Closed, keys: Mapping[str, Address]) -> dict[str, Any]:
    dump: Any = settings.model_dump(mode="json") if keys else {}
    return {key: reduce(lambda part, name: (part or {}).get(name), path, dump) for key, path in keys.items()}
