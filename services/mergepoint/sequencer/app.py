"""The Faust app: one agent on the events topic, and one table of runs."""

import asyncio
import logging
import signal
import tempfile
from collections.abc import Mapping
from contextlib import closing
from typing import Any

import faust

from mergepoint.bus.settings import BusSettings
from mergepoint.bus.topics import ensure_topics
from mergepoint.core.airport.airport import Airport
from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import ModelName
from mergepoint.sequencer.handler import Handler
from mergepoint.sequencer.store import RunStore
from mergepoint.sequencer.transport import PromptTransport
from mergepoint.sequencer.worker import EngineWorker

log = logging.getLogger(__name__)

_STOP_TIMEOUT_S = 6
_MOST_RECORD_BYTES = 16 * 2**20


class SequencerApp(faust.App):
    logger = logging.getLogger("faust")

    def _new_transport(self) -> Any:
        return PromptTransport(self.conf.broker_consumer, self, loop=self.loop)


def run_sequencer(bus: BusSettings, airports: Mapping[str, Airport], model: ModelName) -> None:
    """Serves until SIGINT or SIGTERM."""
    partitions = ensure_topics(bus)
    with tempfile.TemporaryDirectory() as scratch, closing(EngineWorker()) as worker:

        async def serve() -> None:
            app = new_app(bus, partitions, scratch)
            table = app.Table(
                "runs",
                key_type=bytes,
                value_type=bytes,
                partitions=partitions,
                changelog_topic=_changelog(app, bus, partitions),
            )
            handler = Handler(app, bus, partitions, airports, model, RunStore(table), worker)
            _wire(app, table, handler)
            await _run_until_signalled(app)

        asyncio.run(serve())


def new_app(bus: BusSettings, partitions: int, scratch: str) -> SequencerApp:
    return SequencerApp(
        f"{bus.prefix}.sequencer",
        broker=[f"kafka://{server}" for server in bus.servers],
        datadir=scratch,
        store="memory://",
        web_enabled=False,
        key_serializer="raw",
        value_serializer="raw",
        topic_partitions=partitions,
        topic_allow_declare=False,
        topic_disable_leader=True,
        table_standby_replicas=0,
        # A killed sequencer's airports wait this long for another.
        broker_session_timeout=6,
        broker_heartbeat_interval=1,
        broker_rebalance_timeout=10,
        broker_commit_interval=1,
        stream_recovery_delay=0,
        # Records that wait their turn are simply read again, so a stop need not wait for them.
        stream_wait_empty=False,
        producer_compression_type="gzip",
        producer_max_request_size=_MOST_RECORD_BYTES,
    )


def _changelog(app: SequencerApp, bus: BusSettings, partitions: int) -> Any:
    # As Faust would declare it, but under a name of ours that its conventions cannot change.
    return app.topic(
        bus.state,
        key_type=bytes,
        value_type=bytes,
        partitions=partitions,
        acks=False,
        allow_empty=True,
        maxsize=131_072,
    )


def _wire(app: SequencerApp, table: Any, handler: Handler) -> None:
    events = app.topic(handler.bus.events, key_type=bytes, value_type=bytes, allow_empty=True)

    async def sequence(stream: Any) -> None:
        # Acknowledged by hand: Faust would also acknowledge a record whose handling was cut short.
        async for event in (unacknowledged := stream.noack()).events():
            await handler.handle(event.message)
            await unacknowledged.ack(event)

    async def close_idle_windows() -> None:
        await handler.publish(handler.idle.overdue())

    async def recovered() -> None:
        await handler.resume()
        log.info("ready: reading %s at %s", handler.bus.events, handler.bus.broker)

    app.agent(events, name="sequence")(sequence)
    app.timer(0.5)(close_idle_windows)
    table.on_recover(recovered)


async def _run_until_signalled(app: SequencerApp) -> None:
    signalled = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, signalled.set)

    async def run() -> None:
        await app.start()
        await app.wait_until_stopped()

    running = asyncio.create_task(run())
    waiting = asyncio.create_task(signalled.wait())
    while not signalled.is_set() and not running.done() and not app.crashed:
        await asyncio.wait([running, waiting], timeout=0.5, return_when=asyncio.FIRST_COMPLETED)
    failure = running.exception() if running.done() else app.crash_reason
    try:
        await asyncio.wait_for(app.stop(), _STOP_TIMEOUT_S)
    except TimeoutError:
        log.warning(
            "Faust did not stop in %d s; unfinished events will be read again", _STOP_TIMEOUT_S
        )
    if not signalled.is_set():
        raise MergepointError(f"the sequencer stopped: {failure!r}")
