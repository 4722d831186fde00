"""Position reports that are easily taken for more than they say."""

import numpy as np
import pytest

from mergepoint.core import geo
from mergepoint.core.performance.atmosphere import true_airspeed_kt
from tests.engine.run import Run, place_at
from tests.support import LTFJ, at, seconds_between


def reported_inbound(faster_kt):
    """A lone flight, seen six times on its last 14 NM to the fix."""
    run, fix = Run(airport=LTFJ), LTFJ.entry_fix("IZMAL")
    run.hear("A", 0, 600), run.tick(10), run.until(470)
    advisory, course_deg = run.advisory("A"), LTFJ.inbound_course_deg(fix)
    ground_kt = true_airspeed_kt(advisory.cas_kt + faster_kt, advisory.altitude_ft).item()
    for time_s in range(480, 540, 10):
        place = geo.travel(fix, course_deg + 180, ground_kt * (600 - time_s) / 3600)
        motion = {"groundspeed_kt": ground_kt, "track_deg": geo.bearing_deg(place, fix)}
        position = place._asdict() | {"altitude_ft": advisory.altitude_ft}
        run.event("progress", time_s, flight_id="A", **position, **motion), run.tick(time_s + 5)
    return run


def test_a_speed_of_its_own_before_its_advice_begins_is_not_taken_for_wind():
    exact, fast = reported_inbound(0), reported_inbound(10)
    assert fast.sequence.winds == ()
    assert fast.landing("A") == pytest.approx(exact.landing("A"), abs=8)


def test_a_flight_that_is_still_short_of_where_its_revision_begins_is_late_and_not_off_plan():
    run = Run(airport=LTFJ)
    run.hear("A", 0, 600), run.tick(10), run.until(700)
    first = run.advisory("A")
    run.command("pin", flight="A", landing_time=at(run.landing("A") + 30))
    begins_s = seconds_between(at(0), run.advisory("A").applies_from)
    place, feet = place_at(first, at(begins_s + 1 - 30))
    run.event("progress", begins_s + 1, flight_id="A", **place._asdict(), altitude_ft=feet)
    assert run.state.flights["A"].estimate.late_s == pytest.approx(30, abs=2)
    assert run.state.flights["A"].off_path_reports == 0


def test_a_speed_for_the_approach_is_flown_from_where_it_is_said():
    run = Run(airport=LTFJ)
    run.hear("A", 0, 600), run.tick(10)
    run.until(seconds_between(at(0), run.advisory("A").merge_time) - 60)
    run.command("pin", flight="A", landing_time=at(run.landing("A") + 10))
    advisory = run.advisory("A")
    said = [clearance for clearance in advisory.clearances if clearance.kind == "speed"][-1]
    assert said.cas_kt == advisory.approach_cas_kt
    after_s, *_, cas_kt = np.array(advisory.track).T
    said_s = seconds_between(advisory.applies_from, said.time)
    then_kt, later_kt = np.interp([said_s, said_s + 5], after_s, cas_kt)
    assert then_kt - later_kt == pytest.approx(5, abs=1)


@pytest.mark.parametrize(("early_s", "kinds"), [(3, None), (10, ["speed"]), (70, None)])
def test_a_frozen_flight_that_is_early_past_the_merge_gets_a_speed_or_nothing(early_s, kinds):
    run = Run(airport=LTFJ)
    run.hear("A", 0, 600), run.tick(10), run.until(run.landing("A") - 330)
    first, frozen_s = run.advisory("A"), run.landing("A")
    after_s, *columns = np.array(first.track).T
    flown_s = seconds_between(first.applies_from, at(run.now + early_s))
    values = (float(np.interp(flown_s, after_s, column)) for column in columns)
    position = dict(zip(("latitude", "longitude", "altitude_ft"), values, strict=False))
    run.event("progress", run.now, flight_id="A", **position), run.tick(run.now + 10)
    last = run.advisory("A")
    assert ([c.kind for c in last.clearances] if last.revision > 1 else None) == kinds
    assert run.landing("A") == pytest.approx(frozen_s - early_s * (not kinds), abs=6)
