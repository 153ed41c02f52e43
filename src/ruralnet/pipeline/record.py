"""What provenance.json says of the study, gathered while the Snakefile is parsed."""

import json
from typing import Any

from ruralnet.config.backhaul import BackhaulMethod
from ruralnet.config.base import SHARED, Closed
from ruralnet.inputs.find import with_sidecars
from ruralnet.pipeline.layout import Layout, flattened
from ruralnet.pipeline.secrets import without_secrets_in


def resolved_study(layout: Layout) -> str:
    """JSON of `config`, a study that runs as this one did, and of the settings that each job was given."""
    study = layout.study
    config = study.model_dump(mode="json")
    for section in ("regions", "placements", "backhauls"):
        for name, entry in getattr(study, section).items():
            # These override the study's own, so a default written out here would change the plans.
            for key in SHARED:
                if own := getattr(entry, key, None):
                    config[section][name][key] = own.model_dump(mode="json", exclude_unset=True)
    placements = {folder: _settings(entry.settings) for folder, entry in layout.placements.items()}
    backhauls = {
        region: {backhaul: _settings(layout.backhaul(region, backhaul)) for backhaul in layout.backhauls}
        for region in layout.regions
    }
    return json.dumps(
        {"config": without_secrets_in(config), "placements": placements, "backhauls": backhauls}
    )


def costs_set(layout: Layout) -> dict[str, dict[str, list[str]]]:
    """By region and backhaul, the prices that the study sets. The others are placeholders."""
    return {
        region: {name: _keys_set(layout.backhaul(region, name)) for name in layout.backhauls}
        for region in layout.regions
    }


def _keys_set(settings: BackhaulMethod) -> list[str]:
    sections = filter(None, (settings.costs, settings.power, settings.business))
    return sorted(key for section in sections for key in section.model_fields_set)


def input_files(layout: Layout) -> list[str]:
    """The users' own files, which exist before the run."""
    files = [file for inputs in layout.regions.values() for file in inputs.all_files]
    files += flattened(*layout.placement_files.values(), *map(layout.backhaul_files, layout.backhauls))
    return with_sidecars(files)


def data_credits(layout: Layout) -> list[dict[str, Any]]:
    credits = [credit for inputs in layout.regions.values() for credit in inputs.credits]
    return list({json.dumps(credit): credit for credit in credits}.values())


def _settings(settings: Closed) -> dict[str, Any]:
    return settings.model_dump(mode="json", exclude={"sweep"})
