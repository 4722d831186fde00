"""What a user knows that ADS-B does not say: where flights are bound, and aircraft types."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from mergepoint.ingest.adsb.report import Identity

_FLIGHT_NUMBER = re.compile(r"([A-Z]{2,3}|[A-Z]\d|\d[A-Z])0*(\d[A-Z\d]*)")


class Listed(NamedTuple):
    arrives: bool | None = None
    """None where the list does not say, or says both."""
    typecode: str = ""
    wake: str = ""
    routed_here: bool | None = None
    """What a route table says. Such tables go stale, so the track can overrule it."""


class Aircraft(NamedTuple):
    """What an entry says of its aircraft. The sequencer finds the wake class from these."""

    typecode: str | None
    wake: str | None
    emitter_category: str | None


def listing_keys(identity: Identity, *, of_row: bool = False) -> list[str]:
    """Under which a list's row is filed, or a track is looked up, with the surest first.

    An airframe makes many flights. So a row and a track that both have a callsign do not match by
    their address alone.
    """
    address, callsign = identity.icao24, identity.callsign
    keys = [f"id {identity.flight_id}"] if identity.flight_id else []
    if callsign:
        keys += [f"address {address} as {callsign}", callsign] if address else [callsign]
    if address and of_row:
        keys.append(f"address {address}" + (" as any" if callsign else ""))
    elif address:
        keys += [f"address {address}"] + ([] if callsign else [f"address {address} as any"])
    return keys


def route_key(callsign: str) -> str:
    """Route tables have no leading zeros in a flight number: EZY0001 is filed as EZY1."""
    found = _FLIGHT_NUMBER.fullmatch(callsign)
    return f"route {found[1]}{found[2]}" if found else f"route {callsign}"


def is_aeroplane(identity: Identity) -> bool:
    """False for rotorcraft, gliders, balloons and vehicles. A category of 0 says nothing."""
    category = identity.category
    return category.endswith("0") or not (category == "A7" or category[:1] in ("B", "C"))


@dataclass(frozen=True)
class Lookup:
    flights: dict[str, Listed] = field(default_factory=dict)
    """By the keys of `listing_keys` and `route_key`."""
    types: dict[str, str] = field(default_factory=dict)
    """Each aircraft's type, by its address."""

    def listed(self, identity: Identity) -> Listed | None:
        keys = listing_keys(identity) if self.flights else ()
        return next((self.flights[key] for key in keys if key in self.flights), None)

    def arrives(self, identity: Identity) -> bool | None:
        """None leaves it to the track."""
        return (self.listed(identity) or Listed()).arrives if is_aeroplane(identity) else False

    def routed_here(self, identity: Identity) -> bool | None:
        listed = self.flights.get(route_key(identity.callsign)) if self.flights else None
        return listed.routed_here if listed else None

    def aircraft(self, identity: Identity) -> Aircraft:
        listed = self.listed(identity) or Listed()
        typecode = identity.typecode or self.types.get(identity.icao24) or listed.typecode
        return Aircraft(typecode or None, listed.wake or None, identity.category or None)
