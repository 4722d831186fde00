"""Feeds of lines, which are SBS-1 or the JSON of readsb or jet1090: from a port, or from a pipe."""

import json
import os
import socket
import sys
import threading
import time
from collections.abc import Iterator
from datetime import tzinfo

from mergepoint.ingest.adsb.messages import message_time_s, read_message
from mergepoint.ingest.adsb.report import LAST_TIME_S, NO_TIME, Skipped
from mergepoint.ingest.adsb.sbs import SbsDecoder, stamped
from mergepoint.ingest.live.source import FeedEndedError, FeedError, Message

SBS_PORT = 30003
_CONNECT_S = 10
_DEAD_AFTER_S = 150
"""An idle receiver sends a blank line every minute."""
_CHUNK_BYTES = 2**16


class LineFeed:
    def __init__(self, zone: tzinfo | None) -> None:
        self._decoder = SbsDecoder(zone)

    def messages(self, chunks: Iterator[bytes], skipped: Skipped) -> Iterator[list[Message]]:
        rest = b""
        for data in chunks:
            *lines, rest = (rest + data).split(b"\n")
            if len(rest) > _CHUNK_BYTES:
                raise FeedError(f"it sends no lines; SBS is usually on port {SBS_PORT}")
            received_s, messages = time.time(), []
            for line in (line.decode(errors="replace").strip() for line in lines):
                try:
                    messages += _json(line) if line.startswith("{") else self._sbs(line, received_s)
                except ValueError as error:
                    skipped.add(str(error), f"line {line[:80]!r}")
            yield messages

    def _sbs(self, line: str, received_s: float) -> list[Message]:
        if line.startswith(("*", "@")):
            raise ValueError(f"a raw frame, which is not decoded here; SBS is on port {SBS_PORT}")
        report = self._decoder.decode(line, received_s)
        if not line.startswith(("MSG", "MLAT")):
            return []
        time_s = self._decoder.time_s
        return [Message(stamped(line, time_s), time_s, [report] if report else [])]


def _json(line: str) -> list[Message]:
    try:
        message = json.loads(line)
    except (ValueError, RecursionError):
        raise ValueError("not valid JSON") from None
    if not 0 <= (time_s := message_time_s(message)) < LAST_TIME_S:
        raise ValueError(NO_TIME)
    report = read_message(message)
    return [Message(line, time_s, [report] if report else [])]


class Port(LineFeed):
    def __init__(self, scheme: str, host: str, port: int, zone: tzinfo | None) -> None:
        super().__init__(zone)
        self.name = f"{scheme}://{host}:{port}"
        self._address = host, port

    def receive(self, skipped: Skipped, stop: threading.Event) -> Iterator[list[Message]]:
        with socket.create_connection(self._address, _CONNECT_S) as connection:
            yield from self.messages(_received(connection, stop), skipped)


def _received(connection: socket.socket, stop: threading.Event) -> Iterator[bytes]:
    connection.settimeout(1)
    heard = time.monotonic()
    while not stop.is_set():
        try:
            data = connection.recv(_CHUNK_BYTES)
        except TimeoutError:
            if time.monotonic() - heard > _DEAD_AFTER_S:
                raise FeedError(f"silent for {_DEAD_AFTER_S} s") from None
            continue
        if not data:
            raise FeedError("it closed the connection")
        heard = time.monotonic()
        yield data


class Pipe(LineFeed):
    name = "standard input"

    def receive(self, skipped: Skipped, stop: threading.Event) -> Iterator[list[Message]]:
        # Python's own buffer would hold a lock while it waits, and so block the program's exit.
        chunks = iter(lambda: os.read(sys.stdin.fileno(), _CHUNK_BYTES), b"")
        yield from self.messages(chunks, skipped)
        raise FeedEndedError
