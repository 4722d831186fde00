"""What the display makes of the messages that it reads. Wall times here count from zero."""

import pickle
from itertools import combinations_with_replacement

import pytest

from mergepoint.core.messages.events import Start
from mergepoint.core.messages.plan import Outcome
from mergepoint.core.messages.results import refusal
from mergepoint.display.board import MOST_RUNS, Board
from mergepoint.display.refusals import MOST_REFUSED
from mergepoint.display.run import MOST_FLIGHTS
from mergepoint.sequencer.decode import decode
from tests.display.support import advisory, progress, sequence, tick
from tests.support import LTFJ, at, entry


def board_of(*messages):
    board = Board([LTFJ])
    for message in messages:
        board.take(message, 0)
    return board


def ticking(board, until_s, speed=1, step_s=10):
    for run_s in range(0, until_s + 1, step_s):
        board.take(tick(run_s), run_s / speed)
    return board


def picture(board, wall_s=0, airport="LTFJ"):
    return board.find(airport, "live").picture(wall_s, None)


def warnings(board, wall_s):
    return [warning.code for warning in picture(board, wall_s).warnings]


def test_either_topic_may_be_read_ahead_of_the_other():
    advisories = [advisory("GONE"), advisory("A"), advisory("A", 10, revision=2)]
    sequences = [sequence(0, "GONE"), sequence(10, "A")]
    for first, second in combinations_with_replacement(range(4), 2):
        order = [*advisories[:first], sequences[0], *advisories[first:second], sequences[1]]
        shown = picture(board_of(*order, *advisories[second:]))
        assert (shown.sequence, shown.advisories) == (sequences[1], (advisories[2],))


def test_a_run_that_begins_anew_at_an_earlier_time_is_followed():
    shown = picture(board_of(sequence(86_400, "A"), sequence(0, "B")))
    assert (shown.sequence, shown.clock.time) == (sequence(0, "B"), at(0))


@pytest.mark.parametrize("speed", [1, 30])
def test_the_clock_runs_on_between_ticks_but_not_past_the_next(speed):
    board = ticking(board_of(sequence(0)), 60, speed)
    clock = picture(board, 64 / speed).clock
    assert (clock.time, clock.speed) == (at(64), speed)
    assert picture(board, 74 / speed).clock.time == at(70)


def test_one_absurd_tick_does_not_move_the_clock_but_two_that_agree_do():
    board = board_of(sequence(0), tick(0), tick(10**8), tick(10), tick(20))
    assert picture(board).clock.time == at(20)
    board.take(tick(9000), 0)
    board.take(tick(9010), 0)
    assert picture(board).clock.time == at(9010)


def test_a_silent_feed_is_a_warning_and_stops_the_clock():
    board = ticking(board_of(sequence(0)), 60)
    assert warnings(board, 85) == []
    assert "for 35 s" in picture(board, 95).warnings[0].text
    assert picture(board, 95).clock.speed == 0
    assert board.summaries(95)[0].state == "silent"


def test_a_feed_with_long_windows_is_not_taken_for_a_silent_one():
    board = ticking(board_of(sequence(0)), 600, step_s=120)
    board.take(sequence(600), 600)
    assert warnings(board, 715) == []


def test_ticks_without_sequences_mean_that_the_sequencer_is_down():
    board = ticking(board_of(sequence(0)), 240)
    assert warnings(board, 240) == ["plan"]
    board.take(sequence(240), 240)
    assert warnings(board, 240) == []


def test_advice_that_a_backlog_held_up_is_not_passed_off_as_current():
    board = ticking(board_of(sequence(0)), 60)
    board.take(sequence(15), 15, late_s=45)
    assert "45 s behind" in picture(board, 60).warnings[0].text


def test_an_old_position_is_withheld_with_a_warning():
    board = ticking(board_of(sequence(0, "A"), progress("A", 10), progress("A", 5)), 60)
    assert picture(board, 60).positions == (progress("A", 10),)
    ticking(board, 90)
    assert (picture(board, 90).positions, warnings(board, 90)) == ((), ["positions"])


def test_an_ended_run_stands_at_its_last_sequence_without_a_warning():
    board = ticking(board_of(sequence(30, ended=True)), 60)
    assert (picture(board, 999).clock.time, warnings(board, 999)) == (at(30), [])


def test_the_last_solve_outlives_a_sequence_that_had_none():
    fuel = {"fuel_per_aircraft_kg": 400, "fcfs_fuel_per_aircraft_kg": 410}
    outcome = Outcome(status="optimal", gap=0, solve_s=0.1, **fuel)
    assert picture(board_of(sequence(0, outcome=outcome), sequence(60))).outcome == outcome


def test_the_layout_is_the_runs_own_or_else_the_displays_or_else_none():
    own = LTFJ.model_copy(update={"name": "Edited"})
    start = Start(airport="LTFJ", observed_at=at(0), airport_definition=own)
    assert picture(board_of(sequence(0), start)).layout.airport.name == "Edited"
    assert picture(board_of(sequence(0))).layout.airport == LTFJ
    assert picture(board_of(sequence(0, airport="EGLL")), airport="EGLL").layout is None


def test_runs_are_listed_by_recent_activity_once_they_have_a_sequence():
    board = board_of(tick(0, run_id="refused"))
    for wall_s, run_id in enumerate(["first", "second", "first"]):
        board.take(sequence(wall_s, run_id=run_id), wall_s)
    assert [run.run_id for run in board.summaries(3)] == ["first", "second"]


def test_a_trail_has_a_dot_every_15_s_or_more_for_two_minutes_and_only_in_shadow_mode():
    reports = [progress("A", s).model_copy(update={"latitude": s / 10}) for s in range(0, 301, 10)]
    wrong_date = progress("A", 10**6)
    trail = picture(board_of(wrong_date, *reports, sequence(300, "A", shadow=True))).trails["A"]
    assert [latitude for latitude, _ in trail] == [18, 20, 22, 24, 26, 28, 30]
    assert picture(board_of(*reports, sequence(300, "A"))).trails == {}


def refused(callsign, reason="no such fix"):
    return refusal(entry(callsign, airport="LTFJ"), "unknown_fix", reason)


def test_a_refused_flight_is_listed_once_until_it_has_a_slot_or_half_an_hour_has_passed():
    letters = [refused("A"), refused("B"), refused("A", "still none"), refused("SLOTTED")]
    board = board_of(sequence(0, "SLOTTED"), *letters)
    listed = [(flight.callsign, flight.reason) for flight in picture(board).refused]
    assert listed == [("A", "still none"), ("B", "no such fix")]
    board.take(sequence(10, "A"), 10)
    assert [flight.callsign for flight in picture(board, 1800).refused] == ["B"]
    assert picture(board, 1801).refused == ()


def test_an_invalid_entry_is_listed_by_what_it_says_and_other_dead_letters_are_not():
    records = [b'{"type": "entry", "airport": "ltfj", "callsign": "A", "flight_id": 7}']
    records += [b"[", b"[]", b'{"type": "entry"}', b'{"type": "tick", "airport": "LTFJ"}']
    [flight] = picture(board_of(sequence(0), *(decode(None, r, 0) for r in records))).refused
    assert (flight.callsign, flight.flight_id, flight.code) == ("A", None, "invalid")
    assert "entry_time: Field required" in flight.reason


@pytest.mark.parametrize(
    ("messages", "full"),
    [
        (lambda n: [advisory(f"F{n}", n), progress(f"F{n}", n), sequence(n, f"F{n}")], 100),
        (lambda n: [progress(f"F{n}", n)], MOST_FLIGHTS),
        (lambda n: [sequence(n, run_id=f"run{n}")], MOST_RUNS),
        (lambda n: [refused(f"F{n:03}")], MOST_REFUSED),
    ],
    ids=["flights that land", "flights that no sequence names", "runs", "refused flights"],
)
def test_memory_stops_growing(messages, full):
    def size(count):
        return len(pickle.dumps(board_of(*(m for n in range(count) for m in messages(n)))))

    assert size(3 * full) < 1.05 * size(full)


@pytest.mark.parametrize(
    ("key", "record", "named"),
    [
        (b"LTFJ", b'{"type": "entry", "run_id": "sim"}', ("LTFJ", "sim")),
        (b"LTFJ", b'{"type": "entry", "airport": "eidw"}', ("EIDW", "live")),
        (b"LTFJ", b'{"type": "entry", "airport": 7, "run_id": "a b"}', ("LTFJ", None)),
        (b"LTFJ", b'{"run_id": "sim", "callsign": "' + 200_000 * b"A", ("LTFJ", "sim")),
        (b"\xff", b"[", (None, None)),
    ],
    ids=["key", "payload", "invalid", "too large", "neither"],
)
def test_a_dead_letter_names_the_airport_and_run_where_they_are_valid(key, record, named):
    letter = decode(key, record, 0)
    assert (letter.airport, letter.run_id) == named
