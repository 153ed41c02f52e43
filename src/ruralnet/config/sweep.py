"""Expand an entry's `sweep` into the grid of its lists."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar, get_args

from pydantic import ValidationError

from ruralnet.config.base import SHARED, Method, suggest
from ruralnet.config.messages import explain
from ruralnet.support.errors import StudyError

M = TypeVar("M", bound=Method)
Address = tuple[str, ...]


@dataclass(frozen=True)
class Entry(Generic[M]):
    """One point of a sweep, or a whole entry that has none."""

    stem: str
    """The name in the study."""

    settings: M
    swept: dict[str, Address]
    labels: dict[str, str]
    """Each swept parameter's value, as it is written in names."""

    @cached_property
    def name(self) -> str:
        return self.name_by(lambda address: True)

    @property
    def series(self) -> str:
        """The name without the swept seed: entries that share it are repeats of one experiment."""
        return self.name_by(lambda address: address != ("seed",))

    @property
    def budget_series(self) -> str:
        """The name without a placement's swept budget."""
        return self.name_by(lambda address: address != ("budget_usd",))

    def name_by(self, matters: Callable[[Address], bool]) -> str:
        """The name that the entries of a sweep share if they differ in nothing that `matters`."""
        return self.stem + "".join(
            f"-{key}-{self.labels[key]}" for key, at in self.swept.items() if matters(at)
        )


def grid_size(settings: Method) -> int:
    return math.prod(len(values) for values in _axes(settings).values())


def expand(name: str, settings: M, study_seed: int) -> list[Entry[M]]:
    """Return one validated entry for each combination, named like `reach-radius_m-500`."""
    axes = _axes(settings)
    swept = {key: _address(key, settings) for key in axes}
    if len(set(swept.values())) < len(swept):
        raise StudyError("sweep names one parameter twice")
    base = settings.model_dump(exclude_unset=True, exclude={"sweep"}) | {"method": settings.method}  # type: ignore[attr-defined]
    if settings.seed is None:
        base["seed"] = study_seed
    entries = []
    for values in itertools.product(*axes.values()):
        raw = dict(base)
        for address, value in zip(swept.values(), values, strict=True):
            head, *rest = address
            raw[head] = {**(raw.get(head) or {}), rest[0]: value} if rest else value
        labels = {key: _label(value) for key, value in zip(axes, values, strict=True)}
        try:
            point = type(settings).model_validate(raw)
        except ValidationError as error:
            raise StudyError(f"sweep: {explain(error)}") from None
        entries.append(Entry(name, point, swept, labels))
    return entries


def _axes(settings: Method) -> dict[str, list[Any]]:
    axes: dict[str, list[Any]] = {}
    for key, values in settings.sweep.items():
        if isinstance(values, dict):
            axes |= {f"{key}.{inner}": listed for inner, listed in values.items()}
        else:
            axes[key] = values
    for key, listed in axes.items():
        labels = [_label(value) for value in listed]
        if not labels or len(set(labels)) < len(labels):
            raise StudyError(f"sweep.{key} needs a list of different values; got {listed}")
    return axes


def _address(key: str, settings: Method) -> Address:
    """Find a parameter. One inside a section such as `costs` may be named with or without its section."""
    known: dict[str, Address] = {}
    for name in type(settings).model_fields:
        if name in SHARED:
            section = type(settings).model_fields[name].annotation
            for inner in (get_args(section) or [section])[0].model_fields:  # type: ignore[union-attr]
                known[f"{name}.{inner}"] = (name, inner)
                known.setdefault(inner, (name, inner))
        elif name not in ("method", "sweep", "options", "function"):
            known[name] = (name,)
    if hasattr(settings, "options"):  # the user's function alone knows which it takes
        option = key.removeprefix("options.")
        if option != key or option in settings.options or key not in known:
            return "options", option
    if key not in known:
        raise StudyError(f"sweep: unknown parameter {key!r}; {suggest(key, known)}")
    return known[key]


def _label(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "_".join(map(_label, value))
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "none" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
