"""Loads what the first plans would otherwise wait for."""

import importlib

from mergepoint.core.performance.fleet import identify


def warm_up() -> None:
    """For a service, whose first plan has a deadline too."""
    importlib.import_module("mergepoint.core.solver.milp")
    identify("openap", None)
