"""Population files → users.parquet and region.parquet."""

import logging
from collections.abc import Sequence

import pandas as pd

from ruralnet.config.region_files import ExistingCoverage
from ruralnet.config.regions import Extent
from ruralnet.config.sources import Population
from ruralnet.inputs.existing_coverage import with_existing_coverage
from ruralnet.inputs.population import read_population
from ruralnet.inputs.region import area_of
from ruralnet.model.area import Area
from ruralnet.results import store
from ruralnet.support.file_summary import reading

logger = logging.getLogger(__name__)


def make_users(
    extent: Extent,
    settings: Population,
    files: Sequence[str],
    boundary: Sequence[str],
    users_out: str,
    region_out: str,
    existing_coverage: ExistingCoverage | None = None,
    existing_coverage_files: Sequence[str] = (),
) -> None:
    with reading("boundary") as said:
        area = area_of(extent, boundary)
    with reading("population", said):
        users = read_population(files, area, settings)
    # `bounded` says whether the user drew this outline, or it is only the box around the data.
    outline = area or Area.around(users.lon.to_numpy(), users.lat.to_numpy())
    if existing_coverage:
        with reading("existing_coverage", said):
            users = with_existing_coverage(users, existing_coverage_files, existing_coverage)
    logger.info("%d points, %.0f people", len(users), users.population.sum())
    store.write_points(users_out, users, said)
    store.write_shapes(region_out, pd.DataFrame({"bounded": [area is not None]}), [outline.shape])
