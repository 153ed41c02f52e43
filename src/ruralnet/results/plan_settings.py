"""What a plan's files record of how it was judged."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ruralnet.config.access import Access, ApKind
from ruralnet.config.engineering import Costs, Medium, Radio
from ruralnet.model.catalogue import Catalogue
from ruralnet.model.plan import Plan
from ruralnet.results import store


def settings_of(plan: Plan) -> dict[str, Any]:
    """A plan's settings as JSON, which nodes.parquet keeps under `settings`."""
    return {
        "radius_m": plan.radius_m,
        "propagation": plan.propagation,
        "tower_coverage_m": plan.tower_coverage_m,
        "protect_people": plan.protect_people,
        "access": plan.access.model_dump(exclude_unset=True),
        "ap_kinds": {name: kind.model_dump(exclude_unset=True) for name, kind in plan.ap_kinds.items()},
        "radio": plan.radio.model_dump(),
        "costs": plan.costs.model_dump(),
        "other_media": [medium.model_dump() for medium in plan.other_media],
    }


def equipment_from(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The parts of `settings_of` that were models, as models again."""
    return {
        "access": Access.model_validate(settings.get("access")),
        "ap_kinds": {
            name: ApKind.model_validate(kind) for name, kind in settings.get("ap_kinds", {}).items()
        },
        "radio": Radio.model_validate(settings["radio"]),
        "costs": Costs.model_validate(settings["costs"]),
        "other_media": tuple(map(Medium.model_validate, settings["other_media"])),
    }


def read_catalogue(plan: Path) -> Catalogue:
    return Catalogue(**equipment_from(store.read_meta(plan / "nodes.parquet")["settings"]))
