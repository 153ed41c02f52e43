"""Where APs stand. Each method is a module with a `place` function, named by its config model."""

from importlib import import_module

from ruralnet.config.placement import PlacementMethod
from ruralnet.model.records import Placement, Siting, Users
from ruralnet.support.errors import StudyError

ON_THE_MAP = ("fixed_sites", "candidate_sites", "exclude", "tower_coverage_m")


def place(users: Users, settings: PlacementMethod, siting: Siting | None = None) -> Placement:
    """Choose how many APs to build and where, by the method that `settings` describes.

    This works in metres and reads no files. Sites and excluded ground come through `siting`, and
    people whom towers serve are the caller's to leave out of `users`.
    """
    if siting is None and (unmet := [key for key in ON_THE_MAP if getattr(settings, key, None)]):
        raise StudyError(
            f"{unmet[0]} needs a map, and place() works in metres: run a study, or pass a Siting instead"
        )
    placement: Placement = import_module(settings.module).place(users, settings, siting or Siting())
    return placement
