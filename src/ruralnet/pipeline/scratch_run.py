"""A region's jobs, run in this process into a scratch folder, for `check` and `read_case`.

The stages themselves are called, so that neither can say one thing and a run another.
"""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from ruralnet.inputs import synthetic
from ruralnet.inputs.fetch.cache import CacheEntry
from ruralnet.inputs.fetch.download import Download
from ruralnet.model.case import Case
from ruralnet.pipeline.job import Job
from ruralnet.pipeline.jobs import Jobs
from ruralnet.pipeline.layout import Layout
from ruralnet.pipeline.region_inputs import all_downloads, window_kind

OUTPUTS = {
    "users": {"users_out": "users.parquet", "region_out": "region.parquet"},
    "towers": {"out": "towers.parquet", "far_out": "far_towers.parquet"},
    "ground": {"out": "ground.json"},
    "roads": {"out": "roads.parquet"},
    "facilities": {"out": "facilities.parquet"},
}
"""What each of the jobs that read a region's files writes to its folder."""


class ScratchRun:
    """`scratch` stands for the study's folder, and `results` for the region's folder of results."""

    def __init__(self, layout: Layout, region: str, scratch: Path) -> None:
        self.layout = layout
        self.jobs = Jobs(layout)
        self.region = region
        self.scratch = scratch
        self.results = scratch / "results" / region
        self._downloads = all_downloads([layout.regions[region]])

    def read(self, name: str, optional: Sequence[str] = ()) -> bool:
        """Run one of the jobs of `OUTPUTS`, unless an input that is not `optional` is not at hand."""
        outputs = {key: str(self.results / file) for key, file in OUTPUTS[name].items()}
        return self.run(getattr(self.jobs, name)(self.region), optional, **outputs) is not False

    def read_layer(self, name: str) -> bool:
        return (
            self.run(self.jobs.layer(self.region, name), out=str(self.results / f"{name}.parquet"))
            is not False
        )

    def run(self, job: Job, optional: Sequence[str] = (), **more: Any) -> Any:
        """What the job's stage returns, or False if it could not be run. `more` adds arguments."""
        arguments = job.arguments | more
        for name in job.inputs.keys() - more.keys():
            if given := job.inputs[name]:
                found = self.at_hand([given] if isinstance(given, str) else given)
                if found is None and name not in optional:
                    return False
                arguments[name] = found[0] if found and isinstance(given, str) else found
        if terrain := arguments.get("terrain"):
            files = tuple(self.at_hand(terrain.landcover_files) or ())
            arguments["terrain"] = terrain.model_copy(update={"landcover_files": files})
        return getattr(import_module(job.module), job.function)(**arguments)

    def whole_case(self) -> Case:
        """Make or fetch all the region's files, and read them."""
        inputs = self.layout.regions[self.region]
        if inputs.synthetic:
            self.run(self.jobs.synthetic_district(), study_folder=self.scratch)
        self._fetch("boundary", "population", "existing_coverage")
        self.read("users")
        self._fetch(*inputs.kinds)
        self.read("towers")
        if inputs.region.elevation:
            self.read("ground")
        for name in ("roads", "facilities"):
            if getattr(inputs.region, name):
                self.read(name)
        for name in inputs.layers:
            self.read_layer(name)
        case: Case = self.run(self.jobs.whole_case(self.region))
        return case

    def at_hand(self, paths: Sequence[str]) -> list[str] | None:
        """Where files are now, those in the cache included; None if any has yet to be made or fetched."""
        found = [self._find(path) for path in paths]
        return None if None in found else list(map(str, found))

    def _fetch(self, *kinds: str) -> None:
        for kind in kinds:
            for path, download in self.layout.regions[self.region].downloads(kind).items():
                if self._find(path):
                    continue
                if download.windowed:
                    job = getattr(self.jobs, f"download_{window_kind(kind)}")(self.region, Path(path).stem)
                else:
                    job = self.jobs.download_file(*Path(path).parts[-2:])
                    own = [f"results/{self.region}/region.parquet"]
                    job = replace(job, inputs=dict.fromkeys(job.inputs, own))
                self.run(job, out=str(self.scratch / path))

    def _find(self, path: str) -> Path | None:
        download = self._downloads.get(path)
        if not (
            download or path in synthetic.FILES or Path(path).is_relative_to(Path("results", self.region))
        ):
            return Path(path)
        files = [self.scratch / path, *([copy_of(path, download, self.layout)] if download else [])]
        return next((file for file in files if file.is_file() and file.suffix != ".vrt"), None)


def copy_of(output: str, download: Download, layout: Layout) -> Path:
    """Where a whole download would be. A window is left to the run, as the region may have changed."""
    in_study = not download.windowed and Path(output).is_file()
    return Path(output) if in_study else CacheEntry(download, layout.study.downloads).file
