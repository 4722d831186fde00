"""The Faust app: one agent on the events topic, and one table of runs."""

import asyncio
import gc
import logging
import os
import signal
import tempfile
import threading
from contextlib import closing
from typing import Any

import faust
from aiokafka.errors import KafkaError
from faust.tables.recovery import RebalanceAgain, Recovery

from mergepoint.bus.security import Security
from mergepoint.bus.settings import BusSettings
from mergepoint.bus.topics import ensure_topics
from mergepoint.core.errors import MergepointError
from mergepoint.sequencer.assignment import SESSION_TIMEOUT_S, Assignment
from mergepoint.sequencer.solvers import Setup, Solvers
from mergepoint.sequencer.transport import PromptTransport
from mergepoint.sequencer.writer import Writer

log = logging.getLogger(__name__)

_STOP_TIMEOUT_S = 3
_EXIT_TIMEOUT_S = 6
_MOST_UNCOMPRESSED_BYTES = 16 * 2**20
"""The limit for one record. A topic's own applies after gzip, which more than halves JSON."""


class SequencerApp(faust.App):
    logger = logging.getLogger("faust")
    assigned: Assignment
    events_topic: str
    generation: int | None = None
    """The consumer group's generation, or None while a rebalance is under way."""

    def _new_transport(self) -> Any:
        return PromptTransport(self.conf.broker_consumer, self, loop=self.loop)

    async def _on_partitions_revoked(self, revoked: Any) -> None:
        self.generation = None
        await self.assigned.release()
        await super()._on_partitions_revoked(revoked)

    async def _on_partitions_assigned(self, assigned: Any, generation_id: int = 0) -> None:
        self.generation = generation_id
        await super()._on_partitions_assigned(assigned, generation_id)


class _Recovery(Recovery):
    logger = logging.getLogger("faust")
    app: Any

    async def _wait(self, coro: Any, timeout: Any = None) -> None:  # noqa: ASYNC109
        """After a timeout Faust would go on as if recovered, and after an error it would stop."""
        try:
            await super()._wait(coro)
        except KafkaError as error:
            log.warning("recovery was interrupted (%r); starting it again", error)
            await asyncio.sleep(1)
            self.signal_recovery_start.set()
            raise RebalanceAgain from None

    async def on_recovery_completed(self, generation_id: int = 0) -> None:
        await self.app.assigned.release()
        committed = await self.app.consumer.committed(self.app.events_topic)
        if generation_id == self.app.generation:  # If not, another rebalance has begun.
            self.app.assigned.open(committed)
            await super().on_recovery_completed(generation_id)


def run_sequencer(bus: BusSettings, setup: Setup, solver_count: int) -> None:
    """Serves until SIGINT or SIGTERM."""
    partitions = ensure_topics(bus)
    with tempfile.TemporaryDirectory() as scratch, closing(Solvers(solver_count, setup)) as solvers:

        async def serve() -> None:
            app = new_app(bus, partitions, scratch)
            _wire(app, bus, partitions, solvers)
            gc.freeze()  # Keeps what was imported out of every later collection.
            await _run_until_signalled(app)

        asyncio.run(serve())


def new_app(bus: BusSettings, partitions: int, scratch: str) -> SequencerApp:
    return SequencerApp(
        f"{bus.prefix}.sequencer",
        broker=[f"kafka://{server}" for server in bus.servers],
        broker_credentials=_credentials(bus.security),
        datadir=scratch,
        store="memory://",
        web_enabled=False,
        key_serializer="raw",
        value_serializer="raw",
        topic_partitions=partitions,
        topic_allow_declare=False,
        topic_disable_leader=True,
        table_standby_replicas=0,
        broker_session_timeout=SESSION_TIMEOUT_S,
        broker_heartbeat_interval=1,
        broker_rebalance_timeout=10,
        broker_request_timeout=20,
        broker_check_crcs=False,  # Each batch is checked as it is repacked or opened.
        stream_recovery_delay=0,
        # Records that wait their turn are simply read again, so a stop need not wait for them.
        stream_wait_empty=False,
        producer_compression_type="gzip",
        producer_max_request_size=_MOST_UNCOMPRESSED_BYTES,
        # Short, so that an old write is not still being tried once another sequencer has begun.
        producer_request_timeout=5,
    )


def _credentials(security: Security) -> Any:
    if security.mechanism:
        return faust.SASLCredentials(
            username=security.username,
            password=security.password,
            ssl_context=security.tls,
            mechanism=security.mechanism,
        )
    return faust.SSLCredentials(security.tls) if security.tls else None


def _wire(app: Any, bus: BusSettings, partitions: int, solvers: Solvers) -> None:
    def topic(name: str) -> Any:
        # Without acks Faust commits nothing. `Assignment` does, once an event's effects are stored.
        return app.topic(name, key_type=bytes, value_type=bytes, acks=False, allow_empty=True)

    table = app.Table(
        "runs",
        key_type=bytes,
        value_type=bytes,
        partitions=partitions,
        changelog_topic=topic(bus.state),
        recovery_buffer_size=100,
    )
    app.events_topic = bus.events
    app.assigned = Assignment(app, table, partitions, solvers, Writer(bus, app.producer, table))
    app.consumer.full = app.assigned.full
    app.tables._recovery = _Recovery(app, app.tables, beacon=app.tables.beacon, loop=app.loop)

    async def sequence(stream: Any) -> None:
        async for event in stream.events():
            try:
                await app.assigned.take(event.message)
            except Exception as error:  # Faust would restart the agent, and skip the event.
                app.assigned.failure = error
                await asyncio.Future()

    app.agent(topic(bus.events), name="sequence")(sequence)


async def _run_until_signalled(app: SequencerApp) -> None:
    signalled = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, signalled.set)

    async def run() -> None:
        await app.start()
        await app.wait_until_stopped()

    running = asyncio.create_task(run())
    waiting = asyncio.create_task(signalled.wait())
    while not (signalled.is_set() or running.done() or app.crashed or app.assigned.failure):
        await asyncio.wait([running, waiting], timeout=0.5, return_when=asyncio.FIRST_COMPLETED)
    cause = "a stop" if signalled.is_set() else _cause_of_end(app, running)

    def exit_at_once() -> None:
        """Without a broker, Faust can hang even when cancelled. All that matters is on the bus."""
        log.warning("Faust hung on %s; exiting", cause)
        os._exit(0 if signalled.is_set() else 2)

    last_resort = threading.Timer(_EXIT_TIMEOUT_S, exit_at_once)
    last_resort.daemon = True
    last_resort.start()
    app.generation = None
    try:
        await app.assigned.release()
        await asyncio.wait_for(app.stop(), _STOP_TIMEOUT_S)
    except TimeoutError:
        log.warning("could not leave the group in %d s; stopping all the same", _STOP_TIMEOUT_S)
    except asyncio.CancelledError:
        log.debug("a crash had already cancelled what was still to be stopped")
    if not signalled.is_set():
        raise MergepointError(f"the sequencer stopped: {cause}")


def _cause_of_end(app: SequencerApp, running: "asyncio.Task[None]") -> str:
    """After a crash in one of its services Faust returns normally, and only keeps the reason."""
    raised = running.exception() if running.done() and not running.cancelled() else None
    if failure := app.assigned.failure or app.crash_reason or raised:
        return repr(failure)
    return "Faust ended without giving a reason; --verbose shows what led up to that"
