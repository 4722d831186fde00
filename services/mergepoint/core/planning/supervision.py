"""Runs a user's code, so that neither an exception nor an endless loop in it stops a plan."""

import ctypes
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from threading import Thread
from typing import TypeVar

from mergepoint.core.errors import excerpt

_Result = TypeVar("_Result")
_MOST_LEFT_RUNNING = 4
_left_running: list[Thread] = []


class StrategyError(Exception):
    """Says why a strategy cannot be followed."""


def supervised(name: str, call: Callable[[], _Result], limit_s: float) -> _Result:
    """The result of `call`, which runs the strategy's method `name`. Raises `StrategyError`."""
    _left_running[:] = [thread for thread in _left_running if thread.is_alive()]
    if len(_left_running) >= _MOST_LEFT_RUNNING:
        raise StrategyError("its earlier calls have still not returned")
    result: Future[_Result] = Future()

    def run() -> None:
        try:
            result.set_result(call())
        except BaseException as error:
            result.set_exception(error)

    thread = Thread(target=run, name="strategy", daemon=True)
    thread.start()
    thread.join(limit_s)
    if not result.done():
        # This ends a loop in Python. A thread that waits in a system call ends when that returns.
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit)
        )
        _left_running.append(thread)
        raise StrategyError(f"{name} took more than {limit_s:g} s")
    if (error := result.exception()) is None:
        return result.result()
    if isinstance(error, StrategyError):
        raise error
    place = traceback.extract_tb(error.__traceback__)[-1]
    what = excerpt(f"{type(error).__name__}: {error}", most=200, quote=False)
    raise StrategyError(f"{name} raised {what} ({Path(place.filename).name}, line {place.lineno})")
