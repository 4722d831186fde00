"""Runways that close with no warning, at the bundled airports."""

from itertools import combinations

import pytest

from mergepoint import load_airport
from mergepoint.core import geo
from mergepoint.core.conditions import Closure, Conditions
from mergepoint.core.planning import stacks
from mergepoint.core.planning.least_change import least_change
from mergepoint.core.planning.request import Task, expected_of, request_for
from tests.engine.run import Run, queue
from tests.support import LFPG, at, entry, seconds_between


@pytest.fixture(scope="module")
def dublin():
    """Eight flights in trail. The runway closes for 20 minutes when the first is on short final."""
    run = queue(8, "pms", apart_s=100, airport=load_airport("EIDW"), fix="OLAPO")
    run.until(run.landing("A") - 60)
    assert run.command("close_runway", runway="28L", duration_s=1200).status == "applied"
    return run


def test_a_flight_that_goes_around_from_a_closed_runway_is_the_first_to_land_on_it(dublin):
    assert dublin.advisory("A").clearances[0].kind == "go_around"
    assert dublin.order[0] == "A"
    assert dublin.landing("A") == pytest.approx(dublin.now + 1200, abs=30)


def test_flights_that_are_sent_to_hold_all_at_once_stay_apart(dublin):
    def places(advisory):
        """By the time, from the points of its track."""
        start_s = seconds_between(at(0), advisory.applies_from)
        for time_s in range(int(dublin.now) + 90, int(dublin.now) + 1500, 10):
            points = advisory.track
            k = next((k for k, p in enumerate(points) if start_s + p[0] >= time_s), None)
            if k:
                a, b = points[k - 1], points[k]
                share = (time_s - start_s - a[0]) / (b[0] - a[0])
                yield time_s, [x + share * (y - x) for x, y in zip(a[1:4], b[1:4], strict=True)]

    flown = [dict(places(dublin.advisory(callsign))) for callsign in dublin.order]
    assert all(dublin.advisory(callsign).hold for callsign in dublin.order)
    near = [
        abs(one[time_s][2] - other[time_s][2])
        for one, other in combinations(flown, 2)
        for time_s in one.keys() & other.keys()
        if geo.distance_nm(geo.Point(*one[time_s][:2]), geo.Point(*other[time_s][:2])) < 2.9
    ]
    assert near
    assert min(near) > 970


def test_when_both_runways_close_together_each_flight_waits_for_its_own():
    run = Run(airport=LFPG)
    run.hear("NORTH", 0, 600, "NE40"), run.hear("SOUTH", 0, 600, "SE40"), run.until(700)
    run.command("close_runway", runway="09R", duration_s=1800)
    assert run.slot("NORTH").runway == "08R"
    run.command("close_runway", runway="08R", duration_s=1800)
    assert (run.slot("NORTH").runway, run.slot("SOUTH").runway) == ("09R", "08R")
    # Nothing of the first answer had been said, so the second begins where the flight still is.
    *_, first, second = (o for o in run.outputs if o.type == "advisory" and o.callsign == "NORTH")
    assert geo.distance_nm(first.origin, second.origin) == 0


def test_the_least_change_leaves_open_only_the_flights_that_cannot_go_on():
    run = queue(3, apart_s=300)
    requests = [
        request_for(run.airport, "ps", entry(name, "IZMAL", 600 + 300 * n), at(10))._replace(
            current=expected_of(run.airport, run.advisory(name))
        )
        for n, name in enumerate("ABC")
    ]
    closed = Closure("06", at(run.landing("B") - 30), at(run.landing("B") + 30))
    task = least_change(Task(run.airport, requests, [], at(10), Conditions(closures=(closed,))), [])
    assert [request.entry.callsign for request in task.requests] == ["B"]
    assert [flight.advisory.callsign for flight in task.committed] == ["A", "C"]


def test_flights_that_go_around_together_get_a_level_each_and_land_in_that_order():
    run = queue(3, apart_s=70, airport=load_airport("LTFJ"))
    run.until(run.landing("A") - 30)
    run.command("close_runway", runway="06", duration_s=1200)
    first, second = (run.advisory(callsign).clearances[0] for callsign in "AB")
    assert (first.kind, second.kind) == ("go_around", "go_around")
    assert second.altitude_ft == first.altitude_ft + 1000
    assert run.order == ["A", "B", "C"]
    assert {code for code, *_ in run.alerts} <= {"go_around", "frozen_moved"}


def test_a_flight_on_its_approach_with_nowhere_to_wait_goes_around_at_once(monkeypatch):
    run = queue(1, airport=load_airport("LTFJ"))
    run.until(run.landing("A") - 330)
    places = stacks.places
    monkeypatch.setattr(
        stacks, "places", lambda r, a: places(r, a) if r.origin.missed_approach else iter(())
    )
    run.command("close_runway", runway="06", duration_s=1200)
    advisory = run.advisory("A")
    assert (advisory.revision, advisory.clearances[0].kind) == (2, "go_around")
    base = geo.distance_nm(advisory.origin.missed_approach.corners[0], run.airport.places["OBIXI"])
    assert base < 0.01
    assert ("runway_blocked", advisory.flight_id) not in run.alerts
