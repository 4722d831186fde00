"""Runs the engine in a process of its own, so that a solve never stalls the event loop."""

import asyncio
import logging
import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool

from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine.state import RunState
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.events import Event
from mergepoint.core.messages.results import Output

log = logging.getLogger(__name__)

_EXIT_TIMEOUT_S = 1.5

Step = tuple[RunState | None, list[Output]]


class EngineWorker:
    def __init__(self) -> None:
        self._pool = self._start()

    async def step(
        self, state: RunState | None, event: Event, airport: Airport | None, model: ModelName
    ) -> Step:
        try:
            return await asyncio.wrap_future(self._pool.submit(_step, state, event, airport, model))
        except BrokenProcessPool:
            # A step is pure, so it is safe to take again. If it kills this process too, it raises.
            log.warning("the solver process died; starting another")
            self._pool = self._start()
            return await asyncio.wrap_future(self._pool.submit(_step, state, event, airport, model))

    def close(self) -> None:
        """An idle worker leaves by itself. One in the middle of a solve is not waited for."""
        workers = multiprocessing.active_children()
        self._pool.shutdown(wait=False, cancel_futures=True)
        for process in workers:
            process.join(_EXIT_TIMEOUT_S)
            process.kill()

    @staticmethod
    def _start() -> ProcessPoolExecutor:
        # Spawned, not forked: Faust has threads running.
        pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _prepare)
        pool.submit(int)  # Starts the process now, so that the first event does not wait for it.
        return pool


def _prepare() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    logging.basicConfig(format="solver: %(message)s")
    import mergepoint.core.engine.step  # noqa: F401


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _step(state: RunState | None, event: Event, airport: Airport | None, model: ModelName) -> Step:
    # Imported here, so that Pyomo and OpenAP load in the worker alone.
    from mergepoint.core.engine.step import step

    return step(state, event, airport, model)
