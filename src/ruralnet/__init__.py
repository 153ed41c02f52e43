"""Plan rural internet access: how many access points, where, and how each is connected.

The names listed here are the public interface, which docs/python.md describes. All else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ruralnet.backhaul import connect
    from ruralnet.config.backhaul import Infection, Mst
    from ruralnet.config.load import load_study
    from ruralnet.config.placement import KMeans
    from ruralnet.errors import StudyError
    from ruralnet.metrics import network_metrics
    from ruralnet.placement import place
    from ruralnet.projection import LocalProjection
    from ruralnet.records import Forest, Placement, Sites, Users

__all__ = [
    "Forest",
    "Infection",
    "KMeans",
    "LocalProjection",
    "Mst",
    "Placement",
    "Sites",
    "StudyError",
    "Users",
    "connect",
    "load_study",
    "network_metrics",
    "place",
]

# Lightest first. Every job imports this package, so a name is only loaded when it is used.
_HOMES = "errors config.placement config.backhaul config.load records projection placement backhaul metrics"


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in _HOMES.split():
            if hasattr(module := import_module(f"ruralnet.{home}"), name):
                return getattr(module, name)
    raise AttributeError(f"module 'ruralnet' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
