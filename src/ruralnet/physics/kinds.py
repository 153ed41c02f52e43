"""APs of several kinds in one plan, each kind with its own reach."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from ruralnet.config.access import ApKind
from ruralnet.model.case import Case
from ruralnet.model.cells import Cells
from ruralnet.model.heights import own_heights_m
from ruralnet.model.projection import earth_centred, lonlat_of
from ruralnet.model.reach import Footprints, Reach
from ruralnet.model.records import Floats, Ints, Words
from ruralnet.model.traffic import NO_LIMIT, capacity_bps
from ruralnet.physics.disc import Disc
from ruralnet.physics.profiles import Terrain
from ruralnet.physics.propagation import Propagation, propagation_model
from ruralnet.physics.sampling import joined, reach_of_pairs, reach_of_samples, samples_of


@dataclass(frozen=True)
class ApKinds:
    """AP `a` is of `kinds[which[a]]`. Every kind is in use, and has its radius and propagation set."""

    kinds: tuple[ApKind, ...]
    which: Ints

    masts: tuple[Floats, Floats] | None = None
    """Each AP's position, and its own height or NaN."""

    @classmethod
    def of(cls, usual: ApKind, named: Mapping[str, ApKind], ap_kind: Words) -> Self:
        """An AP whose `ap_kind` is not `named` is of the `usual` kind, which also fills what others lack."""
        names, which = np.unique(np.where(np.isin(ap_kind, list(named)), ap_kind, ""), return_inverse=True)
        kinds = tuple(named.get(name, ApKind()).over(usual) for name in names.tolist())
        return cls(kinds or (usual,), which)

    @classmethod
    def in_table(cls, usual: ApKind, named: Mapping[str, ApKind], aps: pd.DataFrame) -> Self:
        names = aps["ap_kind"].to_numpy(str, na_value="") if "ap_kind" in aps else np.full(len(aps), "")
        return replace(cls.of(usual, named, names), masts=(lonlat_of(aps), own_heights_m(aps)))

    def ground(self, terrain: Terrain | None) -> Terrain | None:
        """The terrain, with these APs' own heights."""
        return terrain.with_masts(*self.masts) if terrain and self.masts else terrain

    @property
    def height_m(self) -> Floats:
        """From which each AP covers people."""
        usual_m = np.array([kind.access.height_m for kind in self.kinds], float)[self.which]
        return usual_m if self.masts is None else np.where(np.isnan(self.masts[1]), usual_m, self.masts[1])

    def by(self, propagation: str) -> Self:
        """The same APs, counted by another model."""
        return replace(
            self, kinds=tuple(k.model_copy(update={"propagation": propagation}) for k in self.kinds)
        )

    def model(self, terrain: Terrain | None) -> Propagation:
        """For these very APs, in this order."""
        terrain = self.ground(terrain)
        models = [
            propagation_model(k.propagation or "disc", k.reach_m, k.access, terrain) for k in self.kinds
        ]
        return models[0] if len(models) == 1 else _Mixed(self, models)

    def reach(self, case: Case, aps: pd.DataFrame) -> Reach:
        """Of these APs over a case's people."""
        return self.model(case.terrain).reach(Cells.of(case.people), lonlat_of(aps))

    @property
    def most_radios(self) -> Ints:
        """What each AP has spectrum for."""
        return np.array([kind.access.most_radios or NO_LIMIT for kind in self.kinds], dtype=np.int64)[
            self.which
        ]

    @property
    def radio_bps(self) -> Ints:
        """What one access radio carries at each AP; 0 where there is no limit."""
        mbps = [kind.access.resolved().capacity_mbps for kind in self.kinds]
        return np.array([capacity_bps(each) if each else 0 for each in mbps], dtype=np.int64)[self.which]


@dataclass(frozen=True)
class _Mixed:
    """The nearest AP that reaches someone serves them."""

    aps: ApKinds
    models: list[Propagation]

    def reach(self, users: Cells, aps: Floats) -> Reach:
        radius_m = np.full(len(users), np.inf)  # of the smallest kind nearby, which sets how finely to count
        for number, kind in enumerate(self.aps.kinds):
            near = Disc(kind.reach_m + users.farthest_corner_m + 1).covers(
                users.lonlat, aps[self.aps.which == number]
            )
            radius_m[near] = np.minimum(radius_m[near], kind.reach_m)
        found = []
        for finest_m in np.unique(radius_m[np.isfinite(radius_m)]).tolist():
            rows = np.flatnonzero(radius_m == finest_m)
            part = reach_of_samples(
                samples_of(users[rows], finest_m), lambda at: self._of_points(at.lonlat, aps)
            )
            found.append(part._replace(user_row=rows[part.user_row].astype(np.int32)))
        whole = joined(found)
        order = np.argsort(whole.user_row, kind="stable")
        return Reach._make(column[order] for column in whole)

    def footprints(self, aps: Floats) -> Footprints:
        shapes = list[object]()
        captions = []
        which = np.zeros(len(aps), np.int64)
        for number, model in enumerate(self.models):
            own = model.footprints(aps[self.aps.which == number])
            which[self.aps.which == number] = len(shapes) + own.which
            shapes.extend(own.shapes)
            captions.append(own.caption)
        return Footprints(np.array(shapes, dtype=object), which, " or ".join(dict.fromkeys(captions)))

    def _of_points(self, points: Floats, aps: Floats) -> Reach:
        pairs = []
        for number, model in enumerate(self.models):
            own = np.flatnonzero(self.aps.which == number)
            found = model.reach(Cells(points), aps[own])
            pairs.append((found.user_row, own[found.ap_row]))
        point, ap = map(np.concatenate, zip(*pairs, strict=True))
        apart_m = np.linalg.norm(earth_centred(*points.T)[point] - earth_centred(*aps.T)[ap], axis=1)
        return reach_of_pairs(point, ap, apart_m)
