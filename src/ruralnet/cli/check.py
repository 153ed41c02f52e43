"""`ruralnet check`: open all that a run would read, with no download and leaving nothing behind."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from ruralnet.cli.directory import working_in
from ruralnet.cli.downloads import download_lines
from ruralnet.config.base import UserFunction
from ruralnet.config.load import read_yaml, validate
from ruralnet.inputs.region import area_of
from ruralnet.pipeline.bundle import DEMO_STUDY
from ruralnet.pipeline.layout import Layout
from ruralnet.pipeline.scratch_run import ScratchRun
from ruralnet.results import store
from ruralnet.results.arrays import read_area
from ruralnet.solvers.user_methods import loaded
from ruralnet.support.errors import StudyError
from ruralnet.support.file_summary import in_a_line, watch_summaries
from ruralnet.support.notes import collect_notes
from ruralnet.support.words import counted, first_few

# Entries that differ only in these, as those of a sweep do, get the same warnings before planning.
SEARCH_KEYS = {"seed", "sweep", "effort", "target_coverage", "costs"}


def check(path: str | None, directory: str | None = None, sizes: bool = False) -> int:
    """With `sizes`, the servers are asked how large the downloads are."""
    study = validate(read_yaml(path or DEMO_STUDY), path or "the demo")
    with working_in(directory, make=False):
        return _check(Layout(study), sizes)


class _CheckLog:
    """The lines, warnings and failures of a check. All is tried, so one pass shows every fault."""

    def __init__(self) -> None:
        self.failures: dict[str, dict[str, None]] = {}
        self.warned: set[str] = set()
        self._lines: dict[str, None] = {}

    @contextmanager
    def of(self, name: str, prefix: str = "") -> Iterator[None]:
        with collect_notes() as notes, watch_summaries() as summaries:
            try:
                yield
            except StudyError as error:
                self.failures.setdefault(str(error), {})[name] = None
                return
        self._lines |= dict.fromkeys(map(in_a_line, summaries))
        for note in notes:
            if not any(line.endswith(note) for line in self._lines):
                self._lines[f"warning: {prefix}{note}"] = None
        self.warned.update(notes)

    def print_under(self, heading: str) -> None:
        print(
            heading, *sorted(self._lines, key=lambda line: line.startswith("warning")), sep="\n  ", flush=True
        )
        self._lines.clear()


def _check(layout: Layout, sizes: bool) -> int:
    for note in layout.setting_warnings:
        print(f"warning: {note}")
    log = _CheckLog()
    outlines = {}
    for region, inputs in layout.regions.items():
        with tempfile.TemporaryDirectory(prefix="ruralnet-") as scratch:
            run = ScratchRun(layout, region, Path(scratch))
            about = list(_read_region(region, run, log))
            _check_methods(region, run, log)
            if (outline := run.results / "region.parquet").is_file():
                outlines[region] = read_area(outline).shape
        if about:
            log.print_under(f"Region {inputs.name}: {', '.join(about)}")
    _load_functions(layout, log)
    for folder, placement in layout.placements.items():
        print(f"Placement {folder}: {placement.settings.method}, R = {placement.settings.radius_m:g} m")
    plans = 0
    for folder, backhaul in layout.backhauls.items():
        labels = backhaul.settings.ntb_labels
        plans += len(layout.regions) * len(layout.placements) * len(labels)
        print(f"Backhaul {folder}: {backhaul.settings.method}, NTBs {', '.join(labels)}")
    for line in download_lines(layout, outlines, sizes):
        print(line)
    if failures := log.failures:
        raise StudyError(
            "\n".join(f"{first_few(list(names), 1)}: {cause}" for cause, names in failures.items())
        )
    print(f"The study is valid and has {counted(plans, 'plan')}.")
    return 0


def _read_region(region: str, run: ScratchRun, log: _CheckLog) -> Iterator[str]:
    """Run the jobs that read a region's files, and yield a few words on each."""
    inputs = run.layout.regions[region]
    scratch = run.results
    with log.of(inputs.name):
        if (boundary := run.at_hand(inputs.boundary)) is None:
            yield "read once its boundary is downloaded"
        elif run.read("users"):
            people = store.read_arrow(scratch / "users.parquet", "population".__eq__)[0].to_numpy()
            yield f"{people.sum():,.0f} people at {counted(len(people), 'point')}"
        else:
            yield (
                "synthetic data, which the run generates" if inputs.synthetic else "people not yet downloaded"
            )
            if area := area_of(inputs.extent, boundary):
                store.write_shapes(
                    scratch / "region.parquet", pd.DataFrame({"bounded": [True]}), [area.shape]
                )
    if not (scratch / "region.parquet").is_file():
        return
    with log.of(inputs.name):
        if run.read("towers"):
            yield counted(len(store.read_table(scratch / "towers.parquet")), "tower site")
    with log.of(inputs.name):
        if not inputs.files("elevation"):
            yield "no elevation, so terrain is not checked"
        elif run.read("ground", ("users_in", "towers_in")):
            ends_m = store.read_json(scratch / "ground.json")["inhabited_m"]
            yield f"ground from {ends_m[0]:,.0f} to {ends_m[1]:,.0f} m" if ends_m else "no elevation"
    with log.of(inputs.name):
        if inputs.region.roads:
            run.read("roads")
    with log.of(inputs.name):
        if inputs.region.facilities and run.read("facilities"):
            yield counted(len(store.read_table(scratch / "facilities.parquet")), "listed place")
    for name in inputs.layers:
        with log.of(inputs.name):
            run.read_layer(name)


def _check_methods(region: str, run: ScratchRun, log: _CheckLog) -> None:
    layout = run.layout
    seen = set()
    # A file that failed has been named once.
    missing = {"elevation_in": None} if not (run.results / "ground.json").is_file() else {}
    optional = ("towers_in", "far_towers_in", "layers_in")
    for folder, entry in layout.placements.items():
        if (key := entry.settings.model_dump_json(exclude=SEARCH_KEYS)) not in seen:
            seen.add(key)
            with log.of(f"placements.{entry.name}", f"placements.{entry.name}: "):
                run.run(run.jobs.placement_check(region, folder), optional, **missing)
    inputs = layout.regions[region]
    for folder in layout.backhauls:
        settings = layout.backhaul(region, folder)
        if (key := settings.model_dump_json(exclude=SEARCH_KEYS)) not in seen:
            seen.add(key)
            with log.of(inputs.name):
                run.run(run.jobs.backhaul_check(region, folder), optional, **missing)


def _load_functions(layout: Layout, log: _CheckLog) -> None:
    region = next(iter(layout.regions))
    entries = [(entry.stem, layout.placement(region, folder)) for folder, entry in layout.placements.items()]
    entries += [(entry.stem, layout.backhaul(region, folder)) for folder, entry in layout.backhauls.items()]  # type: ignore[misc]
    for name, settings in dict(entries).items():
        if isinstance(settings, UserFunction):
            with log.of(name), loaded(settings):
                pass
