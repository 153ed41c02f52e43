"""A region's files in results/ → a `Case`. A job gets only the parts that it lists."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ruralnet.config.terrain import TerrainSettings
from ruralnet.model.case import Case, FarTowers
from ruralnet.pipeline.stages.terrain_files import terrain_from
from ruralnet.results import store
from ruralnet.results.arrays import read_boundary, stored_roads
from ruralnet.results.layers import read_layers
from ruralnet.results.plan_files import read_network


def load_case(
    users_in: str,
    region_in: str | None = None,
    towers_in: str | None = None,
    far_towers_in: str | None = None,
    roads_in: str | None = None,
    facilities_in: str | None = None,
    built_in: Sequence[str] = (),
    revises_in: Sequence[str] = (),
    layers_in: Sequence[str] | None = (),
    elevation_in: Sequence[str] | None = (),
    terrain: TerrainSettings | None = None,
    surveys: tuple[str | None, str | None] = (None, None),
    path_losses: str | None = None,
    **settings: Any,
) -> Case:
    """`surveys` and `path_losses` are for `terrain_from`, and `settings` are further fields of the case."""
    if towers_in:
        settings["towers"] = store.read_table(towers_in)
    if far_towers_in:
        meta = store.read_meta(far_towers_in)
        settings["far_towers"] = FarTowers(store.read_table(far_towers_in), meta["within_m"], meta["notes"])
    if region_in:
        settings["boundary"] = read_boundary(region_in)
    for key, tables in (("built", built_in), ("revises", revises_in)):
        if tables:
            settings[key] = read_network(Path(tables[0]).parent)
    return Case(
        store.read_table(users_in),
        terrain=terrain_from(elevation_in or (), terrain, *surveys, path_losses),
        roads=stored_roads(roads_in),
        facilities=store.read_table(facilities_in) if facilities_in else None,
        **read_layers(layers_in or ()),
        **settings,
    )
