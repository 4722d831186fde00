"""Follows a live source for as long as it is asked for events, and reconnects when it fails."""

import logging
import math
import queue
import random
import threading
from collections.abc import Generator, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from time import monotonic

from prometheus_client import Counter, Gauge

from mergepoint.bus import health
from mergepoint.core.messages.events import Event, Tick
from mergepoint.ingest.adsb.report import Skipped
from mergepoint.ingest.detection.settings import Detection
from mergepoint.ingest.detection.watch import Watch
from mergepoint.ingest.live.recorder import Recorder
from mergepoint.ingest.live.source import FeedEndedError, FeedError, Message, Source, cause_of

log = logging.getLogger(__name__)

_AGE = Gauge("mergepoint_feed_age_seconds", "Since the feed sent anything new.", ["airport"])
_REPORTS = Counter("mergepoint_feed_reports", "Position reports received.", ["airport"])
_SKIPPED = Counter("mergepoint_feed_skipped", "Lines and items that were unusable.", ["airport"])
_FAILURES = Counter("mergepoint_feed_failures", "Failed connections and polls.", ["airport"])

FIRST_WAIT_S, _LONGEST_WAIT_S = 1.0, 60.0
_PULSE_S = 0.5
_QUEUED_READS = 256
_JUMP_S = _UNREADY_S = 300
_STATUS_EVERY_S = 300


class Clock:
    """The feed's time, carried on by this machine's while the feed is quiet."""

    def __init__(self) -> None:
        self._feed_s = self._doubted_s = math.nan
        self._heard_at = monotonic()

    def age_s(self) -> float:
        return monotonic() - self._heard_at

    @property
    def now_s(self) -> float:
        """NaN until the feed has told the time."""
        return self._feed_s + self.age_s()

    def accepts(self, time_s: float) -> bool:
        """The first time, and a leap ahead, count only once the next message bears them out."""
        if time_s < self._feed_s - _JUMP_S:
            return False
        if not (time_s <= self.now_s + _JUMP_S or abs(time_s - self._doubted_s) <= _JUMP_S):
            self._doubted_s = time_s
            return False
        if not time_s < self._feed_s:
            self._feed_s, self._heard_at = time_s, monotonic()
        self._doubted_s = math.nan
        return True


def follow(
    source: Source,
    detection: Detection,
    recorder: Recorder | None = None,
    stop: threading.Event | None = None,
) -> Generator[Event, None, None]:
    """The events of the airport's arrivals, and a tick for every second of the feed's time."""
    icao = detection.ring.airport.icao
    reader, watch, clock = _Reader(source, icao), Watch(detection), Clock()
    _AGE.labels(icao).set_function(clock.age_s)
    health.CHECKS["feed"] = lambda: (
        f"silent for {age:.0f} s" if (age := clock.age_s()) > _UNREADY_S else None
    )
    reports = _REPORTS.labels(icao)
    second, status_at = -math.inf, monotonic() + _STATUS_EVERY_S / 10

    def pass_time() -> Iterator[Event]:
        nonlocal second
        if clock.now_s >= second + 1:
            second = math.floor(clock.now_s)
            yield from watch.pass_time(second)
            yield Tick(airport=icao, observed_at=datetime.fromtimestamp(second, UTC))

    reader.start()
    try:
        while not (stop and stop.is_set()):
            messages = reader.take()
            reports.inc(sum(not math.isnan(r.latitude) for m in messages for r in m.reports))
            if recorder:
                recorder.add([message.text for message in messages])
            for message in messages:
                if clock.accepts(message.time_s):
                    yield from pass_time()
                    for report in message.reports:
                        if abs(report.time_s - message.time_s) <= _JUMP_S:
                            yield from watch.add(report)
            yield from pass_time()
            if monotonic() >= status_at:
                status_at = monotonic() + _STATUS_EVERY_S
                log.info("%d aircraft in range; the feed is %.0f s old", len(watch), clock.age_s())
    except FeedEndedError:
        log.info("%s has ended", source.name)
    finally:
        reader.stop.set()


class _Reader(threading.Thread):
    """Waits on the source, so that the clock goes on meanwhile."""

    def __init__(self, source: Source, icao: str) -> None:
        super().__init__(name="feed", daemon=True)
        self.stop = threading.Event()
        self._source = source
        self._queue: queue.Queue[list[Message] | Exception] = queue.Queue(_QUEUED_READS)
        self._failures, self._skips = _FAILURES.labels(icao), _SKIPPED.labels(icao)
        self._warn_at = 0.0

    def take(self) -> list[Message]:
        try:
            item = self._queue.get(timeout=_PULSE_S)
        except queue.Empty:
            return []
        if isinstance(item, Exception):
            raise item
        return item

    def run(self) -> None:
        name, wait_s, flowing = self._source.name, FIRST_WAIT_S, False
        skipped = Skipped(name)
        while not self.stop.is_set():
            try:
                for messages in self._source.receive(skipped, self.stop):
                    if messages and not flowing:
                        log.info("receiving from %s", name)
                        wait_s, flowing = FIRST_WAIT_S, True
                    self._put(messages)
                    self._count(skipped)
            except (FeedError, OSError) as error:
                if self.stop.is_set():
                    return
                self._failures.inc()
                pause_s = max(wait_s * random.uniform(0.8, 1), getattr(error, "wait_s", 0))
                log.warning("%s: %s; trying again in %.0f s", name, cause_of(error), pause_s)
                wait_s, flowing = min(2 * wait_s, _LONGEST_WAIT_S), False
                self.stop.wait(pause_s)
            except Exception as error:  # Raised again in the thread that takes it.
                self._put(error)
                return

    def _put(self, item: list[Message] | Exception) -> None:
        while not self.stop.is_set():
            with suppress(queue.Full):
                self._queue.put(item, timeout=_PULSE_S)
                return

    def _count(self, skipped: Skipped) -> None:
        if skipped.total:
            self._skips.inc(skipped.total)
            if monotonic() >= self._warn_at:
                self._warn_at = monotonic() + _STATUS_EVERY_S
                skipped.warn()
            skipped.clear()
