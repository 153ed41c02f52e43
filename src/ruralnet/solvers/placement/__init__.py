"""Where APs stand. Each method is a module with a `place` function, named by its config model."""

from importlib import import_module

from ruralnet.config.placement import Joint, PlacementMethod, PythonPlacement
from ruralnet.model.records import Placement, Siting, Users
from ruralnet.support.errors import StudyError

# The settings that need a map, and what takes the place of each in metres.
ON_THE_MAP = {
    "fixed_sites": "pass a Siting with `fixed_xy`",
    "candidate_sites": "pass a Siting with `candidate_xy`",
    "exclude": "pass a Siting with `allowed`",
    "connect_facilities": "unset it and add each facility to `users`, as a point of many people",
    "facility_people": "unset it and add each facility to `users`, as a point of so many people",
    "tower_coverage_m": "unset it and leave the people whom towers serve out of `users`",
}


def place(users: Users, settings: PlacementMethod, siting: Siting | None = None) -> Placement:
    """Place APs among arrays in metres. It reads no file. `solve` does the same on a `Case`.

    Parameters
    ----------
    users : Users
        The people. Leave out those whom towers serve.
    settings : KMeans or MaxCoverage
        The method. A setting that names files needs its counterpart in `siting`.
    siting : Siting, optional
        Where APs may stand, and the terrain. Unset, anywhere.

    Returns
    -------
    Placement

    Raises
    ------
    StudyError
        If a setting needs a map that `siting` does not give.
    """
    siting = siting or Siting()
    if isinstance(settings, Joint | PythonPlacement):
        raise StudyError(
            f"`{settings.method}` needs a map, and place() works in metres: use solve() with a Case"
        )
    if settings.aims_for_service:
        raise StudyError("`aim: service` needs a map, and place() works in metres: use solve() with a Case")
    met = {
        "fixed_sites": len(siting.fixed_xy) > 0,
        "candidate_sites": siting.candidate_xy is not None,
        "exclude": siting.allowed is not None,
    }
    for key, instead in ON_THE_MAP.items():
        if getattr(settings, key, None) and not met.get(key):
            raise StudyError(f"{key} needs a map, and place() works in metres: use solve(), or {instead}")
    return by_method(users, settings, siting)


def by_method(users: Users, settings: PlacementMethod, siting: Siting) -> Placement:
    """For a caller who has dealt with the settings that need a map."""
    if settings.propagation != "disc" and (siting.terrain is None or siting.centre is None):
        raise StudyError(f"`propagation: {settings.propagation}` needs a Siting with `terrain` and `centre`")
    placement: Placement = import_module(settings.solver).place(users, settings, siting)
    return placement
