"""Write config/schema.json, docs/config.md and docs/reference.md from the code, for `make generated`."""

import dataclasses
import inspect
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ruralnet
from ruralnet.config.base import Closed
from ruralnet.config.sources import Source
from ruralnet.config.study import Study

Schema = dict[str, Any]

ROOT = Path(__file__).parents[1]
INTRO = """\
# Study settings

<!-- Generated from src/ruralnet/config/ by `make generated`. Edit the models, not this page. -->

A study is one YAML file. An unknown key is an error, and the whole study is checked before any job starts.
Relative paths start from the folder that you run in. A list of one may be written as the value alone.
`config/schema.json` gives editors the same keys.
"""
REFERENCE = """\
# Python reference

<!-- Generated from the docstrings by `make generated`. Edit those, not this page. -->

These names of `ruralnet` are the public interface. Its submodules may change. [The guide](python.md)
shows them in use.
"""
KINDS = {"string": "text", "integer": "whole number", "number": "number", "boolean": "true or false"}
STANDARD = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
LIMITS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def generated() -> dict[Path, str]:
    # Pydantic leaves a limit under its own name when it follows a validator.
    text = json.dumps(Study.model_json_schema())
    schema = json.loads(re.sub(r'"(ge|gt|le|lt)":', lambda key: f'"{STANDARD[key[1]]}":', text))
    return {
        ROOT / "config" / "schema.json": json.dumps(_with_shorthands(schema), indent=1, ensure_ascii=False)
        + "\n",
        ROOT / "docs" / "config.md": INTRO + "".join(_sections("Study", schema, schema["$defs"], set())),
        ROOT / "docs" / "reference.md": REFERENCE + "".join(_reference(schema["$defs"])),
    }


def _reference(study_models: Schema) -> Iterator[str]:
    """Functions, then classes with their documented methods, then settings."""
    public = {name: getattr(ruralnet, name) for name in ruralnet.__all__}
    settings = {
        name: each for name, each in public.items() if inspect.isclass(each) and issubclass(each, Closed)
    }
    for name in sorted(public.keys() - settings.keys(), key=lambda name: (name[0].isupper(), name)):
        yield _entry(f"## `{name}", public[name])
        for method, function in inspect.getmembers(public[name], inspect.isroutine):
            if not method.startswith("_") and "Returns\n" in (function.__doc__ or ""):
                yield _entry(f"### `{name}.{method}", function)
    yield "\n## Settings\n\nEach takes the keys of a study. A bad value raises `ValueError`.\n\n"
    for name, model in settings.items():
        if name in study_models:
            summary = " ".join(model.__doc__.partition("\n\n")[0].split())
            yield f"- [`{name}`](config.md#{name.lower()}): {summary}\n"
    for name in settings.keys() - study_models.keys():
        yield from _sections(name, settings[name].model_json_schema(), {}, set())


def _entry(heading: str, documented: Any) -> str:
    """A numpydoc docstring as Markdown, under the signature."""
    text, *sections = re.split(r"\n\n(\w+)\n-+\n", inspect.getdoc(documented) or "")
    if inspect.isroutine(documented) or ("Parameters" in sections and dataclasses.is_dataclass(documented)):
        parameters = inspect.signature(documented).parameters.values()
        plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
        heading += str(inspect.Signature(plain)).replace("<factory>", "…")
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        text += f"\n\n{title}:\n"
        for head, meaning in re.findall(r"^(\S.*)((?:\n +.*)*)", body, re.MULTILINE):
            name, _, kind = head.partition(" : ")
            text += (
                f"\n- `{name}`"
                + (f" ({kind})" if kind else "")
                + (": " if meaning else "")
                + " ".join(meaning.split())
            )
    return f"\n{heading}`\n\n{text}\n"


def _with_shorthands(schema: Schema) -> Schema:
    """The model turns short forms into long ones before it checks them, which its own schema does not say."""

    def loosen(part: Any) -> Any:
        if isinstance(part, list):
            return [loosen(item) for item in part]
        if not isinstance(part, dict):
            return part
        part = {key: loosen(value) for key, value in part.items() if key not in ("title", "discriminator")}
        if "oneOf" in part:  # a short form may fit several of the kinds
            part["anyOf"] = part.pop("oneOf")
        if part.get("type") == "array" and part.get("items"):
            items = part["items"]
            if items == {"type": "string"}:
                items = part["items"] = {"type": ["string", "number"]}
            said = {key: part.pop(key) for key in ("description", "default") if key in part}
            return said | {"anyOf": [part, items]}
        return part

    loose = loosen(schema)
    paths = [{"type": "string"}, {"type": "array", "items": {"type": "string"}}]
    for name, model in loose["$defs"].items():
        if "method" in model.get("properties", {}):
            model["required"] = ["method"]
        if name == "Revises":
            loose["$defs"][name] = {"anyOf": [model, paths[0]]}
        if name in _kinds_of(Source):
            loose["$defs"][name] = {"anyOf": [model, *paths]}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "ruralnet study", **loose}


def _kinds_of(model: type) -> set[str]:
    return {model.__name__}.union(*map(_kinds_of, model.__subclasses__()))


def _sections(name: str, model: Schema, defs: Schema, seen: set[str]) -> Iterator[str]:
    """A model's table, and then those of the models that it refers to."""
    yield f"\n## {name}\n\n{_text(model)}\n\n| Key | Takes | Default | Meaning |\n|---|---|---|---|\n"
    fields = model["properties"]
    shared = ("seed", "sweep", "radio", "costs") if "method" in fields else ()
    for key in sorted(fields, key=lambda key: (key in shared, key != "method")):
        field = fields[key]
        required = key in model.get("required", ()) or key == "method"
        default = "required" if required else _default(field.get("default"))
        yield f"| `{key}` | {_takes(field, defs)} | {default} | {_text(field)} |\n"
    inner = [
        part for part in dict.fromkeys(re.findall(r"#/\$defs/(\w+)", json.dumps(fields))) if part not in seen
    ]
    seen.update(inner)
    for part in inner:
        yield from _sections(part, defs[part], defs, seen)


def _takes(field: Schema, defs: Schema) -> str:
    if "$ref" in field:
        name = field["$ref"].rpartition("/")[2]
        return f"[{name}](#{name.lower()})"
    if choices := field.get("anyOf") or field.get("oneOf"):
        return " or ".join(_takes(choice, defs) for choice in choices if choice.get("type") != "null")
    if "const" in field or "enum" in field:
        return ", ".join(f"`{value}`" for value in field.get("enum") or [field["const"]])
    if "prefixItems" in field:
        return f"{len(field['prefixItems'])} numbers"
    if field.get("type") == "array":
        return f"list of {_takes(field['items'], defs)}" if field.get("items") else "list"
    if field.get("type") == "object":
        (each,) = field.get("patternProperties", {"": field.get("additionalProperties")}).values()
        return "names, each with " + ("any value" if each is True else _takes(each, defs))
    limits = [f"{sign} {field[key]:.10g}" for key, sign in LIMITS.items() if key in field]
    return " ".join([field.get("format") or KINDS[field["type"]], ", ".join(limits)]).strip()


def _default(value: Any) -> str:
    if value in (None, [], {}):
        return ""
    return "`" + re.sub(r'"|\.0\b', "", json.dumps(value)) + "`"


def _text(part: Schema) -> str:
    return " ".join(part.get("description", "").split()).replace("|", "\\|")


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
