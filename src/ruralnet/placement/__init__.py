"""Where APs stand. Each method is a module with a `place` function, named by its config model."""

from importlib import import_module

from ruralnet.config.placement import PlacementMethod
from ruralnet.records import Placement, Users


def place(users: Users, settings: PlacementMethod) -> Placement:
    """Choose how many APs to build and where, by the method that `settings` describes."""
    placement: Placement = import_module(settings.module).place(users, settings)
    return placement
