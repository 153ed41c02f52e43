"""Cell dumps, tower lists and fibre nodes → towers.parquet and far_towers.parquet."""

import logging
from collections.abc import Sequence

from ruralnet.config.region_files import Fibre
from ruralnet.config.sources import Towers
from ruralnet.inputs.fibre import read_fibre
from ruralnet.inputs.towers import read_all_towers, with_fibre
from ruralnet.results import store
from ruralnet.results.arrays import read_area
from ruralnet.support.file_summary import reading

logger = logging.getLogger(__name__)


def make_towers(
    settings: Towers | None,
    files: Sequence[str],
    region: str,
    out: str,
    far_out: str,
    fibre: Fibre | None = None,
    fibre_files: Sequence[str] = (),
) -> None:
    area = read_area(region)
    with reading("towers") as said:
        towers = read_all_towers(files, area, settings, is_all=fibre is None)
    if fibre:
        with reading("fibre", said):
            nodes = read_fibre(fibre_files, area, fibre)
            towers = with_fibre(towers, nodes, area, settings or Towers.model_construct())
    logger.info("%d sites from %d cells", len(towers.near), towers.near.cells.sum())
    store.write_points(out, towers.near, said)
    meta = {"notes": towers.far_notes, "within_m": towers.far_m}
    store.write_points(far_out, towers.far, meta)
