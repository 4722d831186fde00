"""Opens the source that `ingest` or `live` is given, and sends its events as one run."""

import argparse
import logging
import math
from collections.abc import Iterable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace

from mergepoint.bus.settings import BusSettings
from mergepoint.cli import recordings
from mergepoint.cli.traffic import traffic
from mergepoint.core.airport.airport import Airport
from mergepoint.core.engine.timeline import announced, timeline
from mergepoint.core.errors import MergepointError
from mergepoint.core.fields import ModelName
from mergepoint.core.messages.base import LIVE_RUN
from mergepoint.core.messages.events import Event, time_of
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.feed import feed
from mergepoint.ingest.live.address import live_source
from mergepoint.ingest.live.follow import follow
from mergepoint.ingest.live.recorder import Recorder
from mergepoint.ingest.live.source import Source
from mergepoint.ingest.memory import Memory
from mergepoint.ingest.remembering import experience_to_send, remembering
from mergepoint.ingest.weather.metars import Metars

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class OpenSource:
    airport: Airport
    events: Iterable[Event]
    speed: float
    """How many times faster than real time the events are sent."""
    shadow: bool
    memory: Memory | None

    def send(
        self, bus: BusSettings, run_id: str, model: ModelName | None, *, send_airport: bool = True
    ) -> int:
        """Returns the number of entries sent."""
        airport, memory, shadow, experience = self.airport, self.memory, self.shadow, None
        with ExitStack() as stack:
            if memory:
                stack.enter_context(remembering(memory, bus, airport.icao, run_id, shadow=shadow))
            if memory and shadow:
                experience = experience_to_send(memory, airport if send_airport else None)
            run = timeline(
                self.events,
                airport,
                run_id,
                model,
                send_airport=send_airport,
                shadow=shadow,
                experience=experience,
            )
            return feed(bus, run, self.speed)


def live_feed(args: argparse.Namespace, airport: Airport) -> Source | None:
    """None unless the source is a live feed. Several names are files, whatever they are called."""
    name, *more = args.source
    return None if more else live_source(name, Ring(airport), args.timezone, args.poll)


def open_source(args: argparse.Namespace, airport: Airport, stack: ExitStack) -> OpenSource:
    """From the options of `ingest`. What has to be closed afterwards goes on `stack`."""
    live = live_feed(args, airport)
    detection = recordings.detection(args, airport, follow=args.follow, live=bool(live))
    memory = metars = None
    if args.memory:
        memory = Memory(args.memory, airport.icao)
        memory.save()  # Says now if the file cannot be written.
        log.info("memory in %s, of %d flights so far", memory.path, len(memory.guesser))
        detection = replace(detection, experience=memory.guesser)
    if args.metar:
        metars = Metars(args.metar, airport.icao, live=bool(live), encoding=args.encoding)
        stack.enter_context(metars)
    events = _followed(args, live, detection, stack) if live else _read(args, detection)
    if metars:
        timed = (announced(event, airport, LIVE_RUN) for event in events)
        events = metars.among(sorted(timed, key=time_of) if isinstance(events, list) else timed)
    return OpenSource(airport, events, math.inf if live else args.speed, detection.shadow, memory)


def _followed(
    args: argparse.Namespace, live: Source, detection: Detection, stack: ExitStack
) -> Iterable[Event]:
    if args.left_out:
        raise MergepointError("--left-out is for a recording; make one with --record")
    recorder = stack.enter_context(Recorder(args.record)) if args.record else None
    return stack.enter_context(closing(follow(live, detection, recorder)))


def _read(args: argparse.Namespace, detection: Detection) -> Iterable[Event]:
    """The events of files, or of synthetic traffic."""
    if args.record or args.poll:
        raise MergepointError("--record and --poll are for one live feed")
    if args.source != ["synthetic"]:
        return recordings.arrivals(args, args.source, detection).in_order()
    if args.flights is None and math.isinf(args.speed):
        raise MergepointError("synthetic traffic at --speed max needs --flights, or it never ends")
    return traffic(args, detection.ring.airport)
