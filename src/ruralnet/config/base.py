"""What all config models share."""

import difflib
import re
from collections.abc import Callable, Iterable
from typing import Annotated, Any, ClassVar, Literal, TypeVar, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema


def _not_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"needs a number, not {str(value).lower()}")
    return value


def at_most_all(share: float | None) -> float | None:
    if share is not None and share > 1:
        hint = f": write {share / 100:g} for {share:g}%" if share <= 100 else ""
        raise ValueError(f"needs a share of at most 1{hint}")
    return share


Number = Annotated[float, BeforeValidator(_not_bool)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_not_bool)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(_not_bool)]
Share = Annotated[float, Field(ge=0), AfterValidator(at_most_all), BeforeValidator(_not_bool)]
Count = Annotated[int, Field(ge=0), BeforeValidator(_not_bool)]
PositiveCount = Annotated[int, Field(ge=1), BeforeValidator(_not_bool)]
Seed = Annotated[int, Field(ge=0, lt=2**32), BeforeValidator(_not_bool)]
Lon = Annotated[float, Field(ge=-180, le=180), BeforeValidator(_not_bool)]
Lat = Annotated[float, Field(ge=-90, le=90), BeforeValidator(_not_bool)]


def suggest(word: str, choices: Iterable[str]) -> str:
    """Name the choice that `word` was probably meant to be, or else all of them."""
    choices = list(choices)
    word = word.lower()
    close = [choice for choice in choices if choice.lower().startswith(word + "_")]
    close = close or difflib.get_close_matches(word, choices, n=1)
    return f"did you mean {close[0]!r}?" if close else "the choices are " + ", ".join(choices)


class Closed(BaseModel):
    """A frozen model in which an unknown key is an error. A field's docstring is its documentation."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, value: Any) -> Any:
        value = cls._longhand(value)
        if isinstance(value, dict):
            for key in value:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key {key!r}; {suggest(str(key), cls.model_fields)}")
            return {key: inner for key, inner in value.items() if not cls._is_empty_section(key, inner)}
        return value

    @classmethod
    def _is_empty_section(cls, key: str, value: Any) -> bool:
        """A heading whose entries are all commented out is as good as none."""
        return value is None and get_origin(cls.model_fields[key].annotation) is dict

    @classmethod
    def _longhand(cls, value: Any) -> Any:
        """Turn a short way of writing this section into its mapping."""
        return {} if value is None else value  # YAML reads a heading with nothing under it as null


C = TypeVar("C", bound=Closed)


def overlay(*layers: C) -> C:
    """Merge settings key by key: what a later layer sets wins."""
    merged = {key: value for layer in layers for key, value in layer.model_dump(exclude_unset=True).items()}
    return type(layers[0]).model_validate(merged)


SHARED = ("access", "radio", "costs", "power", "business")
"""The sections of a study that a region, and then a method, may override."""


def shared_settings(*layers: Any) -> dict[str, Any]:
    """Each of `SHARED` that the last layer has, merged over all layers. It is None if it is so in each."""
    merged = {}
    for key in (key for key in SHARED if hasattr(layers[-1], key)):
        given = [section for layer in layers if (section := getattr(layer, key)) is not None]
        merged[key] = overlay(*given) if given else None
    return merged


class Method(Closed):
    """The settings of one placement or backhaul method."""

    module: ClassVar[str]
    """The module that implements the method."""

    seed: Seed | None = None
    """Seed of this entry's random choices. Unset, it is the study's `seed`."""

    sweep: dict[str, list[Any] | dict[str, list[Any]]] = {}
    """Parameters to vary, each with its list of values. The entry becomes one entry per combination."""

    @property
    def input_files(self) -> dict[str, tuple[str, ...]]:
        """The paths and globs of the users' files that this method reads, by the key that names them."""
        return {}


class UserFunction(Method):
    """A method that calls a function of the user's."""

    module: ClassVar[str] = "ruralnet.solvers.user_methods"

    method: Literal["python"] = "python"

    function: str | SkipJsonSchema[Callable[..., Any]]
    """A file and a function in it, such as `mine.py:place`. From Python, it may be the function itself."""

    options: dict[str, Any] = {}
    """Further keyword arguments of the function. `sweep` can vary them by name."""

    @field_validator("function", mode="before")
    @classmethod
    def _file_and_name(cls, value: Any) -> Any:
        if not (callable(value) or re.fullmatch(r".+\.py:\w+", str(value))):
            raise ValueError(f"needs a file and a function in it, such as mine.py:place, not {value!r}")
        return value

    @property
    def input_files(self) -> dict[str, tuple[str, ...]]:
        return {"function": (self.function.rpartition(":")[0],)} if isinstance(self.function, str) else {}
