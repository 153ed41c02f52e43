"""How APs reach a BN. Each method is a module with a `connect` function, named by its config model."""

from importlib import import_module

from ruralnet.config.backhaul import BackhaulMethod
from ruralnet.model.records import Forest, Sites


def connect(sites: Sites, settings: BackhaulMethod) -> list[Forest]:
    """Link the APs to BNs by the method that `settings` describes: one forest for each NTB count."""
    forests: list[Forest] = import_module(settings.module).connect(sites, settings)
    return forests
