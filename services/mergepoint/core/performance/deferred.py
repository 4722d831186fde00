"""Puts off the loading of a library's module until somebody uses it."""

import importlib
import sys
from types import ModuleType


def defer(name: str) -> None:
    """For a module that its package imports, and that we have no use for."""

    def load(attribute: str) -> object:
        if attribute.startswith("__"):
            raise AttributeError(attribute)
        if sys.modules.get(name) is placeholder:
            del sys.modules[name]
        return getattr(importlib.import_module(name), attribute)

    placeholder = ModuleType(name)
    placeholder.__getattr__ = load  # type: ignore[method-assign]
    sys.modules.setdefault(name, placeholder)
