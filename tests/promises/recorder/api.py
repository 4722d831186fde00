"""Lists the Python API: the exported names, and each class that a program can reach from them."""

import inspect
from datetime import datetime
from typing import Annotated, Literal, get_args, get_origin, get_type_hints

from pydantic import BaseModel

import mergepoint
from tests.promises.python_api import parameters

_PLAIN = (str, bool, int, float, datetime, tuple, dict, type(None))


def python_api():
    exported = {name: getattr(mergepoint, name) for name in mergepoint.__all__}
    classes = {}
    for value in exported.values():
        if inspect.isclass(value) and issubclass(value, BaseModel):
            _add_class(value, classes)
    functions = {name: parameters(f) for name, f in exported.items() if inspect.isfunction(f)}
    return {"names": [*exported], "functions": functions, "classes": classes}


def _add_class(model, classes):
    if model.__name__ in classes:
        return
    hints, methods = {name: field.annotation for name, field in model.model_fields.items()}, {}
    for name in sorted({*dir(model)} - {*dir(BaseModel)}):
        member = getattr(model, name)
        if name.startswith("_"):
            continue
        if isinstance(member, property):
            hints[name] = get_type_hints(member.fget)["return"]
        elif inspect.isfunction(member):
            methods[name] = parameters(member)[1:]
    attributes = {}
    classes[model.__name__] = {"attributes": attributes, "methods": methods}
    for name, hint in hints.items():
        attributes[name] = " ".join(sorted({*_type_names(hint, classes)}))


def _type_names(hint, classes):
    """The types that a value or its items may have, such as `tuple` and `Runway`."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Literal:
        arguments = map(type, arguments)
    elif origin is Annotated:
        arguments = arguments[:1]
    elif origin is dict:
        arguments = ()
    if (origin or hint) in _PLAIN:
        yield (origin or hint).__name__
    elif getattr(hint, "__name__", "") == "AwareDatetime":
        yield "datetime"
    elif inspect.isclass(hint) and issubclass(hint, BaseModel):
        _add_class(hint, classes)
        yield hint.__name__
    for argument in arguments:
        yield from _type_names(argument, classes)
