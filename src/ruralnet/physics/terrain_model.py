"""All that the propagation models over terrain share. Each adds its own test of a ray."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np

from ruralnet.config.access import Access
from ruralnet.model.cells import Cells, Samples
from ruralnet.model.projection import WGS84, metres_per_degree, wrap_lon
from ruralnet.model.reach import Footprints, Reach
from ruralnet.model.records import Bools, Floats, Ints
from ruralnet.physics.disc import Disc
from ruralnet.physics.kernels.rays import (
    Ends,
    Patch,
    Rays,
    Rows,
    Singles,
    Strips,
    find_rays,
    keep_reaching,
    onto_tangent,
)
from ruralnet.physics.lattice import grouped
from ruralnet.physics.outlines import outlines
from ruralnet.physics.patches import patch_under
from ruralnet.physics.path_losses import PathLosses
from ruralnet.physics.point_index import PointIndex, in_strips
from ruralnet.physics.profiles import Terrain
from ruralnet.physics.remembered import memory
from ruralnet.physics.sampling import reach_of_pairs, reach_of_samples, samples_of
from ruralnet.support.threads import core_count, in_threads

Result = TypeVar("Result")

BLOCK_M = 8_000.0
BLOCK_CELLS = 1024
"""APs share a patch of ground with those in the same block, which is no wider than either of these."""

MANY_BLOCKS_PER_CORE = 16
"""With fewer, the threads share each block. With more, each prepares blocks of its own."""

FEW_USERS = 5_000
RAYS_AT_ONCE = 200_000
STRIPS_PER_RADIUS = 6
SQUARES_PER_RADIUS = 8


class ClearRays(NamedTuple):
    """AP `ap[i]` reaches the points `point[start[i]:start[i + 1]]`, each with a `margin`."""

    ap: Ints
    start: Ints
    point: Rows
    margin: Singles


class _Batch(NamedTuple):
    patch: Patch
    strips: Strips
    people: Ends
    point: Rows
    aps: Ends
    aps_m: Floats
    ap: Ints
    most_rays: int
    height_m: float


@dataclass(frozen=True)
class TerrainModel(ABC):
    """Positions are (n, 2) arrays of longitude and latitude."""

    radius_m: float
    access: Access
    terrain: Terrain

    caption: ClassVar[str]
    """What a footprint shows, as in "in sight"."""

    ray_cost: ClassVar[float] = 1.0
    """How long a ray takes, beside one of `sight`. A solver tries fewer sites where it is long."""

    @abstractmethod
    def margins(self, patch: Patch, aps: Ends, people: Ends, rays: Rays) -> Singles:
        """For each ray: 0 or more if it reaches, else negative or NaN. The AP with the most serves.

        Unknown ground is NaN and must not reach. Threads call this at once, so the work belongs in a kernel.
        """

    def rough(self) -> "TerrainModel":
        """A quicker model that nearly agrees, for a search. No published figure may come from it."""
        return self

    def for_a_search(self, users: int) -> "TerrainModel":
        """The `rough` model, unless there are so few users that this one is quick enough."""
        return self if users * self.ray_cost <= FEW_USERS else self.rough()

    def reach(self, users: Cells, aps: Floats) -> Reach:
        near = np.flatnonzero(Disc(self.radius_m + users.farthest_corner_m + 1).covers(users.lonlat, aps))
        if remembered := memory.get():
            found = remembered.reach.reach(self, users, near, aps)
        else:
            found = reach_of_samples(self.samples(users[near]), lambda at: self._of_points(at.lonlat, aps))
        return found._replace(user_row=near[found.user_row].astype(np.int32))

    def samples(self, users: Cells) -> Iterator[Samples]:
        return samples_of(users, self.radius_m)

    def footprints(self, aps: Floats) -> Footprints:
        shapes = outlines(aps, self.radius_m, self._reaches_own)
        return Footprints(shapes, np.arange(len(aps)), f"{self.caption} within {self.radius_m:g} m")

    def survey(
        self, aps: Floats, points: Floats, digest: Callable[[ClearRays], Result], recurs: bool = False
    ) -> Iterator[Result]:
        """Test every AP against every point within `radius_m`, and `digest` the links a few APs at a time.

        The batches and their order do not depend on the number of threads. An AP is in one at most.
        A survey `recurs` if other searches of the region ask of the same points and many of the same APs.
        """
        if not (len(aps) and len(points)):
            return
        losses = self._path_losses(points) if recurs else None

        def work(batch: _Batch) -> Result:
            room = batch.most_rays + 1
            rays = Rays(
                np.empty(len(batch.ap) + 1, np.int64), np.empty(room, np.int32), np.empty(room, np.float32)
            )
            find_rays(batch.strips, batch.aps_m, float(self.radius_m), rays)
            rays = Rays(rays.start, rays.person[: rays.start[-1]], rays.length_m[: rays.start[-1]])
            model = replace(self, access=self.access.model_copy(update={"height_m": batch.height_m}))
            trace = partial(model.margins, batch.patch, batch.aps, batch.people)
            if losses:
                masts = np.column_stack([aps[batch.ap], np.full(len(batch.ap), batch.height_m)])
                margin = losses.margins(masts, rays, batch.point, trace)
            else:
                margin = trace(rays)
            keep_reaching(rays, margin, batch.point)
            return digest(
                ClearRays(batch.ap, rays.start, rays.person[: rays.start[-1]], margin[: rays.start[-1]])
            )

        index = PointIndex(points, self.radius_m / SQUARES_PER_RADIUS / metres_per_degree(0.0)[0, 0])
        blocks = self._blocks(aps)

        def batches(block: tuple[Ints, Floats]) -> Iterator[_Batch]:
            ap, centre = block
            near = self._near(index, centre, aps[ap])
            return self._of_block(centre, ap, aps[ap], near, points.take(near, axis=0))

        if len(blocks) < MANY_BLOCKS_PER_CORE * core_count():
            yield from in_threads(work, chain.from_iterable(map(batches, blocks)))
        else:
            yield from chain.from_iterable(in_threads(lambda block: list(map(work, batches(block))), blocks))
        if losses:
            losses.keep()

    def _path_losses(self, points: Floats) -> PathLosses | None:
        """A ray that costs no more than one of `sight` is traced about as fast as it is read."""
        if self.terrain.path_losses is None or self.ray_cost <= 1:
            return None
        setting = repr((type(self).__name__, self.radius_m, self.access.model_dump_json()))
        return PathLosses(self.terrain.path_losses, setting, points)

    def _of_points(self, points: Floats, aps: Floats) -> Reach:
        found = list(
            self.survey(aps, points, lambda to: (to.point, to.ap.repeat(np.diff(to.start)), to.margin))
        )
        if not found:
            return Reach.of_nobody()
        point, ap, margin = map(np.concatenate, zip(*found, strict=True))
        return reach_of_pairs(point, ap, -margin)

    def _reaches_own(self, aps: Floats, points: Floats) -> Bools:
        """Which of its own points, of shape (APs, n, 2), each AP reaches."""
        reached = np.zeros(points.shape[:2], bool)
        for links in self.survey(aps, points.reshape(-1, 2), lambda links: links):
            owner, place = np.divmod(links.point, points.shape[1])
            own = owner == links.ap.repeat(np.diff(links.start))
            reached[owner[own], place[own]] = True
        return reached

    def _near(self, index: PointIndex, centre: Floats, aps: Floats) -> Ints:
        around = np.column_stack([wrap_lon(aps[:, 0], centre[0]), aps[:, 1]])
        margin = 1.01 * self.radius_m / metres_per_degree(np.abs(around[:, 1]).max())[0]
        return index.about(around.min(axis=0) - margin, around.max(axis=0) + margin)

    def _blocks(self, aps: Floats) -> list[tuple[Ints, Floats]]:
        """The APs in each block, and its centre: which no other AP moves, so that none alters a ray."""
        finest_m = min((grid.cell_m for grid in self.terrain.grids), default=np.inf)
        side_m = max(min(BLOCK_M, BLOCK_CELLS * finest_m), self.radius_m)
        side = side_m / metres_per_degree(0.0)[0]
        col, row = squares = np.floor(aps / side).astype(np.int64).T
        blocks = grouped(np.arange(len(aps)), (row << 32) + col)
        return [(ap, (squares[:, ap[0]] + 0.5) * side) for ap in blocks if len(ap)]

    def _of_block(
        self, centre: Floats, ap: Ints, aps: Floats, point: Ints, points: Floats
    ) -> Iterator[_Batch]:
        if not len(point):
            return
        aps_m = _about(centre, aps)
        strips, order = in_strips(_about(centre, points), self.radius_m / STRIPS_PER_RADIUS)
        room = Rays(np.empty(len(aps) + 1, np.int64), np.empty(0, np.int32), np.empty(0, np.float32))
        find_rays(strips, aps_m, float(self.radius_m), room)
        if room.start[-1] and (
            found := patch_under(self.terrain, np.vstack([aps, points.take(order, axis=0)]))
        ):
            patch, ends = found
            people = Ends._make(part[len(aps) :] for part in ends)
            rows = point[order].astype(np.int32)
            heights_m, level = np.unique(self.terrain.masts_m(aps, self.access.height_m), return_inverse=True)
            for some in grouped(
                np.arange(len(aps)), room.start[:-1] // RAYS_AT_ONCE * len(heights_m) + level
            ):
                most = int(np.diff(room.start)[some].sum())
                masts = Ends._make(part[some] for part in ends)
                height_m = float(heights_m[level[some[0]]])
                yield _Batch(patch, strips, people, rows, masts, aps_m[some], ap[some], most, height_m)


def _about(centre: Floats, lonlat: Floats) -> Floats:
    """Metres east and north on the plane that touches the earth at `centre`."""
    xy = np.empty((len(lonlat), 2))
    onto_tangent(np.ascontiguousarray(lonlat, np.float64), centre[0], centre[1], (WGS84.a, WGS84.es), xy)
    return xy
