"""The keys of an airport file and the fields of the messages, from their pydantic models."""

import json
from collections.abc import Mapping
from typing import Any, get_args

from pydantic import BaseModel

from mergepoint.core.airport.airport import Airport
from mergepoint.core.messages.events import Event
from mergepoint.core.messages.plan import Plan
from mergepoint.core.messages.results import Output
from scripts.manual.markdown import code_list, one_line, paragraphs, table

Schema = Mapping[str, Any]

_FORMAT_1 = {
    ("Airport", "merge_points"),
    ("Airport", "point_merges"),
    ("Airport", "migrated"),
    ("EntryFix", "merge_point"),
    ("EntryFix", "leg"),
}
"""A new file has none of these keys, and the page describes them apart."""
_IN_EVERY_MESSAGE = {"schema_version", "type", "run_id"}
_TAGS = ("type", "kind")
_WORDS = {"string": "text", "boolean": "true or false"}
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_DESCRIBED_ELSEWHERE = {
    "Airport": "[an airport](airports.md#keys)",
    "WakeTable": "[a wake table](#wake-tables)",
}


def airport_keys() -> str:
    return paragraphs(_Tables("key").of(Airport, "The top level"))


def messages() -> str:
    tables, parts = _Tables("field"), []
    groups = {"Events": get_args(Event), "Outputs": (*get_args(Output), Plan)}
    for group, models in groups.items():
        parts.append(f"## {group}")
        for model in models:
            parts += tables.of(model, model.model_fields["type"].default, _IN_EVERY_MESSAGE)
    return paragraphs(parts)


class _Tables:
    """Makes a table for a model, and one for each part that it is the first to refer to."""

    def __init__(self, noun: str) -> None:
        self._noun = noun
        self._definitions: Schema = {}
        self._headings: dict[str, str] = {}
        self._waiting: list[str] = []

    def of(self, model: type[BaseModel], heading: str, hidden: set[str] | None = None) -> list[str]:
        schema = model.model_json_schema()
        self._definitions = schema.get("$defs", {})
        parts = [f"### {heading}", *self._described(schema, hidden or set())]
        while self._waiting:
            name = self._waiting.pop(0)
            parts += [f"#### {self._headings[name]}", *self._described(self._definitions[name])]
        return parts

    def _described(self, schema: Schema, hidden: set[str] | None = None) -> list[str]:
        rows = [
            (
                f"`{name}`",
                self._value(field),
                "required" if name in schema.get("required", ()) else _default(field),
                field.get("description", ""),
            )
            for name, field in schema["properties"].items()
            if name not in (hidden or ())
            and (schema["title"], name) not in _FORMAT_1
            and not (name in _TAGS and "const" in field)
        ]
        headings = (self._noun, "value", "default", "meaning")
        return [one_line(schema.get("description")), table(headings, rows) if rows else ""]

    def _value(self, field: Schema) -> str:
        if reference := field.get("$ref"):
            return self._link(reference.rpartition("/")[2])
        if choices := field.get("anyOf") or field.get("oneOf"):
            return ", ".join(self._value(each) for each in choices if each.get("type") != "null")
        if "enum" in field or "const" in field:
            return code_list(field.get("enum") or [field["const"]])
        if items := field.get("prefixItems"):
            names = (
                each["title"].lower() if "title" in each else self._value(each) for each in items
            )
            return f"[{', '.join(names)}]"
        if "items" in field:
            return f"list of {self._value(field['items'])}"
        if field.get("format") == "date-time":
            return "time"
        bounds = [f"{sign} {field[key]:g}" for key, sign in _BOUNDS.items() if key in field]
        kind: str = field["type"]
        return f"{_WORDS.get(kind, kind)} {', '.join(bounds)}"

    def _link(self, name: str) -> str:
        definition = self._definitions[name]
        if name in _DESCRIBED_ELSEWHERE or "properties" not in definition:
            return _DESCRIBED_ELSEWHERE.get(name) or self._value(definition)
        if message := definition["properties"].get("type", {}).get("const"):
            return f"[{message}](#{message})"
        if name not in self._headings:
            # An action of a command goes by its `kind`, since that is what a sender writes.
            kind = definition["properties"].get("kind", {}).get("const")
            self._headings[name] = f"{kind} action" if kind else name
            self._waiting.append(name)
        heading = self._headings[name]
        return f"[{heading}](#{heading.lower().replace(' ', '-')})"


def _default(field: Schema) -> str:
    default = field.get("default")
    if default in (None, "", []) or isinstance(default, dict):
        return ""
    return f"`{default:g}`" if isinstance(default, float) else f"`{json.dumps(default)}`"
