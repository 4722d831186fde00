"""What happens to flights, and to the events that tell of it."""

import pytest

from mergepoint.core import geo
from mergepoint.core.engine.clock import idle_tick
from tests.engine.run import Run, place_at, queue, undelayed_s
from tests.plain import LTFJ
from tests.support import MODELS, at


def report(run, callsign, late_s=0, aside_nm=0, **fields):
    place, feet = place_at(run.advisory(callsign), at(run.now - late_s))
    position = {**geo.travel(place, 330, aside_nm)._asdict(), "altitude_ft": feet}
    outputs = run.event("progress", run.now, flight_id=callsign, **position, **fields)
    return outputs + run.tick(run.now + 10)


def test_a_report_inside_the_terminal_area_corrects_the_estimate():
    run = Run()
    run.hear("A", 0, 600, "DRAMO"), run.tick(10), run.until(700)
    landing_s = run.landing("A")
    assert report(run, "A", late_s=20) == []
    assert run.landing("A") == pytest.approx(landing_s + 20, abs=0.5)
    run.hear("A", run.now, 500, "DRAMO"), run.tick(run.now + 10)
    assert run.landing("A") == pytest.approx(landing_s + 20, abs=0.5)


def test_a_type_that_is_learnt_late_spaces_the_flight_behind():
    run = queue(2, apart_s=80)
    run.until(700), report(run, "A")
    run.hear("A", run.now, 600, typecode="A333"), run.tick(run.now + 10)
    assert (run.advisory("A").wake, run.advisory("A").origin.stage) == ("H", "descent")
    assert run.landing("B") - run.landing("A") > 3600 * 5 / 155


def test_a_flight_off_its_path_is_flagged_and_the_others_make_room():
    run = Run()
    run.hear("A", 0, 600, "DRAMO"), run.hear("B", 0, 680, "DRAMO"), run.tick(10), run.until(750)
    report(run, "A"), report(run, "A", aside_nm=12)
    assert run.alerts == []  # One wild position is not enough.
    report(run, "A", aside_nm=12)
    assert (run.alerts, run.slot("A").flags) == ([("off_plan", "A")], ("off_plan",))
    assert (run.advisory("A").kind, run.advisory("A").origin.on_route) == ("nominal", False)
    assert (run.advisory("B").revision, run.landing("B") - run.landing("A") > 75) == (2, True)
    for _ in range(15):
        report(run, "A")
    assert (run.slot("A").flags, run.sequence.alerts) == ((), ())


def test_a_flight_first_located_off_its_path_is_planned_from_there_without_blame():
    run = queue(1)
    run.until(700), report(run, "A", aside_nm=4), report(run, "A", aside_nm=4)
    assert (run.alerts, run.advisory("A").origin.stage) == ([], "descent")


def test_a_cancelled_flight_frees_its_slot_and_a_newer_entry_brings_it_back():
    run = queue(2, apart_s=0)
    run.event("cancel", 11, flight_id="A", reason="diverted"), run.tick(20)
    assert (run.order, run.slot("B").delay_s) == (["B"], 0)
    assert run.hear("A", 5, 600) == run.tick(30) == []
    run.hear("A", 31, 900)
    assert [(a.callsign, a.revision) for a in run.tick(40)] == [("A", 2)]


def test_a_cancellation_that_overtakes_its_entry_still_counts():
    run = queue(1)
    assert run.event("cancel", 15, flight_id="B") == run.hear("B", 12, 900) == run.tick(20) == []
    assert run.order == ["A"]


def test_a_lost_flight_keeps_its_slot_until_it_is_seen_again():
    run = queue(1)
    run.until(700), run.event("lost", 700, flight_id="A"), run.tick(710)
    assert (run.slot("A").flags, run.alerts) == (("lost",), [("lost_track", "A")])
    report(run, "A")
    run.event("lost", 700, flight_id="A"), run.tick(730)
    assert (run.slot("A").flags, run.sequence.alerts, run.slot("A").revision) == ((), (), 1)


@pytest.mark.parametrize("model", MODELS)
def test_a_go_around_gets_a_new_slot_at_once_and_moves_no_frozen_flight(model):
    run = queue(12, model, apart_s=80)
    run.until(run.landing("A") - 20)
    frozen = {s.callsign: s.landing_time for s in run.sequence.slots[1:] if s.frozen_time}
    fuel_kg, time = run.slot("A").fuel_kg, run.now
    run.event("go_around", time, flight_id="A")
    a = run.advisory("A")
    assert (a.revision, a.origin.next_fix, a.fuel_kg > fuel_kg + 200) == (2, "OBIXI", True)
    assert 480 < run.landing("A") - time < 1200
    assert {callsign: run.slot(callsign).landing_time for callsign in frozen} == frozen
    assert run.event("go_around", time, flight_id="A") == []
    assert run.event("landed", time - 1, flight_id="A") == []
    assert (run.alerts, run.slot("A").stability != "landed") == ([("go_around", "A")], True)


def test_a_landing_is_taken_when_it_is_reported():
    run = queue(1)
    run.until(run.landing("A") - 30)
    time = run.now
    run.event("landed", time, flight_id="A"), run.tick(time + 10)
    assert (run.slot("A").stability, run.landing("A")) == ("landed", pytest.approx(time))


@pytest.mark.parametrize("model", MODELS)
def test_an_emergency_lands_undelayed_and_frozen_flights_give_way(model):
    run = queue(5, model, apart_s=80)
    run.until(run.landing("C") - 715)
    entry_s = run.landing("C") - undelayed_s(model, "EMGIM")
    run.hear("MAYDAY", run.now, entry_s, "EMGIM"), run.tick(run.now + 10)
    assert run.slot("MAYDAY").delay_s > 70
    run.event("emergency", run.now, flight_id="MAYDAY")
    assert (run.slot("MAYDAY").delay_s < 1, run.slot("MAYDAY").stability) == (True, "frozen")
    assert {code for code, *_ in run.alerts} >= {"emergency", "frozen_moved"}
    assert "separation" not in {code for code, *_ in run.alerts}


def test_frozen_flights_that_close_up_are_parted_by_the_least_change():
    run = queue(4, apart_s=90)
    run.until(run.landing("C") - 400)
    before = {callsign: run.landing(callsign) for callsign in "ABCD"}
    outputs = report(run, "B", late_s=18)
    # They were 90 s apart and need 76.5 s: C loses the difference, and D has room to spare.
    assert [o.callsign for o in outputs if o.type == "advisory"] == ["C"]
    assert run.landing("C") - run.landing("B") == pytest.approx(76.5, abs=0.6)
    assert (run.landing("D"), run.alerts) == (before["D"], [("repaired", "B", "C")])


def test_what_cannot_be_repaired_is_alerted_once_and_not_planned_again_and_again():
    run = queue(2, apart_s=80)
    run.until(run.landing("B") - 150)
    report(run, "A", late_s=30)
    assert (run.alerts, [a.code for a in run.sequence.alerts]) == (
        [("separation", "A", "B")],
        ["separation"],
    )
    assert run.tick(run.now + 10) == run.tick(run.now + 10) == []
    assert run.state.window_end is None


def test_an_event_about_an_unknown_flight_is_a_dead_letter():
    run = queue(1)
    before = run.state
    (letter,) = run.event("go_around", 500, flight_id="NOBODY")
    assert (letter.code, run.state) == ("unknown_flight", before)


@pytest.mark.parametrize("seconds", [3600, 10**9])
def test_one_absurd_timestamp_does_not_move_the_clock(seconds):
    run = queue(2)
    assert run.hear("X", seconds, seconds + 600) == run.hear("X", seconds, seconds + 600) == []
    (letter,) = run.tick(20)
    assert (letter.code, run.now, run.order) == ("bad_time", 20, ["A", "B"])


def test_a_jump_that_the_next_event_confirms_is_taken():
    run = queue(2)
    run.hear("C", 9000, 9600)
    assert [(a.callsign, a.sequence_number) for a in run.tick(9010)] == [("C", 3)]


def test_an_absurd_first_timestamp_is_undone():
    run = Run()
    run.hear("X", 10**9, 10**9 + 600), run.tick(10**9 + 10), run.hear("A", 0, 600)
    letter, advisory = run.tick(10)
    assert (letter.code, advisory.callsign, run.order) == ("bad_time", "A", ["A"])


@pytest.mark.parametrize(
    ("seconds", "wall_s", "believed"), [(9000, 0, True), (10**8, 10**8, True), (10**8, 0, False)]
)
def test_silence_confirms_a_jump_only_if_it_is_plausible(seconds, wall_s, believed):
    run = queue(2)
    run.hear("C", seconds, seconds + 600)
    (output,) = run.send(idle_tick(run.state, at(wall_s)))
    assert output.type == ("advisory" if believed else "dead_letter")


def blow(run, from_deg, speed_kt, **fields):
    winds = [{"altitude_ft": 0, "from_deg": from_deg, "speed_kt": speed_kt}]
    run.event("weather", run.now, winds=winds, **fields), run.tick(run.now + 10)


def test_a_flight_that_came_early_to_its_hold_is_still_in_it_when_the_wind_changes():
    run = queue(1)
    run.command("pin", flight="A", landing_time=at(run.landing("A") + 600))
    run.hear("A", 20, 200), run.until(300), blow(run, 200, 20)
    assert run.command("unpin", flight="A").status == "applied"
    assert run.advisory("A").origin.holding
    assert at(325) < run.advisory("A").hold_until < at(325 + 240)  # It must end its lap.


def test_a_headwind_on_final_widens_the_time_between_landings():
    calm, windy = queue(2), queue(2)
    blow(windy, 64, 30)
    gaps = [run.landing("B") - run.landing("A") for run in (calm, windy)]
    # 3 NM at 141 kt, and at 111 kt.
    assert gaps == pytest.approx([3600 * 3 / 141, 3600 * 3 / 111], abs=2.5)


def test_wind_and_temperature_enter_the_time_to_the_merge_point():
    def descent_s(speed_kt, warmer_k):
        run = Run()
        run.tick(0)
        course = geo.mean_course_deg(LTFJ.entry_fix("DRAMO"), LTFJ.merge_points[0])
        blow(run, (course + 180) % 360, speed_kt, temperature_deviation_k=warmer_k)
        run.hear("A", 20, 600, "DRAMO", altitude_ft=10_000), run.tick(30)
        return (run.advisory("A").merge_time - at(600)).total_seconds()

    # Level at 10,000 ft and 268 K, where 280 kt is 323 kt true.
    assert descent_s(40, 0) / descent_s(0, 0) == pytest.approx(323 / 363, abs=0.001)
    assert descent_s(0, 20) / descent_s(0, 0) == pytest.approx((268.3 / 288.3) ** 0.5, abs=0.001)
