"""Traffic events in the body of a request."""

import codecs
import json

import pytest

from mergepoint.bus.settings import MOST_EVENT_BYTES
from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.events import Start
from mergepoint.display.events import MOST_EVENTS, read_events
from tests import plain
from tests.display.support import ENTRY, TICK
from tests.support import LFPG, at


def read(document):
    return read_events(json.dumps(document).encode(), "LTFJ", "sim")


def test_events_get_the_run_of_the_path_and_keep_their_order():
    events = read([TICK, ENTRY | {"airport": None}, TICK | {"airport": "ltfj", "run_id": "sim"}])
    assert [event.type for event in events] == ["tick", "entry", "tick"]
    assert {(event.airport, event.run_id) for event in events} == {("LTFJ", "sim")}
    assert read_events(codecs.BOM_UTF8 + json.dumps(TICK).encode(), "LTFJ", "sim") == events[:1]


@pytest.mark.parametrize("airport", [LFPG, plain.LFPG], ids=["format 2", "format 1"])
def test_a_start_event_may_bring_its_airport(airport):
    start = Start(airport="LFPG", observed_at=at(0), airport_definition=airport)
    assert read_events(start.model_dump_json().encode(), "LFPG", "live") == [start]


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ([TICK, ENTRY | {"entry_time": "noon"}], "event 2 of 2: entry.entry_time: .*'noon'"),
        (ENTRY | {"type_code": "A320"}, "entry.type_code: Extra inputs"),
        (ENTRY | {"altitude_ft": float("nan")}, "entry.altitude_ft"),
        (TICK | {"airport": "LFPG"}, "airport: 'LFPG', but the path has 'LTFJ'"),
        (TICK | {"run_id": "live"}, "run_id: 'live', but the path has 'sim'"),
        ({"type": "command", "command_id": "1", "action": {"kind": "follow_traffic"}}, "/commands"),
        ({"callsign": "A"}, "'type'"),
        ([[TICK]], "event 1 of 1: an event is a JSON object"),
        ([7] * 8, "event 5 of 8: .*; and 3 more events$"),
        ([TICK] * (MOST_EVENTS + 1), "1001 events"),
    ],
)
def test_a_bad_event_is_named_with_its_place(document, cause):
    with pytest.raises(MergepointError, match=cause):
        read(document)


@pytest.mark.parametrize("body", [b"", b'{"type": "tick",\n}', b"\xff", b"[" * 100_000], ids=len)
def test_a_body_that_is_not_json_is_refused_with_its_line(body):
    with pytest.raises(MergepointError, match=r"not JSON in UTF-8: .* line \d"):
        read_events(body, "LTFJ", "sim")


def test_an_event_that_the_sequencer_would_find_too_large_is_refused():
    airport = LFPG.model_dump(mode="json")
    airport["waypoints"] += [
        {"name": f"W{n}", "latitude": 49 + n / 9999, "longitude": 2.5} for n in range(2500)
    ]
    start = TICK | {"type": "start", "airport_definition": airport}
    with pytest.raises(MergepointError, match=f"one event may have {MOST_EVENT_BYTES}"):
        read_events(json.dumps(start).encode(), "LFPG", "sim")
