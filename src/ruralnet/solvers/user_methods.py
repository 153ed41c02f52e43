"""`method: python`: a placement or a backhaul by the user's own function."""

import inspect
import logging
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ruralnet.audit.topology import LinkArrays, NodeArrays
from ruralnet.config.base import UserFunction, suggest
from ruralnet.model.case import Case
from ruralnet.model.catalogue import LOCAL, Catalogue
from ruralnet.model.checked_table import CheckedTable, with_lines, with_points
from ruralnet.model.forests import plan_of
from ruralnet.model.node_ids import node_ids
from ruralnet.model.plan import Plan
from ruralnet.model.projection import LocalProjection
from ruralnet.model.records import UNREACHED, Forest, Placement
from ruralnet.model.solved import PlacedAps
from ruralnet.support.errors import StudyError
from ruralnet.support.words import counted

if TYPE_CHECKING:
    from ruralnet.solvers.placing import Placer

logger = logging.getLogger(__name__)


def user_placement(placer: "Placer") -> PlacedAps:
    settings: Any = placer.settings
    case = replace(placer.case.with_geometry(), access=settings.access)
    with loaded(settings) as function:
        points = CheckedTable(_call(function, settings, case), "what it returned", [])
        lon, lat = points.positions().T
        aps = pd.DataFrame({"lon": lon, "lat": lat, "fixed": False})
        if "name" in points.table:
            aps["name"] = points.table["name"].astype("string").array
        if kinds := list(settings.kinds):
            unknown = ~np.isin(points.words("ap_kind"), kinds)
            points.refuse(unknown, f"its `ap_kind` must be one of {', '.join(kinds)}")
    aps = placer.with_kinds(aps, placer.kinds_in(points.table))
    xy = case.plane.xy_of(aps)
    bound = None
    if settings.covered_bound and placer.users and len(xy):
        # numba is slow to load
        from ruralnet.solvers.placement.bound import coverage_bound, credited_radius_m

        radius_m = credited_radius_m(placer.users, settings)
        bound = coverage_bound(placer.users, xy, radius_m, placer.sites.siting).at(len(xy))
    placed = placer.counted(aps, Placement(xy, (), covered_bound=bound))
    if idle := int((placed.aps.served == 0).sum()):
        logger.warning(
            "The function places %s that nobody uses. Positions are in degrees.", counted(idle, "AP")
        )
    return placed


def user_backhaul(settings: Any, case: Case, aps: pd.DataFrame, towers: pd.DataFrame) -> Plan:
    """A `local` link with no source gets an NTB of its own, on its target's site."""
    case = replace(case, towers=towers, radio=settings.radio, costs=settings.costs).with_geometry()
    unlinked = Forest(np.full(len(aps), UNREACHED), np.empty((0, 2)))
    nodes = plan_of(unlinked, aps, towers.assign(beyond_margin=False), LocalProjection.of(aps)).nodes
    with loaded(settings) as function:
        returned = _call(function, settings, case, with_points(aps))
        if isinstance(returned, tuple) and len(returned) == 2:
            added = CheckedTable(returned[1], "the nodes that it returned", ["id", "kind"])
            added.refuse(~np.isin(added.words("kind"), ["relay", "ntb"]), "its kind must be relay or ntb")
            lon, lat = added.positions().T
            words = {name: added.words(name) for name in ("id", "kind")}
            new = pd.DataFrame(words | {"lon": lon, "lat": lat, "height_m": added.amounts("height_m")})
            nodes = pd.concat([nodes, new], ignore_index=True)
            returned = returned[0]
        given = CheckedTable(returned, "what it returned", ["target"])
        links = pd.DataFrame({name: given.words(name) for name in ("source", "target", "medium", "role")})
        links = links.replace({"medium": {"": "radio"}, "role": {"": "uplink"}})
        if "sector" in given.table:
            links["sector"] = given.words("sector")
        hosts = (links.medium == LOCAL) & (links.source == "")
        links.loc[hosts, "source"] = node_ids("ntb", int(hosts.sum()))
        ntbs = links[hosts].merge(nodes[["id", "lon", "lat"]], left_on="target", right_on="id")
        nodes = pd.concat([nodes, ntbs[["lon", "lat"]].assign(id=ntbs.source, kind="ntb")], ignore_index=True)
        far = nodes.id.isin(towers.id[CheckedTable(towers, "towers", []).flags("beyond_margin")])
        nodes = nodes.assign(beyond_margin=far.astype("boolean")) if far.any() else nodes
        lines = given.shapes()
        plan = Plan(
            nodes[~far | nodes.id.isin(links.source)], links if lines is None else with_lines(links, lines)
        )
        # Checked here, where a fault can be put down to the file.
        LinkArrays.of(plan, NodeArrays.of(plan, settings.radio), Catalogue(settings.radio, settings.costs))
    return plan


@contextmanager
def loaded(settings: UserFunction) -> Iterator[Callable[..., Any]]:
    """Yield the function. Any error in the block names it, with the line of its file that was running.

    A worker runs job after job, so the file and the modules beside it are read anew each time.
    """
    function: Any = settings.function
    if isinstance(function, str):
        source, _, name = function.rpartition(":")
    else:
        code = getattr(function, "func", function).__code__
        source = code.co_filename
        name = code.co_name
    file = Path(source).expanduser().absolute()
    before = set(sys.modules), list(sys.path), sys.dont_write_bytecode
    try:
        if isinstance(function, str):
            sys.path.insert(0, str(file.parent))
            sys.dont_write_bytecode = True
            module = sys.modules["ruralnet_user_method"] = ModuleType("ruralnet_user_method")
            module.__file__ = str(file)
            exec(compile(file.read_bytes(), file, "exec"), vars(module))
            functions = dict(inspect.getmembers(module, inspect.isfunction))
            if not callable(function := getattr(module, name, None)):
                raise StudyError(f"the file has no function {name!r}; {suggest(name, functions)}")
        yield function
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file)
        ]
        cause = error if isinstance(error, StudyError) else f"{type(error).__name__}: {error}"
        where = f", line {lines[-1]}" if lines else ""
        raise StudyError(f"{source}:{name}{where}: {cause}") from error
    finally:
        sys.path[:] = before[1]
        sys.dont_write_bytecode = before[2]
        for name in set(sys.modules) - before[0]:
            if (
                settings.input_files
                and Path(getattr(sys.modules[name], "__file__", None) or "/").parent == file.parent
            ):
                del sys.modules[name]


def _call(function: Callable[..., Any], settings: Any, *arguments: Any) -> Any:
    signature = inspect.signature(function)
    try:
        signature.bind(*arguments, settings.seed, **settings.options)
    except TypeError as error:
        wanted = ", ".join([*["case", "aps"][: len(arguments)], "seed", *settings.options])
        raise StudyError(f"it takes {signature}, and is called with ({wanted}): {error}") from None
    return function(*arguments, settings.seed, **deepcopy(settings.options))
