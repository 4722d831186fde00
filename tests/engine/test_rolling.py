from collections import defaultdict
from datetime import timedelta

import pytest

from mergepoint.core.checker import check
from mergepoint.core.engine import cycle
from mergepoint.core.engine.state import RunState
from mergepoint.core.engine.step import step
from mergepoint.core.engine.timeline import timeline
from mergepoint.core.messages.events import End, Start
from mergepoint.study.replay.run import replay_offline
from tests.engine.run import Run
from tests.plain import LTFJ, STAGGERED
from tests.support import MODELS, at, entry, traffic


def test_entries_wait_for_their_window_to_close_and_are_planned_together():
    run = Run()
    assert run.hear("A", 1, 600) == run.hear("B", 8, 600) == run.tick(9) == []
    assert [(a.callsign, a.revision, a.issued_at) for a in run.tick(10)] == [
        ("A", 1, at(10)),
        ("B", 1, at(10)),
    ]


def test_a_repeated_or_outdated_entry_changes_nothing():
    run = Run()
    run.hear("A", 5, 600)
    run.tick(10)
    before = run.state
    assert run.hear("A", 5, 600) == run.hear("A", 2, 900) == run.tick(3) == []
    assert run.state == before


def test_a_new_estimate_revises_only_the_flights_that_it_affects():
    run = Run()
    run.hear("A", 0, 600), run.hear("B", 0, 1200), run.tick(10), run.hear("B", 12, 1100)
    assert [(a.callsign, a.revision, a.entry_time) for a in run.tick(20)] == [("B", 2, at(1100))]


@pytest.mark.parametrize("model", MODELS)
def test_aircraft_first_heard_of_at_the_boundary_fly_their_vector_from_where_they_are(model):
    run = Run(model)
    run.hear("A", 0, 0), run.hear("B", 0, 0)
    first, second = (output for output in run.tick(10) if output.type == "advisory")
    assert (first.delay_s, second.origin.time, second.delay_s >= 60) == (0, at(25), True)
    assert (second.dogleg.start_time, second.dogleg.rejoin_fix) == (at(25), second.merge_fix)


def test_a_flight_heard_of_late_but_left_alone_lands_as_it_would_have():
    early, late = Run(), Run()
    early.hear("A", -600, 0), late.hear("A", 200, 0)
    (expected,), (found,) = early.tick(-590), late.tick(210)
    assert abs(found.landing_time - expected.landing_time) < timedelta(seconds=0.5)
    assert found.fuel_kg == pytest.approx(expected.fuel_kg, abs=0.5)


def test_a_flight_established_on_final_is_refused():
    run = Run()
    run.hear("GONE", 3000, 0)
    (letter,) = run.tick(3010)
    assert (letter.code, run.state.flights) == ("too_late", {})


def test_a_flight_beyond_the_horizon_waits_until_it_is_inside():
    run = Run()
    run.hear("A", 0, 4000)
    assert run.tick(10) == run.until(2190) == run.tick(2200) == []
    assert [a.callsign for a in run.tick(2210)] == ["A"]


def test_a_refused_entry_leaves_state_and_clock_alone():
    run = Run()
    run.hear("A", 0, 600)
    before = run.state
    letters = run.hear("B", 5000, 5600, "NOPE") + run.hear("C", 10**8, 600)
    assert [letter.code for letter in letters] == ["unknown_fix", "invalid"]
    assert run.state == before


def test_ending_a_run_plans_what_waits_and_refuses_what_follows():
    run = Run()
    run.hear("A", 0, 9000)
    assert [a.callsign for a in run.send(End(airport="LTFJ", observed_at=at(1)))] == ["A"]
    assert (run.state.flights, run.hear("B", 2, 600)[0].code) == ({}, "run_state")


def test_a_start_event_sets_the_model_once():
    run = Run("ps")
    run.send(Start(airport="LTFJ", observed_at=at(0), model="pms"))
    (letter,) = run.send(Start(airport="LTFJ", observed_at=at(0), model="pms-sr"))
    assert (run.state.model, letter.code) == ("pms", "run_state")


def test_the_live_run_cannot_be_ended_and_takes_up_new_settings_once_it_is_empty():
    run = Run("ps", "live")
    run.hear("A", 0, 600), run.tick(10)
    assert run.send(End(airport="LTFJ", observed_at=at(11)))[0].code == "run_state"
    run.model = "pms"
    run.hear("B", 20, 900)
    assert run.tick(30)[0].model == "ps"
    run.until(4000), run.hear("C", 4001, 4600)
    assert run.tick(4010)[0].model == "pms"


def test_landed_flights_leave_the_state_but_are_counted():
    run = Run()
    run.hear("A", 0, 600), run.tick(10), run.until(3000)
    assert run.hear("A", 3000, 3600) == run.tick(3010) == []
    run.until(9000), run.hear("B", 9000, 9600)
    assert run.tick(9010)[0].sequence_number == 2
    assert ([*run.state.flights], run.state.gone) == (["B"], {})


def test_a_planning_failure_costs_only_the_new_flights(monkeypatch):
    run = Run()
    run.hear("A", 0, 600), run.tick(10), run.hear("B", 11, 900)
    with monkeypatch.context() as patch:
        patch.setattr(cycle, "plan_with", lambda *_: 1 / 0)
        assert [letter.code for letter in run.tick(20)] == ["internal"]
    run.hear("C", 21, 1200)
    assert ([a.callsign for a in run.tick(30)], [*run.state.flights]) == (["C"], ["A", "C"])


@pytest.mark.parametrize(
    ("airport", "rate", "model"),
    [(LTFJ, 42, "ps"), (LTFJ, 42, "pms-sr"), (STAGGERED, 70, "pms")],
    ids=["ps", "pms-sr", "two runways"],
)
def test_a_busy_hour_is_separated_and_no_instruction_reaches_into_the_past(airport, rate, model):
    # Every fourth flight is heard of only at its fix.
    entries = [
        e.model_copy(update={"observed_at": e.entry_time}) if n % 4 == 3 else e
        for n, e in enumerate(traffic(airport, 20, rate, 5))
    ]
    replay = replay_offline(timeline(entries, airport, "run", model), airport, model)
    assert (len(replay.flights), replay.dead_letters) == (20, ())
    assert "fallback" not in {outcome.status for outcome in replay.outcomes}
    alerted = [frozenset(a.flight_ids) for a in replay.alerts if a.code == "separation"]
    assert check(airport, replay.flights, alerted=alerted) == []
    history = defaultdict(list)
    for advisory in replay.advisories:
        earlier = history[advisory.flight_id]
        assert advisory.revision == len(earlier) + 1
        assert advisory.applies_from >= advisory.issued_at + timedelta(seconds=14.99)
        earlier.append(advisory)
    assert len(replay.advisories) > 20


def test_storing_the_state_between_steps_changes_no_advisory():
    events = list(timeline(traffic(LTFJ, 10, 60, 2), LTFJ, "run", "pms-sr"))
    state, advisories = None, []
    for event in events:
        state, outputs = step(state, event, None, "ps")
        state = RunState.model_validate_json(state.model_dump_json())
        advisories += [output for output in outputs if output.type == "advisory"]
    assert tuple(advisories) == replay_offline(events, LTFJ, "pms-sr").advisories


def test_a_long_silence_between_entries_takes_few_ticks():
    events = list(timeline([entry("A"), entry("B", after_s=10**8)], LTFJ, "run", "ps"))
    assert len(events) < 1000
    assert [a.delay_s for a in replay_offline(events, LTFJ, "ps").flights] == [0, 0]
