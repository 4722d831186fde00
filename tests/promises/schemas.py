"""Holds today's messages, and their schemas, to the release's JSON Schemas."""

import math
from functools import cache

from jsonschema import Draft202012Validator

from tests.promises import release

OUTPUTS = ("advisory", "sequence", "answer", "alert", "dead-letter", "plan")
_OPEN_LISTS = ("code", "flags")
"""The outputs' members that may gain values, as docs/how-to/upgrade.md says."""
_UPPER = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
_LOWER = ("minimum", "exclusiveMinimum", "minLength", "minItems")


def assert_readable(message):
    """An output is valid by the release's schema, and has every member that it had then."""
    _validator(message["type"].replace("_", "-")).validate(message)


@cache
def _validator(name):
    schema = _for_readers(release.offered("schemas")[name])
    return Draft202012Validator(schema)


def _for_readers(schema, member=None):
    """The release wrote every member, even one with a default, so a reader may count on it."""
    if not isinstance(schema, dict):
        return schema
    strict = {
        key: _for_readers(value, member if key == "items" else key)
        for key, value in schema.items()
        if not (key == "enum" and member in _OPEN_LISTS)
    }
    return strict | ({"required": [*schema["properties"]]} if "properties" in schema else {})


def breaks(old, new, *, is_input):
    """Each change between two schemas that could fail a program written against the old one.

    An input must still allow all that it did. An output must allow no more than it did.
    """
    yield from _Comparison(old, new, is_input).breaks(old, new, old["title"])


class _Comparison:
    def __init__(self, old_root, new_root, is_input):
        self._old_root, self._new_root, self._is_input = old_root, new_root, is_input

    def breaks(self, old, new, place):
        if self._is_input and "default" in old and old["default"] != new.get("default"):
            yield f"{place} has another default"
        olds, news = dict(_forms(old, self._old_root)), dict(_forms(new, self._new_root))
        if self._is_input:
            yield from (f"{place} can no longer be {form}" for form in olds.keys() - news.keys())
        else:
            yield from (f"{place} can now be {form}" for form in news.keys() - olds.keys())
        for form in olds.keys() & news.keys():
            yield from self._limits(olds[form], news[form], place)
            yield from self._members(olds[form], news[form], place)

    def _members(self, old, new, place):
        if "items" in old:
            yield from self.breaks(old["items"], new["items"], place)
        for name, member in old.get("properties", {}).items():
            if name not in new["properties"]:
                yield f"{place}.{name} is gone"
            elif name != "airport_definition":  # It has a format of its own, and its own tests.
                yield from self.breaks(member, new["properties"][name], f"{place}.{name}")
        if self._is_input:
            needed = {*new.get("required", ())} - {*old.get("required", ())}
            yield from (f"{place}.{name} is now required" for name in needed)

    def _limits(self, old, new, place):
        inner, outer = (old, new) if self._is_input else (new, old)
        if not self._is_input and place.rpartition(".")[2] in _OPEN_LISTS:
            inner, outer = old, new
        if (allowed := _values(outer)) and not (_values(inner) and _values(inner) <= allowed):
            yield f"{place} was one of {_values(old)}, and is one of {_values(new)}"
        changed = [key for key in _UPPER if inner.get(key, math.inf) > outer.get(key, math.inf)]
        changed += [key for key in _LOWER if inner.get(key, -math.inf) < outer.get(key, -math.inf)]
        changed += [
            key for key in ("pattern", "format") if outer.get(key) not in (None, inner.get(key))
        ]
        for key in changed:
            yield f"{place} had the {key} {old.get(key)}, and has {new.get(key)}"


def _forms(schema, root):
    """Each alternative that a schema allows, by its JSON type or else by its `kind`."""
    if "$ref" in schema:
        yield from _forms(root["$defs"][schema["$ref"].rpartition("/")[2]], root)
    elif alternatives := schema.get("anyOf") or schema.get("oneOf"):
        forms = [form for each in alternatives for form in _forms(each, root)]
        for name, form in forms:
            # Two lists of strings, such as the two kinds of wake category, count as one list.
            values = [value for n, f in forms if n == name for value in f.get("enum", ())]
            yield name, form | ({"enum": values} if "enum" in form else {})
    else:
        yield schema.get("properties", {}).get("kind", {}).get("const") or schema["type"], schema


def _values(schema):
    return {schema["const"]} if "const" in schema else {*schema.get("enum", ())}
