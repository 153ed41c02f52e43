"""A plan's folder, read back with all that it was judged against."""

import glob
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd

from ruralnet.config.audit import AuditSettings
from ruralnet.config.sources import is_url
from ruralnet.config.terrain import TerrainSettings
from ruralnet.model.heights import with_planned_heights
from ruralnet.model.plan import Plan
from ruralnet.physics.profiles import Terrain
from ruralnet.pipeline.stages.terrain_files import terrain_from
from ruralnet.results import store
from ruralnet.results.arrays import stored_roads
from ruralnet.results.layers import read_layers
from ruralnet.results.terrain_file import read_terrain
from ruralnet.results.uplinks_table import read_links
from ruralnet.support.errors import StudyError

logger = logging.getLogger(__name__)


def read_plan(folder: str | Path, elevation: Sequence[str | Path] | str | Path | None = None) -> Plan:
    """Open a plan's folder, with its people, prices and terrain.

    Parameters
    ----------
    folder : str or Path
        `results/<region>/<placement>/<backhaul>/ntb-<n>`, a copy of one, or a folder from `Result.save`.
    elevation : list of paths, optional
        Rasters to use in place of the plan's own terrain. `[]` leaves the terrain out.

    Returns
    -------
    Plan
        Its nodes have points and no `lon` and `lat`, so that an edit to a position leaves nothing stale.

    Raises
    ------
    StudyError
        If the folder holds no plan, or lacks a part of it.
    """
    folder = Path(folder).expanduser().resolve()
    meta = store.read_meta(
        _needed(folder / "nodes.parquet", "give a plan's folder, such as a copy of ntb-auto")
    )
    settings = dict(AuditSettings(**meta.get("settings") or _recorded_settings(folder)))
    people = _input(folder, meta, "people.parquet", "users.parquet")
    if "made_in" not in meta and not people.is_file():
        logger.warning(
            "%s is a copy of an earlier release's plan: it opens without people, roads and facilities.",
            folder,
        )
        settings["tower_coverage_m"] = None
    else:
        settings["people"] = store.read_table(_needed(people))
        if meta.get("roads"):
            settings["roads"] = stored_roads(_needed(_input(folder, meta, "roads.parquet", "roads.parquet")))
        if meta.get("has_facilities"):
            settings["facilities"] = _points(_needed(folder / "facilities.parquet"))
    settings |= read_layers(_needed(folder / f"{name}.parquet") for name in meta.get("layers", ()))
    if (credits := folder / "credits.json").is_file():
        settings |= {key: store.read_json(credits)[key] for key in ("name", "credits")}
    for name in ("links", "backups") if "settings" in meta else ("links",):
        _needed(folder / f"{name}.parquet")
    terrain = _terrain(folder, meta, [elevation] if isinstance(elevation, str | Path) else elevation)
    return Plan(
        with_planned_heights(_points(folder / "nodes.parquet")),
        read_links(folder),
        terrain=terrain,
        **settings,
    )


def _points(path: Path) -> gpd.GeoDataFrame:
    return gpd.read_parquet(path).drop(columns=["lon", "lat"])


def _input(folder: Path, meta: dict[str, Any], name: str, in_region: str) -> Path:
    """An earlier release kept a plan's inputs in its region's folder alone."""
    return folder / name if "made_in" in meta else _above(folder, 3) / in_region


def _above(folder: Path, levels: int) -> Path:
    return folder.joinpath(*[".."] * levels).resolve()


def _terrain(folder: Path, meta: dict[str, Any], elevation: Sequence[str | Path] | None) -> Terrain | None:
    if elevation is None:
        named = meta["elevation"] if "elevation" in meta else _recorded_elevation(folder)
        stored = folder / "terrain.zip"
        if named and stored.is_file() and (terrain := read_terrain(stored)):
            return terrain
        mend = "the plan was checked against it, so pass `elevation` with its new path, or [] to do without"
        elevation = [_needed(_above(folder, 5) / path, mend) for path in named]
    return terrain_from(list(map(str, elevation)), _terrain_settings(folder, meta) if elevation else None)


def _terrain_settings(folder: Path, meta: dict[str, Any]) -> TerrainSettings:
    terrain = TerrainSettings.model_validate(meta.get("terrain", {}))
    mend = "the plan was checked against it, so put it back, or pass `elevation=[]` to do without the terrain"
    files = tuple(str(_needed(_above(folder, 5) / path, mend)) for path in terrain.landcover_files)
    return terrain.model_copy(update={"landcover_files": files})


def _needed(path: Path, mend: str = "copy the whole folder, or run the study again") -> Path:
    if not path.is_file():
        raise StudyError(f"{path} does not exist; {mend}")
    return path


def _provenance(folder: Path) -> dict[str, Any]:
    mend = "this plan keeps its settings there, so run the study again"
    return store.read_json(_needed(_above(folder, 4) / "provenance.json", mend))


def _recorded_settings(folder: Path) -> dict[str, Any]:
    """The settings of a plan from before they were kept with it."""
    placed = store.read_meta(_needed(_above(folder, 2) / "aps.parquet"))
    backhaul = _provenance(folder)["backhauls"].get(_above(folder, 3).name, {}).get(folder.parent.name)
    if backhaul is None:
        raise StudyError(f"{folder} is not of the study in provenance.json; run its own study again")
    settings = {key: placed[key] for key in ("radius_m", "tower_coverage_m")}
    return settings | {"radio": backhaul["radio"], "costs": backhaul["costs"], "other_media": []}


def _recorded_elevation(folder: Path) -> list[str]:
    """Those of the study's files that the region's `elevation` names, in that order."""
    provenance = _provenance(folder)
    region = _above(folder, 3).name
    plans = store.read_table(_needed(_above(folder, 4) / "metrics.parquet"))
    name = plans.region_name[plans.region == region].iloc[0]
    regions = provenance["config"]["regions"]
    if name not in regions:
        name = max(
            (key for key in regions if regions[key]["split_by"] and name.startswith(f"{key}-")), key=len
        )
    if regions[name]["elevation"] is None:
        return []
    read = [file["path"] for file in provenance["inputs"]]
    files = []
    windows = [path for path in read if path.startswith(f"downloads/elevation/{region}/")]
    for pattern in regions[name]["elevation"]["path"]:
        if is_url(pattern):
            whole = [
                p for p in read if p.startswith("downloads/files/") and Path(p).name == Path(pattern).name
            ]
            files += whole or windows
        else:
            pattern = str(Path(pattern).expanduser())
            found = {pattern, *glob.glob(pattern, root_dir=_above(folder, 5), recursive=True)}  # noqa: PTH207
            files += [path for path in read if path in found] or [pattern]
    return list(dict.fromkeys(files + windows))
