"""The rolling engine in the caller's process."""

from datetime import timedelta

import pytest

from mergepoint import MergepointError, Sequencer, Strategy
from mergepoint.core.engine.timeline import timeline
from mergepoint.messages import CloseRunway, Pin
from mergepoint.study.replay.run import replay_offline
from tests.promises import release
from tests.support import LTFJ, at, entry, seconds_between

BUNCHED = [entry(callsign, "IZMAL", 20 * n) for n, callsign in enumerate("ABC")]


def of_type(kind, outputs):
    return [output for output in outputs if output.type == kind]


def planned(**options):
    sequencer = Sequencer("LTFJ", **options)
    sequencer.send(*BUNCHED)
    sequencer.advance(timedelta(seconds=10))
    return sequencer


def test_saved_and_restored_after_every_event_it_advises_as_a_replay_does():
    entries = [*BUNCHED, entry("LATE", after_s=3000), entry("NEXT-YEAR", after_s=3e7)]
    sequencer, outputs = Sequencer(LTFJ, "pms"), []
    for each in entries:
        sequencer = Sequencer.restore(sequencer.save())
        outputs += sequencer.send(each)
    outputs += sequencer.finish()
    replayed = replay_offline(timeline(entries, LTFJ, "python", "pms"), LTFJ, "pms")
    assert tuple(of_type("advisory", outputs)) == replayed.advisories
    assert len(replayed.flights) == 5
    assert sequencer.sequence.ended


def test_dicts_and_bare_actions_need_no_airport_run_or_time():
    sequencer = Sequencer("LTFJ")
    assert sequencer.to_frame().empty
    for name in "AB":
        flight = {"callsign": name, "flight_id": name, "entry_fix": "izmal"}
        sequencer.send(flight | {"entry_time": "2026-01-01T12:00Z"})
    sequencer.send({"type": "cancel", "flight_id": "A"})
    assert [a.callsign for a in of_type("advisory", sequencer.advance(at(-580)))] == ["B"]

    (slot,) = sequencer.sequence.slots
    start = slot.landing_time - timedelta(seconds=60)
    closure = CloseRunway(runway=slot.runway, start_time=start, duration_s=240)
    (asked,) = of_type("answer", sequencer.send({"action": closure, "what_if": True}))
    assert (asked.status, sequencer.sequence.blocks) == ("would_apply", ())
    answers = of_type("answer", sequencer.send(closure, {"kind": "pin", "flight": "B"}))
    assert [answer.status for answer in answers] == ["applied", "applied"]
    (row,) = sequencer.to_frame().itertuples()
    assert (row.callsign, row.flags) == ("B", ("pinned",))
    assert seconds_between(start, row.landing_time) >= 240


def test_an_estimate_without_a_time_replaces_the_one_before():
    sequencer = Sequencer("LTFJ")
    sequencer.send(entry("A"), entry("A", after_s=-60), entry("A", after_s=-120))
    (advisory,) = of_type("advisory", sequencer.advance(timedelta(seconds=10)))
    assert advisory.entry_time == at(-120)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"callsign": "X", "entry_fix": "IZMAL"}, "entry_time: Field required"),
        ({"type": "landing"}, "'landing' found using 'type' does not match"),
        ({"kind": "pin"}, "flight: Field required"),
        (entry("X", airport="LFPG"), "is for LFPG, not LTFJ"),
        ([entry("X")], r"write send\(\*events\)"),
    ],
)
def test_a_malformed_event_raises_and_none_that_came_with_it_is_taken(mistake, message):
    sequencer = Sequencer("LTFJ")
    with pytest.raises(MergepointError, match=message):
        sequencer.send(BUNCHED[0], mistake)
    assert sequencer.now is None


def test_what_the_engine_refuses_comes_back_with_its_reason():
    sequencer = Sequencer("LTFJ")
    outputs = sequencer.send(entry("X", "NOWHERE"), Pin(flight="X"))
    assert [letter.code for letter in of_type("dead_letter", outputs)] == ["unknown_fix"]
    assert [answer.status for answer in of_type("answer", outputs)] == ["refused"]


def test_a_strategy_and_shadow_mode_reach_the_engine():
    class Mine(Strategy):
        def delay_cost_kg_s(self, flight):
            return 1

    assert planned(strategy=Mine).sequence.outcome.strategy == "Mine"
    unopened = Sequencer.restore(Sequencer("LTFJ", shadow=True).save())
    unopened.advance(at(0))
    assert unopened.sequence.shadow


def test_it_carries_on_from_a_state_that_the_release_stored():
    sequencer = Sequencer.restore((release.STORED / "run.json").read_bytes())
    assert set(sequencer.to_frame().callsign) == {"PGT1", "THY2"}
    sequencer.send(entry("NEW", after_s=90))
    sequencer.finish()
    assert set(sequencer.to_frame().callsign) == {"PGT1", "THY2", "NEW"}
    with pytest.raises(MergepointError, match="cannot restore the run: format_version"):
        Sequencer.restore('{"format_version": 99}')
