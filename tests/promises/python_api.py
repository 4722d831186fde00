"""Describes functions and values of the Python API."""

import inspect


def parameters(function):
    return [
        {"name": p.name, "kind": p.kind.name}
        | ({} if p.default is p.empty else {"default": repr(p.default)})
        for p in inspect.signature(function).parameters.values()
    ]


def signature_breaks(old, function):
    """Each way in which a call that suited the parameters `old` could now fail or differ."""
    new = parameters(function)
    by_name = {parameter["name"]: parameter for parameter in new}
    for index, parameter in enumerate(old):
        name, kind = parameter["name"], parameter["kind"]
        if kind.startswith("VAR_"):
            if kind not in (other["kind"] for other in new):
                yield f"no longer takes *{name}"
        elif not parameter.items() <= by_name.get(name, {}).items():
            yield f"{parameter} is now {by_name.get(name)}"
        elif kind != "KEYWORD_ONLY" and new[index]["name"] != name:
            yield f"{name} has moved"
    for name in by_name.keys() - {parameter["name"] for parameter in old}:
        if "default" not in by_name[name] and not by_name[name]["kind"].startswith("VAR_"):
            yield f"needs the new argument {name}"
