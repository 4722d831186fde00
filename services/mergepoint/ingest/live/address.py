"""Tells a live source from a file, by how the user names it."""

import os
from datetime import tzinfo
from pathlib import Path
from urllib.parse import urlsplit

import httpx

from mergepoint.core.errors import MergepointError
from mergepoint.ingest.detection.ring import Ring
from mergepoint.ingest.live.lines import SBS_PORT, Pipe, Port
from mergepoint.ingest.live.opensky import opensky
from mergepoint.ingest.live.polling import snapshots_at, snapshots_in
from mergepoint.ingest.live.source import Source

_RECEIVER_POLL_S = 2
_OPENSKY_POLL_S = 10
"""OpenSky gives anonymous users a new picture only this often."""


def live_source(name: str, ring: Ring, zone: tzinfo | None, poll_s: float | None) -> Source | None:
    """None for a recording or a list."""
    if name == "opensky":
        return opensky(ring, poll_s or _OPENSKY_POLL_S, os.environ)
    if name == "stdin" and not Path(name).exists():
        return Pipe(zone)
    poll_s = poll_s or _RECEIVER_POLL_S
    if "://" not in name:
        return snapshots_in(Path(name), poll_s) if Path(name).name == "aircraft.json" else None
    try:
        address = urlsplit(name)
        port = address.port or (SBS_PORT if address.scheme == "sbs" else None)
        if address.scheme in ("sbs", "json") and address.hostname and port:
            address.hostname.encode("idna")  # Fails now, as connecting would later.
            return Port(address.scheme, address.hostname, port, zone)
        if address.scheme in ("http", "https") and address.hostname:
            return snapshots_at(httpx.URL(name), poll_s)
    except (ValueError, httpx.InvalidURL):
        pass
    raise MergepointError(
        "a live feed is sbs://HOST[:PORT], json://HOST:PORT, the URL or path of an aircraft.json, "
        "stdin or opensky"
    )
