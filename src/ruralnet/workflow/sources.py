"""Turn a region's sources into the files that its rules read."""

import glob
from pathlib import Path

from ruralnet import demo
from ruralnet.config.regions import Region
from ruralnet.config.sources import Source
from ruralnet.config.study import Study
from ruralnet.errors import StudyError
from ruralnet.workflow.digest import file_stamps


class Inputs:
    """One region's input files. A missing file is an error here, before any job starts."""

    def __init__(self, name: str, region: Region) -> None:
        self.name = name
        self.region = region
        self.population = local_files(region.population, f"regions.{name}.population")
        self.towers = local_files(region.towers, f"regions.{name}.towers")
        self.elevation = local_files(region.elevation, f"regions.{name}.elevation")

    @property
    def synthetic(self) -> bool:
        return not demo.FILES.isdisjoint([*self.population, *self.towers, *self.elevation])

    def stamps(self, kind: str) -> list[str]:
        """What changes when one of the `population`, `towers` or `elevation` files does."""
        return file_stamps(getattr(self, kind))


def region_inputs(study: Study) -> list[Inputs]:
    return [Inputs(name, region) for name, region in study.regions.items()]


def local_files(source: Source | None, key: str) -> list[str]:
    return [] if source is None else find_files(source.path, key)


def find_files(patterns: tuple[str, ...], key: str) -> list[str]:
    """Expand paths and globs, listing each file once."""
    files: dict[Path, str] = {}
    for pattern in patterns:
        path = Path(pattern).expanduser()
        exists = pattern in demo.FILES or path.is_file()
        found = [str(path)] if exists else sorted(glob.glob(str(path), recursive=True))  # noqa: PTH207
        found = [file for file in found if not Path(file).is_dir()]
        if not found:
            hint = f"it is a folder, so name its files, as in {path}/*.tif" if path.is_dir() else None
            raise StudyError(
                f"{key}: no file {pattern!r}; {hint or f'relative paths start from {Path.cwd()}'}"
            )
        for file in found:
            files.setdefault(Path(file).resolve(), file)
    return list(files.values())
