"""OpenCelliD dumps as tower sites."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ruralnet.config.sources import Towers
from ruralnet.errors import StudyError
from ruralnet.inputs.area import Area
from ruralnet.inputs.merge_cells import merge_cells
from ruralnet.node_ids import node_ids

OPENCELLID_LON_LAT = [6, 7]


def read_towers(paths: Sequence[str], area: Area, settings: Towers | None) -> pd.DataFrame:
    """The sites in or near `area`: id, lon, lat, cells."""
    sites = pd.DataFrame({"lon": np.empty(0), "lat": np.empty(0), "cells": np.empty(0, np.int64)})
    if settings is not None:
        near = area.widened(settings.margin_m + 2 * settings.merge_m)
        cells = pd.concat(
            [sites[["lon", "lat"]]]
            + [part[near.contains(part.lon, part.lat)] for path in paths for part in _read_cells(path)]
        )
        leaders, site = merge_cells(cells.lon.to_numpy(), cells.lat.to_numpy(), settings.merge_m)
        sites = cells.iloc[leaders].assign(cells=np.bincount(site, minlength=len(leaders)))
        sites = sites[area.within(sites.lon.to_numpy(), sites.lat.to_numpy(), settings.margin_m)]
    sites.insert(0, "id", pd.array(node_ids("tower", len(sites)), dtype="string"))
    return sites.reset_index(drop=True)


def _read_cells(path: str) -> Iterator[pd.DataFrame]:
    try:
        first = [str(field).strip().lower() for field in pd.read_csv(path, header=None, nrows=1).iloc[0]]
        has_header = "lon" in first and "lat" in first
        columns = [first.index("lon"), first.index("lat")] if has_header else OPENCELLID_LON_LAT
        for chunk in pd.read_csv(
            path, header=None, skiprows=int(has_header), usecols=columns, dtype=float, chunksize=500_000
        ):
            yield chunk[columns].set_axis(["lon", "lat"], axis=1)
    except (ValueError, OSError, EOFError) as error:
        raise StudyError(f"cannot read {path} as an OpenCelliD dump: {error}") from None
