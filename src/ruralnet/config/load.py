"""Read a study file."""

import codecs
import logging
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from ruralnet.config.messages import explain
from ruralnet.config.study import Study
from ruralnet.support.errors import StudyError

_MERGE_TAG = "tag:yaml.org,2002:merge"
# Text copied from a web page has no-break spaces, in its indents and after its colons.
_PASTED_SPACES = re.compile("^[ \xa0]+|(?<=[:,-])\xa0", re.MULTILINE)


class _Loader(yaml.SafeLoader):
    """YAML in which keys stay as typed, a repeated key is an error, and 010 is ten rather than octal."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.tag != _MERGE_TAG:
                if key.value in seen:
                    raise yaml.MarkedYAMLError(None, None, f"{key.value!r} is given twice", key.start_mark)
                seen.add(key.value)
                key.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)

    def construct_decimal(self, node: yaml.ScalarNode) -> int | str:
        digits = node.value.replace("_", "")
        return int(digits) if digits.lstrip("+-").isdigit() else node.value


# YAML 1.1 reads the paper's 4.4e5 as text, for want of a sign in its exponent.
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?\d+(\.\d*)?[eE][-+]?\d+$"), list("-+0123456789")
)
_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_decimal)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda loader, node: node.value)


def load_study(path: str | Path) -> Study:
    """Read and validate a study file (YAML or JSON)."""
    return validate(read_yaml(path), str(path))


def validate(raw: Mapping[str, Any], origin: str) -> Study:
    try:
        return Study.model_validate(raw)
    except ValidationError as error:
        raise StudyError(f"{origin}: {explain(error)}") from None


def read_yaml(path: str | Path) -> dict[str, Any]:
    try:
        raw = yaml.load(_PASTED_SPACES.sub(_as_spaces, _decode(Path(path))), _Loader)
    except OSError as error:
        raise StudyError(
            f"cannot read {path}: {error.strerror}. `ruralnet init` writes a new study"
        ) from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise StudyError(f"{path}{line}: {error.problem}{hint}") from None
    except (yaml.YAMLError, UnicodeError):
        raise StudyError(f"{path} is not a text file of YAML; save it as UTF-8") from None
    if not isinstance(raw, dict):
        raise StudyError(f"{path} holds no study: it needs at least a `regions:` section")
    return raw


def _as_spaces(match: re.Match[str]) -> str:
    return " " * len(match[0])


def _decode(path: Path) -> str:
    data = path.read_bytes()
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        text, line = data.decode("cp1252"), data.count(b"\n", 0, error.start)
        logging.getLogger(__name__).warning(
            "%s is not UTF-8, so it is read as Windows-1252. If line %d is not %r, save it as UTF-8.",
            path,
            line + 1,
            text.split("\n")[line].strip(),
        )
        return text
