"""JSON with one aircraft on each line: readsb's JSON port, and the messages of jet1090."""

from math import nan
from typing import Any

from mergepoint.ingest.adsb.documents import identity_of, readsb_aircraft
from mergepoint.ingest.adsb.report import Report, checked, emergency_of, epoch_s, number

# jet1090 names the emitter category in words.
_CATEGORIES = {
    **{"<7000kg": "A1", "<34,000kg": "A2", "<136,000kg": "A3", "High vortex": "A4"},
    **{"Heavy": "A5", "High performance": "A6", "Rotorcraft": "A7"},
    **{"Glider": "B1", "Lighter than air": "B2", "Parachutist": "B3", "Ultralight": "B4"},
    **{"UAV": "B6", "UAM": "B6", "Space": "B7"},
    **{"Surface emergency vehicle": "C1", "Surface service vehicle": "C2", "Obstruction": "C3"},
}
_SURFACE_POSITION = "06"
# How a frame of format 18 begins when its address is not an ICAO one: control fields 1 and 5.
_OTHER_ADDRESS = ("91", "95")


def is_message(value: dict[str, Any]) -> bool:
    return ("hex" in value and "now" in value) or ("df" in value and "timestamp" in value)


def message_time_s(message: dict[str, Any]) -> float:
    return epoch_s(message.get("now", message.get("timestamp")))


def read_message(message: dict[str, Any]) -> Report | None:
    """None if it says nothing of use. Raises ValueError, with the reason, if it is unusable."""
    time_s = message_time_s(message)
    try:
        report = _readsb(time_s, message) if "hex" in message else _jet1090(time_s, message)
    except (TypeError, LookupError, AttributeError):
        raise ValueError("a message of the wrong shape") from None
    return report and checked(report, needs_position=False)


def _readsb(time_s: float, message: dict[str, Any]) -> Report | None:
    if (report := readsb_aircraft(time_s, message)) or not message.get("flight"):
        return report
    identity = identity_of(*map(message.get, ("hex", "flight", "t", "category")))
    return Report(identity, time_s, nan, nan, nan, nan, nan, False)


def _jet1090(time_s: float, message: dict[str, Any]) -> Report | None:
    """Callsign, position and velocity each come in a message of their own."""
    get = message.get
    callsign = get("callsign") or (get("bds20") or {}).get("callsign")
    latitude, speed_kt = get("latitude"), get("groundspeed")
    if latitude is None and speed_kt is None and not (callsign or get("squawk")):
        return None
    address = get("icao24")
    if str(get("frame")).startswith(_OTHER_ADDRESS) and str(get("df")) == "18":
        address = f"~{address}"
    return Report(
        identity_of(address, callsign, get("typecode"), _CATEGORIES.get(get("wake_vortex", ""))),
        time_s,
        number(latitude),
        number(get("longitude")),
        number(get("altitude")),
        number(speed_kt),
        number(get("track")),
        get("bds") == _SURFACE_POSITION,
        emergency_of(get("squawk")),
    )
