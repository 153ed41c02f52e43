"""What earlier studies left in results/, which must not pass for this study's."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import chain
from pathlib import Path

from ruralnet.pipeline.region_inputs import REGION_LAYERS
from ruralnet.results.file_names import OPTIONAL_PLAN_FILES

RESULTS = Path("results")
MARKER = "NOT_IN_THIS_STUDY.txt"
MARKER_TEXT = (
    "This folder is not part of the study that was last run here. What it holds was made from earlier\n"
    "settings or data, and is left out of the tables and the report. It may be deleted.\n"
)
FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
# A region's, a placement's or a backhaul's folder has one of these.
ENTRY_FILES = ("users.parquet", "aps.parquet", "uplinks.parquet", "metrics.json")
# Results that a study may never make, each with its depth.
OPTIONAL_FILES = (
    (2, "allocation.csv"),
    (2, "shares.json"),
    *((3, f"{name}.parquet") for name in REGION_LAYERS),
    (3, "facilities.parquet"),
    (3, "ground.json"),
    (3, "relief.parquet"),
    (3, "roads.parquet"),
    (3, "terrain.zip"),
    (4, "in_sight.parquet"),
    (4, "joint.parquet"),
    (4, "curve.csv"),
    (4, "curve_plans.parquet"),
    (5, "profiles.parquet"),
)


# What a plan's folder holds besides the outputs of rules.
PLAN_INPUTS = ("people.parquet", "roads.parquet", "terrain.zip", *OPTIONAL_PLAN_FILES)


class Leftovers:
    """Old plans and figures that a run made are removed. The folder of a region or entry that
    has left the study may have taken hours, so it stays and is marked. Users' own files are never touched.

    `figures` are those that the rules can draw, asked for or not; `are_current` judges a folder of them,
    whose path in results/ is also its job's stem.
    """

    def __init__(self, results: list[str], figures: list[str], are_current: Callable[[Path], bool]) -> None:
        self.outputs = (results, figures)
        self.are_current = are_current

    def exist(self) -> bool:
        return any(self._find(RESULTS, 0))

    def clear(self, before_ns: int) -> None:
        """Half-written files go too, unless they are newer than `before_ns`."""
        for path in list(self._find(RESULTS, before_ns)):
            if path.is_dir():
                (path / MARKER).write_text(MARKER_TEXT, encoding="utf-8")
            else:
                path.unlink()
                if not any(path.parent.iterdir()):
                    path.parent.rmdir()

    @cached_property
    def _files(self) -> set[Path]:
        return {path for path in map(Path, chain(*self.outputs)) if path.is_relative_to(RESULTS)}

    @cached_property
    def _folders(self) -> set[Path]:
        return {
            folder for parent in {path.parent for path in self._files} for folder in (parent, *parent.parents)
        }

    @cached_property
    def _names(self) -> set[tuple[int, str]]:
        return {*map(_depth_and_name, self._files), *OPTIONAL_FILES}

    def _find(self, folder: Path, before_ns: int) -> Iterator[Path]:
        """Files to remove, and folders to mark."""
        for entry in os.scandir(folder) if folder.is_dir() else ():
            path = Path(entry.path)
            if not entry.is_dir():
                if self._is_old(path, before_ns):
                    yield path
            elif path in self._folders or (made_in := _made_in(path)) == path.as_posix():
                yield from self._find(path, before_ns)
            elif not (path / MARKER).exists() and (
                made_in == "" or any((path / name).exists() for name in ENTRY_FILES)
            ):
                yield path

    def _is_old(self, file: Path, before_ns: int) -> bool:
        if file.name.startswith(".partial-"):
            return file.stat().st_mtime_ns < before_ns
        if file.name == MARKER:
            return True
        if file == RESULTS / "allocation.xlsx":
            return file.with_suffix(".csv") not in self._files
        if len(file.parts) == 6 and file.name in PLAN_INPUTS:
            return file.parent not in self._folders
        if _depth_and_name(file) not in self._names:
            return False
        return file not in self._files or (
            file.suffix in FIGURE_SUFFIXES and not self.are_current(file.parent.relative_to(RESULTS))
        )


def _made_in(folder: Path) -> str | None:
    """Where a run wrote the plan that a folder holds, which a copy of it still names.

    It is empty for a plan of a release that did not record this, and None for any other folder.
    """
    if re.fullmatch(r"ntb-(\d+|auto)", folder.name) and len(folder.parts) == 5:
        from ruralnet.results.store import read_meta  # slow to import, and seldom needed

        with suppress(OSError, ValueError):
            return read_meta(folder / "nodes.parquet").get("made_in", "")
    return None


def _depth_and_name(file: Path) -> tuple[int, str]:
    return len(file.parts), file.stem + ".png" if file.suffix in FIGURE_SUFFIXES else file.name
