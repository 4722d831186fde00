"""What a controller reports from the frequency."""

import pytest

from tests.engine.run import Run, queue
from tests.support import LTFJ, at, seconds_between


def kinds(advisory):
    return [clearance.kind for clearance in advisory.clearances]


def with_a(kind):
    """A queue, and a flight in it that is to be given such a clearance."""
    run = queue(7, apart_s=80 if kind == "speed" else 35, airport=LTFJ)
    return run, next(callsign for callsign in run.order if kind in kinds(run.advisory(callsign)))


def test_clearances_are_marked_as_given_one_after_the_other():
    run, callsign = with_a("heading")
    count = len(run.advisory(callsign).clearances)
    for given in range(1, count + 1):
        assert run.command("given", flight=callsign).status == "applied"
        assert run.slot(callsign).given == given
    assert "no clearance left" in run.command("given", flight=callsign).reason


def test_a_mark_for_advice_that_has_changed_is_refused():
    run, callsign = with_a("heading")
    assert "has changed" in run.command("given", flight=callsign, revision=9).reason


def test_a_vector_that_was_given_is_begun_even_if_room_comes_free():
    run, callsign = with_a("heading")
    before = run.advisory(callsign)
    index = kinds(before).index("heading")
    run.command("given", flight=callsign, clearance=index)
    for other in run.order[: run.order.index(callsign)]:
        run.event("cancel", 20, flight_id=other)
    run.tick(30)
    after = run.advisory(callsign)
    assert after.revision == before.revision or after.applies_from > before.clearances[index].time


@pytest.mark.parametrize("kind", ["speed", "heading"])
def test_a_flight_that_is_unable_gets_no_such_clearance_and_is_still_separated(kind):
    run, callsign = with_a(kind)
    index = kinds(run.advisory(callsign)).index(kind)
    assert run.command("unable", flight=callsign, clearance=index).status == "applied"
    assert kind not in kinds(run.advisory(callsign))
    assert (run.slot(callsign).unable, run.alerts) == ((kind,), [])


def test_a_flight_that_cannot_turn_yet_stays_longer_on_its_leg():
    run = queue(1, "pms", airport=LTFJ)
    before = run.advisory("A")
    run.command("unable", flight="A", clearance=kinds(before).index("direct"))
    assert run.advisory("A").turn_point.leg_nm > before.turn_point.leg_nm + 1


def test_a_go_around_and_an_emergency_can_be_commanded():
    run = queue(3)
    assert "not on its approach" in run.command("go_around", flight="A").reason
    was_s = run.landing("C")
    assert run.command("emergency", flight="C").status == "applied"
    assert run.landing("C") < was_s
    assert run.command("end_emergency", flight="C").status == "applied"
    first = run.order[0]
    run.until(run.landing(first) - 60)
    assert run.command("go_around", flight=first).status == "applied"
    assert run.order[-1] == first


def test_an_inserted_flight_gets_a_slot_at_once_and_a_mistaken_one_a_reason():
    run = Run()
    run.tick(0)
    flight = {"callsign": "NEW1", "entry_fix": "IZMAL", "entry_time": at(600), "typecode": "B77W"}
    assert run.command("insert", **flight).status == "applied"
    assert (run.slot("NEW1").wake, seconds_between(at(600), run.slot("NEW1").fix_time)) == ("H", 0)
    assert "known already" in run.command("insert", **flight).reason
    assert "no entry fix" in run.command("insert", **flight | {"entry_fix": "NONE"}).reason
