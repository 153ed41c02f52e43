"""A study as the rules see it: folders, and each job's slice of the settings."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial
from itertools import product
from typing import Any

from ruralnet.config.backhaul import BackhaulMethod
from ruralnet.config.base import UserFunction, overlay, shared_settings
from ruralnet.config.business import Business, Power
from ruralnet.config.engineering import Costs, Radio
from ruralnet.config.placement import PlacementMethod
from ruralnet.config.sanity import warn_of_odd_settings
from ruralnet.config.study import Study
from ruralnet.config.sweep import Address, Entry
from ruralnet.inputs.find import listed_files
from ruralnet.pipeline.folders import folder_names
from ruralnet.pipeline.region_inputs import region_inputs
from ruralnet.support.errors import StudyError
from ruralnet.support.notes import collect_notes


class Layout:
    """The regions, placements and backhauls of a study, each by the name of its folder."""

    def __init__(self, study: Study) -> None:
        self.study = study
        with collect_notes() as setting_warnings:
            warn_of_odd_settings(study)
        self.setting_warnings = setting_warnings
        """Warnings about settings that look like slips."""
        self.regions = _by_folder(region_inputs(study))
        study.check_size(len(self.regions))
        self.placements = _by_folder(study.placement_entries())
        self.backhauls = _by_folder(study.backhaul_entries())
        self.uplinks_folder = self._uplinks_folders()
        """For each backhaul, the folder of its uplinks. Those that differ only in their audit share one."""
        self._backhaul_of = {uplinks: backhaul for backhaul, uplinks in self.uplinks_folder.items()}
        self.setting_warnings += self._shared_budgets()
        self.placement_files = _files_of("placements", self.placements)
        """The users' files that each placement reads, by the key that names them."""
        self._backhaul_files = _files_of("backhauls", self.backhauls)
        self._backhaul_settings = {
            (region, backhaul): self._backhaul_in(region, backhaul)
            for region in self.regions
            for backhaul in self.backhauls
        }

    def elevation_margin_m(self, region: str) -> float:
        """How far outside a region any of its backhauls may link."""
        backhauls = (self.backhaul(region, backhaul) for backhaul in self.backhauls)
        range_m = max((each.radio.max_link_m for each in backhauls if each.engineered), default=0.0)
        return self.regions[region].reach_m(range_m)

    def placement(self, region: str, placement: str) -> PlacementMethod:
        """A placement's settings in one region, with the study's and the region's `access`."""
        settings = self.placements[placement].settings
        access = overlay(self.study.access, self.regions[region].region.access, settings.access)
        return _updated(settings, {"access": access}, self.placement_files[placement])

    def case_settings(self, region: str) -> dict[str, Any]:
        """The fields of a region's `Case` that come from the study's settings."""
        inputs = self.regions[region]
        return shared_settings(self.study, inputs.region) | {"name": inputs.name, "seed": self.study.seed}

    def needs_sight_count(self, region: str, placement: str) -> bool:
        kinds = self.placements[placement].settings.all_kinds
        return bool(self.regions[region].region.elevation) and any(k.propagation != "sight" for k in kinds)

    def with_sight_count(self, *patterns: str) -> list[str]:
        """`paths`, for each region and placement that `needs_sight_count`."""
        return [
            pattern.format(region=region, placement=placement)
            for region, placement in product(self.regions, self.placements)
            if self.needs_sight_count(region, placement)
            for pattern in patterns
        ]

    def having(self, key: str, *patterns: str) -> list[str]:
        """`paths`, in the regions that set a key such as `elevation`."""
        regions = [folder for folder, inputs in self.regions.items() if getattr(inputs.region, key)]
        return self.paths(*patterns, region=regions)

    def backhaul_files(self, backhaul: str, placement: str | None = None) -> dict[str, list[str]]:
        """As `placement_files`, of a backhaul or its uplinks. Relays keep to the placement's `exclude`."""
        backhaul = self._backhaul_of.get(backhaul, backhaul)
        files = self._backhaul_files[backhaul]
        if placement and getattr(self.backhauls[backhaul].settings, "relays", False):
            return files | {
                "exclude": [*files.get("exclude", ()), *self.placement_files[placement].get("exclude", ())]
            }
        return files

    def joint_backhaul(self, placement: str) -> str | None:
        """The folder of the backhaul that a `joint` placement names."""
        named = getattr(self.placements[placement].settings, "backhaul", None)
        return named and next(folder for folder, entry in self.backhauls.items() if entry.name == named)

    def budget_series(self, placement: str) -> list[str]:
        """The placements that differ from this one in a swept budget alone, in rising order of it."""
        entry = self.placements[placement]
        if ("budget_usd",) not in entry.swept.values():
            return []
        same = [
            folder
            for folder, other in self.placements.items()
            if other.stem == entry.stem and other.budget_series == entry.budget_series
        ]
        return sorted(same, key=lambda folder: self.placements[folder].settings.budget_usd)

    def smaller_budget(self, placement: str) -> str | None:
        """The placement before this one in its `budget_series`."""
        series = self.budget_series(placement)
        return series[series.index(placement) - 1] if placement in series[1:] else None

    @cached_property
    def allocated(self) -> str | None:
        """The folder of the placement that takes each region's share of `allocate`."""
        entries = self.placements.items()
        return next(
            (folder for folder, entry in entries if getattr(entry.settings, "allocated", False)), None
        )

    def backhaul(self, region: str, backhaul: str) -> BackhaulMethod:
        """A backhaul's settings in one region, with the study's and the region's `radio` and `costs`."""
        return self._backhaul_settings[region, backhaul]

    def link_settings(self, region: str, uplinks: str) -> BackhaulMethod:
        """The settings that shape some links, with defaults for those that only their audit uses."""
        settings = self.backhaul(region, self._backhaul_of[uplinks])
        update = {}
        for section, model in (("radio", Radio), ("costs", Costs), ("power", Power), ("business", Business)):
            values = getattr(settings, section)
            kept = {key: value for key, value in values or () if _changes_links(settings, (section, key))}
            update[section] = model(**kept) if kept or section != "business" else None
        return settings.model_copy(update=update)

    def backhauls_by_ntb_labels(self) -> dict[tuple[str, ...], list[str]]:
        """Backhauls that make the same `ntb-<n>` folders, and so can share a rule."""
        return self._backhauls_by("ntb_labels")

    def backhauls_by_figures(self) -> dict[str, tuple[tuple[str, ...], list[str]]]:
        """Figures, and the backhauls that have just those and so share a rule, by the end of its name."""
        groups: dict[str, tuple[tuple[str, ...], list[str]]] = {}
        for names, backhauls in self._backhauls_by("figure_names").items():
            count = str(len(names))  # users name rules, as in --set-resources backhaul_figures_4:runtime=60
            groups["_".join(names) if count in groups else count] = names, backhauls
        return groups

    def paths(self, *patterns: str, **only: Iterable[str]) -> list[str]:
        """Fill in whichever wildcards the patterns have: with all their folders, or `only` some."""
        choices = {
            "region": self.regions,
            "placement": self.placements,
            "backhaul": self.backhauls,
            "uplinks": self._backhaul_of,
            **only,
        }
        paths = [str(pattern) for pattern in patterns]
        for wildcard, folders in choices.items():
            slot = f"{{{wildcard}}}"
            paths = [
                path.replace(slot, name) for path in paths for name in (folders if slot in path else [""])
            ]
        return paths

    def plan_files(self, backhaul: str, *names: str) -> list[str]:
        """Patterns for these files in each of a backhaul's plans."""
        labels = self.backhauls[backhaul].settings.ntb_labels
        folder = "results/{region}/{placement}/{backhaul}"
        return [f"{folder}/ntb-{label}/{name}" for label in labels for name in names]

    def figures(self, folder: str, *names: str) -> list[str]:
        """These figures' files. With figures off, a PNG can still be asked for by name."""
        suffixes = dict.fromkeys(self.study.figures or ["png"])
        return [f"{folder}/figures/{name}.{suffix}" for name in names for suffix in suffixes]

    def title(self, region: str, *entries: str) -> str:
        """How a figure names what it shows."""
        inputs = self.regions[region]
        parts = [f"{kind} “{name}”" for kind, name in zip(("placement", "backhaul"), entries, strict=False)]
        return ", ".join([f"{inputs.name} (synthetic data)" if inputs.synthetic else inputs.name, *parts])

    def _shared_budgets(self) -> list[str]:
        """`split_by` makes many regions of one, and a budget that was meant for that one goes to each."""
        split = [name for name, region in self.study.regions.items() if region.split_by]
        stems = {
            entry.stem: None
            for entry in self.placements.values()
            if getattr(entry.settings, "budget_usd", None)
        }
        if self.study.allocate or not split:
            return []
        return [
            f"Each region that `split_by` makes of {split[0]} gets the whole budget of placements.{stem}. To "
            "divide one budget among them, use `allocate`."
            for stem in stems
        ]

    def _backhauls_by(self, attribute: str) -> dict[tuple[str, ...], list[str]]:
        groups: dict[tuple[str, ...], list[str]] = {}
        for folder, entry in self.backhauls.items():
            groups.setdefault(getattr(entry.settings, attribute), []).append(folder)
        return groups

    def _uplinks_folders(self) -> dict[str, str]:
        own = {entry.name: folder for folder, entry in self.backhauls.items()}
        names = {
            folder: entry.name_by(partial(_changes_links, entry.settings))
            for folder, entry in self.backhauls.items()
        }
        shared = folder_names([*own, *names.values()])
        # Two sweeps, or a sweep and another entry, could come to one name.
        makers = Counter(
            name for name, _ in {(names[folder], entry.stem) for folder, entry in self.backhauls.items()}
        )
        return {
            folder: shared[name] if name not in own and makers[name] == 1 else folder
            for folder, name in names.items()
        }

    def _backhaul_in(self, region: str, backhaul: str) -> BackhaulMethod:
        inputs = self.regions[region]
        entry = self.backhauls[backhaul]
        update = shared_settings(self.study, inputs.region, entry.settings)
        given = getattr(entry.settings, "ntb_placement", None)
        if isinstance(given, dict):
            if inputs.name not in given:
                raise StudyError(f"backhauls.{entry.name}.ntb_placement lists no sites for {inputs.name!r}")
            update["ntb_placement"] = given[inputs.name]
        return _updated(entry.settings, update, self._backhaul_files[backhaul])


def flattened(*files: Mapping[str, Sequence[str]]) -> list[str]:
    """All the paths in some of `placement_files` and `backhaul_files`."""
    return [path for by_key in files for paths in by_key.values() for path in paths]


def one_of(names: Iterable[str]) -> str:
    """A wildcard constraint that admits these names alone."""
    return "|".join(map(re.escape, names)) or "(?!)"


def rule_suffix(ntb_labels: Sequence[str]) -> str:
    """`0_2` or `0to4`: the part of a rule's name that says which plans it makes."""
    if len(ntb_labels) > 2 and int(ntb_labels[-1]) - int(ntb_labels[0]) == len(ntb_labels) - 1:
        return f"{ntb_labels[0]}to{ntb_labels[-1]}"
    return "_".join(ntb_labels)


def _changes_links(settings: BackhaulMethod, address: Address) -> bool:
    """Whether a setting can change a method's links, and not just their audit."""
    if isinstance(settings, UserFunction):
        return True
    if settings.engineered and address[0] == "business":
        return address[1] == "transit_usd_per_mbps_month"
    if settings.engineered:
        return address not in [("costs", key) for key in ("ap_site_usd", "access_radio_usd", "budget_usd")]
    return address[0] not in ("radio", "costs", "power", "business")


def _files_of(section: str, entries: Mapping[str, Entry[Any]]) -> dict[str, dict[str, list[str]]]:
    return {
        folder: listed_files(entry.settings, f"{section}.{entry.name}") for folder, entry in entries.items()
    }


def _updated(settings: Any, update: dict[str, Any], files: Mapping[str, Sequence[str]]) -> Any:
    """A copy of a method's settings. With `--directory`, a function's file is not where the study says."""
    if "function" in files:
        update["function"] = f"{files['function'][0]}:{settings.function.rpartition(':')[2]}"
    return settings.model_copy(update=update)


def _by_folder(named: Sequence[Any]) -> dict[str, Any]:
    folders = folder_names(item.name for item in named)
    return {folders[item.name]: item for item in named}
