"""Shadow mode, on aircraft that fly their own ways."""

import random

import pytest

from mergepoint.core.engine.state import RunState
from mergepoint.core.prediction.experience import (
    MOST_FLIGHTS,
    MOST_FOR_A_RUNWAY,
    MOST_MOMENTS,
    Experience,
    Landed,
    Moment,
)
from mergepoint.core.prediction.finals import Sighting
from tests import plain
from tests.engine.seen import DOWNWIND, FINAL, STRAIGHT_IN, Sky, racetrack
from tests.support import at

WAYS = (DOWNWIND, STRAIGHT_IN)


@pytest.mark.parametrize("every_s", [10, 60])
def test_a_flight_that_ignores_its_advice_is_predicted_ever_better_and_raises_no_alert(every_s):
    sky = Sky()
    landing_s = sky.add("A", "08R", DOWNWIND + FINAL, 0, every_s)
    widths = []
    for to_go_s, within_s in ((600, 150), (300, 45), (120, 15)):
        sky.play(landing_s - to_go_s)
        slot = sky.slot("A")
        assert abs(sky.error_s("A")) < within_s
        widths.append(slot.predicted_latest - slot.predicted_earliest)
        assert (slot.predicted_runway, slot.flags) == ("08R", ())
    assert widths == sorted(widths, reverse=True)
    assert slot.predicted_earliest < at(landing_s) < slot.predicted_latest
    sky.play(landing_s + 20)
    assert (sky.slot("A").stability, sky.alerts, sky.sent("dead_letter")) == ("landed", [], [])
    assert 1 <= len(sky.sent("advisory")) <= 4
    assert None not in [advisory.saving_kg for advisory in sky.sent("advisory")]
    (landing,) = (each for sequence in sky.sent("sequence") for each in sequence.landings)
    assert [score.to_go_s for score in landing.predictions][-4:] == [300, 180, 120, 60]


def test_a_detour_that_earlier_flights_flew_is_expected_of_the_next_even_after_a_restart():
    detour = [*DOWNWIND[:2], (24, 6, 5000, 220), (24, 0, 4500, 200), *FINAL]
    sky, errors_s = Sky(), []
    for n, callsign in enumerate("ABC"):
        landing_s = sky.add(callsign, "08R", detour, 1500 * n, every_s=30)
        sky.play(1500 * n + 440)
        errors_s.append(sky.error_s(callsign))
        sky.play(landing_s + 10)
        sky.state = RunState.model_validate_json(sky.state.model_dump_json())
    assert errors_s[0] < -200
    assert abs(errors_s[2]) < abs(errors_s[0]) / 3
    *_, learnt = (each.experience for each in sky.sent("sequence") if each.experience)
    later = Sky(experience=learnt)
    later.add("D", "08R", detour, 0, every_s=30), later.play(440)
    assert abs(later.error_s("D")) < abs(errors_s[0]) / 3
    assert "damaged" in Sky(experience=learnt[:-99]).sent("dead_letter")[0].reason


def test_what_is_learnt_is_bounded():
    experience, moment = Experience(), Moment(0, 0, 0, 0, 0, 100, 0)
    for n in range(200):
        landed = Landed(time_s=n, runway="08R", held_s=0, moments=(moment,))
        experience = experience.with_landing(landed, [1] * 8)
    assert [flight.time_s for flight in experience.flights] == [*range(200)][-MOST_FOR_A_RUNWAY:]
    assert len(experience.errors) == 300


def test_all_that_can_be_learnt_fits_into_a_start_event():
    draw, experience = random.Random(1), Experience()
    for n in range(MOST_FLIGHTS):
        sightings = (
            Sighting(
                0,
                *(round(draw.uniform(-40, 40), 2) for _ in "ne"),
                *(draw.randrange(most) for most in (20_000, 400, 360)),
            )
            for _ in range(MOST_MOMENTS)
        )
        moments = tuple(
            Moment.of(seen, draw.uniform(0, 999), draw.random())._replace(
                longer=round(draw.random(), 3)
            )
            for seen in sightings
        )
        landed = Landed(time_s=n, runway=f"{n % 4:02}", held_s=0, moments=moments)
        experience = experience.with_landing(landed, [round(draw.random(), 2) for _ in range(8)])
    assert len(experience.packed()) < 100_000  # An event may have 128 KiB, with its airport.


def test_the_flow_follows_a_final_and_a_command_overrides_it_until_it_is_given_back():
    sky = Sky()
    sky.play(sky.add("A", "26L", STRAIGHT_IN + FINAL, 0, every_s=30) - 200)
    assert (sky.sequence.flow, sky.sequence.flow_source) == ("west", "traffic")
    assert sky.command("set_configuration", runways=["08R", "09R"]).status == "applied"
    sky.play(sky.landing_s["A"] + 10)
    assert (sky.sequence.flow, sky.sequence.flow_source) == ("east", "command")
    assert sky.command("follow_traffic").status == "applied"
    sky.event("departure", 900, course_deg=266), sky.tick(910)
    assert sky.sequence.flow == "west"


def test_a_final_to_which_the_file_has_no_route_is_predicted_and_the_lack_is_alerted():
    sky = Sky(airport=plain.LFPG)  # It lands east only.
    landing_s = sky.add("A", "26L", STRAIGHT_IN + FINAL, 0)
    sky.play(landing_s - 120)
    assert sky.slot("A").predicted_runway == "26L"
    assert abs(sky.error_s("A")) < 15
    sky.play(landing_s + 10)
    assert [alert.code for alert in sky.sent("alert")] == ["no_route"]
    assert sky.sent("dead_letter") == []


def test_a_departure_against_a_flow_that_has_just_landed_does_not_turn_it():
    sky = Sky()
    sky.play(sky.add("A", "08R", FINAL, 0) + 10)
    sky.event("departure", 150, course_deg=266), sky.tick(160)
    assert sky.sequence.flow == "east"


def test_a_stack_is_seen_and_is_left_from_the_bottom():
    sky, (to_go, right, feet, knots) = Sky(), STRAIGHT_IN[0]
    for callsign, above_ft, start_s in (("LOW", 0, 20), ("HIGH", 1000, 0)):
        fix = (to_go, right, feet + above_ft, knots)
        before = (to_go + 6, *fix[1:])
        sky.add(
            callsign,
            "08R",
            [before, fix, *racetrack(fix, 3), *STRAIGHT_IN[1:], *FINAL],
            start_s,
            20,
        )
    sky.play(60)
    unheld = sky.slot("LOW").predicted_time
    sky.play(420)
    low, high = sky.slot("LOW"), sky.slot("HIGH")
    assert low.holding_at
    assert high.holding_at
    assert (low.predicted_time - unheld).total_seconds() > 420 - 100
    assert (high.predicted_time - low.predicted_time).total_seconds() > 80
    assert sky.alerts == []


def test_only_a_pair_that_is_really_closing_is_alerted_and_only_once():
    fast = [(12, 0, 4000, 230), (2, 0, 1000, 230)]
    for runway, alerts in (("08R", [("separation", "SLOW", "FAST")]), ("09R", [])):
        sky = Sky()
        sky.add("SLOW", "08R", [(8, 0, 2900, 140), FINAL[-1]], 0)
        sky.add("FAST", runway, fast, 0, lands=False)
        sky.play(140)
        assert sky.alerts == alerts


def test_a_go_around_is_alerted_and_predicted_to_land_after_a_circuit():
    sky = Sky()
    missed = [*FINAL[:2], (1, 0, 800, 140), (-4, 0, 3000, 180), (-4, 5, 4000, 200)]
    sky.add("A", "08R", missed, 0, lands=False)
    sky.play(120)
    sky.event("go_around", 121, flight_id="A")
    sky.play(200)
    assert (sky.alerts, sky.sent("dead_letter")) == ([("go_around", "A")], [])
    assert at(600) < sky.slot("A").predicted_time < at(1200)
    assert sky.slot("A").landing_time > at(500)


def test_a_doubtful_flight_is_listed_and_delays_nobody_until_it_is_firm():
    sky = Sky(shadow=False)
    sky.hear("MAYBE", 0, 600, "SW40", doubt="it may be for LFPO")
    sky.hear("SURE", 0, 610, "SW40"), sky.tick(10)
    assert [(each.callsign, each.reason) for each in sky.sequence.doubtful] == [
        ("MAYBE", "it may be for LFPO")
    ]
    assert (sky.order, sky.slot("SURE").delay_s, sky.sequence.waiting) == (["SURE"], 0, ())
    sky.hear("MAYBE", 20, 600, "SW40"), sky.tick(30)
    assert ({*sky.order}, sky.sequence.doubtful) == ({"MAYBE", "SURE"}, ())
    sky.hear("MAYBE", 40, 600, "SW40", doubt="it has turned away"), sky.tick(50)
    assert sky.order == ["SURE"]


@pytest.mark.parametrize("shadow", [True, False])
@pytest.mark.parametrize("corners", [DOWNWIND[1:] + FINAL, FINAL], ids=["downwind", "final"])
@pytest.mark.parametrize("fix", [{}, {"entry_fix": "NOSUCH"}], ids=["no fix", "unknown fix"])
def test_a_flight_first_heard_inside_gets_a_slot_from_where_it_is(shadow, corners, fix):
    sky = Sky(shadow)
    landing_s = sky.add("A", "08R", corners, 0, **fix)
    sky.play(10)
    assert sky.sent("dead_letter") == []
    assert sky.advisory("A").origin is not None
    assert sky.landing("A") == pytest.approx(landing_s, rel=0.35)


def test_flights_are_planned_in_the_direction_that_their_entries_give():
    sky = Sky(shadow=False)
    sky.hear("WEST", 0, 600, "SE40", direction="26L")
    sky.hear("EAST", 0, 1800, "SE40", direction="09R"), sky.until(30)
    assert (sky.slot("WEST").runway, sky.slot("EAST").runway, sky.sequence.flow) == (
        "26L",
        "08R",
        "west",
    )
    sky.until(sky.landing("WEST") + 60), sky.tick(sky.now + 10)
    assert (sky.sequence.flow, sky.alerts) == ("east", [])


def test_a_metar_gives_the_surface_wind_and_leaves_the_winds_aloft():
    sky = Sky()
    sky.event("weather", 1, winds=[{"altitude_ft": 10_000, "from_deg": 300, "speed_kt": 40}])
    sky.event("metar", 2, text="METAR LFPG 011200Z 08006MPS 040V110 9999 FEW030 12/05 Q1021 NOSIG=")
    sky.tick(10)
    assert [(w.altitude_ft, w.from_deg, round(w.speed_kt)) for w in sky.sequence.winds] == [
        (392, 80, 12),
        (10_000, 300, 40),
    ]
    for text, reason in (
        ("LFPO 011200Z 27010KT CAVOK", "not LFPG"),
        ("no weather here", "no wind"),
    ):
        (refused,) = sky.event("metar", 20, text=text)
        assert reason in refused.reason


def test_a_flight_that_will_land_before_one_that_has_advice_gets_its_own():
    sky = Sky()
    sky.add("FAR", "09R", [(70, 20, 14_000, 300), *STRAIGHT_IN, *FINAL], 10)
    sky.add("NEAR", "09R", [(25, 5, 7000, 250), STRAIGHT_IN[-1], *FINAL], 100)
    sky.play(130)
    assert sky.order == ["NEAR", "FAR"]
    assert sky.advisory("NEAR").landing_time < sky.advisory("FAR").landing_time


def test_two_busy_streams_all_get_advice_and_no_plan_fails(caplog):
    """Slow and fast ways to each runway, so that flights pass one another."""
    sky, rng = Sky(), random.Random(3)
    for n in range(12):
        side = 1 if n % 2 else -1
        corners = [(to_go, side * right, *rest) for to_go, right, *rest in rng.choice(WAYS)]
        sky.add(f"F{n}", "08R" if n % 2 else "09R", corners + FINAL, 10 + 50 * n)
    sky.play(max(sky.landing_s.values()))
    assert {advisory.callsign for advisory in sky.sent("advisory")} == sky.landing_s.keys()
    assert (sky.sent("dead_letter"), caplog.records) == ([], [])
