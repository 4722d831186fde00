"""What must hold of a run that the release began and today's code finished."""

from datetime import datetime, timedelta
from itertools import pairwise

from tests.promises.schemas import assert_readable

_PIN_TOLERANCE = timedelta(seconds=11)
"""The airports' `frozen_tolerance_s`, and a second for rounding."""
_ROUNDING = timedelta(seconds=1)
_MOST_SLIP = timedelta(minutes=10)
"""Far more than a truer flight model moves a queue, and less than flying a route again takes."""


def assert_carried_on(earlier, outputs):
    """Takes one run's outputs from before the cut and from after it, in order within each type."""
    for output in outputs:
        assert_readable(output)
    *_, cut = (output for output in earlier if output["type"] == "sequence")
    advised = [output for output in earlier if output["type"] == "advisory"]
    by_type = {
        kind: [output for output in outputs if output["type"] == kind]
        for kind in ("sequence", "advisory", "answer", "dead_letter")
    }
    assert by_type["dead_letter"] == []
    assert [answer["reason"] for answer in by_type["answer"] if answer["status"] == "refused"] == []
    landed = _every_flight_lands(cut, by_type["sequence"])
    for sequence in by_type["sequence"]:
        blocks = [block["block_id"] for block in sequence["blocks"]]
        assert len(blocks) == len({*blocks}), "a repeated command was applied again"
    _pins_are_kept(cut, landed)
    _runways_are_used_as_ordered(cut, landed)
    _revisions_go_forward([cut, *by_type["sequence"]], advised + by_type["advisory"])


def _time(text):
    return datetime.fromisoformat(text)


def _every_flight_lands(cut, sequences):
    """Returns each flight's last slot. A flight may leave the sequence only by landing."""
    landed = {}
    for before, after in pairwise([cut, *sequences]):
        staying = {slot["flight_id"] for slot in after["slots"]}
        for slot in (slot for slot in before["slots"] if slot["flight_id"] not in staying):
            key, due = slot["flight_id"], _time(slot["landing_time"])
            assert due <= _time(after["issued_at"]), f"{key} loses its slot before it lands"
            landed[key] = slot
    known = {flight["flight_id"] for flight in (*cut["slots"], *cut["waiting"])}
    assert {*landed} == known | {"NEW1"}
    assert (sequences[-1]["slots"], sequences[-1]["waiting"]) == ([], [])
    assert sequences[-1]["totals"]["flights"] == cut["totals"]["flights"] + len(cut["waiting"]) + 1
    for before in cut["slots"]:
        slip = _time(landed[before["flight_id"]]["landing_time"]) - _time(before["landing_time"])
        assert abs(slip) < _MOST_SLIP, f"{before['flight_id']} lands {slip} from its slot"
    return landed


def _pins_are_kept(cut, landed):
    pins = [slot for slot in cut["slots"] if "pinned" in slot["flags"]]
    assert len(pins) == 2
    for pin in pins:
        slot = landed[pin["flight_id"]]
        assert "pinned" in slot["flags"], f"{pin['flight_id']} has lost its pin"
        assert abs(_time(slot["landing_time"]) - _time(pin["frozen_time"])) <= _PIN_TOLERANCE


def _runways_are_used_as_ordered(cut, landed):
    change = cut["configuration_change"]
    for key, slot in landed.items():
        time = _time(slot["landing_time"])
        for block in (block for block in cut["blocks"] if block["runway"] == slot["runway"]):
            start, end = _time(block["start_time"]), _time(block["end_time"])
            assert not start + _ROUNDING < time < end - _ROUNDING, f"{key} lands in {block}"
        if change:
            changed = time > _time(change["start_time"]) + _ROUNDING
            assert slot["runway"] in (change["runways"] if changed else cut["runways"]), key
    assert not change or {slot["runway"] for slot in landed.values()} >= {*change["runways"]}


def _revisions_go_forward(sequences, advisories):
    contents = {}
    for advisory in advisories:
        flight_id, revision = key = advisory["flight_id"], advisory["revision"]
        assert (flight_id, revision + 1) not in contents or key in contents, f"{key} comes late"
        content = advisory["issued_at"], advisory["landing_time"], advisory["runway"]
        assert contents.setdefault(key, content) == content, f"{key} has two contents"
    revisions = {}
    for slot in (slot for sequence in sequences for slot in sequence["slots"]):
        assert (slot["flight_id"], slot["revision"]) in contents, f"{slot} has no advisory"
        revisions.setdefault(slot["flight_id"], []).append(slot["revision"])
    for flight_id, numbers in revisions.items():
        assert all(a <= b for a, b in pairwise(numbers)), f"{flight_id} has revisions {numbers}"
