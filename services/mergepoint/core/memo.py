"""A cache for functions of large frozen objects, which take longer to hash than to use."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar, TypeVarTuple

_Arguments = TypeVarTuple("_Arguments")
_Result = TypeVar("_Result")
_MOST_KEPT = 512


def by_identity(function: Callable[[*_Arguments], _Result]) -> Callable[[*_Arguments], _Result]:
    """Gives the last result again for the very same objects. Equal ones are worked out afresh."""
    kept: dict[tuple[int, ...], tuple[_Result, object]] = {}

    @wraps(function)
    def remembering(*arguments: *_Arguments) -> _Result:
        if (found := kept.get(key := tuple(map(id, arguments)))) is None:
            if len(kept) >= _MOST_KEPT:
                kept.clear()
            # While the arguments are kept too, no other object can have their ids.
            found = kept[key] = function(*arguments), arguments
        return found[0]

    return remembering
