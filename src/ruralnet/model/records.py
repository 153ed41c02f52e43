"""What the algorithms take and return. Positions are (n, 2) arrays of metres in a plane."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ruralnet.support.errors import StudyError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Words = NDArray[np.str_]

UNREACHED = -1


def as_points(xy: ArrayLike, what: str = "positions") -> Floats:
    """Return `xy` as a contiguous (n, 2) array, refusing anything else."""
    points = np.ascontiguousarray(xy, dtype=np.float64)
    if points.size == 0:
        return np.empty((0, 2))
    if points.ndim != 2 or points.shape[1] != 2 or not np.isfinite(points).all():
        raise StudyError(
            f"{what} must be finite (x, y) pairs in metres; got an array of shape {points.shape}"
        )
    return points


@dataclass(frozen=True)
class Users:
    """People as weighted points in a plane: the paper's set U.

    Parameters
    ----------
    xy : array of shape (n, 2)
        Positions in metres.
    population : array of shape (n,)
        The people at each.
    sides_m : array of shape (n, 2, 2), optional
        The two sides, in metres, of the parallelogram about each position that its people fill evenly.
        Without them, people stand at the very point, and a plan covers fewer than it seems to. A `Case`
        keeps them for you.
    """

    xy: Floats
    population: Floats
    sides_m: Floats | None = None

    def __post_init__(self) -> None:
        xy = as_points(self.xy, "users' positions")
        population = np.ascontiguousarray(self.population, dtype=np.float64)
        if population.shape != (len(xy),):
            raise StudyError(f"{len(xy)} positions need as many populations; got shape {population.shape}")
        if not np.isfinite(population).all() or (population < 0).any() or population.sum() <= 0:
            raise StudyError("populations must be finite, not negative, and add up to more than zero")
        object.__setattr__(self, "xy", xy)
        object.__setattr__(self, "population", population)
        if self.sides_m is not None:
            sides_m = np.ascontiguousarray(self.sides_m, dtype=np.float64)
            if sides_m.shape != (len(xy), 2, 2) or not np.isfinite(sides_m).all():
                raise StudyError(
                    f"sides_m must be finite and of shape ({len(xy)}, 2, 2); got {sides_m.shape}"
                )
            object.__setattr__(self, "sides_m", sides_m)

    @property
    def fill_cells(self) -> bool:
        return self.sides_m is not None and bool(self.sides_m[self.population > 0].any())

    @property
    def total(self) -> float:
        return float(self.population.sum())


@dataclass(frozen=True)
class Siting:
    """Where `place` may put APs.

    Parameters
    ----------
    allowed : shapely polygon in metres, optional
        New APs stand only inside it.
    fixed_xy : array of shape (n, 2)
        APs that exist already, wherever they are, in metres.
    candidate_xy : array of shape (n, 2), optional
        New APs stand only at those of these sites that are allowed.
    stretch : float
        The most by which the plane lengthens a distance on the ground, which a bound must allow for.
    centre : (lon, lat), optional
        Of the `LocalProjection` that the positions are in, in degrees. `terrain` needs it.
    terrain : Terrain, optional
        The ground, from `open_terrain`, for any `propagation` but `disc`.
    """

    allowed: Any = None
    fixed_xy: Floats = field(default_factory=lambda: np.empty((0, 2)))
    candidate_xy: Floats | None = None
    stretch: float = 1.0
    centre: tuple[float, float] | None = None
    terrain: Any = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "fixed_xy", as_points(self.fixed_xy, "fixed_xy"))
        if self.candidate_xy is not None:
            object.__setattr__(self, "candidate_xy", as_points(self.candidate_xy, "candidate_xy"))


class KScore(NamedTuple):
    """The people covered by the placement found for `k` APs, and whether it got the method's full effort."""

    k: int
    covered: float
    optimised: bool = True


@dataclass(frozen=True)
class Placement:
    """What `place` returns.

    Attributes
    ----------
    xy : array of shape (n, 2)
        The APs' positions in metres, fixed ones first.
    curve : tuple
        For each AP count that was tried, in rising order: `k`, the people `covered`, and whether it was
        `optimised` with the method's full effort.
    details : dict
        Figures of the method's own, such as the window of `kmeans`.
    covered_bound : float or None
        No placement of as many APs covers more people.
    ap_count_bound : int or None
        No placement of fewer APs meets the target.
    bound_over : str or None
        The sites over which the bounds hold, in words, where that is not every allowed place.
    """

    xy: Floats
    curve: tuple[KScore, ...]
    details: Mapping[str, float] = field(default_factory=dict)
    covered_bound: float | None = None
    ap_count_bound: int | None = None
    bound_over: str | None = None


class Backup(NamedTuple):
    """A spare link from any node of a `Forest` to one of its APs or relays, which is idle until a failure."""

    source: int
    target: int
    medium: str
    route: Floats | None = None
    """Its positions from `source` on, if it does not run straight."""

    built: bool = False


@dataclass(frozen=True)
class Forest:
    """A backhaul as arrays, which `connect` returns. Nodes are numbered: APs, relays, NTBs, then towers.

    Parameters
    ----------
    parent : array of int
        For each AP and relay, the node that it links to, or -1.
    ntb_xy : array of shape (n, 2)
        The NTBs' positions in metres.
    step : array of int, optional
        From a method that spreads from the towers and NTBs: when it reached each AP.
    medium : tuple of str, optional
        Of each uplink; empty for an AP that has none. Unset, links are by radio.
    unreached_reason : tuple of str, optional
        `no_route`, `max_ntbs`, `max_hops` or `capacity`; empty for an AP that is reached.
    cost_gap_usd : float, optional
        No backhaul of the same APs within the same limits is cheaper by more than this many dollars.
    bound_over : str, optional
        The options over which `cost_gap_usd` holds, in words.
    relay_xy : array of shape (n, 2)
        The relays' positions in metres.
    height_m : array of float, optional
        The antenna's at each AP and relay. An NTB has that of the AP on its site. Unset, `radio`'s.
    routes : dict
        For each AP or relay whose uplink does not run straight: its positions in metres, parent first.
    built : array of bool, optional
        Which APs and relays stand already, with their masts and uplinks.
    built_terminals : array of int, optional
        The terminals that stand already at each NTB.
    backups : tuple
        Spare links, each with `source`, `target`, `medium`, `route` and `built`.
    sector : array of int, optional
        Multipoint uplinks with the same parent and the same number share a sector. Others have -1.
    """

    parent: Ints
    ntb_xy: Floats
    step: Ints | None = None
    medium: tuple[str, ...] | None = None
    unreached_reason: tuple[str, ...] | None = None
    cost_gap_usd: float | None = None
    bound_over: str | None = None
    relay_xy: Floats = field(default_factory=lambda: np.empty((0, 2)))
    height_m: Floats | None = None
    routes: Mapping[int, Floats] = field(default_factory=dict)
    built: Bools | None = None
    built_terminals: Ints | None = None
    backups: tuple[Backup, ...] = ()
    sector: Ints | None = None

    @property
    def ap_count(self) -> int:
        return len(self.parent) - len(self.relay_xy)


class FormerUplinks(NamedTuple):
    """Those of an earlier plan, each of which is given up only for a saving of its `usd`."""

    xy: Floats
    uplink_xy: Floats
    medium: Words
    to_tower: Bools
    usd: Floats


@dataclass(frozen=True)
class Sites:
    """What `connect` joins. Positions are arrays of shape (n, 2), in metres.

    Parameters
    ----------
    ap_xy, tower_xy : array
        The APs and the towers.
    ntb_xy : array, optional
        Sites for NTBs, if they are given and not left to the method.
    served : array of float, optional
        The people at each AP. Without them there is no traffic.
    tower_height_m : array of float, optional
        Each tower's antenna height; NaN stands for `radio.tower_height_m`.
    centre : (lon, lat), optional
        Of the `LocalProjection` that the positions are in, in degrees. `terrain` and `roads` need it.
    terrain : Terrain, optional
        The ground, from `open_terrain`. Without it, every link counts as clear and overland.
    tower_capacity_mbps : array of float, optional
        The traffic that each tower can take; NaN stands for no limit.
    tower_yearly_usd : array of float, optional
        Each tower's rent; NaN stands for `costs.tower_yearly_usd`.
    access_height_m : array of float, optional
        The height that each AP's coverage assumed, below which none of `mast_heights_m` is chosen.
    mast_height_m : array of float, optional
        The mast that stands already at each AP's site; NaN where there is none.
    relay_xy : array, optional
        Where relays may stand, if `relays` allows any. Unset, sites are proposed from the terrain.
    excluded : shapely polygon in metres, optional
        No new relay stands inside it.
    roads : Roads, optional
        The lines that fibre follows. Without them, it runs straight.
    start : Forest, optional
        A backhaul of these APs and towers. If it keeps the limits, `least_cost` returns none dearer. What it
        marks as `built` stays as it is, and costs nothing more.
    facility_mbps : array of float, optional
        The traffic of the facilities at each AP, beside that of its people.
    running, decisions, former : optional
        Set by `solve`: the price of power and transit, what surveys saw, and the uplinks of a plan to revise.
    """

    ap_xy: Floats
    tower_xy: Floats = field(default_factory=lambda: np.empty((0, 2)))
    ntb_xy: Floats | None = None
    served: Floats | None = None
    tower_height_m: Floats | None = None
    centre: tuple[float, float] | None = None
    terrain: Any = None  # naming its type would make every stage depend on the terrain code
    tower_capacity_mbps: Floats | None = None
    tower_yearly_usd: Floats | None = None
    access_height_m: Floats | None = None
    mast_height_m: Floats | None = None
    relay_xy: Floats | None = None
    excluded: Any = None
    roads: Any = None
    start: Forest | None = None
    facility_mbps: Floats | None = None
    running: Any = None
    decisions: Any = None
    former: FormerUplinks | None = None

    def __post_init__(self) -> None:
        if self.centre is None and (self.terrain is not None or self.roads is not None):
            raise StudyError(
                f"{'roads need' if self.terrain is None else 'terrain needs'} `centre` to say where on earth "
                "the positions are: pass centre=(plane.lon, plane.lat) of their LocalProjection"
            )
        for name in ("ap_xy", "tower_xy", "ntb_xy", "relay_xy"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, as_points(getattr(self, name), name))
        for name in (
            "served",
            "facility_mbps",
            "access_height_m",
            "mast_height_m",
            "tower_height_m",
            "tower_capacity_mbps",
            "tower_yearly_usd",
        ):
            if getattr(self, name) is not None:
                values = np.asarray(getattr(self, name), np.float64)
                of_towers = name.startswith("tower")
                count = len(self.tower_xy if of_towers else self.ap_xy)
                known = values[~np.isnan(values)] if of_towers or name == "mast_height_m" else values
                if values.shape != (count,) or not (np.isfinite(known) & (known >= 0)).all():
                    raise StudyError(f"{name} must be {count} finite numbers, none of them negative")
                object.__setattr__(self, name, values)
        if self.start is not None and self.start.ap_count != len(self.ap_xy):
            raise StudyError(f"start links {self.start.ap_count} APs, and there are {len(self.ap_xy)}")

    def with_aps(self, ap_xy: Floats) -> "Sites":
        """The same towers, roads and ground, for other APs of which nothing more is known."""
        of_aps = ("served", "facility_mbps", "access_height_m", "mast_height_m", "start")
        unknown: dict[str, Any] = dict.fromkeys(of_aps)
        return replace(self, ap_xy=ap_xy, **unknown)
