"""Finds an airport's METARs in a file or at a URL, and puts them among a run's events."""

import logging
import re
import threading
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple, Self

import httpx

from mergepoint.core.errors import MergepointError, excerpt
from mergepoint.core.messages.events import Event, Metar
from mergepoint.ingest.live.polling import snapshots_at
from mergepoint.ingest.live.source import FeedError
from mergepoint.ingest.saved.unpacking import files_at

log = logging.getLogger(__name__)

URL_EVERY_S, FILE_EVERY_S = 300.0, 30.0
_VALID = timedelta(hours=2)
"""Reports come every hour or half hour, so an older one has been missed twice."""
_RESOLVE_EVERY = timedelta(days=1)
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)[-/,]?(0[1-9]|1[0-2])[-/,]?([0-3]\d)")
_FORECAST = re.compile(r"\bTAF\b|Z \d{4}/\d{4}\b")
_MOST_CHARS = 1000


class _Found(NamedTuple):
    text: str
    day: int
    hour: int
    minute: int
    month: tuple[int, int] | None
    """The year and month, where the file gives them. A METAR itself has only the day."""

    def issued(self, now: datetime) -> datetime | None:
        """In the month that brings it nearest to `now`, unless its month is known."""
        around = (divmod(12 * now.year + now.month - 1 + step, 12) for step in (-1, 0, 1))
        times = []
        for year, month in [self.month] if self.month else [(y, m + 1) for y, m in around]:
            with suppress(ValueError):
                times.append(datetime(year, month, self.day, self.hour, self.minute, tzinfo=UTC))
        return min(times, key=lambda time: abs(time - now), default=None)


class _Issued(NamedTuple):
    time: datetime
    text: str


class Metars:
    """With `live`, the source is read again and again for as long as this is open."""

    def __init__(
        self, source: str, icao: str, *, live: bool = False, encoding: str | None = None
    ) -> None:
        self._icao, self._encoding, self._stop = icao, encoding, threading.Event()
        self._name, self._fetch, self._every_s = source, None, FILE_EVERY_S
        if "://" in source:
            polled = snapshots_at(_url(source), URL_EVERY_S)
            self._name, self._fetch, self._every_s = polled.name, polled.fetch, URL_EVERY_S
        self._found: list[_Found] = []
        try:
            self._read()
        except FeedError as error:
            if not live:
                raise MergepointError(f"cannot read {self._name}: {error}") from None
            self._warn(error)
        else:
            if not (self._found or live):
                raise MergepointError(f"{self._name} holds no METAR of {icao}")
            if not self._found:
                log.warning("%s holds no METAR of %s yet", self._name, icao)
        if live:
            threading.Thread(target=self._keep_reading, name="metar", daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()

    def among(self, events: Iterable[Event]) -> Iterator[Event]:
        """The events, which are in order of time, with each METAR once its time has come."""
        found, sent, now, resolved_at = None, None, None, None
        reports: list[_Issued] = []
        for event in events:
            if event.observed_at and (now is None or event.observed_at > now):
                now = event.observed_at
                if (
                    found is not self._found
                    or not resolved_at
                    or now > resolved_at + _RESOLVE_EVERY
                ):
                    found, resolved_at = self._found, now
                    reports = _in_order(found, now)
                at = bisect_right(reports, now, key=lambda report: report.time)
                if at and reports[at - 1] != sent and now - reports[at - 1].time <= _VALID:
                    sent = reports[at - 1]
                    yield Metar(airport=self._icao, observed_at=now, text=sent.text)
            yield event
        if now and not sent:
            log.warning("%s has no METAR of %s for the time of this run", self._name, self._icao)

    def _read(self) -> None:
        if self._fetch:
            lines: Iterable[str] = self._fetch().decode(errors="replace").splitlines()
        else:
            files = files_at(Path(self._name), self._encoding)
            lines = (line for file in files for line in file.lines())
        self._found = [*_metars_in(lines, self._icao)]

    def _keep_reading(self) -> None:
        while not self._stop.wait(self._every_s):
            try:
                self._read()
            except (FeedError, MergepointError) as error:
                self._warn(error)

    def _warn(self, error: Exception) -> None:
        cause = excerpt(error, most=200, quote=False)
        log.warning("%s: %s; trying again in %.0f s", self._name, cause, self._every_s)


def _url(text: str) -> httpx.URL:
    with suppress(httpx.InvalidURL):
        if (url := httpx.URL(text)).scheme in ("http", "https") and url.host:
            return url
    raise MergepointError("--metar is a file, or an http or https address")


def _in_order(found: list[_Found], now: datetime) -> list[_Issued]:
    """Of two for the same minute, a correction comes last, and otherwise the later line."""
    timed = [_Issued(time, report.text) for report in found if (time := report.issued(now))]
    return sorted(timed, key=lambda report: (report.time, "COR" in report.text.split()))


def _metars_in(lines: Iterable[str], icao: str) -> Iterator[_Found]:
    """A report may have a date before it or on the line above, and may be a cell of CSV or JSON."""
    pattern = re.compile(
        rf"\b(?:(?:METAR|SPECI) )?(?:COR )?{re.escape(icao)} (\d\d)(\d\d)(\d\d)Z [^=,;\"<]+"
    )
    above = ""
    for line in (" ".join(line.upper().split()) for line in lines):
        start = 0
        for match in pattern.finditer(line):
            before, start = line[start : match.start()], match.end()
            text = match[0].strip()
            if _FORECAST.search(before[-12:] + text[:40]) or text.endswith(" NIL"):
                continue
            day, hour, minute = map(int, match.groups())
            date = _DATE.search(before) or _DATE.match(above)
            month = (int(date[1]), int(date[2])) if date and int(date[3]) == day else None
            yield _Found(text[:_MOST_CHARS], day, hour, minute, month)
        above = "" if start else line
