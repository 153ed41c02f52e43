"""What each home receives from each AP, one group of neighbouring APs at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ruralnet.audit.service.homes import Homes
from ruralnet.config.access import Access
from ruralnet.model.projection import earth_centred
from ruralnet.model.records import Floats, Ints
from ruralnet.physics.kinds import ApKinds
from ruralnet.physics.profiles import Terrain
from ruralnet.physics.signal.kernels.paths import Stride
from ruralnet.physics.signal.levels import COUNT_STEP_SHARE, LevelModel, Levels
from ruralnet.sectoring.earshot import groups_of, heard_by

GROUP_APS = 64


class Group(NamedTuple):
    """The `homes` of some neighbouring APs, and the `aps` that they hear. The first `own` are theirs."""

    aps: Ints
    own: int
    homes: Ints
    levels: Levels

    covers: tuple[Ints, Ints]
    """Pairs of an AP and a home that it covers, as positions in `aps` and `homes`."""


class Hearing(NamedTuple):
    homes: Homes
    groups: list[Group]

    access: Sequence[Access]
    which: Ints
    """AP `a` has the `resolved` radios `access[which[a]]`."""

    height_m: Floats


def hearing_of(homes: Homes, aps: Floats, kinds: ApKinds, terrain: Terrain | None) -> Hearing:
    access = [kind.access.resolved() for kind in kinds.kinds]
    model = LevelModel(access, kinds.ground(terrain))
    stride = Stride(max(kind.reach_m for kind in kinds.kinds), COUNT_STEP_SHARE)
    tree = KDTree(earth_centred(*aps.T))
    members = groups_of(tree.data, GROUP_APS)
    number = np.zeros(len(aps), np.int64)
    for at, own in enumerate(members):
        number[own] = at
    home_group = number[homes.server]
    pair_group = home_group[homes.home]
    groups = []
    for at, own in enumerate(members):
        rows = np.flatnonzero(home_group == at)
        pairs = np.flatnonzero(pair_group == at)
        covering = np.setdiff1d(homes.ap[pairs], own)
        others, weights = heard_by(own, tree, kinds.which)
        is_far = ~np.isin(others, covering)
        heard = np.concatenate([own, covering, others[is_far]])
        levels = model.table(aps[heard], kinds.which[heard], homes.lonlat[rows], stride)
        levels.mw[len(own) + len(covering) :] *= weights[is_far, None]
        by_number = np.argsort(heard)
        covers = by_number[np.searchsorted(heard, homes.ap[pairs], sorter=by_number)]
        groups.append(
            Group(heard, len(own), rows, levels, (covers, np.searchsorted(rows, homes.home[pairs])))
        )
    return Hearing(homes, groups, access, kinds.which, kinds.height_m)
