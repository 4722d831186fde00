"""The solver processes. The engine runs there, so that a solve never stalls the event loop."""

import asyncio
import gc
import logging
import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import NamedTuple

from mergepoint.bus import health
from mergepoint.bus.logs import Logs
from mergepoint.core.airport.airport import Airport
from mergepoint.core.fields import ModelName
from mergepoint.core.strategy import Strategy
from mergepoint.sequencer import metrics
from mergepoint.sequencer.jobs import Job, Result

log = logging.getLogger(__name__)

_RESTART_PAUSE_S = 0.5


class SolverDiedError(Exception):
    """The process ended before it had answered, so its job has to be given again."""


class Setup(NamedTuple):
    """`airports` and `model` serve the runs that do not bring their own."""

    airports: Mapping[str, Airport]
    model: ModelName
    logs: Logs
    load_strategy: Callable[[], Strategy] | None = None
    """Each solver process calls it once, so it must be fit to pickle. It serves every run."""


class Solvers:
    """Jobs are taken in turn. A run has one job at a time, so it can hold only one solver."""

    def __init__(self, count: int, setup: Setup) -> None:
        self._setup = setup
        self._closing = threading.Event()
        # Last in, first out: under light load one solver does it all, with its caches warm.
        self._idle: queue.LifoQueue[Connection] = queue.LifoQueue()
        self._running: set[Connection] = set()
        self._callers = ThreadPoolExecutor(count)
        for _ in range(count):
            threading.Thread(target=self._keep_one_running, daemon=True).start()
        health.CHECKS["solvers"] = lambda: None if self._running else "none has started yet"

    async def advance(self, job: Job) -> Result:
        return await asyncio.wrap_future(self._callers.submit(self._ask, job))

    def close(self) -> None:
        """A solver holds nothing that is not also on the bus, so none is waited for."""
        self._closing.set()
        for process in multiprocessing.active_children():
            process.kill()
        self._callers.shutdown(cancel_futures=True)

    def _ask(self, job: Job) -> Result:
        while not self._closing.is_set():
            with suppress(queue.Empty):
                if (pipe := self._idle.get(timeout=0.2)) not in self._running:
                    continue
                try:
                    pipe.send(job)
                    result: Result = pipe.recv()
                except (EOFError, OSError):
                    break
                self._idle.put(pipe)
                return result
        raise SolverDiedError

    def _keep_one_running(self) -> None:
        spawn = multiprocessing.get_context("spawn")  # A fork is unsafe beside Faust's threads.
        while True:
            pipe, far_end = spawn.Pipe()
            process = spawn.Process(target=_serve, args=(far_end, self._setup), daemon=True)
            with far_end:
                process.start()
            with suppress(EOFError, OSError):
                pipe.recv()
                self._running.add(pipe)
                self._idle.put(pipe)
            process.join()
            self._running.discard(pipe)
            if self._closing.wait(_RESTART_PAUSE_S):
                return
            log.warning("a solver process ended with status %s; starting another", process.exitcode)
            metrics.SOLVER_RESTARTS.inc()


def _serve(pipe: Connection, setup: Setup) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    setup.logs.set_up()
    # Nothing is forked. But Pyomo makes a lock, which under spawn would be reported as leaked.
    multiprocessing.set_start_method("fork", force=True)
    # Imported here, so that Pyomo and OpenAP load in the solvers alone.
    from mergepoint.core.engine.warm_up import warm_up
    from mergepoint.sequencer.stepper import Stepper

    warm_up()
    strategy = setup.load_strategy() if setup.load_strategy else None
    stepper = Stepper(setup.airports, setup.model, strategy)
    gc.freeze()  # Each full collection would otherwise spend 0.15 s on what was imported.
    with suppress(EOFError, ConnectionError):
        pipe.send("ready")
        while True:
            pipe.send(stepper.advance(pipe.recv()))


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
