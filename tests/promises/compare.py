"""Finds what has been lost from a document. Whatever has been added is left alone."""

_MISSING = object()


def losses(old, new, place="", *, same_values=True):
    """Each part of the JSON document `old` that `new` lacks. `new` may be JSON or an object.

    Without `same_values` only the members and their kinds count, so that figures may be corrected.
    """
    if new is _MISSING:
        yield f"{place} is gone"
    elif isinstance(old, dict):
        for name, value in old.items():
            if name != "format_version":
                found = _member(new, name)
                yield from losses(value, found, f"{place}.{name}", same_values=same_values)
    elif isinstance(old, list) and isinstance(new, list | tuple):
        for index, item in enumerate(old if same_values else old[:1]):
            found = _by_name(item, new) if _are_named(old) else _by_place(index, new)
            yield from losses(item, found, f"{place}[{index}]", same_values=same_values)
    elif old != new and (same_values or _kinds_differ(old, new)):
        yield f"{place} was {old!r}, and is {new!r}"


def _member(parent, name):
    if isinstance(parent, dict):
        return parent.get(name, _MISSING)
    return getattr(parent, name, _MISSING)


def _are_named(items):
    """True of runways and fixes, which are found by name, so that others may come between."""
    names = {item.get("name") for item in items if isinstance(item, dict)} - {None}
    return len(names) == len(items)


def _by_name(item, items):
    return next((other for other in items if _member(other, "name") == item["name"]), _MISSING)


def _by_place(index, items):
    return items[index] if index < len(items) else _MISSING


def _kinds_differ(old, new):
    kinds = {float if type(value) is int else type(value) for value in (old, new)}
    return len(kinds - {type(None)}) > 1
