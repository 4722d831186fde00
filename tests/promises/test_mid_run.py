"""The states that the release's sequencer stored in mid-run open whole, and carry on."""

import json
from datetime import datetime, timedelta

import pytest

from tests.promises import internals, release
from tests.promises.carrying_on import assert_carried_on
from tests.promises.compare import losses

each_run = pytest.mark.parametrize("run", release.RUNS)


@each_run
def test_every_flight_lands_and_pins_closures_and_changes_of_runway_are_kept(run):
    outputs = internals.carry_on(release.stored_state(run), release.later_events(run))
    assert_carried_on(release.messages(run, "advisories", "sequences"), outputs)
    off_plan = [o["text"] for o in outputs if o["type"] == "alert" and o["code"] == "off_plan"]
    assert off_plan == [], "these flights reported from the paths that the release advised"


@each_run
def test_the_next_sequence_shows_all_that_the_last_one_did(run):
    (old,) = release.messages(run, "sequences")
    minute_on = datetime.fromisoformat(old["issued_at"]) + timedelta(minutes=1)
    tick = {"type": "tick", "airport": old["airport"], "run_id": old["run_id"]}
    ticks = [tick | {"observed_at": str(minute_on + timedelta(seconds=s))} for s in (0, 10)]
    outputs = internals.carry_on(release.stored_state(run), ticks)
    new = next(output for output in outputs if output["type"] == "sequence")

    kept = ("model", "waiting", "runways", "configuration_change", "blocks", "spacings", "winds")
    assert [*losses({name: old[name] for name in kept}, new)] == []
    assert {"lost_track", "emergency"} <= {alert["code"] for alert in new["alerts"]}
    assert new["totals"]["flights"] == old["totals"]["flights"]
    assert new["totals"]["fuel_kg"] == pytest.approx(old["totals"]["fuel_kg"], rel=0.25)
    slots = {slot["flight_id"]: slot for slot in new["slots"]}
    for before in old["slots"]:
        after = slots[before["flight_id"]]
        same = {name: before[name] for name in ("callsign", "typecode", "entry_fix", "runway")}
        assert same.items() <= after.items()
        assert {*before["flags"]} <= {*after["flags"]}
        assert before["stability"] != "frozen" or after["stability"] == "frozen"


@each_run
def test_the_offset_the_outbox_and_the_airport_are_as_stored(run):
    stored = json.loads(release.stored_state(run))
    opened = internals.open_run(release.stored_state(run))
    assert opened.offset == stored["offset"]
    outbox = [output.model_dump(mode="json") for output in opened.outbox]
    assert [*losses(stored["outbox"], outbox)] == []
    assert [*losses(stored["state"]["airport"], opened.state.airport)] == []


def test_the_stored_runs_hold_flights_at_every_stage():
    states = [json.loads(release.stored_state(run))["state"] for run in release.RUNS]
    given = [f["advisory"] for state in states for f in state["flights"].values() if f["advisory"]]
    origins = {(a["origin"]["stage"], a["origin"]["holding"]) for a in given if a["origin"]}
    assert {stage for stage, _ in origins} == {"inbound", "descent", "leg", "approach"}
    assert ("inbound", True) in origins
    assert {s["model"] for s in states if s["configuration_change"]} == {"ps", "pms-sr"}
