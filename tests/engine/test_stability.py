"""What may still change as a flight nears, and what it takes."""

import pytest

from mergepoint.core import geo
from mergepoint.core.engine import cycle
from mergepoint.core.performance.air import STILL
from mergepoint.core.trajectory.flight import flight_of
from tests.engine.run import Run, queue, undelayed_s
from tests.plain import LTFJ
from tests.support import MODELS, at


def test_a_flight_goes_from_free_to_landed_at_the_airports_horizons():
    run = queue(1, airport=LTFJ.with_planning(stable_s=1000, frozen_s=500))
    landing_s, states = run.landing("A"), []
    for before_s in (1001, 999, 501, 499, 1, -1):
        run.until(landing_s - before_s)
        states.append(run.slot("A").stability)
    assert states == ["free", "stable", "stable", "frozen", "frozen", "landed"]
    assert run.slot("A").frozen_time == at(landing_s)


def test_an_estimate_that_changes_nothing_said_moves_the_slot_and_gives_no_revision():
    run = queue(1)
    landing_s = run.landing("A")
    assert run.hear("A", 20, 625) == run.tick(30) == []
    assert (run.landing("A"), run.slot("A").revision) == (pytest.approx(landing_s + 25), 1)
    run.hear("A", 40, 700)
    assert [a.revision for a in run.tick(50)] == [2]  # Its landing is now in another minute.


@pytest.mark.parametrize(("change_kg", "revised"), [(20, ["B"]), (60, [])])
def test_a_new_instruction_must_earn_its_threshold(change_kg, revised):
    run = Run(airport=LTFJ.with_planning(change_kg=change_kg))
    run.hear("A", 0, 600), run.hear("B", 0, 610), run.tick(10)
    # B is vectored for 50 s, which burns about 38 kg. With A gone it need not be.
    assert run.advisory("B").vector_s == pytest.approx(50, abs=0.2)
    run.event("cancel", 11, flight_id="A")
    assert [a.callsign for a in run.tick(20)] == revised


@pytest.mark.parametrize(("reorder_kg", "order"), [(0, "BA"), (500, "AB")])
def test_a_swap_must_earn_its_threshold(reorder_kg, order):
    run = Run("pms", airport=LTFJ.with_planning(reorder_kg=reorder_kg))
    run.hear("A", 0, 600), run.hear("B", 0, 640), run.tick(10)
    run.hear("A", 11, 655), run.hear("B", 11, 600), run.tick(20)
    assert "".join(run.order) == order


@pytest.mark.parametrize(("stable_s", "first"), [(720, "HEAVY"), (3000, "LIGHT")])
def test_a_later_flight_may_pass_a_free_one_but_not_a_stable_one(stable_s, first):
    run = Run("pms", airport=LTFJ.with_planning(stable_s=stable_s))
    run.hear("LIGHT", 0, 600, "TOKER", typecode="C550"), run.tick(10)
    entry_s = run.landing("LIGHT") + 5 - undelayed_s("pms", "IZMAL", "B77W")
    run.hear("HEAVY", 11, entry_s, typecode="B77W"), run.tick(20)
    assert run.order[0] == first


def test_a_pop_up_waits_behind_frozen_flights_and_is_alerted():
    run = queue(4, apart_s=80)
    run.until(run.landing("D") - 700)
    before = {callsign: run.landing(callsign) for callsign in "ABCD"}
    outputs = run.hear("POP", run.now, run.now - 390, "EMGIM") + run.tick(run.now + 10)
    assert [(o.type, o.callsign) for o in outputs if o.type == "advisory"] == [("advisory", "POP")]
    assert {callsign: run.landing(callsign) for callsign in "ABCD"} == before
    assert (run.order[-1], run.alerts) == ("POP", [("pop_up", "POP")])


def test_a_vector_that_is_half_flown_is_spent():
    run = Run()
    run.hear("A", 0, 600), run.hear("B", 0, 600), run.tick(10)
    first = run.advisory("B")
    turn_s = (first.path[1].time - at(0)).total_seconds()
    run.until(turn_s - 25), run.event("cancel", run.now, flight_id="A"), run.tick(run.now + 10)
    second = run.advisory("B")
    # At the turn back there is nothing left to cut: only the slowing can be taken back.
    assert second.revision == 1 or second.delay_s >= first.vector_s - 1
    early = Run()
    early.hear("A", 0, 600), early.hear("B", 0, 600), early.tick(10)
    early.until(turn_s - 75), early.event("cancel", early.now, flight_id="A")
    (cut,) = early.tick(early.now + 10)
    assert (cut.origin.stage, cut.dogleg, "direct IZMAL" in cut.text) == ("inbound", None, True)
    assert 5 < cut.delay_s < first.vector_s - 5


def test_speed_can_change_for_the_rest_of_the_descent():
    run = Run()
    run.hear("A", 0, 600, "DRAMO"), run.tick(10), run.until(900)
    answer = run.command("pin", flight="A", landing_time=at(run.landing("A") + 12))
    a = run.advisory("A")
    assert (answer.status, a.origin.stage, a.kind, a.origin.time) == (
        "applied",
        "descent",
        "speed",
        at(915),
    )
    # 315 s after DRAMO at 411 kt.
    assert geo.distance_nm(LTFJ.entry_fix("DRAMO"), a.origin) == pytest.approx(36, abs=0.3)


def test_a_turn_point_is_open_until_it_is_passed():
    run = queue(4, "pms")
    run.until((run.advisory("D").merge_time - at(0)).total_seconds() - 40)
    run.command("pin", flight="D", landing_time=at(run.landing("D") + 200))
    first = run.advisory("D")
    run.until((first.merge_time - at(0)).total_seconds() + 20)
    run.command("pin", flight="D", landing_time=at(run.landing("D") + 41))
    second = run.advisory("D")
    # A mile of leg takes 13.7 s.
    assert (second.origin.stage, second.turn_point.index) in {
        ("leg", first.turn_point.index + n) for n in (2, 3)
    }
    run.until((second.turn_point.time - at(0)).total_seconds())
    answer = run.command("pin", flight="D", landing_time=at(run.landing("D") - 30))
    assert (answer.status, "cannot land then" in answer.reason) == ("refused", True)


@pytest.mark.parametrize("model", MODELS)
def test_the_buffer_is_planned_and_may_be_used_up_without_a_change(model):
    plain, buffered = (queue(2, model, 75, LTFJ.with_planning(buffer_s=s)) for s in (0, 20))
    assert buffered.landing("B") - plain.landing("A") >= 76 + 20
    for run in (plain, buffered):
        run.hear("A", 11, 612), run.tick(20)
    assert (plain.slot("B").revision, buffered.slot("B").revision) == (2, 1)


def test_a_newcomer_behind_stable_flights_that_cannot_gain_is_planned_alone(monkeypatch):
    run, sizes = queue(4, apart_s=30, airport=LTFJ.with_planning(stable_s=3600)), []
    plan_with = cycle.plan_with
    monkeypatch.setattr(
        cycle, "plan_with", lambda s, task: sizes.append(len(task.requests)) or plan_with(s, task)
    )
    run.hear("E", 20, 720), run.tick(30)
    assert sizes == [1]
    assert run.advisory("E").time_to_lose_s > 10

    before_s = run.landing("E")
    run.event("cancel", 40, flight_id=run.advisory("B").flight_id), run.tick(50)
    assert run.landing("E") < before_s - 10


@pytest.mark.parametrize(("off_ft", "believed"), [(0, True), (6000, False)])
def test_a_flight_seen_inbound_as_planned_has_its_entry_time_from_its_position(off_ft, believed):
    alone, run = queue(1), Run()
    physics = flight_of(LTFJ, alone.advisory("A"), STILL)
    place = geo.travel(physics.route.fix, physics.inbound_deg + 180, 60)
    run.hear("A", 0, 600)
    report = place._asdict() | {
        "altitude_ft": physics.top_ft + off_ft,
        "groundspeed_kt": physics.inbound.tas_kt,
        "track_deg": geo.bearing_deg(place, physics.route.fix),
    }
    run.event("progress", 5, flight_id=alone.advisory("A").flight_id, **report), run.tick(10)
    entry_s = 5 + 3600 * 60 / physics.inbound.tas_kt if believed else 600
    assert run.landing("A") - alone.landing("A") == pytest.approx(entry_s - 600, abs=0.5)
