"""Spares long pieces of work the garbage collector's usual pace."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_PER_COLLECTION = 50_000
"""At Python's usual 700, the collector spends much time walking caches and advisories."""


@contextmanager
def collecting_rarely() -> Iterator[None]:
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], _OBJECTS_PER_COLLECTION) if usual[0] else 0)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
