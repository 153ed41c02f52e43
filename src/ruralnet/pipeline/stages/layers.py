"""A region's areas, sunshine, grid, survey or other maps of people → a Parquet file of that name."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ruralnet.config.region_files import ExistingCoverage
from ruralnet.config.sources import Population
from ruralnet.inputs.areas import read_areas
from ruralnet.inputs.existing_coverage import with_existing_coverage
from ruralnet.inputs.grid import read_grid
from ruralnet.inputs.population import read_population
from ruralnet.inputs.sunshine import read_sunshine
from ruralnet.inputs.survey import read_survey
from ruralnet.results import store
from ruralnet.results.arrays import read_area
from ruralnet.results.layers import write_layer
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import reading
from ruralnet.support.notes import silenced

RELAYS_BEYOND_M = 20_000.0


def make_layer(settings: Any, margin_m: float, files: Sequence[str], region: str, out: str) -> None:
    area = read_area(region)
    readers = {
        "areas": lambda: read_areas(files, area, settings),
        "grid": lambda: read_grid(files, area.widened(max(margin_m, RELAYS_BEYOND_M)), settings),
        "sunshine": lambda: read_sunshine(files, settings),
        "survey": lambda: read_survey(files, settings),
    }
    name = Path(out).stem
    with reading(name) as said:
        table = readers[name]()
    write_layer(out, table, said)


def make_other_maps(
    maps: Mapping[str, Population],
    region: str,
    users_in: str,
    out: str,
    existing_coverage: ExistingCoverage | None = None,
    existing_coverage_files: Sequence[str] = (),
    **files: Sequence[str],
) -> None:
    """`files` has `map_0`, `map_1` and so on."""
    total = float(store.read_table(users_in).population.sum())
    tables = {}
    said = None
    for number, (name, settings) in enumerate(maps.items()):
        try:
            with reading(f"other_populations.{name}", said) as said:
                tables[name] = read_population(files[f"map_{number}"], read_area(region), settings, total)
        except StudyError as error:
            raise StudyError(f"other_populations.{name}: {error}") from None
        if existing_coverage:
            with silenced():  # the main map's job has said what there is to say of it
                tables[name] = with_existing_coverage(
                    tables[name], existing_coverage_files, existing_coverage
                )
    write_layer(out, tables, said)
