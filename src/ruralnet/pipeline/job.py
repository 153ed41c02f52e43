"""One job: a stage function and all that its results rest on."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pydantic_core import to_json

from ruralnet.inputs.find import with_sidecars
from ruralnet.pipeline.digest import code_digest
from ruralnet.support.digests import short_digest


@dataclass(frozen=True)
class Job:
    """The stage is called with `settings`, `inputs` and its rule's outputs whose names end in `out`."""

    stage: str
    """A module of `ruralnet.pipeline.stages` and a function in it, such as `place.make_placement`."""

    settings: dict[str, Any] = field(default_factory=dict)
    inputs: dict[str, Any] = field(default_factory=dict)

    """Each is a path, a list of paths, or None."""
    reads: Sequence[str] = ()
    """Further files that the stage finds by itself."""

    modules: Sequence[str] = ()
    """Further modules that the stage loads by name."""

    rests_on: Any = None
    """Anything else whose change must run the job again."""

    incidental: dict[str, Any] = field(default_factory=dict)
    """Arguments that change no result, such as a time-out."""

    links: Sequence[str] = ()
    """Hard links that the stage makes, and files that only some of its jobs do. They are no outputs of its
    rule, as Snakemake would change their dates, and so those of the files that they link to."""

    @property
    def module(self) -> str:
        return f"ruralnet.pipeline.stages.{self.stage.partition('.')[0]}"

    @property
    def function(self) -> str:
        return self.stage.partition(".")[2]

    @property
    def arguments(self) -> dict[str, Any]:
        return self.settings | self.inputs | self.incidental

    @cached_property
    def files(self) -> list[str]:
        """The files that must be there before the job starts."""
        lists = ([paths] if isinstance(paths, str) else paths or () for paths in self.inputs.values())
        return list(dict.fromkeys([*(path for paths in lists for path in paths), *self.reads]))

    @cached_property
    def opens(self) -> list[str]:
        return with_sidecars(self.files)

    @cached_property
    def settings_digest(self) -> str:
        return short_digest(to_json([self.settings, self.inputs, self.rests_on]))

    @property
    def code_digest(self) -> str:
        return code_digest(self.module, *self.modules)
